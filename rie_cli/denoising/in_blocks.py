"""The estimate in white noise, made block by block, so that it needs no copy of the matrix."""

import numpy as np

from rie_cli.denoising.result import Variances, WideEstimate
from rie_cli.fitting.fit import Fit
from rie_cli.fitting.residuals import MOST_LEVERAGE
from rie_cli.linear.svd import rebuild


def white_estimate(fit: Fit) -> WideEstimate:
    """Return the estimate of a white fit. Each block is computed when it is asked for."""
    rows, columns = (np.ones(length) for length in fit.data.shape)
    noise = Variances.of(rows * fit.sigma**2, columns)
    if not fit.sigma:
        return WideEstimate(fit.wide_blocks(), noise, noise)
    blocks = rebuild(fit.wide_blocks(), *fit.decomposition, fit.shrunk.xi, fit.data.symmetric)
    return WideEstimate(blocks, noise, _errors(fit))


def _errors(fit: Fit) -> Variances:
    """Share the error out in proportion to u + v − uv, for the leverages of a row and a column."""
    m, p = fit.data.shape
    error = fit.shrunk.error**2
    u, v = (np.minimum(sums.leverage, MOST_LEVERAGE) for sums in fit.residuals.axes)
    total = u.sum() * (1 - v).sum() + m * v.sum()
    if not total:
        return Variances.of(np.full(m, error / (m * p)), np.ones(p))
    left = np.stack([u, np.ones(m)], axis=1) * (error / total)
    return Variances(left, np.stack([1 - v, v], axis=1))
