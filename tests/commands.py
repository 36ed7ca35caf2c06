"""Driving the real command line."""

import csv
import shlex
import signal
import subprocess
import sys
import time
from dataclasses import dataclass
from pathlib import Path
from tempfile import mkdtemp

from rie_cli.cli import main

ROOT = Path(__file__).parents[1]
RIE = [sys.executable, "-m", "rie_cli"]


@dataclass
class Ran:
    status: int
    out: str
    err: str

    def ok(self):
        assert self.status == 0, self.err
        return self.out

    def refused(self, *words):
        """Assert one line that holds these words, and a failing status."""
        assert self.status != 0
        assert len(self.err.splitlines()) == 1, self.err
        assert self.err.startswith("error: ")
        for word in words:
            assert word in self.err


def run_in_process(line, monkeypatch, capsys):
    monkeypatch.setattr(sys, "argv", ["rie", *shlex.split(line)])
    handlers = {number: signal.getsignal(number) for number in (signal.SIGINT, signal.SIGTERM)}
    try:
        main()
    except SystemExit as stop:
        return Ran(stop.code, *capsys.readouterr())
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)


class Started(subprocess.Popen):
    """A real command in a process group of its own. `out` and `err` are files of what it prints."""

    def __init__(self, line, cwd, program=RIE, **options):
        logs = Path(mkdtemp(prefix="logs-", dir=cwd.parent))
        self.out, self.err = logs / "out", logs / "err"
        with self.out.open("w") as out, self.err.open("w") as err:
            command = [*program, *shlex.split(line)]
            options |= {"stdout": out, "stderr": err, "start_new_session": True}
            super().__init__(command, cwd=cwd, **options)


def finish(process):
    try:
        process.wait(timeout=120)
    finally:
        process.kill()
    return Ran(process.returncode, process.out.read_text(), process.err.read_text())


def run(line, cwd, **options):
    return finish(Started(line, cwd, **options))


def wait_until(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.01)


def rows(path):
    with Path(path).open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def saved(folder):
    """Count the simulations in a folder that a sweep is writing to."""
    path = folder / "simulation.csv"
    return path.read_bytes().count(b"\n") - 1 if path.exists() else 0


def tables(folder):
    return {path.name: path.read_bytes() for path in Path(folder).glob("*.csv")}
