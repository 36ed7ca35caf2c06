"""The eigendecomposition of a symmetric matrix, with only the first rows of its eigenvectors."""

import numpy as np
from scipy.linalg import blas, eigh_tridiagonal, lapack

from rie_cli.arrays import Floats
from rie_cli.errors import SolverError

_BLOCK = 32
_WORK = 128


def partial_eigh(matrix: Floats, rows: int) -> tuple[Floats, Floats]:
    """Return the ascending eigenvalues and the first `rows` rows of the eigenvectors.

    `matrix` is in Fortran order; only its lower triangle is read, and it is overwritten. Each
    column's largest entry is positive, so the result does not depend on LAPACK's choice of signs.
    """
    size = len(matrix)
    trace, scale = matrix.trace(), np.abs(matrix.diagonal()).sum()
    packed, diagonal, side, tau, _ = lapack.dsytrd(
        matrix, lower=1, lwork=_BLOCK * size, overwrite_a=1
    )
    values, vectors = (np.asarray(part, float) for part in eigh_tridiagonal(diagonal, side))
    if not abs(values.sum() - trace) <= 1e-9 * (scale + np.abs(values).sum()):
        raise SolverError("the eigenvalues do not add up to the trace; check the BLAS library")
    top = _reflect(packed, tau, vectors, rows)
    largest = top[np.abs(top).argmax(axis=0), np.arange(size)]
    top *= np.where(largest < 0, -1.0, 1.0)
    return values, top


def _reflect(packed: Floats, tau: Floats, vectors: Floats, rows: int) -> Floats:
    """Return the first rows of Q·vectors, for the Q whose reflectors `dsytrd` left in `packed`."""
    size = len(packed)
    if size == 1:
        return vectors
    # Below the first row the reflectors are those of a QR factorization, which `dormqr` takes.
    reflectors = np.asfortranarray(packed[1:, :-1])
    work = _WORK * (size + _WORK)
    if 2 * rows < size:
        pick = np.eye(size - 1, rows, k=1, order="F")
        part = lapack.dormqr("L", "T", reflectors, tau, pick, work, overwrite_c=1)[0]
        return np.asarray(blas.dgemm(1.0, np.vstack([np.eye(1, rows), part]).T, vectors))
    body = np.asfortranarray(vectors[1:])
    vectors[1:] = lapack.dormqr("L", "N", reflectors, tau, body, work, overwrite_c=1)[0]
    return vectors[:rows]
