"""A cap on σ: white noise has one level in every basis, so the quietest basis bounds it.

Where the signal fills most directions, the singular values put σ far too high. But real signal is
sparse in some basis: in single cells, in differences of neighbours, or in cosines. A median there
sees only the noise.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri, stdtrit

from rie_cli.arrays import Floats, Indices, Numbers, squared
from rie_cli.denoising.fitting.data import Data
from rie_cli.denoising.fitting.fit import Fit
from rie_cli.denoising.fitting.shrinking import ENOUGH
from rie_cli.denoising.noise.correlation import cosines
from rie_cli.maths.linear import blocks

TOLERANCE = 1.2
"""σ may be this factor above a level. Result 1 does more harm than good only from √2 on."""
_STRETCHES, _SAMPLES_IN_A_BLOCK = 4, 8
"""A large matrix is judged on this many stretches of columns, which make an eighth of a block."""
_TIED = 0.25
"""With this share of the entries equal, their median is that one value."""
_CELLS = 10_007
"""Ties are counted in this many cells. It is prime, so that they do not share a few columns."""
_FEWEST = 8
"""An axis shorter than this has no fast frequencies to speak of."""
MEDIAN_SIZE = 0.6745
"""The median of |z| for a standard Gaussian z."""
MEDIAN_ERROR = 1.17
"""The standard error of a level from the median of n values is this over √n."""
_SCATTER = 3 * MEDIAN_ERROR
_WALK = 2.44
"""A random walk's power in the fastest quarter of the frequencies is this many times its fall from
the quarter before."""

_FREEDOMS = np.geomspace(1000, 3, 30)
_TAIL_RATIOS = stdtrit(_FREEDOMS, 0.95) / stdtrit(_FREEDOMS, 0.75)
_OVER_MEDIAN = np.sqrt(_FREEDOMS / (_FREEDOMS - 2)) / stdtrit(_FREEDOMS, 0.75) * MEDIAN_SIZE
"""For Student's laws: the 90% quantile of |t| over its median, and σ over the median's level."""


class _Series(NamedTuple):
    """Rows or columns of the whitened matrix, as the columns of an array."""

    values: Floats
    waves: Floats
    """Their cosines, scaled so that the noise keeps its level."""
    passed: Floats
    """The share of the noise that they keep in each cosine."""
    share: float
    """The share of the values that count as independent, since loud ones count for more."""
    is_residual: bool


class _View(NamedTuple):
    """Series in one basis, scaled so that white noise keeps its level."""

    values: Floats
    may_have_tails: bool
    """Whether heavy-tailed noise stays so in this basis."""


class _Level(NamedTuple):
    """The σ that a view shows for Gaussian noise, and the most that tails and chance allow."""

    gaussian: float
    most: float


class Room(NamedTuple):
    """What the quietest basis shows of σ."""

    level: float
    """That σ, if the noise is Gaussian."""
    most: float
    """The most that heavy tails and chance allow."""
    floor: float
    """What is left at the fast end of a spectrum that still falls there."""


def sigma_cap(fit: Fit) -> float | None:
    """Return a σ that the whitened matrix surely has room for, if it has none for the fit's.

    It is 0 where no noise can be shown at all.
    """
    room = room_for_noise(fit)
    # A spectrum that still falls at its fast end is signal there too, unless the noise is clear.
    # Uneven noise has its loud rows tested instead, since that sign refuses too much of it.
    floor_counts = fit.noise.is_even and not fit.shrunk.is_clear
    if fit.sigma > TOLERANCE * room.most or (floor_counts and fit.sigma > TOLERANCE * room.floor):
        return min(room.floor, room.level)
    return None


def room_for_noise(fit: Fit) -> Room:
    """Return the least that any view of the whitened matrix shows."""
    samples = list(_series(fit))
    # Where the entries take few values, only their cosines are near Gaussian.
    is_discrete = has_ties(fit.data)
    levels = [
        _level(view, sample.share) for sample in samples for view in _views(sample, is_discrete)
    ]
    if not (is_discrete or fit.shrunk.is_clear):
        levels += [_shoulder(sample) for sample in samples if not sample.is_residual]
    return Room(
        level=min((level.gaussian for level in levels), default=np.inf),
        most=min((level.most for level in levels), default=np.inf),
        floor=min(_floor(sample) for sample in samples if sample.is_residual),
    )


def has_ties(data: Data) -> bool:
    """Whether many entries have one value, as zeros often do. A sample decides."""
    entries = data.blocks
    places = np.linspace(0, entries.rows.size * entries.columns.size - 1, _CELLS, dtype=int)
    rows, columns = np.unravel_index(np.unique(places), data.shape)
    sample = entries.matrix[entries.rows[rows], entries.columns[columns]]
    return bool(np.unique(sample, return_counts=True)[1].max() > _TIED * len(sample))


def _sampled_columns(fit: Fit) -> Indices:
    m, p = sorted(fit.data.shape)
    length = max(blocks.BLOCK_ENTRIES // _SAMPLES_IN_A_BLOCK // m // _STRETCHES, 4 * _FEWEST)
    if p <= _STRETCHES * length:
        return np.arange(p)
    starts = np.linspace(0, p - length, _STRETCHES, dtype=int)
    return np.asarray(starts[:, None] + np.arange(length)).ravel()


def _series(fit: Fit) -> Iterator[_Series]:
    """Yield the columns and then the rows: less their medians, and less the strongest directions.

    At most half of all directions are taken out.
    """
    m, p = sorted(fit.data.shape)
    columns = _sampled_columns(fit)
    sample = fit.wide_blocks().read(columns)
    values, vectors = fit.decomposition
    strongest = np.argsort(np.abs(values))[m - min(fit.shrunk.rank, m // 2) :]
    left = vectors[:, strongest]
    parts = left.conj().T @ sample
    rest, right = _real(sample - left @ parts), parts.T / np.abs(values[strongest])
    whole = _real(sample)
    for axis in 0, 1:
        if whole.shape[axis] >= ENOUGH:
            whole = whole - np.median(whole, axis=axis, keepdims=True)

    short, long = fit.noise.sides[::-1] if fit.tall else fit.noise.sides
    short_levels, long_levels = short.variances, long.variances[columns]
    down = _passed(left, short_levels) * (1 - len(strongest) / p)
    along = _passed(right, long_levels) * (1 - len(strongest) / m)
    if fit.noise.is_even:
        # Nothing is checked after white noise, so its test is the stricter: a band that the signal
        # has emptied counts as quiet.
        along = np.full(len(columns), down.mean())
    yield _drawn_series(whole, None, short_levels, long_levels)
    yield _drawn_series(rest, down, short_levels, long_levels)
    yield _drawn_series(whole.T, None, long_levels, short_levels)
    yield _drawn_series(rest.T, along, long_levels, short_levels)


def _cosines_at_levels(white: Numbers, variances: Floats) -> Numbers:
    """Put the levels back first: dividing by them spreads any signal over the frequencies."""
    return cosines(white * np.sqrt(variances / variances.mean())[:, None])


def _passed(vectors: Numbers, variances: Floats) -> Floats:
    """Return the share of the noise in each cosine that lies outside these directions."""
    inside = squared(_cosines_at_levels(vectors, variances)).sum(axis=1)
    return np.asarray(np.maximum(1 - inside, 1e-9))


def _drawn_series(x: Floats, passed: Floats | None, along: Floats, across: Floats) -> _Series:
    """Loud columns hold most of what is removed, so they are drawn more often."""
    x, kept = x[:, drawn(across)], np.ones(len(x)) if passed is None else passed
    waves = _cosines_at_levels(x, along) / np.sqrt(kept)[:, None]
    share = np.prod([side.mean() ** 2 / np.mean(side**2) for side in (along, across)])
    return _Series(x, waves, kept, float(share), is_residual=passed is not None)


def _real(x: Numbers) -> Floats:
    """Return real numbers whose noise has the level of x's, or more: its larger part times √2."""
    if not np.iscomplexobj(x):
        return x
    return np.asarray(np.sqrt(2) * max(x.real, x.imag, key=np.linalg.norm))


