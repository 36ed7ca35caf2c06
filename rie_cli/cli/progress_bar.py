"""A sweep's progress on standard error: a bar on a terminal, plain lines elsewhere."""

import sys
import time
from dataclasses import dataclass
from typing import Self

from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn

from rie_cli.cli.sweep_messages import duration_text
from rie_cli.experiments.sweep.runner import Work
from rie_cli.experiments.sweep.simulation import Simulation
from rie_cli.experiments.sweep.task_results import TaskResult
from rie_cli.experiments.sweep.tasks import Task

_LINE_SECONDS = 10
"""Off a terminal, a line is printed this often."""
_TRUSTED_SECONDS = 3
"""In the time left, the rough costs weigh as much as this many seconds of measured work."""


@dataclass
class TimeLeft:
    """The rough costs, corrected by the pace since the first task, which waits for the workers."""

    total: float
    cores: int
    _first: tuple[float, float] | None = None

    def after(self, done: float, now: float) -> float:
        """Return the seconds left, once tasks of this cost are done."""
        if self._first is None:
            self._first = done, now
        done_at_first, start = self._first
        expected = (done - done_at_first) / self.cores
        pace = (now - start + _TRUSTED_SECONDS) / (expected + _TRUSTED_SECONDS)
        return max(self.total - done, 0) / self.cores * pace


class SweepProgress:
    """A context whose `advance` is called after each task. Tasks weigh by their rough cost."""

    def __init__(self, work: Work, cores: int) -> None:
        self._work, self._total, self._done = work, work.seconds(), 0.0
        self._simulations, self._simulated = len(work.simulations), 0
        self._time_left = TimeLeft(self._total, cores)
        self._next_line = time.monotonic() + 2
        self._on_terminal = sys.stderr.isatty()
        columns = BarColumn(), TaskProgressColumn(), TextColumn("{task.description}")
        self._bar = Progress(*columns, console=Console(stderr=True), transient=True)
        self._row = self._bar.add_task("starting", total=self._total)

    def __enter__(self) -> Self:
        if self._on_terminal:
            self._bar.start()
        return self

    def __exit__(self, *_: object) -> None:
        if self._on_terminal:
            self._bar.stop()

    def advance(self, task: Task, result: TaskResult) -> None:
        """Report a task's failures, and show how far the sweep has come."""
        for failure in result.failures:
            print(f"failed: {failure.point}: {failure.reason}", file=sys.stderr, flush=True)
        if len(self._work.simulations) != self._simulations:
            # Some saved dots have turned out to be stale.
            self._simulations = len(self._work.simulations)
            self._total = self._time_left.total = self._work.seconds()
        if isinstance(task, Simulation) and not self._simulated:
            # The theory is over, so its real work takes the place of the guess.
            self._total = self._done + sum(one.seconds() for one in self._work.simulations)
        self._done += task.seconds()
        self._total = self._time_left.total = max(self._total, self._done)
        if isinstance(task, Simulation):
            self._simulated += 1

        now = time.monotonic()
        stage = "theory"
        if self._simulated:
            stage = f"{self._simulated:,}/{self._simulations:,} simulations"
        text = f"{stage}, {duration_text(self._time_left.after(self._done, now))} left"
        if self._on_terminal:
            self._bar.update(self._row, total=self._total, completed=self._done, description=text)
        elif now >= self._next_line or 0 < self._simulated == self._simulations:
            print(f"{self._done / self._total:4.0%} {text}", file=sys.stderr, flush=True)
            self._next_line = now + _LINE_SECONDS
