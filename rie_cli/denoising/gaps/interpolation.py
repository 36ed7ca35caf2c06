"""Predicting a gap from the nearest known cells above and below it."""

import numpy as np

from rie_cli.arrays import Floats, Mask
from rie_cli.denoising.fitting.residuals import Z_THRESHOLD
from rie_cli.denoising.gaps.method import GapMethod, column_moments


def interpolate(y: Floats, known: Mask) -> Floats:
    """Fill each column's gaps linearly, and its ends with the nearest value."""
    places = np.arange(len(y))
    columns = zip(y.T, known.T, strict=True)
    return np.stack([np.interp(places, places[seen], one[seen]) for one, seen in columns], axis=1)


def neighbour_correlation(x: Floats, known: Mask) -> float:
    """Return the correlation about 0 between known cells in neighbouring rows."""
    pairs = known[1:] & known[:-1]
    upper, lower = np.where(pairs, x[:-1], 0), np.where(pairs, x[1:], 0)
    energy = (np.einsum("ij,ij", upper, upper) + np.einsum("ij,ij", lower, lower)) / 2
    return float(np.einsum("ij,ij", upper, lower) / energy) if energy else 0.0


def is_ordered(y: Floats, known: Mask) -> bool:
    """Whether neighbouring rows are alike, beyond chance."""
    means, variances = column_moments(y, known)
    correlation = neighbour_correlation((y - means) / np.sqrt(variances), known)
    # Columns that share their signal are not independent tests, so only the rows are counted.
    # Short series could never pass that test, so 0.3 is enough in any case.
    return bool(correlation > min(Z_THRESHOLD / 2 / np.sqrt(len(y)), 0.3))


class Interpolation(GapMethod):
    """Straight lines: the best on series that share nothing. Every step gives the same."""

    name = "interpolation"
    patience = 1
    uses_order = True

    def __init__(self, y: Floats, known: Mask) -> None:
        self._y = y

    def step(self, known: Mask) -> Floats:
        return interpolate(self._y, known)
