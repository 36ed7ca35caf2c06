"""Driving the real command line."""

import csv
import shlex
import signal
import subprocess
import sys
import time
from dataclasses import dataclass
from pathlib import Path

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


def start(line, cwd, prefix=(), **options):
    """Start rie in a process group of its own, as a shell would."""
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    command = [*prefix, *RIE, *shlex.split(line)]
    return subprocess.Popen(command, cwd=cwd, start_new_session=True, **pipes, **options)


def finish(process):
    try:
        out, err = process.communicate(timeout=120)
    finally:
        process.kill()
    return Ran(process.returncode, out, err)


def run(line, cwd, **options):
    return finish(start(line, cwd, **options))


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
