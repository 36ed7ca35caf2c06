"""What `rie sweep` says before and after its work."""

import numpy as np

from rie_cli.errors import counted
from rie_cli.sweep import result_files
from rie_cli.sweep.local import Workers
from rie_cli.sweep.runner import Work
from rie_cli.sweep.store import Store
from rie_cli.sweep.tasks import WORKER_BYTES
from rie_cli.system.memory import size_text
from rie_cli.system.paths import quoted


def duration_text(seconds: float) -> str:
    """Return a duration for people to read."""
    if seconds < 90:
        return f"{seconds:.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 5400 else f"{seconds / 3600:,.1f} h"


def opening(work: Work, store: Store, layout: Workers) -> str:
    """Return the points, and the rough time and memory that they take."""
    plan = work.plan
    reused = len(plan.points) - sum(1 for _ in store.missing())
    seconds = 1 + work.seconds() / layout.cores
    each = max((task.bytes() for task in work.simulations), default=WORKER_BYTES)
    return (
        f"theory: {counted(len(plan.models), 'point')}, and {len(plan.lines):,} more for lines\n"
        f"simulations: {counted(len(plan.points), 'point')}, {reused:,} reused, "
        f"{len(work.simulations):,} to run\n"
        f"estimate: {duration_text(seconds)}, {size_text(each)} of memory a "
        f"worker (workers: {layout.workers}, BLAS threads each: {layout.threads})"
    )


def closing(work: Work, store: Store) -> str:
    """Return how well the dots and the theory agree, and where the results are."""
    plan, lines = work.plan, []
    for estimator in plan.config.estimators:
        pairs = [
            (point, dot.mse / mmse - 1)
            for name, point in plan.points.items()
            if (dot := store.dots.get((name, estimator))) and dot.converged
            if (mmse := work.mmse(point, dot))
        ]
        if pairs:
            gaps = np.array([gap for _, gap in pairs])
            worst, gap = pairs[int(np.abs(gaps).argmax())]
            lines.append(
                f"{estimator}: mse against the theory's mmse over {counted(len(gaps), 'dot')}: "
                f"mean {gaps.mean():+.2%}, median size {np.median(np.abs(gaps)):.2%}, "
                f"worst {gap:+.2%} ({worst})"
            )
    if store.unused:
        lines.append(
            f"{len(store.unused):,} saved rows are not in this config; {result_files.UNUSED} keeps them"
        )
    lines.append(f"wrote {store.folder}; draw it with: rie plot {quoted(store.folder)}")
    return "\n".join(lines)
