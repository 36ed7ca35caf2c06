import gc
import os
import sys
from functools import cache

# The tests run in parallel, and their matrices are small.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ["PYTHONPATH"] = os.pathsep.join(
    filter(None, [f"{__file__.removesuffix('conftest.py')}startup", os.getenv("PYTHONPATH")])
)

import pytest
import typer.main

from rie_cli.experiments.sweep import local
from tests import warm
from tests.commands import run_in_process

# Typer would build its parser again for each of the thousands of calls.
typer.main.get_command = cache(typer.main.get_command)

# These need POSIX signals, a shell or Linux's limits.
collect_ignore = []
if sys.platform != "linux":
    collect_ignore += ["system/test_limits.py"]
if os.name == "nt":
    collect_ignore += ["experiments/sweep/test_faults.py", "cli/test_paths.py", "test_manual.py"]


@pytest.fixture
def rie(tmp_path, monkeypatch, capsys):
    """Run the command line in this process, in an empty folder."""
    monkeypatch.chdir(tmp_path)
    return lambda line: run_in_process(line, monkeypatch, capsys)


@pytest.fixture(autouse=True)
def warm_workers(monkeypatch):
    if warm.HAS_SERVER:
        monkeypatch.setattr(local, "ProcessPoolExecutor", warm.executor)


def pytest_collection_finish():
    """The libraries' objects stay to the end, so no collection of garbage need look at them."""
    gc.freeze()
    gc.set_threshold(20_000)
