"""Predicting a gap from the nearest known cells above and below it."""

import numpy as np

from rie_cli.arrays import Floats, Mask
from rie_cli.completion.hiding import nearest_known
from rie_cli.completion.method import Method, column_moments
from rie_cli.fitting.residuals import Z_THRESHOLD


def interpolate(y: Floats, known: Mask) -> Floats:
    """Fill each column's gaps linearly, and its ends with the nearest value."""
    places = np.arange(len(y))
    columns = zip(y.T, known.T, strict=True)
    return np.stack([np.interp(places, places[seen], one[seen]) for one, seen in columns], axis=1)


def krige(x: Floats, known: Mask, rho: float) -> Floats:
    """Fill each column's gaps with their mean, under a first-order autoregression about 0.

    If the nearest known cells lie a rows above and b below, the weight of the one above is
    ρᵃ(1 − ρ²ᵇ)/(1 − ρ²⁽ᵃ⁺ᵇ⁾), and likewise for the one below.
    """
    rows, columns = np.nonzero(~known)
    correlations, values = [], []
    for nearest in nearest_known(known):
        places = nearest[rows, columns]
        exists = (places >= 0) & (places < len(x))
        correlations.append(np.where(exists, rho ** np.abs(places - rows), 0))
        values.append(np.where(exists, x[places.clip(0, len(x) - 1), columns], 0))

    above, below = correlations
    total = above * (1 - below**2) * values[0] + below * (1 - above**2) * values[1]
    filled = x.copy()
    filled[rows, columns] = total / (1 - (above * below) ** 2)
    return filled


def neighbour_correlation(x: Floats, known: Mask) -> float:
    """Return the correlation about 0 between known cells in neighbouring rows."""
    pairs = known[1:] & known[:-1]
    upper, lower = x[:-1][pairs], x[1:][pairs]
    energy = (upper @ upper + lower @ lower) / 2
    return float(upper @ lower / energy) if energy else 0.0


def is_ordered(y: Floats, known: Mask) -> bool:
    """Whether neighbouring rows are alike, beyond chance."""
    means, variances = column_moments(y, known)
    correlation = neighbour_correlation((y - means) / np.sqrt(variances), known)
    # Columns that share their signal are not independent tests, so only the rows are counted.
    # Short series could never pass that test, so 0.3 is enough in any case.
    return bool(correlation > min(Z_THRESHOLD / 2 / np.sqrt(len(y)), 0.3))


class Interpolation(Method):
    """Straight lines: the best on series that share nothing. Every step gives the same."""

    name = "interpolation"
    patience = 1
    uses_order = True

    def __init__(self, y: Floats, known: Mask) -> None:
        self._y = y

    def step(self, known: Mask) -> Floats:
        return interpolate(self._y, known)
