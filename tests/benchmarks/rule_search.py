"""A seeded search of both loops at m = 200: how far each rule's dots lie from its line.

No dot is left out for its result or its status. The theory alone says which points are near a
threshold.
"""

import sys

import numpy as np
from joblib import Parallel, delayed

from rie_cli.experiments.problems import pose
from tests.benchmarks.loop_search import log_uniform
from tests.benchmarks.timing import table
from tests.posing import line_of, rule, scored

M = 200
HARD = "a hard threshold"
RULES = [
    *("paper", "linear", "nuclear", "gd-shrinker", "gd-threshold", HARD),
    *("paper delta=0.5x", "paper delta=2x", "paper r2=0.5x", "paper r2=2x", "data-driven"),
]
STEEP = 1.5
"""A point is near a threshold if a tenth more or less data moves its line by this factor."""


def hard(y, problem):
    """A hard threshold just above the noise."""
    edge = problem.sigma * (np.sqrt(problem.m) + np.sqrt(problem.p))
    return y * (np.abs(y) > 1.05 * edge)


def case(key, seed):
    rng = np.random.default_rng([seed, len(key)])
    symmetric = bool(rng.random() < 0.2)
    values = {"r1": 1 if symmetric else round(log_uniform(rng, 0.5, 2), 2)}
    values["delta"] = log_uniform(rng, 0.003, 3)
    values[key] = log_uniform(rng, 0.15, 2) if key == "measured" else rng.uniform(0.15, 0.95)
    return values | {"symmetric": symmetric, "r2": round(log_uniform(rng, 10, M)) / M}


def dot(key, name, seed):
    """Return the dot over its line, whether it converged, and whether it is near a threshold."""
    values, method = case(key, seed), rule(hard) if name == HARD else name

    def line(factor):
        amount = values[key] * factor if key == "measured" else min(values[key] * factor, 1)
        problem = pose(**values | {key: amount}).at_size(M)
        return problem.mmse() if name in ("paper", "data-driven") else line_of(problem, method, M)

    less, here, more = line(0.9), line(1), line(1.1)
    is_away = less < STEEP * here and here < STEEP * more
    error, converged = scored(pose(**values), method, M, seed)
    return error / here, converged, not is_away


def row(key, name, seeds):
    ratio, converged, is_near = np.array(Parallel(2)(delayed(dot)(key, name, s) for s in seeds)).T
    away, has_line = ratio[is_near == 0], np.isfinite(ratio)
    mean = f"{away.mean():.3f} ± {away.std(ddof=1) / np.sqrt(len(away)):.3f}"
    far = f"{np.sum(ratio > 2)} of {has_line.sum()}"
    return [key, name, len(away), mean, f"{away.max():.2f}", far, int(np.sum(converged == 0))]


if __name__ == "__main__":
    seeds = range(1000, 1000 + int((sys.argv[1:] or [60])[0]))
    header = ["", "rule", "dots away from thresholds", "their mean over the line", "the worst"]
    rows = [row(key, name, seeds) for key in ("measured", "observed") for name in RULES]
    table([*header, "all dots over twice the line", "unconverged"], rows)
