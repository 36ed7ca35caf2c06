import os

# The tests run in parallel, and their matrices are small.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import pytest

from tests.commands import run_in_process


@pytest.fixture
def rie(tmp_path, monkeypatch, capsys):
    """Run the command line in this process, in an empty folder."""
    monkeypatch.chdir(tmp_path)
    return lambda line: run_in_process(line, monkeypatch, capsys)
