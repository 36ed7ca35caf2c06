"""The low-rank rules of Gavish and Donoho, for singular values in units of one entry's noise."""

import numpy as np

from rie_cli.arrays import Floats


def hard_threshold(y: Floats, shape: tuple[int, int]) -> Floats:
    """Keep the values above the optimal threshold, 4/√3 for a square matrix (2014)."""
    m, p = shape
    beta = m / p
    threshold2 = 2 * (beta + 1) + 8 * beta / (beta + 1 + np.sqrt(beta**2 + 14 * beta + 1))
    return np.where(np.abs(y) > np.sqrt(threshold2 * p), y, 0.0)


def optimal_shrinker(y: Floats, shape: tuple[int, int]) -> Floats:
    """Return √((y² − m − p)² − 4mp)/y beyond the noise edge √m + √p, and 0 within it (2017)."""
    m, p = np.sqrt(shape)
    size = np.maximum(np.abs(y), p + m)
    return np.asarray(y * np.sqrt((1 - ((p + m) / size) ** 2) * (1 - ((p - m) / size) ** 2)))
