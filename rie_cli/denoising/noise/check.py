"""Checking that what a noise model removes looks like its noise.

One matrix cannot tell noise from signal that no other row shares. Leaving such noise in costs no
more than the input had, while taking such signal out has no bound. The score only says which model
describes Y best, and "all of it is correlated noise" describes peaks very well. So the score
proposes, and this check decides. Each part of a model makes a claim, which is tested by itself.
"""

import numpy as np

from rie_cli.arrays import Floats, Numbers, squared
from rie_cli.denoising.fitting.fit import Fit
from rie_cli.denoising.fitting.residuals import Z_THRESHOLD
from rie_cli.denoising.fitting.shrinking import ENOUGH
from rie_cli.denoising.noise.cap import TOLERANCE, drawn, has_ties, sigma_cap
from rie_cli.denoising.noise.correlation import LONGEST_MEMORY, cosines, noise_spectrum, yule_walker
from rie_cli.denoising.noise.kind import NoiseKind

UNLIKE_WHITE = "is far quieter in some cells or frequencies than in others"

_HARMLESS = 1.8
"""Removing up to twice the variance of the true noise does no harm. This leaves a margin."""
_SKEW, _KURTOSIS = 0.15, 0.3
"""Noise may have this much skew and excess kurtosis, besides chance. Peaks have several units."""
_LEVELS_SLACK = 2.5
"""Levels that are a little off mix Gaussians of several widths, and get this many times that."""
_TEXTURE = 0.25
"""Correlation with this share of its size along the other axis too is a picture's texture."""
_FADED = 0.75
"""Correlated noise was seen to keep over 0.8 of its correlation where it is loud."""
_LEAST_SHARED = 0.02
"""The signal that is kept must be this share of what is removed, besides the noise in it."""
_MEMORY_SLACK = 0.01
"""Noise with the longest memory may be measured this much above it."""
_BAND_STARTS = np.array([0, 1 / 32, 1 / 16, 1 / 8, 1 / 4, 1 / 2, 3 / 4])
"""Octaves, as shares of the frequencies, with the fastest split in two."""
_MISFIT = 1.25
"""A spectrum is of first order if each of those bands is within this factor, besides chance."""
_FLAT = 3
"""Power that varies by less than this factor over a quarter of the frequencies is a floor."""


def objection(kind: NoiseKind, fit: Fit) -> str | None:
    """Return how what a fit removes is unlike this kind of noise, as a clause; or None."""
    if not fit.shrunk.bulk:
        return None
    if kind.counts and has_ties(fit.data):
        return _to_sparse_counts(fit)
    for axis, side in enumerate(fit.noise.sides):
        if side.autoregression and (found := _to_correlation(fit, axis)):
            return found
    if sigma_cap(fit) is not None:
        return UNLIKE_WHITE
    if kind.uneven and (found := _to_levels(fit)):
        return found
    if kind.relative:
        return _to_logarithms(fit)
    return None


def is_texture(fit: Fit, axis: int, across: float) -> bool:
    """Whether the residual correlates along an axis, beside a correlation `across` the other."""
    by_chance = Z_THRESHOLD / np.sqrt(fit.residuals.entries)
    return bool(fit.residuals.axes[axis].correlation[0] > max(_TEXTURE * across, by_chance))


def _to_sparse_counts(fit: Fit) -> str | None:
    """They are far from Gaussian in any basis, but their means bound their variance.

    That of a negative binomial is μ + φμ². Beyond φ = 1 it is rare events that vary.
    """
    counts, means = fit.data.y * fit.data.unit, fit.estimate() * fit.data.unit
    # The estimate is noisy too, so the means that the totals predict are used.
    by_totals = np.outer(counts.mean(axis=1), counts.mean(axis=0)) / counts.mean()
    if squared(counts - means).sum() > _HARMLESS * np.sum(by_totals + by_totals**2):
        return "is a few large counts"
    return None


