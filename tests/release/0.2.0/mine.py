import numpy as np


def soft(y, problem):
    edge = problem.sigma * (np.sqrt(problem.m) + np.sqrt(problem.p))
    return np.maximum(y - edge, 0)


def told(y, problem):
    scale = 1 + problem.delta + 0.01 * (problem.r1 + (problem.r2 or 0) + problem.symmetric)
    return y / scale


def truncate(y, problem):
    return np.where(np.arange(len(y)) < 3, y, 0)


def bent(rng, m, p):
    return np.tanh(rng.normal(size=(m, 3)) @ rng.normal(size=(3, p)))
