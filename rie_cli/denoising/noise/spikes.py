"""Finding the cells that lie far from what the other cells predict."""

import numpy as np
from scipy.special import gammaincc, pdtrc

from rie_cli.arrays import Floats, Mask, Numbers, squared
from rie_cli.denoising.fitting.data import Data
from rie_cli.denoising.fitting.fit import Fit
from rie_cli.denoising.fitting.noise_covariance import NoiseCovariance
from rie_cli.denoising.fitting.shrinking import Rule
from rie_cli.denoising.noise.counts import are_counts
from rie_cli.denoising.noise.levels import refit_variances
from rie_cli.denoising.noise.loud_rows import FALSE_ALARMS

_ROUNDS, _SETTLED = 6, 0.03
"""The robust fit ends after this many rounds, or once its log variance moves by this little."""


def find_spikes(data: Data, known: Mask) -> tuple[Mask, Mask]:
    """Mark the lone outliers among the known entries, and those that gather in a row or column.

    Every row and column keeps an entry that is not marked as lone.
    """
    y = np.where(known, data.y, np.nan)
    # Gaussian noise of this size reaches about √(2 ln n) deviations; in a small matrix, allow 4.
    limit = max(2 * float(np.log(known.sum())), 16)
    prediction, variances = _robust_fit(data.holding(y), known, limit)

    spikes: Mask = known & (squared(y - prediction) > limit * variances)
    if are_counts(y * data.unit):
        spikes &= _unlikely_counts(y * data.unit, prediction * data.unit, variances * data.unit**2)
    gathered = spikes & (are_crowded(spikes)[:, None] | are_crowded(spikes.T))
    spikes &= ~gathered
    for axis in 1, 0:
        spikes &= (known & ~spikes).any(axis, keepdims=True)
    return spikes, gathered


def _robust_fit(data: Data, known: Mask, limit: float) -> tuple[Numbers, Floats]:
    """Return each entry's prediction from the others, and the variance of its miss.

    The rounds start from the medians and lower the scale step by step, so that no spike is ever
    large enough to get a singular vector of its own.
    """
    prediction = np.nanmedian(data.y.real, axis=0) + np.zeros_like(data.y)
    levels, scale = _robust_levels(squared(data.y - prediction)), np.inf
    for number in range(1, _ROUNDS + 2):
        misses: Numbers = np.where(known, data.y - prediction, 0)
        squares = squared(misses) / np.outer(*levels)
        inliers = known & (squares < limit)
        levels = refit_variances(squares * inliers, inliers.astype(float), levels)
        # Without a floor, a matrix with no noise would have every rounding error as a spike.
        levels[1] = np.maximum(levels[1], 1e-26 / np.median(levels[0]))
        before, scale = scale, sum(float(np.mean(np.log(part))) for part in levels)
        if abs(before - scale) < _SETTLED or number > _ROUNDS or not misses.any():
            break

        data.report(f"finding spikes, round {number}")
        # A miss beyond the limit is scaled down by its square. If it is signal, later rounds
        # predict it better, and it comes back within the limit.
        most = np.maximum(limit * np.outer(*levels), 1e-300)
        misses *= most / np.maximum(squared(misses), most)
        cleaned = prediction + misses
        fit = Fit(data.holding(cleaned), NoiseCovariance.of(levels, 1.0), Rule("gd-shrinker"))
        leverage = fit.leverage()
        prediction = (fit.estimate() - leverage * cleaned) / (1 - leverage)
    return prediction, np.outer(*levels)


def _unlikely_counts(counts: Floats, prediction: Floats, variances: Floats) -> Mask:
    """Mark the entries that a skewed law would not give: a gamma, with their mean and variance."""
    rows, columns = np.nanmean(counts, axis=1), np.nanmean(counts, axis=0)
    by_totals = np.outer(rows, columns) / np.nanmean(counts)
    means = np.maximum(np.maximum(prediction, by_totals), 1e-9)
    # In sparse counts most entries are 0, and the robust variance is too. Poisson's is the floor.
    dispersion = min(np.nanmean((counts - prediction) ** 2) / means.mean(), 1)
    variances = (
        np.maximum(variances, dispersion * means) + np.maximum(by_totals - prediction, 0) ** 2
    )
    above = gammaincc(means**2 / variances, np.nan_to_num(counts) * means / variances)
    return np.asarray((above < 0.1 / counts.size) | (counts < prediction))


def are_crowded(outliers: Mask) -> Mask:
    """Mark the rows with more outliers than chance gives, as under a peak that columns share."""
    counts = outliers.sum(axis=1)
    # The rate comes from the other rows, with one more so that it is never 0.
    rate = (counts.sum() - counts + 1) / max(len(counts) - 1, 1)
    chance = pdtrc(np.maximum(counts - 1, 0), rate)
    return np.asarray(chance < FALSE_ALARMS / len(counts))


def _robust_levels(squares: Floats) -> list[Floats]:
    """Return variances of the rows and the columns from medians, or means where those are 0."""

    def typical(part: Floats, axis: int) -> Floats:
        # The median of a squared standard Gaussian is 0.455.
        medians = np.nanmedian(part, axis=axis) / 0.455
        levels = np.where(medians > 0, medians, np.nanmean(part, axis=axis))
        return np.maximum(levels, 1e-12 * (levels.mean() or 1.0))

    columns = typical(squares, 0)
    return [typical(squares / columns, 1), columns]
