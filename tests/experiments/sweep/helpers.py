"""A user's file, and a sweep that is held in mid-run, for several test modules."""

from tests.commands import Started, saved, wait_until

MINE = """\
import numpy as np

def scale(y, problem):
    return y / (1 + problem.sigma**2 * np.sqrt(problem.m * problem.p))

def Top(y, problem):
    return y * (np.arange(len(y)) < problem.r2 * problem.m)

def bent(rng, m, p):
    return 7 * np.tanh(rng.standard_normal((m, m // 10)) @ rng.standard_normal((m // 10, p)))
"""
OWN = "r1: [0.5, 2]\nr2: 0.1\ndelta: 0.1\nm: 60\nestimators: [linear, mine.py:scale, mine.py:Top]\n"
SWEEP = "sweep c.yaml --out out"


def held_sweep(folder, env, jobs):
    """Start the sweep of the `faulty` fixture, and return once a point of it is held."""
    (folder / "hold").touch()
    process = Started(f"{SWEEP} --jobs {jobs}", folder, env=env)
    wait_until(lambda: any(folder.glob("held-*")) and saved(folder / "out") >= 3)
    return process


VARIED = """\
import os, time
import numpy as np

def scaled(y, problem, by=1):
    return by * y

def halving(y, problem, steps=1):
    return y * 0.5 ** len(range(steps))

def low(rng, m, p, k=1):
    return rng.normal(size=(m, k)) @ rng.normal(size=(k, p))

def reporting(y, problem, signal, steps=1):
    while problem.delta > 1 and os.path.exists("hold"):
        time.sleep(0.02)
    return (y + steps * signal) / (1 + steps), {"loss": problem.rng.random()}

def worst(estimate, signal, problem):
    return np.abs(estimate - signal).max()
"""
EVERYTHING = """\
r1: 2
r2: 0.25
delta: [0.5, 2]
m: 12
line_points: 4
metrics: [overlap, train_mse, spectral_error, mine.py:worst]
vary: {steps: [1, 2, 3]}
solvers: mine.py:reporting steps
panels:
  - {trials: 2, plot: {y: loss, inset: {y: mine.py:worst}}}
  - {estimators: mine.py:scaled by, vary: {by: [0.2, 0.7]}, plot: {x: by, y: overlap}}
"""
"""Metrics, a report, a planted start, keywords as axes, and panels with keys of their own."""
