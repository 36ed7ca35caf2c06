"""The third step: taking the noise that the user gave or named, or the one that the data show."""

from dataclasses import replace

from rie_cli.denoising.filling import Gaps, with_correlated_noise
from rie_cli.denoising.fitting.data import Data
from rie_cli.denoising.fitting.fit import Fit
from rie_cli.denoising.fitting.noise_covariance import NoiseCovariance
from rie_cli.denoising.noise.cap import sigma_cap
from rie_cli.denoising.noise.check import UNLIKE_WHITE, objection
from rie_cli.denoising.noise.choice import choose_model, fit_model, refit
from rie_cli.denoising.noise.kind import NoiseKind
from rie_cli.denoising.noise.level_caps import under_capped_levels
from rie_cli.denoising.noise.noise_model import NoiseModel, Refusal
from rie_cli.denoising.noise.whiteness import may_not_be_white
from rie_cli.denoising.room import has_room_for_models
from rie_cli.denoising.settings import Settings
from rie_cli.denoising.submatrix import Submatrix
from rie_cli.maths.linear.scaling import balance

_REDRAWS = 2
"""Each redraw removes most of the bias that independent noise in the gaps gives a correlation."""


def choose_noise(data: Data, gaps: Gaps | None, part: Submatrix, settings: Settings) -> NoiseModel:
    """Return the noise model of `data`, which are the logarithms if the noise is relative."""
    counts = (gaps.predicted if gaps else data) if part.holds_counts else None
    data = gaps.with_noise if gaps else data
    if part.variances is not None:
        noise = NoiseCovariance.of(balance(part.variances), 1.0)
        return NoiseModel(NoiseKind(uneven=True), Fit(data, noise, settings.rule))
    if settings.is_auto:
        return _shown_by_the_data(data, counts, part)

    named = replace(settings.kind or NoiseKind(), relative=False)
    if named.names() and not part.is_noiseless:
        model = _redrawn(fit_model(data, named, gaps.predicted.y if gaps else data.y))
        model = replace(model, fit=model.fit.under(settings.rule))
    else:
        model = NoiseModel(NoiseKind(), _white_fit(data, part, settings))
    # The user's word stands. The check only gives a warning.
    kind = settings.kind or NoiseKind()
    found = objection(kind, model.fit)
    return replace(model, refusal=Refusal(kind, found) if found else None)


def _white_fit(data: Data, part: Submatrix, settings: Settings) -> Fit:
    data.report("decomposing")
    return Fit(data, NoiseCovariance.white(data.shape, part.sigma), settings.rule)


def _shown_by_the_data(data: Data, counts: Data | None, part: Submatrix) -> NoiseModel:
    """Return the best model that passes the check. The last resorts are capped levels, then σ."""
    white = _white_fit(data, part, Settings())
    model = NoiseModel(NoiseKind(), white)
    is_in_doubt = may_not_be_white(white)
    if is_in_doubt and not has_room_for_models(data.shape):
        model = replace(model, lacks_memory=True)
    elif is_in_doubt:
        model = choose_model(white, counts.y if counts else None, _redrawn)
    if not white.shrunk.bulk:
        return model

    # Fitted levels take in signal, unless the spectrum shows their noise apart from it.
    is_blurred = model.kind == NoiseKind(uneven=True) and not model.fit.shrunk.is_clear
    is_unexplained = is_in_doubt and not (model.kind.names() or model.lacks_memory)
    if (is_blurred or is_unexplained) and (capped := under_capped_levels(white)):
        return NoiseModel(NoiseKind(uneven=True), capped, refusal=model.refusal, is_capped=True)
    cap = None if model.kind.names() else sigma_cap(white)
    if cap is None:
        return model
    refusal = model.refusal or Refusal(NoiseKind(), UNLIKE_WHITE)
    # What seemed to be rounding in the smallest singular values may be signal too.
    noise = replace(white.noise, sigma=cap)
    fit = Fit(replace(data, rounding=0.0), noise, None, white.decomposition)
    return replace(model, fit=fit, refusal=refusal, is_capped=True)


def _redrawn(model: NoiseModel) -> NoiseModel:
    """Fit correlated noise again, with such noise drawn into any gaps."""
    known = model.fit.data.known
    for _ in range(_REDRAWS):
        if known is None or model.fit.noise.is_independent or model.slow_axes:
            break
        model = refit(model, with_correlated_noise(model.fit, known))
    return model
