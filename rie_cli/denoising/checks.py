"""Refusing a matrix that cannot be denoised."""

import numpy as np

from rie_cli.arrays import Numbers
from rie_cli.errors import InputError
from rie_cli.linear.blocks import spans, working_type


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
