"""Rows and columns that carry no noise of their own: constant ones, and copies of others."""

from dataclasses import dataclass, field

import numpy as np

from rie_cli.arrays import Indices, Mask, Numbers
from rie_cli.linear.blocks import spans, working_type
from rie_cli.linear.streams import private_stream

_FEWEST_KNOWN = 10
"""A row or column with gaps is constant only if this many of its entries are known."""


@dataclass(frozen=True)
class Screened:
    """The rows of a matrix, sorted by kind. Those in no list are constant."""

    kept: Indices
    copies: Indices
    originals: Indices
    """The row that each of `copies` repeats."""
    empty: Indices = field(default_factory=lambda: np.arange(0))
    """Those of which no entry is known."""


def screen(matrix: Numbers, symmetric: bool) -> tuple[Screened, Screened]:
    """Sort the rows and the columns of a matrix without gaps."""
    rows = _screen_rows(matrix)
    return rows, rows if symmetric else _screen_rows(matrix.T)


def screen_with_gaps(matrix: Numbers, known: Mask) -> tuple[Screened, Screened]:
    """Sort the rows and the columns. Constant ones get their gaps filled, and the rest NaN."""
    matrix[~known] = np.nan
    empty_rows, empty_columns = np.asarray(~known.any(axis=1)), np.asarray(~known.any(axis=0))
    constant_rows, row_values = _constant_rows(matrix, known)
    constant_columns, column_values = _constant_rows(matrix.T, known.T)

    # A row or column that is known only where it crosses constant ones needs them in the fit.
    inner = known & ~constant_rows[:, None] & ~constant_columns
    has_every_row = (inner.any(axis=1) | constant_rows | empty_rows).all()
    has_every_column = (inner.any(axis=0) | constant_columns | empty_columns).all()
    if not (has_every_row and has_every_column):
        constant_rows[:], constant_columns[:] = False, False

    matrix[np.ix_(constant_rows, ~empty_columns)] = row_values[constant_rows, None]
    matrix[np.ix_(~empty_rows, constant_columns)] = column_values[constant_columns]
    return _without(constant_rows, empty_rows), _without(constant_columns, empty_columns)


def _constant_rows(matrix: Numbers, known: Mask) -> tuple[Mask, Numbers]:
    """Return which rows are constant where they are known, and each row's first known value."""
    first = matrix[np.arange(len(matrix)), known.argmax(axis=1)]
    is_same = ((matrix == first[:, None]) | ~known).all(axis=1)
    return np.asarray(is_same & (known.sum(axis=1) >= _FEWEST_KNOWN)), first


def _without(constant: Mask, empty: Mask) -> Screened:
    none = np.arange(0)
    return Screened(np.flatnonzero(~constant & ~empty), none, none, np.flatnonzero(empty))


def _screen_rows(matrix: Numbers) -> Screened:
    """Sort the rows. All are kept where the data have so few levels that repeats can be chance."""
    count, length = matrix.shape
    if count**2 * _chance_of_a_tie(matrix) ** (length - 1) > 0.01:
        return Screened(np.arange(count), np.arange(0), np.arange(0))
    varying, hashes = np.empty(count, bool), np.empty(count, np.uint64)
    for span in spans(count, length):
        # Adding zero turns −0 into 0, so that equal values have equal bits.
        block = np.add(matrix[span], 0, dtype=working_type(matrix), order="C")
        varying[span] = (block != block[:, :1]).any(axis=1)
        bits = block.view(np.uint64)
        bits ^= bits >> np.uint64(32)
        odd = private_stream("row hashes").integers(2**63, size=bits.shape[1], dtype=np.uint64) | 1
        hashes[span] = bits @ odd
    _, first, group = np.unique(hashes, return_index=True, return_inverse=True)
    original = first[group]
    copies = np.flatnonzero(varying & (original != np.arange(count)))
    equal = [
        (matrix[copies[s]] == matrix[original[copies[s]]]).all(axis=1)
        for s in spans(len(copies), length)
    ]
    copies = copies[np.concatenate(equal)] if equal else copies
    varying[copies] = False
    return Screened(np.flatnonzero(varying), copies, original[copies])


def _chance_of_a_tie(matrix: Numbers) -> float:
    """Return the chance that two entries are equal, from a sample that a transpose shares."""
    rows, columns = (np.linspace(0, n - 1, min(n, 100), dtype=int) for n in matrix.shape)
    counts = np.unique(matrix[np.ix_(rows, columns)], return_counts=True)[1]
    chance = np.sum((counts / counts.sum()) ** 2) if len(counts) > 1 else 0
    return float(np.clip(chance, 0.01, 0.8))
