"""Seeded searches of sample covariances and cross-covariances: the solvers, dots and speed."""

import time

import numpy as np
from joblib import Parallel, delayed
from threadpoolctl import threadpool_limits

from rie_cli import SolverError
from rie_cli.experiments.problems import pose
from tests.benchmarks.loop_search import log_uniform
from tests.benchmarks.timing import seconds, small_eigh_seconds, table
from tests.posing import scored, simulation, trial_of


def some_prior(rng):
    """Return a factorized prior, a few values with or without zeros, or a power law."""
    kind = rng.integers(4)
    if kind == 0:
        return {"r2": float(rng.choice([0.06, 0.2, 0.5, 1, 3]))}
    values = rng.lognormal(0, rng.choice([0.3, 1]), rng.choice([1, 2, 3, 5, 10]))
    if kind == 1:
        values = np.append(values[:2], np.zeros(rng.choice([2, 8, 28])))
    if kind == 2:
        values = np.arange(1, 16) ** -rng.uniform(0.5, 1.5)
    return {"prior": "spectrum", "spectrum": tuple(values.tolist())}


def some_keys(seed, symmetric, least=0.3, most=30):
    rng = np.random.default_rng([43, seed])
    keys = some_prior(rng) | {"delta": log_uniform(rng, 0.03, 3)}
    keys["samples"] = 1.0 if rng.random() < 0.15 else log_uniform(rng, least, most)
    if symmetric:
        return keys | {"symmetric": True, "delta": keys["delta"] * rng.integers(2)}
    return keys | {"r1": float(rng.choice([0.5, 1, 1, 1.5, 3]))}


def dots_and_line(seed, symmetric, m=600):
    problem = pose(**some_keys(seed, symmetric)).at_size(m)
    return np.mean([scored(problem, "paper", m, s).mse for s in range(3)]), problem.mmse()


def over_the_oracle(seed, m=400):
    """Return the error of `data-driven` over the oracle's, in a cross-covariance."""
    problem = pose(**some_keys(seed, symmetric=False))
    trial = trial_of(problem, m, seed)
    methods = map(problem.built_in, ["data-driven", "oracle"])
    ours, oracle = (method.run(trial).estimate.error() for method in methods)
    return ours / oracle


def solver_row(symmetric):
    times, failures = [], 0
    for seed in range(100, 600):
        problem, start = pose(**some_keys(seed, symmetric, 0.01, 1000)), time.process_time()
        try:
            problem.model.law().mmse()
        except SolverError:
            failures += 1
        times.append(time.process_time() - start)
    taken = np.quantile(times[1:], [0.5, 0.95, 1])
    bare = small_eigh_seconds(time.process_time)

    dots, lines = np.array(Parallel(2)(delayed(dots_and_line)(s, symmetric) for s in range(40))).T
    missed = np.abs(dots - lines) > np.maximum(0.03 * lines, 0.003)
    off = np.median(np.abs(dots - lines)[lines > 0] / lines[lines > 0])
    name = "covariance" if symmetric else "cross-covariance"
    speeds = (1000 * taken).round(1), (taken / bare).round(1)
    return [name, failures, *speeds, missed.sum(), f"{off:.1%}"]


def dot_over_eigh(samples, **prior):
    gram = np.cov(np.random.default_rng(0).standard_normal((2000, 4000)))
    dot = simulation(pose(symmetric=True, delta=0.1, samples=samples, **prior), 2000, "paper")
    return f"{seconds(dot, repeats=2) / seconds(np.linalg.eigh, gram, repeats=2):.2f}"


if __name__ == "__main__":
    with threadpool_limits(1):
        header = ["", "failures in 500", "ms: median, 95%, most", "over a 200 × 200 `eigh`"]
        header += ["of 40, over 3% and 0.003 off", "median distance"]
        table(header, [solver_row(True), solver_row(False)])
        rows = [[n, dot_over_eigh(n, r2=2), dot_over_eigh(n, r2=0.2)] for n in (0.5, 2, 1000)]
        table(["a dot at m = 2000 over `eigh`: samples", "R2 = 2", "R2 = 0.2"], rows)
    ratios = np.array(Parallel(2)(delayed(over_the_oracle)(seed) for seed in range(100, 300)))
    cells = f"{np.exp(np.log(ratios).mean()):.3f}", f"{ratios.max():.2f}"
    table(["`data-driven` over the oracle: geometric mean", "worst"], [cells])
