"""Rows and columns that carry no noise of their own: constant ones, and copies of others."""

from dataclasses import dataclass

import numpy as np

from rie_cli.arrays import Indices, Numbers
from rie_cli.linear.blocks import spans, working_type


@dataclass(frozen=True)
class Lines:
    """The rows of a matrix, sorted by kind. Those in neither list are constant."""

    kept: Indices
    copies: Indices
    originals: Indices
    """The row that each of `copies` repeats."""


def screen_rows(matrix: Numbers) -> Lines:
    """Sort the rows. All are kept where the data have so few levels that repeats can be chance."""
    count, length = matrix.shape
    if count**2 * _chance_of_a_tie(matrix) ** (length - 1) > 0.01:
        return Lines(np.arange(count), np.arange(0), np.arange(0))
    varying, hashes = np.empty(count, bool), np.empty(count, np.uint64)
    for span in spans(count, length):
        # Adding zero turns −0 into 0, so that equal values have equal bits.
        block = np.add(matrix[span], 0, dtype=working_type(matrix), order="C")
        varying[span] = (block != block[:, :1]).any(axis=1)
        bits = block.view(np.uint64)
        bits ^= bits >> np.uint64(32)
        odd = np.random.default_rng(0).integers(2**63, size=bits.shape[1], dtype=np.uint64) | 1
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
    return Lines(np.flatnonzero(varying), copies, original[copies])


def _chance_of_a_tie(matrix: Numbers) -> float:
    """Return the chance that two entries are equal, from a sample that a transpose shares."""
    rows, columns = (np.linspace(0, n - 1, min(n, 100), dtype=int) for n in matrix.shape)
    counts = np.unique(matrix[np.ix_(rows, columns)], return_counts=True)[1]
    chance = np.sum((counts / counts.sum()) ** 2) if len(counts) > 1 else 0
    return float(np.clip(chance, 0.01, 0.8))
