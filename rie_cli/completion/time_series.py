"""Gaps in series: the Gaussian conditional mean, under an autoregression in time.

The precision is T ⊗ P, where T is that of a series in time and P that of the variables'
innovations. So a gap is predicted from its own past and future, and from how the other variables
moved meanwhile. Each step refits both to the filled matrix.
"""

import numpy as np
from scipy.linalg import cho_solve_banded, cholesky_banded
from scipy.sparse.linalg import LinearOperator, cg

from rie_cli.arrays import Floats, Indices, Mask
from rie_cli.completion.interpolation import interpolate
from rie_cli.completion.method import STEP_BUDGET, Method, column_moments, ridge_precision
from rie_cli.fitting.autoregression import Autoregression
from rie_cli.noise.correlation import MOST_ORDER, cosines, yule_walker


class TimeSeries(Method):
    """Time runs down the columns, and each value depends on the one before."""

    name = "autoregression"
    uses_order = True
    is_slow = True
    order = 1

    def __init__(self, y: Floats, known: Mask) -> None:
        self._means, variances = column_moments(y, known)
        self._centred = y - self._means
        # Without a floor under each variable's own variance, the inverse would lose its digits.
        self._floor = 1e-9 * variances
        self._filled = interpolate(self._centred, known)
        self._precision = np.diag(1 / variances)

    @classmethod
    def suits(cls, y: Floats, known: Mask) -> bool:
        times, variables = y.shape
        # A step takes some thirty products with P, and inverts it.
        is_quick = max(3 * times * variables**2, 10 * variables**3) < STEP_BUDGET
        return bool(is_quick and times >= 6 * cls.order)

    def step(self, known: Mask) -> Floats:
        x = np.where(known, self._centred, self._filled)
        waves = cosines(x)
        power = np.sum(waves * (waves @ self._precision), axis=1)
        in_time = yule_walker(power, np.ones(len(power)), self.order)

        innovations = in_time.whiten(x)
        scatter = innovations.T @ innovations
        own = np.maximum(np.diag(scatter) / len(x), self._floor)
        # The ridge and the variables' own variances depend on each other.
        for _ in range(3):
            self._precision = ridge_precision(scatter, len(x), own)
            own = np.maximum(1 / np.diag(self._precision), self._floor)

        self._filled = _conditional_mean(x, ~known, in_time, self._precision)
        return self._filled + self._means


class Cycles(TimeSeries):
    """A longer memory follows curvature, and cycles up to a week of days."""

    is_slow = False
    order = MOST_ORDER


def _conditional_mean(x: Floats, gaps: Mask, series: Autoregression, precision: Floats) -> Floats:
    """Return x with the gaps at the least of tr(xᵀ T x P), by conjugate gradients."""
    variables, times = np.nonzero(gaps.T)

    def gradient(matrix: Floats) -> Floats:
        return np.asarray((series.precision(matrix) @ precision)[times, variables])

    def among_gaps(values: Floats) -> Floats:
        matrix = np.zeros_like(x)
        matrix[times, variables] = values
        return gradient(matrix)

    # The preconditioner ignores the other variables, which leaves a banded matrix.
    factor = cholesky_banded(_banded(series, times, variables), lower=True)
    scales = np.diag(precision)[variables]
    shape = len(times), len(times)
    operator = LinearOperator(shape, matvec=among_gaps, dtype=float)
    inverse = LinearOperator(
        shape, matvec=lambda r: cho_solve_banded((factor, True), r) / scales, dtype=float
    )

    filled = x.copy()
    filled[times, variables] -= cg(operator, gradient(x), rtol=1e-3, maxiter=30, M=inverse)[0]
    return filled


def _banded(series: Autoregression, times: Indices, variables: Indices) -> Floats:
    """Return T among the gaps of each variable, as the lower bands of one matrix."""
    order = series.order
    impulse = np.eye(4 * order + 1)[:, [2 * order]]
    by_lag = np.append(series.precision(impulse)[2 * order : 3 * order + 1, 0], 0)
    bands = np.zeros((order + 1, len(times)))
    bands[0] = by_lag[0] * (1 + 1e-9)
    for offset in range(1, min(order + 1, len(times))):
        lags = np.minimum(times[offset:] - times[:-offset], order + 1)
        same = variables[offset:] == variables[:-offset]
        bands[offset, :-offset] = by_lag[np.where(same, lags, order + 1)]
    return bands
