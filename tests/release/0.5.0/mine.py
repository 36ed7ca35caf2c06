"""The functions that this release's configs and program name."""

import numpy as np


def soft(y, problem, t=1.0, hard=False):
    edge = t * problem.sigma * (np.sqrt(problem.m) + np.sqrt(problem.p))
    return y * (y > edge) if hard else np.maximum(y - edge, 0)


def descent(y, problem, steps=30, start="small"):
    scale = {"small": 0.01, "large": 0.1}[start]
    u = scale * problem.rng.normal(size=(problem.m, problem.rank))
    v = scale * problem.rng.normal(size=(problem.p, problem.rank))
    rate = 0.05 / problem.amount
    for _ in range(steps):
        gradient = problem.adjoint(problem.measure(u @ v.T) - y)
        u, v = u - rate * gradient @ v, v - rate * gradient.T @ u
    return u @ v.T


def drift(rng, m, p, power=1):
    return rng.normal(size=(m, p)).cumsum(axis=1) ** power
