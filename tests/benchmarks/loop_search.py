"""A seeded search of shape, rank, Δ and amount at m = 100, for dots that should not be trusted."""

import sys

import numpy as np
from joblib import Parallel, delayed

from rie_cli.experiments.problems import pose
from rie_cli.experiments.problems.problem import EXACT
from tests.benchmarks.timing import table
from tests.posing import scored, trial_of

M = 100


def log_uniform(rng, low, high):
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def case(key, seed):
    """Return a problem, and its amount over its threshold. Half are drawn within 2× of it."""
    rng = np.random.default_rng([seed, len(key)])
    symmetric = bool(rng.random() < 0.2)
    values = {"r1": 1 if symmetric else round(log_uniform(rng, 0.25, 4), 2)}
    values["delta"] = (
        0 if rng.random() < 0.15 else log_uniform(rng, 1e-6 if seed % 2 else 1e-2, 100)
    )
    values |= {"symmetric": symmetric, "r2": round(log_uniform(rng, 1, 200)) / M}
    threshold = pose(**values, **{key: 0.5}).recovery_amount()
    amount = (
        threshold * log_uniform(rng, 0.5, 2) if rng.random() < 0.5 else log_uniform(rng, 0.01, 3)
    )
    if key == "observed" and amount >= 1:
        amount = rng.uniform(0.5, 0.99)
    return pose(**values, **{key: amount}).at_size(M), amount / threshold


def dot(key, seed):
    problem, over_threshold = case(key, seed)
    error, is_ok = scored(problem, "paper", M, seed)
    zero = trial_of(problem, M, seed).energy() / np.sqrt(M * problem.model.columns(M))
    over_line = error / max(problem.mmse(), EXACT)
    return over_line, error / zero, is_ok, over_threshold


def search(key, seeds):
    return np.array(Parallel(2)(delayed(dot)(key, seed) for seed in seeds)).T


if __name__ == "__main__":
    rows = []
    for key in "measured", "observed":
        over_line, over_zero, is_ok, over_threshold = search(
            key, range(1000, 1000 + int((sys.argv[1:] or [400])[0]))
        )
        is_near = (over_threshold > 0.8) & (over_threshold < 1.25)
        is_far = over_line > 2
        shares = is_far, is_far[~is_near], is_ok == 0, is_ok[~is_near] == 0
        rows.append([key, *(f"{share.mean():.1%}" for share in shares), f"{over_zero.max():.3f}"])
    away = "the same, 20% or more off the threshold"
    table(["", "over twice the line", away, "unconverged", away, "most error over that of 0"], rows)
