"""Sensing with a million unknowns: a round's time over a thin SVD's, and the peak memory."""

import resource

import numpy as np
from threadpoolctl import threadpool_limits

from rie_cli import run
from rie_cli.experiments.problems import pose
from rie_cli.experiments.problems.loop import Loop
from tests.benchmarks.timing import seconds, table
from tests.commands import ROOT
from tests.posing import line_of, trial_of

M = 1000


def measure(name, delta, alpha):
    problem, levels, scores = pose(r1=1, r2=0.2, delta=delta, measured=alpha), [], []
    trial = trial_of(problem, M, 0)

    accept = Loop.accept
    Loop.accept = lambda self, level: levels.append(level) or accept(self, level)
    taken = seconds(lambda: scores.append(problem.built_in(name).run(trial).estimate.error()))
    Loop.accept = accept

    matrix = np.random.default_rng(0).normal(size=(M, M))
    svd = seconds(np.linalg.svd, matrix, full_matrices=False, repeats=3)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
    over_line = scores[0] / line_of(problem, name, M)
    ratio = taken / len(levels) / svd
    return [name, delta, alpha, len(levels), *(f"{x:.2f}" for x in (taken, ratio, peak, over_line))]


def lines():
    """Time 200 points of a line on one core: a user's rule beside a built-in, and nuclear."""
    config = {"r1": 2, "r2": 0.1, "delta": {"log": [0.01, 10], "points": 2}, "line_points": 200}
    rules = {"gd-shrinker": "gd-shrinker", "a user's": f"{ROOT}/configs/soft.py:rule"}
    rows = [
        [
            f"{title}, denoising, m = {m}",
            f"{seconds(run, config | {'m': m, 'estimators': rule}, jobs=1):.1f}",
        ]
        for m in (12, 100)
        for title, rule in rules.items()
    ]
    for key in "measured", "observed":
        curve = config | {"delta": 0.01, key: [0.05, 0.95], "estimators": "nuclear"}
        rows.append([f"nuclear, along {key}", f"{seconds(run, curve, jobs=1):.1f}"])
    table(["200 points of a line", "seconds"], rows)


if __name__ == "__main__":
    header = [
        "rule",
        "Δ",
        "α",
        "rounds",
        "seconds",
        "a round over a thin SVD",
        "peak GB",
        "over the line",
    ]
    with threadpool_limits(1):
        table(header, [measure("paper", 0.1, 0.5), measure("nuclear", 0.1, 0.5)])
    lines()
