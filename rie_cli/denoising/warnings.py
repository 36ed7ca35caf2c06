"""Warnings: each says why a result may be wrong, and what the user can do about it."""

import numpy as np

from rie_cli.denoising.settings import Settings
from rie_cli.denoising.submatrix import Submatrix
from rie_cli.errors import counted
from rie_cli.fitting.covariance import AXES
from rie_cli.fitting.residuals import Z_THRESHOLD, AxisSums, Residuals
from rie_cli.fitting.shrinking import Shrunk
from rie_cli.fitting.sigma import BLURRED, warning_on_given
from rie_cli.noise.counts import dispersion, is_poisson
from rie_cli.noise.kind import NoiseKind
from rie_cli.noise.loud_rows import stand_out
from rie_cli.noise.noise_model import NoiseModel
from rie_cli.noise.score import log_variance_spread

COVARIANCE = (
    "this looks like a covariance or correlation matrix, whose error is not added noise; denoise "
    "the samples that it was made from, or use a covariance estimator such as Ledoit and Wolf's"
)
SPARSE_ZEROS = "the entries that a sparse matrix leaves out are taken for zeros, and not filled"
_MATTERS = 0.1
"""A departure from the model of this size, as a share of the noise, can put rmse 30% off."""


def model_warnings(model: NoiseModel, part: Submatrix, settings: Settings) -> list[str]:
    """Return the warnings about a result under a fitted model."""
    fit = model.fit
    if not fit.shrunk.bulk:
        return fit.shrunk.warnings
    if model.kind.counts:
        if is_poisson(fit):
            return []
        return [
            f"the entries have {dispersion(fit):.3g} times the variance of Poisson counts, so they "
            "are scaled or are not counts; give raw counts, or use --noise uneven"
        ]
    if settings.levels is not None:
        return _given_level_warnings(fit.shrunk, fit.residuals)
    found = fit_warnings(fit.shrunk, fit.residuals, model.kind, settings)
    for axis, side in enumerate(fit.noise.sides):
        loud = stand_out(side.variances)
        if loud.any():
            flag = "--keep-row" if axis == 0 else "--keep"
            found.append(
                f"cleaned {part.in_words(axis, loud)} as far noisier than the other {AXES[axis]}s; "
                f"if that variation is real, use {flag} or --noise white"
            )
    return found


def fit_warnings(
    shrunk: Shrunk, residuals: Residuals, parts: NoiseKind, settings: Settings
) -> list[str]:
    """Return the warnings that a fit's spectrum and residuals give."""
    kept_share = (shrunk.error / shrunk.sigma) ** 2 / residuals.entries
    found = list(shrunk.warnings)
    if BLURRED in found:
        if kept_share <= 3 * _MATTERS:
            # Where most of the noise goes in any case, the exact σ matters little.
            found.remove(BLURRED)
        elif not settings.kind:
            # With σ in doubt under the best model, the residuals give nothing more to act on.
            return found

    if residuals.spikes and not settings.despike:
        found.append(
            f"{counted(residuals.spikes, 'cell')} far outside the noise may spoil the result; "
            "if they are spikes and not signal, use --despike"
        )
    elif leftover := _leftover(residuals, parts, kept_share, settings):
        found.append(leftover)
    return found


def _leftover(
    residuals: Residuals, parts: NoiseKind, kept_share: float, settings: Settings
) -> str | None:
    """Say so if what was removed does not look like the model's noise."""
    without_sigma = "" if settings.sigma is None else " without --sigma"
    for axis, sums in enumerate(residuals.axes):
        # If that correlation is lost signal, it adds about its own size to the error.
        correlation = float(np.abs(sums.correlation).max())
        chance = Z_THRESHOLD / np.sqrt(residuals.entries * (1 - min(kept_share, 0.99)))
        # Smoothing has looked for such signal already.
        if not (settings.smooth and not settings.kind) and correlation > max(
            chance, min(1.2 * kept_share, 3 * _MATTERS)
        ):
            flag = ",".join(dict.fromkeys([*parts.names(), "correlated"]))
            fix = (
                "set such parts aside"
                if parts.correlated
                else f"use --smooth, or if it is noise, --noise {flag}{without_sigma}"
            )
            return (
                f"what was removed is alike in neighbouring {AXES[axis]}s, so it may hold fine "
                f"detail, and rmse may be too low; {fix}"
            )
    for axis, sums in enumerate(residuals.axes):
        if _unevenness(sums, residuals.entries) > _MATTERS and not parts.uneven:
            flag = ",".join([*parts.names(), "uneven"])
            return (
                f"what was removed differs in level between {AXES[axis]}s, so rmse may be far off; "
                f"if it is noise, use --noise {flag}{without_sigma}"
            )
    return None


def _unevenness(sums: AxisSums, entries: int) -> float:
    """Return the spread of the rows' variances, less what sampling gives it."""
    count = len(sums.energy)
    freedom = entries / count * np.mean(1 - sums.leverage)
    sampling = (1 + Z_THRESHOLD * np.sqrt(2 / count)) / max(freedom, 1)
    return float(log_variance_spread(sums.variances) - sampling)


def _given_level_warnings(shrunk: Shrunk, residuals: Residuals) -> list[str]:
    assert shrunk.bulk
    fix = "check their order and units, or leave out --sigma"
    if warning_on_given(shrunk.bulk, sigma=1.0, unit=1.0):
        return [f"the noise seems {shrunk.bulk.scale:.3g} times the given levels; {fix}"]
    for axis, sums in enumerate(residuals.axes):
        if _unevenness(sums, residuals.entries) > _MATTERS:
            return [f"over the given levels, the noise still differs between {AXES[axis]}s; {fix}"]
    return []
