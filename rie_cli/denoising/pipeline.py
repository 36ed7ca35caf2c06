"""Denoising a whole matrix: screen it, fill its gaps, fit the noise, shrink, and report."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from rie_cli.arrays import Floats, Mask, Numbers, rounding
from rie_cli.denoising import validation
from rie_cli.denoising.explanation import LOOKS_WHITE, reason_for
from rie_cli.denoising.gaps import with_gaps
from rie_cli.denoising.given_levels import entry_levels, with_levels
from rie_cli.denoising.modelled import with_model
from rie_cli.denoising.result import Denoised
from rie_cli.denoising.screening import screen, screen_with_gaps
from rie_cli.denoising.settings import Settings
from rie_cli.denoising.submatrix import Names, Submatrix
from rie_cli.denoising.warnings import COVARIANCE, fit_warnings
from rie_cli.denoising.white import WhiteFit
from rie_cli.fitting.constraints import rounding_noise
from rie_cli.fitting.fit import silent
from rie_cli.fitting.shrinking import ENOUGH
from rie_cli.linear.blocks import working_type
from rie_cli.noise.choice import choose_model, fit_model
from rie_cli.noise.counts import are_counts
from rie_cli.noise.kind import NoiseKind
from rie_cli.noise.noise_model import NoiseModel
from rie_cli.noise.spikes import find_spikes
from rie_cli.noise.whiteness import may_not_be_white
from rie_cli.system.memory import has_room, require_room

_MODEL_COPIES, _GAP_COPIES = 16, 22
"""The copies of the matrix that a noise model, and filling, need at their peaks."""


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
    require_room(y.shape, np.iscomplexobj(y), _copies(settings, in_place))
    matrix = y.reshape(-1, y.shape[-1])
    if settings.levels is not None and settings.levels.shape == y.shape:
        settings = replace(settings, levels=settings.levels.reshape(matrix.shape))

    largest, known = validation.scan(matrix, settings.fill)
    gaps = 0 if known is None else int(np.sum(~known))
    out = matrix if in_place else matrix.astype(working_type(y))
    if known is not None:
        out[~known] = np.nan
    if settings.symmetric:
        known = validation.require_symmetric(out, largest, known)
    if settings.kind:
        validation.require_suitable(out, settings.kind)

    sides = screen(out, settings.symmetric) if known is None else screen_with_gaps(out, known)
    unit = float(np.ldexp(1.0, max(np.frexp(largest)[1] - 1, -1000)))
    precision = precision or rounding(y.dtype)
    part = Submatrix(out, sides, unit, precision, rounding_noise(matrix), report, names)
    result = _denoise_screened(part, largest, known, settings)

    if gaps:
        gaps -= int(np.isnan(out).sum())
    warnings = (*_empty_warnings(part), *result.warnings)
    return replace(result, matrix=out.reshape(y.shape), gaps=gaps, warnings=warnings)


def _copies(settings: Settings, in_place: bool) -> int:
    copies = 0 if in_place else 1
    if settings.fill or settings.despike or settings.levels is not None:
        return copies + _GAP_COPIES
    if settings.smooth or (settings.kind and settings.kind.names()):
        return copies + _MODEL_COPIES
    return copies


def _denoise_screened(
    part: Submatrix, largest: float, known: Mask | None, settings: Settings
) -> Denoised:
    """Leave alone a matrix that has no added noise, and denoise any other."""
    if not (largest and min(part.shape)):
        warning = "every row or column is constant, so there is no noise to remove; check the input"
        return _unchanged(part, settings, warning)

    warnings = []
    if known is None and validation.is_covariance(part.matrix, largest, part.rounding):
        if not (settings.kind or settings.white_because) and settings.levels is None:
            return _unchanged(part, settings, f"{COVARIANCE}; it is returned as it is")
        warnings.append(COVARIANCE)
    elif (
        known is None
        and not settings.symmetric
        and len(part.matrix) >= ENOUGH
        and validation.is_symmetric(part.matrix, largest)
    ):
        warnings.append("the matrix is symmetric; if its noise is too, use --symmetric")

    result = part.whole_result(_denoise_submatrix(part, known, settings))
    if settings.symmetric and (known is not None or settings.despike):
        part.matrix[:] = (part.matrix + part.matrix.conj().T) / 2
    return replace(
        result, sigma=settings.sigma or result.sigma, warnings=(*warnings, *result.warnings)
    )


def _denoise_submatrix(part: Submatrix, known: Mask | None, settings: Settings) -> Denoised:
    """Take the cheapest route that the settings and the data allow, and write the estimate."""
    variances: Floats | None = None
    if settings.levels is not None:
        levels = entry_levels(settings.levels, part.matrix.shape, known)
        variances = (levels[part.index] / part.unit) ** 2
    if known is not None:
        known = known[part.index]

    spikes = None
    if settings.despike:
        known = np.ones(part.shape, bool) if known is None else known
        spikes = find_spikes(part.data(), known)
        known = known & ~spikes

    if known is not None and not known.all():
        result = with_gaps(part, known, variances, settings)
    elif variances is not None:
        result = with_levels(part, variances, settings)
    elif settings.kind and settings.kind.names():
        data = part.data()
        result = with_model(part, fit_model(data, settings.kind, data.y), settings)
    else:
        result = _with_best_model(part, settings)
    if spikes is None:
        return result
    return replace(result, spikes=int(spikes.sum()), _spikes=spikes)


def _with_best_model(part: Submatrix, settings: Settings) -> Denoised:
    """Fit white noise, which needs little memory, and compare others if it leaves room for them."""
    white = WhiteFit(part, settings)
    reason = settings.white_because or LOOKS_WHITE
    if not white.shrunk.bulk:
        return replace(white.write(), reason=reason, warnings=tuple(white.shrunk.warnings))

    warnings = fit_warnings(white.shrunk, white.residuals, NoiseKind(), settings)
    if not settings.white_because and may_not_be_white(white.residuals, white.shrunk):
        if has_room(part.shape, _MODEL_COPIES):
            fit = white.in_memory()
            model = choose_model(fit, fit.data.y if are_counts(part.matrix) else None)
            if model.kind.names() or settings.smooth:
                return with_model(part, model, settings)
            reason = reason_for(model, part, settings)
        else:
            reason = "no other model fits in memory"
            warnings.append(f"the noise may not be white, but {reason}; use a part of the matrix")
    if settings.smooth:
        return with_model(part, NoiseModel(NoiseKind(), white.in_memory()), settings)
    return replace(white.write(), reason=reason, warnings=tuple(warnings))


def _unchanged(part: Submatrix, settings: Settings, warning: str) -> Denoised:
    values = np.zeros(min(part.shape))
    if len(values):
        values = np.linalg.svd(part.data().y, compute_uv=False) * part.unit
    sigma = settings.sigma or 0
    return Denoised(
        part.matrix, sigma, 0, values, values, part.shape, (warning,), reason="none is found"
    )


def _empty_warnings(part: Submatrix) -> list[str]:
    return [
        f"nothing is known of {part.places_in_words(axis, side.empty)}, and that part stays empty"
        for axis, side in enumerate(part.sides)
        if len(side.empty)
    ]
