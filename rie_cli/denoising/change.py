"""Comparing an estimate with what came in, block by block."""

from typing import NamedTuple

import numpy as np

from rie_cli.arrays import Floats, Mask, Numbers, squared
from rie_cli.denoising.fitting.residuals import squared_limit


class FarCell(NamedTuple):
    """A cell of the submatrix, and how many deviations of its noise it moved."""

    deviations: float
    row: int
    column: int


class Change:
    """How the known entries of a matrix changed. Its blocks are columns of it, turned wide."""

    def __init__(self, shape: tuple[int, int], known: Mask | None) -> None:
        self._tall = shape[0] > shape[1]
        self._known = known.T if self._tall and known is not None else known
        wide = min(shape), max(shape)
        self._limit = squared_limit(shape[0] * shape[1])
        self._rows, self._columns = np.zeros((2, wide[0])), np.zeros((2, wide[1]))
        self._counts = np.zeros(wide[0])
        self._means: Numbers = np.zeros(wide[0])
        self.far_count = 0
        """How many cells moved further than Gaussian noise reaches."""
        self.farthest: FarCell | None = None

    def add(self, span: slice, before: Numbers, after: Numbers, noise: Floats | float) -> None:
        """Take in some columns, and the variance of their noise."""
        known = None if self._known is None else self._known[:, span]
        squares = squared(before - after)
        if known is not None:
            squares[~known] = 0
        variation = _row_moments(before.T, None if known is None else known.T)[2]
        self._columns[:, span] = variation, squares.sum(axis=0)

        # Chan's formula joins two parts' sums without the cancellation of a large mean.
        counts, means, variation = _row_moments(before, known)
        share = counts / np.maximum(self._counts + counts, 1)
        variation += squared(means - self._means) * self._counts * share
        self._rows += variation, squares.sum(axis=1)
        self._means = self._means + share * (means - self._means)
        self._counts += counts

        is_far = squares > self._limit * noise
        if is_far.any():
            self.far_count += int(is_far.sum())
            ratios = np.where(is_far, squares, 0) / np.maximum(noise, 1e-300)
            row, column = map(int, np.unravel_index(ratios.argmax(), ratios.shape))
            place = (row, column + (span.start or 0))[:: -1 if self._tall else 1]
            cell = FarCell(float(np.sqrt(ratios.max())), *place)
            self.farthest = max(self.farthest or cell, cell)

    def along(self, axis: int) -> Floats:
        """Return the sums of squares of each row (0) or column (1): about its mean, and changed."""
        return self._rows if axis == int(self._tall) else self._columns

    @property
    def removed(self) -> float:
        """The squared change, as a share of the variation within columns; at most 1."""
        variation, change = (float(part.sum()) for part in self.along(1))
        return change / max(variation, change) if change else 0.0


def _row_moments(block: Numbers, known: Mask | None) -> tuple[Floats, Numbers, Floats]:
    """Return each row's count of known entries, their mean, and their sum of squares about it."""
    if known is None:
        counts, means = np.full(len(block), float(block.shape[1])), block.mean(axis=1)
        centred = block - means[:, None]
    else:
        counts = known.sum(axis=1).astype(float)
        means = block.sum(axis=1, where=known) / np.maximum(counts, 1)
        centred = np.where(known, block - means[:, None], 0)
    return counts, means, np.einsum("ij,ij->i", centred, centred.conj()).real
