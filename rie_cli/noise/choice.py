"""Choosing the noise model: the least score wins, with a margin for the simpler model."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from rie_cli.arrays import Floats, Numbers
from rie_cli.fitting.covariance import Covariance, Side
from rie_cli.fitting.fit import Data, Fit
from rie_cli.fitting.residuals import CHANCE, Residuals
from rie_cli.fitting.shrinking import ENOUGH, Shrunk
from rie_cli.noise.counts import fit_counts, is_poisson
from rie_cli.noise.iteration import NoiseIteration, equalized
from rie_cli.noise.noise_model import NoiseModel, logarithms
from rie_cli.noise.parts import Parts
from rie_cli.noise.score import spread

_MARGIN_CLEAR, _MARGIN_BLURRED = 0.25, 1.2
"""The nats that a noise model can gain by describing the signal, for each entry of the signal's
vectors that it rescales: if the noise stands apart from the signal, and if it does not."""
_SURE_GAIN = 0.07
"""No signal was seen to give a part this many nats an entry, so no margin is larger."""
_TEXTURE = 0.02
"""Correlation with this share of its size along the other axis too is a picture's texture."""
_FEWEST = 5
"""With fewer singular values, noise cannot be told from signal at all."""
_TIED = 0.25
"""With this share of the entries equal, as zeros often are, a level could shrink to nothing."""


def may_not_be_white(residuals: Residuals, white: Shrunk) -> bool:
    """Whether a white fit's residuals promise any other model a gain worth its margin.

    A white fit takes a loud row, or a smooth direction of noise, for signal. So rows are judged
    by how well the others predict them, and correlation also by the directions that were taken.
    """
    if white.noisy.sum() < _FEWEST:
        return False
    for sums in residuals.axes:
        count = len(sums.energy)
        prediction_errors = sums.variances / (1 - sums.leverage)
        by_levels = (
            residuals.entries * spread(prediction_errors) - count - CHANCE * np.sqrt(2 * count)
        )
        correlation = max(np.abs(sums.correlation).max(), np.abs(sums.smoothness).max())
        by_correlation = residuals.entries * correlation**2 - CHANCE**2
        for twice_the_gain in by_levels, by_correlation:
            size = np.sqrt(max(twice_the_gain, 0) / residuals.entries)
            if twice_the_gain > _MARGIN_CLEAR * sums.leverage.sum() * count * min(size, 1):
                return True
    return False


def choose_model(white: Fit, counts: Floats | None, try_relative: bool = True) -> NoiseModel:
    """Return the best model, given the white fit. `counts` are the entries, if they may be such."""
    constraints = int(np.sum(~white.shrunk.noisy))
    models = [m for m in _candidates(white, counts, try_relative, constraints) if m.fit.sigma]
    scores = np.array([model.score(constraints) for model in models])
    best = models[scores.argmin()].fit
    chosen = models[np.argmin(scores + [_margin(model, best) for model in models])]
    # What the rounds found to be signal is worth telling, whichever model wins.
    return replace(chosen, spared=models[-1].spared)


def fit_model(data: Data, parts: Parts, counts: Floats) -> NoiseModel:
    """Return the model with the parts that the user named."""
    if parts.counts:
        return NoiseModel(parts, fit_counts(data, counts))
    start = _without_levels(data, parts.relative)
    if not (parts.uneven or parts.correlated) or not start.fit.sigma:
        return replace(start, parts=parts)
    fit = equalized(start.fit) if parts.uneven else start.fit
    rounds = NoiseIteration(fit, parts.uneven, parts.correlated)
    return replace(_as_model(start, rounds, rounds.fit), parts=parts)


def _candidates(
    white: Fit, counts: Floats | None, try_relative: bool, constraints: int
) -> Iterator[NoiseModel]:
    """Yield white noise, counts, and every combination of the other parts that the data suggest."""
    data = white.data
    start = NoiseModel(Parts(), white)
    yield start
    if counts is not None and is_poisson(fit := fit_counts(data, counts)):
        yield NoiseModel(Parts(counts=True), fit)
    if _tied_share(data.y) > _TIED:
        return

    # In a table of a few columns each is a variable of its own, and a row has too few entries.
    uneven = min(data.y.shape) >= ENOUGH
    first = replace(start, fit=equalized(white)) if uneven else start
    if try_relative and not np.iscomplexobj(data.y) and data.y.min() > 0:
        relative = _without_levels(data, relative=True)
        yield relative
        if relative.fit.sigma and relative.score(constraints) < start.score(constraints):
            rival = replace(relative, fit=equalized(relative.fit)) if uneven else relative
            if min(rival.score(constraints), relative.score(constraints)) < first.score(
                constraints
            ):
                first = rival

    rounds = NoiseIteration(first.fit, uneven, correlated=True)
    if rounds.second_axis > _TEXTURE:
        rounds = NoiseIteration(first.fit, uneven, correlated=False)
    noise = rounds.fit.noise
    if not (noise.is_even or noise.is_independent):
        levels_alone = [Side(side.variances) for side in noise.sides]
        series_alone = [Side(np.ones(len(side.variances)), side.series) for side in noise.sides]
        for rows, columns in levels_alone, series_alone:
            yield _as_model(first, rounds, Fit(rounds.fit.data, Covariance(rows, columns)))
    yield _as_model(first, rounds, rounds.fit)


def _without_levels(data: Data, relative: bool) -> NoiseModel:
    """Return the model of white noise, on Y or on ln Y."""
    log_mean = 0.0
    if relative:
        data, log_mean = logarithms(data)
    return NoiseModel(Parts(relative=relative), Fit(data, Covariance.white(data.y.shape)), log_mean)


def _as_model(start: NoiseModel, rounds: NoiseIteration, fit: Fit) -> NoiseModel:
    noise = fit.noise
    parts = replace(start.parts, uneven=not noise.is_even, correlated=not noise.is_independent)
    slow_axes = tuple(axis for axis in (0, 1) if rounds.slow[axis] and noise.sides[axis].series)
    return NoiseModel(parts, fit, start.log_mean, tuple(rounds.spared), slow_axes)


def _tied_share(y: Numbers) -> float:
    """Return the share of the entries that have the commonest value, from a sample."""
    sample = y.flat[np.linspace(0, y.size - 1, min(y.size, 10_007), dtype=int)]
    return float(np.unique(sample, return_counts=True)[1].max() / len(sample))


def _margin(model: NoiseModel, best: Fit) -> float:
    """Return the nats by which a model must beat white noise, given the fit with the best score.

    Chance gives about 10 + 2√m for each part. Besides, real signal is not rotationally invariant,
    so a model gains by evening out the signal's vectors, in proportion to how far it rescales them.
    """
    short_side, parts = min(best.data.y.shape), len(model.parts.names())
    rescaled = float(short_side) if model.parts.relative else 0.0
    for side in model.fit.noise.sides:
        size = max(spread(side.variances) + spread(side.spectrum()), 0)
        rescaled += len(side.variances) * min(np.sqrt(size), 1)

    is_clear = best.shrunk.stands_apart and 2 * best.shrunk.rank < short_side
    each = _MARGIN_CLEAR if is_clear else _MARGIN_BLURRED
    from_signal = min(each * best.gains.sum() * rescaled, parts * _SURE_GAIN * best.data.y.size)
    return float(parts * (10 + 2 * np.sqrt(short_side)) + from_signal)
