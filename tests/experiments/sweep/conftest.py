import os

import pytest

from tests.commands import run, tables

CONFIG = "r1: 2\nr2: 0.5\ndelta: [0.1, 1, 3]\nm: 30\ntrials: 8\nline_points: 5\n"

# Loaded by every Python that a test starts. While the file "hold" exists, trial 5 waits, which
# keeps a sweep in mid-run for as long as the test needs; "raise" and "die" make one point fail.
FAULTS = """
import os, pathlib, sys, time

folder = pathlib.Path(__file__).parent

def faulty(point):
    while point.trial == 5 and (folder / "hold").exists():
        (folder / f"held-{os.getpid()}").touch()
        time.sleep(0.02)
    if (point.trial, point.problem.model.delta) == (2, 1):
        if (folder / "raise").exists():
            raise ValueError("planted")
        if (folder / "die").exists():
            os._exit(9)
    return generator(point)

if "resource_tracker" not in " ".join(sys.orig_argv):
    from rie_cli.experiments.sweep.plan import Point

    generator, Point.generator = Point.generator, faulty
"""


@pytest.fixture(scope="session")
def unbroken(tmp_path_factory):
    """The CSVs of CONFIG, run with no fault."""
    folder = tmp_path_factory.mktemp("unbroken")
    (folder / "c.yaml").write_text(CONFIG)
    run("sweep c.yaml --out out", folder).ok()
    return tables(folder / "out")


@pytest.fixture
def faulty(tmp_path):
    """Write CONFIG to c.yaml, and return the environment in which faults can be planted."""
    (tmp_path / "c.yaml").write_text(CONFIG)
    (tmp_path / "sitecustomize.py").write_text(FAULTS)
    return os.environ | {"PYTHONPATH": str(tmp_path)}
