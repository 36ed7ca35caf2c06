"""The noise in a matrix's gaps, given the noise around them."""

import numpy as np
from scipy.sparse.linalg import LinearOperator, cg

from rie_cli.arrays import Mask, Numbers
from rie_cli.fitting.covariance import Covariance

_TOLERANCE, _STEPS = 1e-3, 40
"""The noise's covariance is itself an estimate, so more accuracy means nothing."""


def krige(noise: Covariance, residual: Numbers, known: Mask) -> Numbers:
    """Return the mean of the noise in the gaps, in the order of `residual[~known]`."""
    gaps = ~known

    def pull(matrix: Numbers) -> Numbers:
        return np.asarray(noise.columns.precision(noise.rows.precision(matrix).T).T[gaps])

    def among_gaps(values: Numbers) -> Numbers:
        matrix = np.zeros_like(residual)
        matrix[gaps] = values
        return pull(matrix)

    operator = LinearOperator((gaps.sum(),) * 2, matvec=among_gaps, dtype=residual.dtype)
    return np.asarray(cg(operator, -pull(residual * known), rtol=_TOLERANCE, maxiter=_STEPS)[0])
