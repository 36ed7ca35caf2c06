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