def _to_correlation(fit: Fit, axis: int) -> str | None:
    """Any ordered signal is correlated too, so this claim is held to more than the others."""
    correlation = fit.noise.sides[axis].autoregression
    assert correlation
    is_one_axis = fit.noise.sides[1 - axis].autoregression is None
    if is_one_axis and is_texture(fit, 1 - axis, abs(correlation.correlations[1])):
        return "is alike along both axes, as a picture's texture is"

    residual = fit.residual()
    power, weights, entries = noise_spectrum(fit, residual, axis)
    quiet_bands = np.sort([band.mean() for band in np.array_split(power, min(16, len(power)))])
    is_harmless = power.mean() < _HARMLESS * quiet_bands[0]
    if not fit.noise.is_even and _fades_where_loud(fit, residual, axis):
        return "is less alike between neighbours where it is loud"
    if is_harmless and fit.shrunk.is_clear:
        return None

    if len(power) < ENOUGH:
        return "lies along too short an axis to be told from smooth signal"
    if not _are_gaussian_series(residual.real if axis == 0 else residual.real.T, fit, axis):
        return "has peaks, steps or tones"

    signal, (m, p) = fit.estimate(), residual.shape
    least = _LEAST_SHARED + fit.gains.sum() * (1 / m + 1 / p)
    if _beyond_trends(signal, axis) < least * _beyond_trends(fit.data.y - signal, axis):
        return "is all that varies"

    first_order = yule_walker(power, weights, 1)
    if first_order.correlations[1] > LONGEST_MEMORY + _MEMORY_SLACK:
        return "drifts like a random walk"
    # White noise under a smooth signal leaves a flat floor. Noise that was averaged has a notch.
    has_floor = quiet_bands[len(quiet_bands) // 4] < _FLAT * quiet_bands[0]
    if has_floor and not _fits(power, first_order.spectrum(len(power)), weights, entries):
        return "may be smooth signal in weaker noise"
    return None


def _fades_where_loud(fit: Fit, residual: Numbers, axis: int) -> bool:
    """Noise correlates alike at every level, while a smooth signal shows only where it is quiet."""
    side, across = fit.noise.sides[axis], np.sqrt(fit.noise.sides[1 - axis].variances)
    series, levels = side.correlate(residual if axis == 0 else residual.T), np.sqrt(side.variances)

    def correlation(x: Numbers) -> float:
        return float(np.vdot(x[1:], x[:-1]).real / squared(x).sum())

    # Levels that differ between neighbours lower a correlation by themselves.
    where_loud = correlation(series * np.outer(levels, across)) / correlation(levels)
    return where_loud / correlation(series) < _FADED


def _are_gaussian_series(white: Floats, fit: Fit, axis: int) -> bool:
    """Test columns as they are when whitened, with their correlation, and as cosines."""
    side = fit.noise.sides[axis]
    correlated = side.correlate(white)
    waves = cosines(correlated)
    waves /= np.maximum(waves.std(axis=1, keepdims=True), 1e-9 * np.abs(waves).max() or 1)
    # Correlated values count as fewer independent ones.
    fewer = white.size / float(np.mean(side.spectrum() ** 2))
    views = (white, white.size), (correlated, fewer), (waves, waves.size)
    return all(_is_gaussian(values, count) for values, count in views)


def _beyond_trends(x: Numbers, axis: int) -> float:
    """Return the sum of squares of the series along an axis, less their mean and each one's trend.

    A trend is the three slowest cosines: a level, a slope and a bend.
    """
    x = x if axis == 0 else x.T
    return float(squared(cosines(x - x.mean(axis=1, keepdims=True))[3:]).sum())


def _fits(power: Floats, model: Floats, weights: Floats, entries: float) -> bool:
    """Whether a spectrum is a multiple of the model's, in each band."""
    ratios = power / model / np.average(power / model, weights=weights)
    starts = np.unique((_BAND_STARTS * len(power)).astype(int))
    in_band = np.add.reduceat(weights, starts)
    misfits = np.abs(np.log(np.add.reduceat(weights * ratios, starts) / in_band))
    by_chance = 3 * np.sqrt(2 * weights.sum() / (entries * in_band))
    return bool((misfits < np.log(_MISFIT) + by_chance).all())


def _to_levels(fit: Fit) -> str | None:
    """Where the spectrum does not show the noise apart, loud rows and columns must be Gaussian."""
    if fit.shrunk.is_clear:
        return None
    weights = [side.variances for side in fit.noise.sides]
    z = fit.residual().real / np.sqrt(1 - fit.leverage())
    count = float(np.prod([w.sum() ** 2 / (w @ w) for w in weights]))
    if not _is_gaussian(z[np.ix_(*map(drawn, weights))], count, _LEVELS_SLACK):
        return "has peaks where it is loud"
    return None


def _to_logarithms(fit: Fit) -> str | None:
    """The large values hold the error, and hardly count among logarithms. So this looks at Y."""
    signal = np.exp(fit.estimate())
    removed = np.exp(fit.data.y) - signal
    total = squared(removed).sum()
    # If ln Y − ln S has the variance v, then Y − S has the mean square S²(e²ᵛ − 2√eᵛ + 1).
    v = np.minimum(fit.sigma**2 * fit.noise.variances() * (1 - fit.leverage()), 10)
    expected = signal**2 * (np.exp(2 * v) - 2 * np.exp(v / 2) + 1)
    scatter = 3 * np.sqrt(2 * np.sum(expected**2))
    largest_cell = np.max(signal**2 * np.expm1(4 * np.sqrt(v)) ** 2)
    if total > _HARMLESS * expected.sum() + scatter + largest_cell:
        return "is far larger at some peaks than elsewhere"

    for side, along in zip(fit.noise.sides, (removed, removed.T), strict=True):
        power = squared(cosines(along)).sum(axis=1) / side.spectrum()
        by_fastest = power[3 * len(power) // 4 :].mean() * len(power)
        if total > TOLERANCE**2 * by_fastest * (1 + scatter / expected.sum()):
            return "is smooth where the values are large"
    return None


def _is_gaussian(values: Floats, count: float, slack: float = 1) -> bool:
    """Test the skew and the kurtosis of values that count as this many independent ones."""
    values = values / (np.abs(values).max() or 1)
    z = (values - values.mean()) / (values.std() or 1)
    squares = z * z
    skew, kurtosis = np.mean(squares * z), np.mean(squares * squares) - 3
    # Their standard errors are √(6/n) and √(24/n), and four of those are allowed.
    is_even = abs(skew) < slack * _SKEW + 4 * np.sqrt(6 / count)
    return bool(is_even and abs(kurtosis) < slack * _KURTOSIS + 4 * np.sqrt(24 / count))
