"""Fast measurements and given penalties on one core: speed, memory, and both kinds of dots."""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from rie_cli import run
from rie_cli.experiments.problems import pose
from tests.benchmarks.timing import command, seconds, table
from tests.commands import ROOT
from tests.posing import trial_of


def operators():
    def measure(m, p, alpha):
        problem = pose(r1=p / m, r2=0.2, delta=0.1, measured=alpha, measurements="fast")
        trial = trial_of(problem, m, 0)
        _, forward, adjoint = trial.measurements
        both = seconds(lambda: adjoint(forward(trial.signal)), repeats=5)
        svd = seconds(
            np.linalg.svd,
            np.random.default_rng(0).normal(size=(m, p)),
            full_matrices=False,
            repeats=3,
        )
        return [f"{m} × {p}", alpha, f"{both / svd:.2f}"]

    cases = [(1000, 1000, 0.5), (1000, 1000, 1), (997, 1009, 0.5), (997, 1009, 1)]
    table(["shape", "α", "`measure` and `adjoint` over a thin SVD"], [measure(*c) for c in cases])


def curves():
    config = {"r1": 1, "r2": 0.2, "estimators": "nuclear penalty=0.01", "line_points": 200}
    cases = [
        {"delta": 0.1, "measured": [0.1, 2]},
        {"delta": 0, "measured": [0.1, 2]},
        {"delta": 0.1, "observed": [0.1, 0.95]},
    ]
    rows = [[keys, f"{seconds(run, config | keys, jobs=1):.1f}"] for keys in cases]
    table(["200 points of `nuclear penalty=0.01`", "seconds"], rows)


def both_kinds():
    config = {"r1": 1, "r2": 0.2, "delta": 0.01, "measured": [0.3, 0.45, 0.8], "m": 40}
    config |= {"measurements": ["gaussian", "fast"], "trials": 100, "line_points": 0}
    solver = f"{ROOT}/configs/descent.py:gradient_descent"
    dots = pd.DataFrame(run(config | {"estimators": ["paper", "nuclear"], "solvers": solver}))
    rows = []
    for (name, alpha), group in dots.groupby(["estimator", "measured"]):
        kinds = [group["mse"][group["measurements"] == kind] for kind in config["measurements"]]
        cells = [f"{errors.mean():.4f} ± {errors.sem():.4f}" for errors in kinds]
        rows.append([name.rpartition(":")[2], alpha, *cells])
    table(["at m = 40", "α", *config["measurements"]], rows)


def ten_million():
    with tempfile.TemporaryDirectory() as scratch:
        config = Path(scratch, "c.yaml")
        config.write_text(
            "r1: 1\nr2: 0.2\ndelta: 0.1\nmeasured: 0.5\nmeasurements: fast\nm: 3163\n"
        )
        took, _, peak = command("sweep", config, "-o", Path(scratch, "out"), "--jobs", 1)
        (dot,) = pd.read_csv(Path(scratch, "out/simulation.csv")).itertuples()
    cells = f"{took:.0f}", f"{peak / 1e9:.2f}", f"{dot.mse / dot.mmse:.3f}"
    table(["`paper` with 10⁷ unknowns: seconds", "peak GB", "over its line"], [cells])


if __name__ == "__main__":
    with threadpool_limits(1):
        operators()
    curves()
    both_kinds()
    ten_million()
