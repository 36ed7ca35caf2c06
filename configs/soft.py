"""The estimator of own.yaml."""

import numpy as np


def rule(y, problem):
    """Soft thresholding at the edge of the noise."""
    edge = problem.sigma * (np.sqrt(problem.m) + np.sqrt(problem.p))
    return np.maximum(y - edge, 0)
