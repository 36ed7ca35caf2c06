"""Time and memory of the runner and the store, against the number of points."""

import tempfile
from pathlib import Path

from tests.benchmarks.timing import command, table


def measure(folder, trials):
    config = folder / "many.yaml"
    config.write_text(
        "r1: 2\nr2: 0.5\ndelta: {log: [0.1, 10], points: 100}\nm: 8\n"
        f"trials: {trials}\nestimators: oracle\n"
    )
    arguments = "sweep", config, "--out", folder / str(trials)
    (first, memory, _), (again, _, _) = command(*arguments), command(*arguments)
    return first, again, memory / 1e6


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        small, large = (measure(Path(scratch), trials) for trials in (100, 1000))
    ratios = [b / a for a, b in zip(small, large, strict=True)]
    rows = {"10,000": small, "100,000": large, "ratio": ratios}
    table(
        ["points", "seconds from nothing", "seconds with all reused", "MB in the main process"],
        [[name, *(f"{value:.1f}" for value in row)] for name, row in rows.items()],
    )
