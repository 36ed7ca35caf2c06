"""Array types, and what counts as a matrix."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rie_cli.errors import InputError

Floats = NDArray[np.float64]
Complexes = NDArray[np.complex128]
Indices = NDArray[np.intp]
Numbers = NDArray[Any]
"""Real or complex, as the caller chooses."""


def as_matrix(y: ArrayLike) -> Numbers:
    """Return `y` as an array of one or two dimensions, without copying an array."""
    if np.ma.is_masked(y):
        raise InputError("the matrix has masked entries; fill them, or drop their rows or columns")
    try:
        matrix = np.asarray(y)
    except ValueError:
        raise InputError("the matrix's rows differ in length; make them equal") from None
    if matrix.dtype.kind not in "biufc":
        raise InputError(f"the matrix holds {matrix.dtype} values; give a dense array of numbers")
    if matrix.ndim not in (1, 2) or not matrix.size:
        raise InputError(f"the array has shape {matrix.shape}; give one matrix, with entries")
    return matrix


def rounding(dtype: np.dtype[np.generic]) -> float:
    """Return the relative size below which a singular value of this type is only rounding."""
    return float(np.finfo(dtype.name).eps) / 4 if dtype.kind in "fc" else 0.0
