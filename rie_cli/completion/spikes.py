"""Finding the cells that lie far from what the other cells predict."""

from dataclasses import replace

import numpy as np

from rie_cli.arrays import Floats, Mask, Numbers, squared
from rie_cli.fitting.covariance import Data, Noise
from rie_cli.fitting.fit import Fit
from rie_cli.fitting.shrinking import Rule
from rie_cli.noise.uneven import refit

_LEAST_LIMIT = 4
"""A spike is this many deviations out, or more where Gaussian noise of this size would reach."""
_ROUNDS = 12
"""Each round lowers the scale, so no spike is ever large enough to get a vector of its own."""
_SETTLED = 0.02
"""The fall of the log variance at which the rounds end."""
_LEAST_VARIANCE = 1e-26
"""That of rounding, for entries up to about 1."""
_MEDIAN_SQUARE = 0.455
"""The median of the square of a standard Gaussian."""


def find_spikes(data: Data, known: Mask) -> Mask:
    """Mark the outlying entries among the known ones. Every line keeps one."""
    y = np.where(known, data.y, np.nan)
    limit = max(_LEAST_LIMIT**2, 2 * float(np.log(known.sum())))
    prediction = np.nanmedian(y.real, axis=0) + np.zeros_like(y)
    levels, before = _robust_levels(squared(y - prediction)), np.inf
    for number in range(1, _ROUNDS + 2):
        misses: Numbers = np.where(known, y - prediction, 0)
        squares = squared(misses) / np.outer(*levels)
        calm = known & (squares < limit)
        levels = refit(squares * calm, calm.astype(float), levels)
        # An exact matrix would run on to 0, and every rounding error be a spike.
        levels[1] = np.maximum(levels[1], _LEAST_VARIANCE / np.median(levels[0]))
        scale = sum(float(np.mean(np.log(part))) for part in levels)
        if abs(before - scale) < _SETTLED or number > _ROUNDS:
            break
        if not misses.any():
            break
        data.report(f"finding spikes, round {number}")
        # An outlying entry pulls less the further out it is, so that signal can win it back.
        misses *= np.minimum(limit * np.outer(*levels) / np.maximum(squared(misses), 1e-300), 1)
        cleaned, before = prediction + misses, scale
        fit = Fit(replace(data, y=cleaned), Noise.of(levels, 1.0), Rule("gd-shrinker"))
        leverage = fit.leverage()
        prediction = (fit.estimate() - leverage * cleaned) / (1 - leverage)
    spikes: Mask = squared(misses) > limit * np.outer(*levels)
    for axis in 1, 0:
        spikes &= (known & ~spikes).any(axis, keepdims=True)
    return spikes


def _robust_levels(squares: Floats) -> list[Floats]:
    """Return variances of the rows and the columns from medians, or means where those are 0."""

    def typical(part: Floats, axis: int) -> Floats:
        medians = np.nanmedian(part, axis=axis) / _MEDIAN_SQUARE
        levels = np.where(medians > 0, medians, np.nanmean(part, axis=axis))
        return np.maximum(levels, 1e-12 * (levels.mean() or 1.0))

    columns = typical(squares, 0)
    return [typical(squares / columns, 1), columns]
