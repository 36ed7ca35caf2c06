"""Cleaning one covariance matrix: its eigenvalues change, and its exact constraints stay."""

import numpy as np
from scipy.linalg import orth

from rie_cli.arrays import Floats, Mask
from rie_cli.covariances.eigenvalues import cleaned_eigenvalues
from rie_cli.covariances.normal import ROUNDING, Normal, correlations_of
from rie_cli.errors import InputError

_WIDEST_UNITS = 1e10
"""Variances further apart than this would leave the smaller ones too few digits."""
_SURPLUS = 0.01
"""Rounding may put this share of the trace into eigenvalues that no sample covariance has."""


def clean(sample: Floats, n: int, standardize: bool, may_be_tied: Mask | None = None) -> Normal:
    """Return the law with the cleaned covariance, given a sample's with n degrees of freedom.

    No variance may be 0. `may_be_tied` marks the columns that would not be proportional by chance.
    """
    p, variances = len(sample), sample.diagonal()
    if not standardize and variances.max() > _WIDEST_UNITS * variances.min():
        raise InputError(
            f"the variances are over {_WIDEST_UNITS:g} times apart; standardize, or change units"
        )
    scales = np.sqrt(variances if standardize else np.full(p, variances.mean()))
    matrix = sample / np.outer(scales, scales)
    values, vectors = np.linalg.eigh(matrix)
    rank = _rank(values, n)

    # Few samples leave a null space too. Within it, only evident constraints can be known.
    constraints = vectors[:, : p - rank]
    if p > n:
        evident = _evident_constraints(matrix, scales, may_be_tied)
        if p - evident.shape[1] > n:
            constraints, n = evident, rank
    xi = cleaned_eigenvalues(values[p - rank :], n, p - constraints.shape[1])

    # All the rest of the null space gets the least value, so only what exceeds that is built.
    least, excess = xi[0], vectors[:, p - rank :] * np.sqrt(xi[-rank:] - xi[0])
    cleaned = excess @ excess.T + least * np.eye(p)
    if constraints.size:
        cleaned -= least * (constraints @ constraints.T)
    return Normal(cleaned * (p / cleaned.trace()), scales, constraints)


def _rank(values: Floats, n: int) -> int:
    """Count the eigenvalues above rounding. A negative one shows how coarse that is."""
    if -values[values < 0].sum() > _SURPLUS * values.sum():
        raise InputError("it has negative eigenvalues, so it is no covariance; give the samples")
    if values[:-n].clip(min=0).sum() > _SURPLUS * values.sum():
        raise InputError(f"its rank is more than {n + 1:,} samples can give; correct their number")
    return min(int(np.sum(values > max(ROUNDING * values[-1], -values[0]))), n)


def _evident_constraints(matrix: Floats, scales: Floats, may_be_tied: Mask | None) -> Floats:
    """Return a basis of the constraints that are proportional columns, or a constant row sum."""
    p, deviations = len(matrix), np.sqrt(matrix.diagonal())
    correlations = correlations_of(matrix)
    is_tied = np.abs(correlations) > 1 - ROUNDING
    if may_be_tied is not None:
        is_tied &= may_be_tied

    found = []
    for column, first in enumerate(is_tied.argmax(axis=1)):
        if first < column and is_tied[column, first]:
            vector = np.zeros(p)
            vector[[first, column]] = -correlations[first, column], 1
            found.append(vector / deviations)
    if scales @ matrix @ scales < ROUNDING * np.sum((scales * deviations) ** 2):
        found.append(scales)
    if not found:
        return np.empty((p, 0))
    return np.asarray(orth(np.transpose([v / np.linalg.norm(v) for v in found])), float)
