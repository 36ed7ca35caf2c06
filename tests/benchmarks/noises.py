"""Kinds of noise, each with mean variance 1, and what a denoiser that is told them would do."""

import numpy as np
from scipy.linalg import toeplitz

from rie_cli import denoise


def uneven_levels(rng, shape, spread=0.6):
    """Return standard deviations that are a row's times a column's, each log-normal."""
    levels = np.outer(*(np.exp(spread * rng.standard_normal(n)) for n in shape))
    return levels / np.sqrt(np.mean(levels**2))


def correlation_root(length, rho):
    """Return L with L Lᵀ the correlation of a first-order autoregression."""
    return np.linalg.cholesky(toeplitz(rho ** np.arange(length)))


def told_correlation(y, root, sigma):
    """Denoise `y`, whose rows have the noise σ·z Lᵀ."""
    return denoise(np.linalg.solve(root, y.T).T, sigma).matrix @ root.T


def spikes(rng, shape, share, size=(10, 50)):
    """Return zeros, but for a share of the entries."""
    signs = rng.choice([-1, 1], shape)
    return (rng.random(shape) < share) * signs * rng.uniform(*size, shape)


def squared_error(estimate, signal):
    return float(np.mean(np.abs(estimate - signal) ** 2))
