"""Comparing an estimate with what came in, block by block."""

import numpy as np

from rie_cli.arrays import Floats, Mask, Numbers, squared


class Variation:
    """Sums of squares about the mean, for each row and each column of a wide matrix."""

    def __init__(self, shape: tuple[int, int]) -> None:
        self.rows, self.columns = np.zeros(shape[0]), np.zeros(shape[1])
        self._counts = np.zeros(shape[0])
        self._means: Numbers = np.zeros(shape[0])

    def add(self, span: slice, block: Numbers, known: Mask | None) -> None:
        """Take in the known entries of some columns."""
        self.columns[span] = _row_moments(block.T, None if known is None else known.T)[2]

        # Chan's formula joins two parts' sums without the cancellation of a large mean.
        counts, means, squares = _row_moments(block, known)
        share = counts / np.maximum(self._counts + counts, 1)
        self.rows += squares + squared(means - self._means) * self._counts * share
        self._means = self._means + share * (means - self._means)
        self._counts += counts


class Change:
    """How the known entries of a matrix changed. Blocks come as `Submatrix.write` takes them."""

    def __init__(self, shape: tuple[int, int], known: Mask | None) -> None:
        self._tall = shape[0] > shape[1]
        self._known = known.T if self._tall and known is not None else known
        self._before = Variation((min(shape), max(shape)))
        self._squares = 0.0

    def add(self, span: slice, before: Numbers, after: Numbers) -> None:
        """Take in some columns."""
        known = None if self._known is None else self._known[:, span]
        self._before.add(span, before, known)
        self._squares += float(
            np.sum(squared(after - before), where=True if known is None else known)
        )

    @property
    def removed(self) -> float:
        """The squared change, as a share of the variation within columns; at most 1."""
        if not self._squares:
            return 0.0
        variation = self._before.rows if self._tall else self._before.columns
        return self._squares / max(float(variation.sum()), self._squares)


def _row_moments(block: Numbers, known: Mask | None) -> tuple[Floats, Numbers, Floats]:
    """Return each row's count of known entries, their mean, and their sum of squares about it."""
    if known is None:
        counts, means = np.full(len(block), float(block.shape[1])), block.mean(axis=1)
        return counts, means, squared(block - means[:, None]).sum(axis=1)
    counts = known.sum(axis=1).astype(float)
    means = block.sum(axis=1, where=known) / np.maximum(counts, 1)
    return counts, means, squared(block - means[:, None]).sum(axis=1, where=known)
