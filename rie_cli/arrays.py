"""Array types, and what counts as a matrix."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rie_cli.errors import InputError

Floats = NDArray[np.float64]
Complexes = NDArray[np.complex128]
Indices = NDArray[np.intp]
Mask = NDArray[np.bool_]
Numbers = NDArray[Any]
"""Real or complex, as the caller chooses."""


def squared(x: Numbers) -> Floats:
    """Return |x|², entry by entry."""
    return np.asarray(x.real**2 + x.imag**2 if np.iscomplexobj(x) else x * x)


def as_matrix(y: ArrayLike) -> Numbers:
    """Return `y` as an array of numbers, with NaN where it is masked."""
    try:
        matrix = _with_masks(y)
    except ValueError:
        raise InputError("the matrix's rows differ in length; make them equal") from None
    if matrix.dtype.kind not in "biufc":
        raise InputError(f"the matrix holds {matrix.dtype} values; give a dense array of numbers")
    if not matrix.ndim or not matrix.size:
        raise InputError(f"the array has shape {matrix.shape}; give one matrix, with entries")
    if np.ma.is_masked(matrix):
        return np.where(np.ma.getmask(matrix), np.nan, np.asarray(matrix))
    return np.asarray(matrix)


def _with_masks(y: ArrayLike) -> Numbers:
    """Convert to an array, but keep the masks of rows in a list, and that of a netCDF variable."""
    if isinstance(y, list | tuple) and any(
        isinstance(part, list | tuple | np.ma.MaskedArray) for part in y
    ):
        return np.asanyarray(np.ma.stack([_with_masks(part) for part in y]))
    return np.asanyarray(y)


def as_reals(name: str, values: ArrayLike) -> Floats:
    """Return an argument as an array of floats."""
    try:
        return np.asarray(values).astype(float, casting="same_kind")
    except (TypeError, ValueError):
        raise InputError(f"{name}: it is not numeric; give real numbers") from None


def densified(matrix: Any) -> Numbers:
    """Return a SciPy sparse matrix as an array. Its indices are checked, since C trusts them."""
    if hasattr(matrix, "check_format"):
        matrix.check_format(full_check=True)
    return np.asarray(matrix.toarray())


def rounding(dtype: np.dtype[np.generic]) -> float:
    """Return the relative size below which a singular value of this type is only rounding."""
    return float(np.finfo(dtype.name).eps) / 4 if dtype.kind in "fc" else 0.0
