"""The CPU time of small points on one thread, over a 100 × 100 `eigh` in the same run."""

import resource
import subprocess
import tempfile
import time
from functools import partial
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

from rie_cli import mmse
from tests.benchmarks.timing import seconds, table
from tests.commands import RIE

RNG = np.random.default_rng(0)
GRAM = np.cov(RNG.standard_normal((100, 200)))
R2, DELTA = np.logspace(-2, 1, 40)[:, None], np.logspace(-3, 2, 50)

cpu_seconds = partial(seconds, clock=time.process_time)


def eigh_seconds():
    return cpu_seconds(lambda: [np.linalg.eigh(GRAM) for _ in range(1000)]) / 1000


def completion_seconds():
    """A new share of entries each time, since lines that were asked for before are remembered."""
    observed = RNG.uniform(0.49, 0.51)
    return cpu_seconds(mmse, 2, R2[::4], DELTA[::5], observed=observed) / 100


def sweep_seconds(r2, trials):
    """The command's own time and its worker's."""
    with tempfile.TemporaryDirectory() as scratch:
        config = f"r1: 2\nr2: {r2}\ndelta: [0.01, 0.1, 1, 10]\nm: 100\ntrials: {trials}\n"
        Path(scratch, "c.yaml").write_text(config)
        before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
        command = [*RIE, "sweep", "c.yaml", "--jobs", "1"]
        subprocess.run(command, cwd=scratch, check=True, capture_output=True)
        return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before


def dot_seconds(r2):
    return (sweep_seconds(r2, 525) - sweep_seconds(r2, 25)) / 2000


if __name__ == "__main__":
    work = {
        "theory, R1 = 1": lambda: cpu_seconds(mmse, 1, R2, DELTA) / 2000,
        "theory, R1 = 2": lambda: cpu_seconds(mmse, 2, R2, DELTA) / 2000,
        "completion theory": completion_seconds,
        "a further dot at m = 100, R2 = 0.2": lambda: dot_seconds(0.2),
        "a further dot at m = 100, R2 = 2": lambda: dot_seconds(2),
    }
    rows = []
    with threadpool_limits(1):
        for name, measure in work.items():
            took, bare = np.median([(measure(), eigh_seconds()) for _ in range(5)], axis=0)
            rows.append([name, f"{1e3 * took:.2f}", f"{took / bare:.2f}"])
    table(["work", "ms", "over `eigh`"], rows)
