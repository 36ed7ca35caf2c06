"""From a noise model to a result."""

from dataclasses import replace

import numpy as np

from rie_cli.arrays import Mask, Numbers, squared
from rie_cli.denoising.explanation import reason_for
from rie_cli.denoising.result import Denoised, Variances, share_removed
from rie_cli.denoising.settings import Settings
from rie_cli.denoising.submatrix import Submatrix
from rie_cli.denoising.warnings import model_warnings
from rie_cli.noise.counts import are_counts, as_counts
from rie_cli.noise.noise_model import Estimate, NoiseModel, exponential
from rie_cli.smoothing.smoother import ordered_axes


def with_model(part: Submatrix, model: NoiseModel, settings: Settings) -> Denoised:
    """Denoise a submatrix without gaps under a fitted model."""
    model = replace(model, fit=model.fit.under(settings.rule))
    return finish(part, model, model.estimate(model.fit.reweighted(), settings.smooth), settings)


def finish(
    part: Submatrix,
    model: NoiseModel,
    estimate: Estimate,
    settings: Settings,
    known: Mask | None = None,
) -> Denoised:
    """Undo any logarithm, keep counts in their range, write the estimate, and describe it."""
    y = part.data().y
    if known is None:
        known = np.ones(y.shape, bool)
    if model.kind.relative:
        estimate = exponential(estimate, y, known)
    elif model.kind.counts or (model.kind.names() and are_counts(part.matrix)):
        estimate = estimate._replace(signal=as_counts(estimate.signal, y, known))

    part.write(estimate.signal)
    fit = model.fit
    noise, errors = Variances(estimate.noise), Variances(estimate.errors)
    return replace(
        Denoised.of(part.matrix, fit.decomposition[0], fit.shrunk, noise, errors),
        noise=str(model.kind),
        reason=reason_for(model, part, settings),
        smoothed_axes=estimate.smoothed_axes,
        _ordered_axes=ordered_axes(fit.residuals) if fit.shrunk.bulk else (),
        warnings=tuple(model_warnings(model, part, settings)),
        removed=_removed(y, estimate.signal, known),
    )


def _removed(y: Numbers, signal: Numbers, known: Mask) -> float:
    y = np.where(known, y, 0)
    means = y.sum(axis=0) / np.maximum(known.sum(axis=0), 1)
    return share_removed(squared(y - signal).sum(where=known), squared(y - means).sum(where=known))
