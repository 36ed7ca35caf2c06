"""Straight lines between the known neighbours of a gap."""

from typing import ClassVar

import numpy as np

from rie_cli.arrays import Floats, Mask
from rie_cli.completion.method import Method, column_moments
from rie_cli.fitting.residuals import Z_THRESHOLD


def interpolate(y: Floats, known: Mask) -> Floats:
    """Fill each column's gaps linearly, and its ends with the nearest value."""
    places = np.arange(len(y))
    columns = zip(y.T, known.T, strict=True)
    return np.stack([np.interp(places, places[seen], one[seen]) for one, seen in columns], axis=1)


def is_ordered(y: Floats, known: Mask) -> bool:
    """Whether neighbouring rows are alike, far beyond chance."""
    means, variances = column_moments(y, known)
    z = np.where(known, (y - means) / np.sqrt(variances), 0)
    pairs = max(int(np.sum(known[1:] & known[:-1])), 1)
    correlation = np.einsum("ij,ij", z[1:], z[:-1]) / pairs
    # Columns that share their signal are not independent tests, so only the rows are counted.
    return bool(correlation > min(Z_THRESHOLD / 2 / np.sqrt(len(y)), 0.3))


class DownColumns(Method):
    """The best on very smooth curves. It has one step."""

    name = "interpolation"
    transposed: ClassVar[bool] = False

    def __init__(self, y: Floats, known: Mask) -> None:
        self._y = y

    @classmethod
    def suits(cls, y: Floats, known: Mask) -> bool:
        return is_ordered(y.T, known.T) if cls.transposed else is_ordered(y, known)

    def step(self, known: Mask) -> Floats:
        return interpolate(self._y.T, known.T).T if self.transposed else interpolate(self._y, known)


class AlongRows(DownColumns):
    """The same, from column to column."""

    transposed = True
