"""Refusing a matrix that cannot be denoised."""

import numpy as np
from numpy.typing import ArrayLike

from rie_cli.arrays import Numbers
from rie_cli.denoising.blocks import BLOCK_ENTRIES, spans, working_type
from rie_cli.errors import InputError
from rie_cli.memory import require_memory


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


def require_room(shape: tuple[int, ...], is_complex: bool, copies: float = 1) -> None:
    """Refuse a matrix for whose decomposition, and this many copies, there is no memory."""
    rows, columns = (1, 1, *shape)[-2:]
    block = min(rows * columns, BLOCK_ENTRIES)
    entries = copies * rows * columns + 14 * min(rows, columns) ** 2 + 6 * (block + rows + columns)
    what = f"denoising a {rows:,} × {columns:,} matrix"
    require_memory(
        (16 if is_complex else 8) * entries, what, "use a part of it, or a larger machine"
    )


def largest_entry(matrix: Numbers) -> float:
    """Return the largest absolute value, or refuse entries that are not finite."""
    largest, count, first = 0.0, 0, (0, 0)
    for span in spans(*matrix.shape):
        sizes = np.abs(matrix[span].astype(working_type(matrix), copy=False))
        top = float(sizes.max())
        if np.isfinite(top):
            largest = max(largest, top)
            continue
        bad = ~np.isfinite(sizes)
        if not count:
            row, column = divmod(int(bad.argmax()), matrix.shape[1])
            first = span.start + row + 1, column + 1
        count += int(bad.sum())
    if count:
        raise InputError(
            f"{count:,} {'entry is' if count == 1 else 'entries are'} NaN or infinite, the first "
            f"at row {first[0]}, column {first[1]} (counting from 1); fill them, or drop their "
            "rows or columns"
        )
    return largest


def require_symmetric(matrix: Numbers, largest: float) -> None:
    """Refuse a matrix that differs from its conjugate transpose by more than rounding."""
    if matrix.shape[0] == matrix.shape[1]:
        scaled = matrix.astype(working_type(matrix)) / (largest or 1)
        if np.abs(scaled - scaled.conj().T).max() <= 1e-6:
            return
    raise InputError("symmetric: the matrix is not equal to its transpose; drop the option")
