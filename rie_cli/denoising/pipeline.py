"""The one route through the denoiser: screen, predict gaps, choose the noise, estimate, report."""

from collections.abc import Callable
from dataclasses import replace

from rie_cli.denoising.analysis import Analysis
from rie_cli.denoising.estimate import estimate_signal
from rie_cli.denoising.gaps import Gaps, predict_gaps, with_correlated_noise, without_spikes
from rie_cli.denoising.report import report_result
from rie_cli.denoising.result import Denoised
from rie_cli.denoising.room import has_room_for_models
from rie_cli.denoising.screening import screen
from rie_cli.denoising.settings import Settings
from rie_cli.denoising.source import Source
from rie_cli.denoising.submatrix import Submatrix
from rie_cli.fitting.covariance import Covariance
from rie_cli.fitting.data import Data, silent
from rie_cli.fitting.fit import Fit
from rie_cli.linear.scaling import balance
from rie_cli.noise.choice import choose_model, fit_model
from rie_cli.noise.kind import NoiseKind
from rie_cli.noise.noise_model import NoiseModel, logarithms
from rie_cli.noise.whiteness import may_not_be_white

_REDRAWS = 2
"""Each redraw removes most of the bias that independent noise in the gaps gives a correlation."""


def denoise_array(
    source: Source, settings: Settings, report: Callable[[str], None] = silent
) -> Denoised:
    """Take the whole route. `report` is called with a few words at each step."""
    return conclude(analyse(source, settings, report))


def analyse(source: Source, settings: Settings, report: Callable[[str], None] = silent) -> Analysis:
    """Screen the matrix, predict its gaps, and choose its noise."""
    part = screen(source, settings, report)
    data = part.data
    if settings.despike and not part.is_noiseless:
        data = without_spikes(data)

    is_relative = settings.kind is not None and settings.kind.relative
    if not is_relative:
        gaps = predict_gaps(data, part.variances, part.sigma)
        model = _choose_noise(data, gaps, part, settings)
        # Under relative noise, gaps are far better predicted from the logarithms.
        is_relative = model.kind.relative and gaps is not None
    if is_relative:
        logs, log_mean = logarithms(data)
        gaps = predict_gaps(logs, None, None)
        model = _choose_noise(logs, gaps, replace(part, holds_counts=False), settings)
        model = replace(model, kind=replace(model.kind, relative=True), log_mean=log_mean)
    return Analysis(source, settings, part, data, gaps, model)


def conclude(analysis: Analysis) -> Denoised:
    """Estimate the signal, write it in the matrix's place, and report."""
    estimate = estimate_signal(analysis)
    change = analysis.part.write(estimate.blocks, analysis.data.known)
    return report_result(analysis, estimate, change)


def _choose_noise(data: Data, gaps: Gaps | None, part: Submatrix, settings: Settings) -> NoiseModel:
    """Return the noise model. Correlated noise is fitted again, with such noise in the gaps."""
    model = _first_model(data, gaps, part, settings)
    for _ in range(_REDRAWS):
        if gaps and not (model.fit.noise.is_independent or model.slow_axes):
            redrawn = with_correlated_noise(model.fit, gaps.known)
            refitted = fit_model(redrawn, model.kind, gaps.predicted.y)
            model = replace(refitted, fit=refitted.fit.under(settings.rule))
    return model


def _first_model(data: Data, gaps: Gaps | None, part: Submatrix, settings: Settings) -> NoiseModel:
    """Return the noise that the user gave or named, or else the one that the data show."""
    predicted = gaps.predicted if gaps else data
    data = gaps.with_noise if gaps else data
    if part.variances is not None:
        noise = Covariance.of(balance(part.variances), 1.0)
        return NoiseModel(NoiseKind(uneven=True), Fit(data, noise, settings.rule))

    named = replace(settings.kind or NoiseKind(), relative=False)
    if named.names() and not part.is_noiseless:
        model = fit_model(data, named, predicted.y)
        return replace(model, fit=model.fit.under(settings.rule))

    data.report("decomposing")
    white = Fit(data, Covariance.white(data.shape, part.sigma), settings.rule)
    if not settings.is_auto or not may_not_be_white(white):
        return NoiseModel(NoiseKind(), white)
    if not has_room_for_models(data.shape):
        return NoiseModel(NoiseKind(), white, lacks_memory=True)
    return choose_model(white, predicted.y if part.holds_counts else None)
