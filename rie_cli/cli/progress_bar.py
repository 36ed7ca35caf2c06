"""A sweep's progress on standard error: a bar on a terminal, plain lines elsewhere."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn

from rie_cli.cli.sweep_messages import duration_text
from rie_cli.sweep.runner import Work
from rie_cli.sweep.tasks import Simulation, Task, TaskResult

_LINE_SECONDS = 10
_TRUSTED_SECONDS = 3
"""The rough costs count for as much as this long a stretch of measured work."""


@dataclass
class TimeLeft:
    """The rough costs, corrected by the pace since the first task, which waits for the workers."""

    total: float
    cores: int
    _first: tuple[float, float] | None = None

    def after(self, spent: float, now: float) -> float:
        """Return the seconds left, once tasks of this cost are done."""
        before, start = self._first = self._first or (spent, now)
        pace = (now - start + _TRUSTED_SECONDS) / ((spent - before) / self.cores + _TRUSTED_SECONDS)
        return max(self.total - spent, 0) / self.cores * pace


@contextmanager
def progress(work: Work, cores: int) -> Iterator[Callable[[Task, TaskResult], None]]:
    """Yield the function to call after each task. Time left weighs tasks by their rough cost."""
    total, start = work.seconds(), time.monotonic()
    spent, printed = 0.0, start - _LINE_SECONDS + 2
    clock = TimeLeft(total, cores)
    simulations, terminal = 0, sys.stderr.isatty()
    columns = BarColumn(), TaskProgressColumn(), TextColumn("{task.description}")
    bar = Progress(*columns, console=Console(stderr=True), transient=True)
    row = bar.add_task("starting", total=total)

    def advance(task: Task, result: TaskResult) -> None:
        nonlocal spent, printed, simulations
        for failure in result.failures:
            print(f"failed: {failure.point}: {failure.reason}", file=sys.stderr, flush=True)
        spent += task.seconds()
        simulations += isinstance(task, Simulation)
        now = time.monotonic()
        left = duration_text(clock.after(spent, now))
        stage = (
            f"{simulations:,}/{len(work.simulations):,} simulations" if simulations else "theory"
        )
        if terminal:
            bar.update(row, completed=spent, description=f"{stage}, {left} left")
        elif now - printed >= _LINE_SECONDS or 0 < simulations == len(work.simulations):
            print(f"{spent / total:4.0%} {stage}, {left} left", file=sys.stderr, flush=True)
            printed = now

    if terminal:
        with bar:
            yield advance
    else:
        yield advance
