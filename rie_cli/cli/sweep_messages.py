"""What `rie sweep` says before and after its work."""

from collections.abc import Iterator

import numpy as np

from rie_cli.errors import counted
from rie_cli.experiments.problems.problem import EXACT
from rie_cli.experiments.sweep.local import Workers
from rie_cli.experiments.sweep.plan import Point
from rie_cli.experiments.sweep.result_files import UNUSED
from rie_cli.experiments.sweep.rows import Dot
from rie_cli.experiments.sweep.runner import Work
from rie_cli.experiments.sweep.store import Store
from rie_cli.experiments.sweep.tasks import WORKER_BYTES
from rie_cli.system.memory import size_text
from rie_cli.system.paths import quoted

_FAR, _NAMED = 1.5, 3
"""Dots this factor off their line are counted, and so many are named. Usual scatter is a tenth."""


def duration_text(seconds: float) -> str:
    """Return a duration for people to read."""
    if seconds < 90:
        return f"{seconds:.0f} s"
    if seconds < 90 * 60:
        return f"{seconds / 60:.0f} min"
    return f"{seconds / 3600:,.1f} h"


def opening(work: Work, store: Store, workers: Workers) -> str:
    """Return the points, and the rough time and memory that they take."""
    plan = work.plan
    reused = len(plan.points) - sum(1 for _ in store.missing())
    seconds = 1 + work.seconds() / workers.cores
    each = max((task.bytes() for task in work.simulations), default=WORKER_BYTES)
    untimed = "; this leaves out your own code, which rie cannot time" if plan.code else ""
    return (
        f"theory: {counted(len(plan.problems), 'point')}, and {len(plan.lines):,} more for lines\n"
        f"simulations: {counted(len(plan.points), 'point')}, {reused:,} reused, "
        f"{len(work.simulations):,} to run\n"
        f"workers: {workers.processes}, each with {counted(workers.threads, 'BLAS thread')}\n"
        f"estimate: {duration_text(seconds)}, and {size_text(each)} of memory for each worker"
        f"{untimed}"
    )


def closing(work: Work, store: Store) -> str:
    """Return how well the dots and the theory agree, and where the results are."""
    lines = [line for name in work.plan.methods for line in _agreement(work, store, name)]
    if store.unused:
        count = len(store.unused)
        lines.append(f"{count:,} saved rows are not in this config; {UNUSED} keeps them")
    lines.append(f"wrote {store.folder}; draw it with: rie plot {quoted(store.folder)}")
    return "\n".join(lines)


def _agreement(work: Work, store: Store, name: str) -> Iterator[str]:
    """Yield how far an estimator's dots lie from its line. Without a line, the MMSE stands in."""
    dots = [
        (point, store.dots.get((instance, name))) for instance, point in work.plan.points.items()
    ]
    found = [(point, dot) for point, dot in dots if dot]
    has_line = any(work.line(point, dot, name) is not None for point, dot in found)
    pairs = [
        (point, dot, work.line(point, dot, name) if has_line else work.mmse(point, dot))
        for point, dot in found
    ]
    is_own = has_line and not work.plan.methods[name].is_optimal
    against = "its line" if is_own else "the theory's mmse"

    compared = [(dot.mse / line - 1, point) for point, dot, line in pairs if line]
    if compared:
        differences = [difference for difference, _ in compared]
        worst, place = max(compared, key=lambda pair: abs(pair[0]))
        yield (
            f"{name}: mse against {against} over {counted(len(compared), 'dot')}: "
            f"mean {np.mean(differences):+.2%}, median size {np.median(np.abs(differences)):.2%}, "
            f"worst {worst:+.2%} at {place}"
        )
    at_zero = [(point, dot) for point, dot, line in pairs if line == 0]
    if at_zero:
        recovered = sum(dot.mse < EXACT for _, dot in at_zero)
        share = f"{recovered:,} of {counted(len(at_zero), 'dot')}"
        mean = np.mean([dot.mse for _, dot in at_zero])
        yield f"{name}: where {against} is 0, {share} recovered the signal; mean mse {mean:.3g}"
    if has_line:
        yield from _far_off(
            name, [(point, dot, line) for point, dot, line in pairs if line is not None]
        )


def _far_off(name: str, dots: list[tuple[Point, Dot, float]]) -> Iterator[str]:
    """Name the dots that are furthest from their line, converged or not."""

    def factor(entry: tuple[Point, Dot, float]) -> float:
        error, line = max(entry[1].mse, EXACT), max(entry[2], EXACT)
        return max(error / line, line / error)

    far = sorted((entry for entry in dots if factor(entry) > _FAR), key=factor, reverse=True)
    if far:
        count = counted(len(far), "dot")
        yield f"{name}: {count} over {_FAR:g} times off the line; another m shows if size is why"
    for point, dot, line in far[:_NAMED]:
        status = "" if dot.converged else ", unconverged"
        yield f"  {dot.mse:.3g} for {line:.3g} at {point}{status}"
