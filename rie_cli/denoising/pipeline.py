"""Denoising a whole matrix, step by step."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from rie_cli.arrays import Mask, Numbers, rounding
from rie_cli.completion.spikes import find_spikes
from rie_cli.denoising import validation, warnings
from rie_cli.denoising.choice import MODEL_COPIES, Choice, choose, forced
from rie_cli.denoising.core import Core, Names
from rie_cli.denoising.gaps import GAP_COPIES, with_gaps
from rie_cli.denoising.given import entry_levels, with_levels
from rie_cli.denoising.outcome import Outcome
from rie_cli.denoising.result import Denoised
from rie_cli.denoising.screening import screen, screen_with_gaps
from rie_cli.denoising.settings import Settings
from rie_cli.denoising.white import WhiteFit
from rie_cli.fitting.constraints import rounding_noise
from rie_cli.fitting.covariance import silent
from rie_cli.fitting.shrinking import ENOUGH
from rie_cli.linear.blocks import working_type
from rie_cli.noise import MODELS
from rie_cli.system.memory import require_room


def denoise_matrix(
    y: Numbers,
    settings: Settings,
    precision: float | None = None,
    in_place: bool = False,
    report: Callable[[str], None] = silent,
    names: Names = (None, None),
) -> Denoised:
    """Denoise `y`, whose last axis is the columns.

    `precision` is the rounding of its entries, if not that of their type.
    """
    in_place = in_place and y.dtype == working_type(y)
    require_room(y.shape, np.iscomplexobj(y), _copies(settings) + (not in_place))
    matrix = y.reshape(-1, y.shape[-1])
    if settings.levels is not None and settings.levels.shape == y.shape:
        settings = replace(settings, levels=settings.levels.reshape(matrix.shape))
    largest, known = validation.scan(matrix, settings.fill)
    out = matrix if in_place else matrix.astype(working_type(y))
    gaps = 0 if known is None else int((~known).sum())
    if settings.symmetric:
        known = validation.require_symmetric(out, largest, known)
    if settings.noise in MODELS:
        MODELS[settings.noise].require(out)
    sides = screen(out, settings.symmetric) if known is None else screen_with_gaps(out, known)
    unit = float(np.ldexp(1.0, max(np.frexp(largest)[1] - 1, -1000)))
    stored = precision or rounding(y.dtype), rounding_noise(matrix)
    core = Core(out, sides, unit, *stored, report, names)
    if not (largest and min(core.shape)):
        doubt = "every row or column is constant, so there is no noise to remove; check the input"
        result = _unchanged(core, settings, doubt)
    elif known is None and warnings.is_covariance(out, largest, core.rounding):
        result = _covariance(core, settings)
    else:
        plain = known is None and not settings.symmetric and len(out) >= ENOUGH
        hint = plain and validation.is_symmetric(out, largest)
        outcome = _route(core, known, settings)
        outcome.doubts += ["the matrix is symmetric; if its noise is too, use --symmetric"] * hint
        result = _result(core, outcome, settings)
    left = int(np.isnan(out).sum()) if gaps else 0
    return replace(result, matrix=out.reshape(y.shape), gaps=gaps - left)


def _copies(settings: Settings) -> int:
    if settings.fill or settings.despike or settings.levels is not None:
        return GAP_COPIES
    return MODEL_COPIES if settings.noise in MODELS else 0


def _route(core: Core, known: Mask | None, settings: Settings) -> Outcome:
    """Fit the core by the cheapest route that the settings and the data allow."""
    models = [model for model in MODELS.values() if model.suits(core.matrix)]
    variances, spikes = None, 0
    if settings.levels is not None:
        levels = entry_levels(settings.levels, core.matrix.shape, known)
        variances = (levels[core.index] / core.unit) ** 2
    known = None if known is None else known[core.index]
    if settings.despike:
        seen = np.ones(core.shape, bool) if known is None else known
        outlying = find_spikes(core.data(), seen)
        known, spikes = seen & ~outlying, int(outlying.sum())
    if known is not None and not known.all():
        outcome = with_gaps(core.data(), known, variances, models, settings)
    elif variances is not None:
        outcome = with_levels(core.data(), variances, settings.rule)
    else:
        if settings.noise in MODELS:
            choice = forced(MODELS[settings.noise], core.data(), settings)
        else:
            white = WhiteFit(core, settings)
            choice = choose(white, core.data, models, settings)
            if not choice.fit:
                return _white(core, white, choice, settings)
        assert choice.fit
        outcome = Outcome.of(choice, choice.fit)
    outcome.spikes = spikes
    outcome.doubts += _diagnosed(core, outcome.choice, settings, MODELS["counts"] in models)
    return outcome


def _white(core: Core, white: WhiteFit, choice: Choice, settings: Settings) -> Outcome:
    outcome = white.write(core.matrix, choice)
    if white.shrunk.bulk and not settings.despike:
        outcome.doubts += warnings.spike_doubts(white.evidence)
    return outcome


def _diagnosed(core: Core, choice: Choice, settings: Settings, is_counts: bool) -> list[str]:
    fit, model = choice.fit, choice.model
    if not (fit and fit.shrunk.bulk) or (model and model.first):
        return []
    doubts = [] if settings.despike else warnings.spike_doubts(fit.evidence)
    if model and is_counts:
        doubts += warnings.dispersion_doubts(fit)
    return doubts + (warnings.flattened_doubts(fit, core) if model else [])


def _covariance(core: Core, settings: Settings) -> Denoised:
    """Leave a covariance matrix alone, unless the user has said how to treat it."""
    if settings.noise == "auto" and not settings.white_because and settings.levels is None:
        return _unchanged(core, settings, f"{warnings.COVARIANCE}; it is returned as it is")
    outcome = _route(core, None, settings)
    outcome.doubts.insert(0, warnings.COVARIANCE)
    return _result(core, outcome, settings)


def _unchanged(core: Core, settings: Settings, doubt: str) -> Denoised:
    values = np.zeros(min(core.shape))
    if len(values):
        values = np.linalg.svd(core.data().y, compute_uv=False) * core.unit
    doubts, sigma = (doubt, *_empty_lines(core)), settings.sigma or 0
    return Denoised(
        core.matrix, sigma, 0, values, values, core.shape, doubts, reason="none is found"
    )


def _empty_lines(core: Core) -> list[str]:
    return [
        f"nothing is known of {core.listed(axis, lines.empty)}, so nothing is filled in there"
        for axis, lines in enumerate(core.sides)
        if len(lines.empty)
    ]


def _result(core: Core, outcome: Outcome, settings: Settings) -> Denoised:
    """Put the estimate in its place, and every figure in the data's units."""
    out, unit, shrunk, choice = core.matrix, core.unit, outcome.shrunk, outcome.choice
    if outcome.estimate is not None:
        out[core.index] = outcome.estimate * unit
        if settings.symmetric:
            out[:] = (out + out.conj().T) / 2
    core.copy_repeats(out)
    errors = core.spread(outcome.errors)
    filled = np.prod(
        [1 - len(lines.empty) / n for lines, n in zip(core.sides, out.shape, strict=True)]
    )
    sigma = float(np.sqrt(outcome.noise.line_means(0).mean()))
    scale = unit * (sigma / shrunk.sigma if choice.fit and shrunk.sigma else 1)
    return Denoised(
        out,
        settings.sigma or sigma * unit,
        float(np.sqrt(errors.line_means(0).mean() / filled) * unit),
        outcome.values[::-1] * scale,
        shrunk.xi[::-1] * scale,
        core.shape,
        (*_empty_lines(core), *outcome.doubts, *choice.doubts),
        choice.name,
        choice.reason,
        shrunk.rank,
        spikes=outcome.spikes,
        held_out_rmse=outcome.held_out and float(np.sqrt(outcome.held_out) * unit),
        _noise=core.spread(outcome.noise),
        _errors=errors,
    )
