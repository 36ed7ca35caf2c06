"""The whole command on a CSV file, against pandas' reading and writing of it."""

import resource
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

from tests.benchmarks.timing import command, table


def write(path, rows, digits):
    rng = np.random.default_rng(0)
    loadings = rng.standard_normal((5, 500))
    with path.open("w") as file:
        file.write(",".join(["id", *(f"c{i}" for i in range(500))]) + "\n")
        for start in range(0, rows, 10_000):
            y = rng.standard_normal((10_000, 5)) @ loadings + rng.standard_normal((10_000, 500))
            numbered = np.column_stack([np.arange(start, start + 10_000), y])
            np.savetxt(file, numbered, ["%d", *[digits] * 500], ",")


def children_seconds():
    return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])


if __name__ == "__main__":
    results = []
    with tempfile.TemporaryDirectory() as scratch:
        source, out = Path(scratch, "in.csv"), Path(scratch, "out.csv")
        for rows, digits in (20_000, "%.17g"), (20_000, "%.4f"), (200_000, "%.4f"):
            write(source, rows, digits)
            before = children_seconds()
            peak = command("denoise", source, "-o", out, "--force")[1]
            ours, start = children_seconds() - before, time.process_time()
            pd.read_csv(source).to_csv(out, index=False)
            ratio, size = ours / (time.process_time() - start), source.stat().st_size
            cells = f"{size / 1e6:.0f}", f"{ours:.1f}", f"{ratio:.2f}", f"{peak / size:.1f}"
            results.append([f"{rows:,} × 500, `{digits}`", *cells])
    table(["CSV", "MB", "CPU seconds", "over pandas", "peak memory over its size"], results)
