"""Choosing the noise model: the least score wins, with a margin for the simpler model."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from rie_cli.arrays import Floats, Numbers
from rie_cli.fitting.covariance import Covariance, Side
from rie_cli.fitting.data import Data
from rie_cli.fitting.fit import Fit
from rie_cli.fitting.shrinking import ENOUGH
from rie_cli.noise.counts import fit_counts, is_poisson
from rie_cli.noise.iteration import NoiseIteration, equalized
from rie_cli.noise.kind import NoiseKind
from rie_cli.noise.noise_model import NoiseModel, logarithms
from rie_cli.noise.score import log_variance_spread

MARGIN_CLEAR, _MARGIN_BLURRED = 0.25, 2.5
"""The nats that a noise model can gain by describing the signal, for each entry of the signal's
vectors that it rescales: if the noise stands apart from the signal, and if it does not."""
_SURE_GAIN = 0.07
"""No signal was seen to give a part this many nats an entry, so no margin is larger."""
_TEXTURE = 0.02
"""Correlation with this share of its size along the other axis too is a picture's texture."""
_TIED = 0.25
"""With this share of the entries equal, as zeros often are, a level could shrink to nothing."""


def choose_model(white: Fit, counts: Floats | None) -> NoiseModel:
    """Return the best model, given the white fit. `counts` are the entries, if they may be such."""
    constraints = white.constraints
    models = [m for m in _candidates(white, counts, constraints) if m.fit.sigma]
    scores = np.array([model.score(constraints) for model in models])
    best = models[scores.argmin()].fit
    chosen = models[np.argmin(scores + [_margin(model, best) for model in models])]
    # What the rounds found to be signal is worth telling, whichever model wins.
    return replace(chosen, own_variation=models[-1].own_variation)


def fit_model(data: Data, kind: NoiseKind, counts: Floats) -> NoiseModel:
    """Return the model of a kind that the user named. For relative noise, give the logarithms."""
    if kind.counts:
        return NoiseModel(kind, fit_counts(data, counts))
    start = _without_levels(data, relative=False)
    if not start.fit.sigma:
        return replace(start, kind=kind)
    first = _with_first_levels(start, kind.uneven)
    rounds = NoiseIteration(first.fit, kind.uneven, kind.correlated)
    return replace(_as_model(start, rounds, rounds.fit), kind=kind)


def _candidates(white: Fit, counts: Floats | None, constraints: Numbers) -> Iterator[NoiseModel]:
    """Yield white noise, counts, and every combination of the other parts that the data suggest."""
    data = white.data
    start = NoiseModel(NoiseKind(), white)
    yield start
    if counts is not None and is_poisson(fit := fit_counts(data, counts)):
        yield NoiseModel(NoiseKind(counts=True), fit)
    if _tied_share(data.y) > _TIED:
        return

    # In a table of a few columns each is a variable of its own, with no level to compare.
    is_large = min(data.shape) >= ENOUGH
    first = _with_first_levels(start, is_large)
    if is_large and not np.iscomplexobj(data.y) and data.y.min() > 0:
        relative = _without_levels(data, relative=True)
        yield relative
        # Levels and correlation are costly to fit, so only the more promising scale gets them.
        if relative.fit.sigma and relative.score(constraints) < start.score(constraints):
            rival = _with_first_levels(relative, uneven=True)
            least = min(rival.score(constraints), relative.score(constraints))
            if least < first.score(constraints):
                first = rival

    rounds = NoiseIteration(first.fit, is_large, correlated=True)
    if rounds.second_axis > _TEXTURE:
        rounds = NoiseIteration(first.fit, is_large, correlated=False)
    for fit in _with_and_without_each_part(rounds.fit):
        yield _as_model(first, rounds, fit)


def _with_and_without_each_part(fit: Fit) -> Iterator[Fit]:
    """Yield a fit of levels and correlation, after those without any part that is in doubt."""
    sides = fit.noise.sides
    levels = sum(log_variance_spread(side.variances) for side in sides)
    correlation = sum(log_variance_spread(side.spectrum()) for side in sides)
    if not (fit.noise.is_even or fit.noise.is_independent):
        sure = 2 * _SURE_GAIN if _is_clear(fit) else np.inf
        if correlation < sure:
            yield Fit(fit.data, Covariance.of([side.variances for side in sides]))
        if levels < sure:
            rows, columns = (
                Side(np.ones(len(side.variances)), side.autoregression) for side in sides
            )
            yield Fit(fit.data, Covariance(rows, columns))

    # Fine detail is uneven too, so levels are believed only if they exceed what it could give.
    if fit.sigma and fit.noise.is_independent and not _is_clear(fit):
        detail = max(np.abs(sums.correlation).max() for sums in fit.residuals.axes)
        if levels < 1.75 * detail:
            return
    yield fit


def _is_clear(fit: Fit) -> bool:
    """Whether most singular values are noise, and stand apart from the signal."""
    return fit.shrunk.stands_apart and 2 * fit.shrunk.rank < min(fit.data.shape)


def _without_levels(data: Data, relative: bool) -> NoiseModel:
    """Return the model of white noise, on Y or on ln Y."""
    log_mean = 0.0
    if relative:
        data, log_mean = logarithms(data)
    return NoiseModel(
        NoiseKind(relative=relative), Fit(data, Covariance.white(data.shape)), log_mean
    )


def _with_first_levels(model: NoiseModel, uneven: bool) -> NoiseModel:
    return replace(model, fit=equalized(model.fit)) if uneven else model


def _as_model(start: NoiseModel, rounds: NoiseIteration, fit: Fit) -> NoiseModel:
    noise = fit.noise
    parts = replace(start.kind, uneven=not noise.is_even, correlated=not noise.is_independent)
    slow_axes = tuple(
        axis for axis in (0, 1) if rounds.slow[axis] and noise.sides[axis].autoregression
    )
    return NoiseModel(parts, fit, start.log_mean, tuple(rounds.own_variation), slow_axes)


def _tied_share(y: Numbers) -> float:
    """Return the share of the entries that have the commonest value, from a sample."""
    sample = y.flat[np.linspace(0, y.size - 1, min(y.size, 10_007), dtype=int)]
    return float(np.unique(sample, return_counts=True)[1].max() / len(sample))


def _margin(model: NoiseModel, best: Fit) -> float:
    """Return the nats by which a model must beat white noise, given the fit with the best score.

    Chance gives about 10 + 2√m for each part. Besides, real signal is not rotationally invariant,
    so a model gains by evening out the signal's vectors, in proportion to how far it rescales them.
    """
    short_side, parts = min(best.data.shape), len(model.kind.names())
    rescaled = float(short_side) if model.kind.relative else 0.0
    for side in model.fit.noise.sides:
        size = max(log_variance_spread(side.variances) + log_variance_spread(side.spectrum()), 0)
        rescaled += len(side.variances) * min(np.sqrt(size), 1)

    each = MARGIN_CLEAR if _is_clear(best) else _MARGIN_BLURRED
    from_signal = min(each * best.gains.sum() * rescaled, parts * _SURE_GAIN * best.data.y.size)
    return float(parts * (10 + 2 * np.sqrt(short_side)) + from_signal)