def drawn(weights: Floats) -> Indices:
    """Return as many places as there are weights, each about in proportion to its own."""
    steps = (np.arange(len(weights)) + 0.5) / len(weights)
    return np.searchsorted(np.cumsum(weights) / weights.sum(), steps)


def _views(series: _Series, is_discrete: bool) -> Iterator[_View]:
    """Yield the series as cells, second differences, cosines, and each quarter of those."""
    x, passed = series.values, series.passed
    if not is_discrete:
        yield _View(x / np.sqrt(passed.mean()), may_have_tails=True)
    if len(x) < _FEWEST:
        return
    if not is_discrete:
        # The weights 1, −2, 1 multiply the variance of white noise by 6.
        yield _View(np.diff(x, 2, axis=0) / np.sqrt(6 * passed.mean()), may_have_tails=True)
    waves = series.waves
    is_usable = passed > passed.mean() / 2
    yield _View(waves[is_usable], may_have_tails=False)
    for quarter in np.array_split(np.arange(len(x)), 4):
        if is_usable[quarter].any():
            yield _View(waves[quarter[is_usable[quarter]]], may_have_tails=False)


def _level(view: _View, share: float) -> _Level:
    """Heavy tails allow more, as far as the values are like Student's with 3 degrees or more."""
    chance = 1 + _SCATTER / np.sqrt(view.values.size * share)
    if not view.may_have_tails:
        gaussian = _median_level(view.values)
        return _Level(gaussian, chance * gaussian)
    median, high = np.quantile(np.abs(view.values), [0.5, 0.9])
    gaussian = float(median) / MEDIAN_SIZE
    tails = float(np.interp(high / (median or 1), _TAIL_RATIOS, _OVER_MEDIAN))
    return _Level(gaussian, chance * tails * gaussian)


def _shoulder(series: _Series) -> _Level:
    """Return the level on the steeper side of the cells' histogram, as where a signal has a floor.

    Adding a signal to Gaussian noise moves no two quantiles closer (Lewis and Thompson, 1981).
    """
    lowest, low, high, highest = np.quantile(series.values, [0.05, 0.25, 0.75, 0.95])
    level = float(min(low - lowest, highest - high) / (ndtri(0.25) - ndtri(0.05)))
    # Those quantiles scatter twice as much as a median does.
    return _Level(level, level * (1 + 2 * _SCATTER / np.sqrt(series.values.size * series.share)))


def _median_level(values: Floats) -> float:
    return float(np.median(np.abs(values))) / MEDIAN_SIZE


def _floor(series: _Series) -> float:
    """Return the white level that is left at the fast end, once a random walk explains its fall.

    That is the nugget of geostatistics. It is infinite where the spectrum does not fall.
    """
    if len(series.values) < _FEWEST:
        return np.inf
    *_, third, fourth = np.array_split(series.waves, 4)
    before, last = _median_level(third) ** 2, _median_level(fourth) ** 2
    by_chance = last * 2 * _SCATTER * np.sqrt(2 / (fourth.size * series.share))
    if before - last < by_chance:
        return np.inf
    return float(np.sqrt(max(last - _WALK * (before - last + by_chance), 0)))
