"""The fourth step: estimating the signal under the noise that was chosen."""

from dataclasses import replace

import numpy as np

from rie_cli.arrays import squared
from rie_cli.completion.calibration import calibrated
from rie_cli.denoising.analysis import Analysis
from rie_cli.denoising.entry_weights import weigh_entries
from rie_cli.denoising.gaps import Gaps
from rie_cli.denoising.in_blocks import white_estimate
from rie_cli.denoising.result import Variances, WideEstimate
from rie_cli.fitting.fit import Fit
from rie_cli.fitting.shrinking import Rule
from rie_cli.linear.blocks import Blocks
from rie_cli.noise.counts import as_counts
from rie_cli.noise.noise_model import Estimate, exponential


def estimate_signal(analysis: Analysis) -> WideEstimate:
    """Return Ŝ, with the variances of the noise and of the error that remains."""
    model, gaps, data = analysis.model, analysis.gaps, analysis.data
    if not (model.kind.names() or gaps or analysis.settings.smooth):
        return white_estimate(model.fit)

    if gaps:
        estimate = _with_gaps(analysis, gaps)
    else:
        estimate = model.estimate(_final_fit(model.fit, analysis), analysis.settings.smooth)
    if analysis.part.variances is not None:
        estimate = estimate._replace(noise=analysis.part.variances)

    known = gaps.known if gaps else np.ones(data.shape, bool)
    if model.kind.relative:
        estimate = exponential(estimate, data.y, known)
    elif model.kind.counts or (model.kind.names() and analysis.part.holds_counts):
        estimate = estimate._replace(signal=as_counts(estimate.signal, data.y, known))

    signal = estimate.signal
    if data.symmetric:
        signal = (signal + signal.conj().T) / 2
    noise, errors = Variances(estimate.noise), Variances(estimate.errors)
    return WideEstimate(Blocks.whole(signal).wide(), noise, errors, estimate.smoothed_axes)


def _final_fit(fit: Fit, analysis: Analysis) -> Fit:
    """Shrink each row and column by its own noise, and each entry if its level was given."""
    fit = fit.reweighted()
    variances = analysis.part.variances
    if variances is None or analysis.settings.rule != Rule():
        return fit
    return weigh_entries(fit, variances)


def _with_gaps(analysis: Analysis, gaps: Gaps) -> Estimate:
    """Denoise the matrix with its gaps predicted, and calibrate the errors on the hidden cells."""
    model, settings, known = analysis.model, analysis.settings, gaps.known
    noise = replace(model.fit.noise, sigma=model.fit.sigma)
    fit = _final_fit(Fit(gaps.predicted, noise, settings.rule), analysis)
    signal = model.estimate(fit, settings.smooth).signal

    # The predictions hold no noise, so the errors are those of the fit with noise drawn in.
    seen = known.mean(axis=1), known.mean(axis=0)
    estimate = model.estimate(model.fit.reweighted(), settings.smooth, seen)
    errors = estimate.errors
    if len(gaps.completed.squares) > 1:
        variances = estimate.noise if analysis.part.variances is None else analysis.part.variances
        errors = calibrated(errors, variances, known, gaps.completed, model.fit)
        errors[known] = np.minimum(errors, variances)[known]

    # A prediction from correlated neighbours holds some of their noise, and is denoised with them.
    holds_noise = not noise.is_independent and not model.slow_axes
    if not (holds_noise or estimate.smoothed_axes):
        signal = np.where(known, signal, gaps.predicted.y)

    if gaps.unlinked.any():
        y = gaps.predicted.y
        means = np.mean(y, axis=0, where=known)
        signal = np.where(gaps.unlinked, means, signal)
        errors = np.where(gaps.unlinked, np.mean(squared(y - means), axis=0, where=known), errors)
    return estimate._replace(signal=signal, errors=errors)
