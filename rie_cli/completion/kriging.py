"""The noise in a matrix's gaps, given the noise around them."""

import numpy as np
from scipy.sparse.linalg import LinearOperator, cg

from rie_cli.arrays import Mask, Numbers
from rie_cli.fitting.covariance import Covariance


def krige(noise: Covariance, residual: Numbers, known: Mask) -> Numbers:
    """Return the mean of the noise in the gaps, in the order of `residual[~known]`."""
    gaps = ~known

    def gradient(matrix: Numbers) -> Numbers:
        return np.asarray(noise.columns.precision(noise.rows.precision(matrix).T).T[gaps])

    def among_gaps(values: Numbers) -> Numbers:
        matrix = np.zeros_like(residual)
        matrix[gaps] = values
        return gradient(matrix)

    operator = LinearOperator((gaps.sum(),) * 2, matvec=among_gaps, dtype=residual.dtype)
    # The noise's covariance is itself an estimate, so more accuracy would mean nothing.
    return np.asarray(cg(operator, -gradient(residual * known), rtol=1e-3, maxiter=40)[0])
