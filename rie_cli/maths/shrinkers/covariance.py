"""The cleaned eigenvalues of a sample covariance, by leaving one typical sample out.

The best rotationally invariant estimate keeps each sample eigenvector u, and gives it the value
uᵀΣu (Ledoit and Péché). The variance of a new sample along u estimates that. A typical sample is
x = √λ in the sample's eigenbasis, so it is taken out, and measured along the vectors that remain.
"""

import numpy as np
import scipy

from rie_cli.arrays import Floats
from rie_cli.errors import SolverError
from rie_cli.maths.linear.blocks import spans
from rie_cli.maths.linear.lapack import lapack

_APART = 1e-12
"""Equal eigenvalues are moved this share apart, since the secular equation needs distinct ones."""
_NOISY_VALUES = 3
"""At p = n this many of the smallest values scatter too much to set the kernel's offset."""


def by_the_rule(values: Floats, n: int, p: int) -> Floats:
    """Return p cleaned eigenvalues, given the nonzero ones, where n samples are in effect.

    The samples count as at least the rank. If that leaves a null space, they count as no more.
    """
    rank = len(values)
    return cleaned_eigenvalues(values, rank if p > rank else max(n, rank), p)


def cleaned_eigenvalues(values: Floats, n: int, p: int) -> Floats:
    """Return all p cleaned eigenvalues, ascending, given the k = min(n, p) nonzero ones, ascending.

    With c = p/n, and n the samples less one:

    1. diag(λ) − xxᵀ/n has the eigenvalues μ and the vectors v, and d = (v·x)².
    2. The weights w are 1, but w₀ = max(p − n + 1, 1), since d₀ covers the null space.
    3. K is a Gaussian kernel in ln(μ + κ), of width √min(c, 1/c) · k^(−1/3).
    4. ξ is the increasing fit to Kd/Kw, rescaled to the sample's trace.
    """
    k, c = len(values), p / n
    mu, d = _leave_one_out(values / values[-1], n)
    weights = np.ones(k)
    weights[0] = max(p - n + 1, 1)

    # Near p = n the least μ tend to 0 though Σ's do not. The offset κ keeps them together.
    rough = scipy.optimize.isotonic_regression(d / weights, weights=weights).x
    offset = 2 * min(c, 1) * rough[np.clip(_NOISY_VALUES - abs(n - p), 0, k - 1)]
    width = np.sqrt(min(c, 1 / c)) * k ** (-1 / 3)
    places = np.log(mu + offset) / width
    smooth = np.empty(k)
    for rows in spans(k, k):
        kernel = np.exp(-((places[rows, None] - places) ** 2) / 2)
        smooth[rows] = kernel @ d / (kernel @ weights)

    increasing = scipy.optimize.isotonic_regression(smooth, weights=weights).x
    xi = np.repeat(increasing, weights.astype(int))
    if not (len(xi) == p and xi[0] > 0 and np.isclose(d.sum(), values.sum() / values[-1])):
        raise SolverError("the cleaned eigenvalues failed their check; rescale the columns")
    return np.asarray(xi * values.sum() / xi.sum())


def _leave_one_out(values: Floats, n: int) -> tuple[Floats, Floats]:
    """Return μ and d in O(k²), from the secular equation Σ λ/(λ − μ) = n.

    The vector of μ is along x/(λ − μ), so d = n²/Σ λ/(λ − μ)².
    """
    k = len(values)
    if k <= 2:
        # LAPACK's solver gives other outputs for these sizes.
        x = np.sqrt(values)
        mu, vectors = np.linalg.eigh(np.diag(values) - np.outer(x, x) / n)
        return mu.clip(min=0), (x @ vectors) ** 2

    # It solves diag(poles) + ρzzᵀ with ‖z‖ = 1, which is the negative of our matrix.
    descending = (values * (1 + _APART * np.arange(k)))[::-1]
    poles, z, rho = -descending, np.sqrt(descending / descending.sum()), descending.sum() / n
    roots, d, distances = np.empty(k), np.empty(k), np.empty(k)
    for j in range(k):
        lapack("dlaed4", k, j + 1, poles, z, distances, float(rho), roots[j : j + 1])
        d[j] = n**2 / np.sum(descending / distances**2)
    return (-roots[::-1]).clip(min=0), d[::-1]
