from tests.sweep.conftest import faulty, unbroken  # noqa: F401
