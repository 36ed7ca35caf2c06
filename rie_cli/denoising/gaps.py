"""Denoising a matrix with gaps.

The gaps are predicted first. Noise of the size found around them is then drawn into them, so that
the noise models, which need every entry, can be fitted and compared as usual. The known entries
are denoised without those draws.
"""

from dataclasses import replace

import numpy as np

from rie_cli.arrays import Floats, Mask, Numbers, squared
from rie_cli.completion.blend import Completed, complete
from rie_cli.completion.kriging import krige
from rie_cli.completion.method import column_moments
from rie_cli.denoising.given import given_model, weighted
from rie_cli.denoising.modelled import finish
from rie_cli.denoising.result import Denoised
from rie_cli.denoising.settings import Settings
from rie_cli.denoising.submatrix import Submatrix
from rie_cli.fitting.covariance import Covariance
from rie_cli.fitting.fit import Data, Fit
from rie_cli.linear.scaling import balance
from rie_cli.linear.streams import private_stream
from rie_cli.noise.choice import choose_model, fit_model
from rie_cli.noise.counts import are_counts
from rie_cli.noise.first_look import may_not_be_white
from rie_cli.noise.iteration import ROUNDS
from rie_cli.noise.levels import refit_variances
from rie_cli.noise.noise_model import Estimate, NoiseModel, logarithms
from rie_cli.noise.parts import Parts


def with_gaps(
    part: Submatrix, known: Mask, variances: Floats | None, settings: Settings
) -> Denoised:
    """Estimate every entry. `variances` are the noise's, if the user gave levels."""
    data = part.data()
    data.y[~known] = np.nan
    counts = are_counts(part.matrix)

    relative = settings.parts is not None and settings.parts.relative
    if not relative:
        completed = complete(data.y, known, data.report)
        model = _noise_model(replace(data, y=completed.matrix), known, variances, counts, settings)
        relative = model.parts.relative
    if relative:
        data, _ = logarithms(data)
        completed = complete(data.y, known, data.report)
        model = _noise_model(replace(data, y=completed.matrix), known, None, False, settings)
    data = replace(data, y=completed.matrix)

    if model.fit.noise.is_independent:
        estimate = _with_independent_noise(model, data, known, variances, settings)
    else:
        model, estimate = _with_correlated_noise(model, data, known, settings)
    estimate = _checked_errors(estimate, known, completed, model)

    model = replace(model, parts=replace(model.parts, relative=relative))
    squares = completed.squares
    if relative:
        squares = squares * part.data().y[completed.hidden] ** 2
    held_out_rmse = float(np.sqrt(squares.mean())) if len(squares) > 1 else None
    return replace(finish(part, model, estimate, settings, known), held_out_rmse=held_out_rmse)


def _noise_model(
    data: Data, known: Mask, variances: Floats | None, counts: bool, settings: Settings
) -> NoiseModel:
    """Return the model of the noise, fitted with noise drawn into the gaps."""
    if variances is not None:
        return given_model(_with_draws(data, known, variances), variances)
    sigma = None if settings.sigma is None else settings.sigma / data.unit
    drawn = _with_draws(data, known, sigma**2 if sigma else _variances_around_gaps(data, known))
    if settings.parts and (parts := replace(settings.parts, relative=False)).names():
        return fit_model(drawn, parts, data.y)

    white = Fit(drawn, Covariance.white(known.shape, sigma), settings.rule)
    is_free = not (settings.parts or settings.white_because) and white.shrunk.bulk
    if is_free and may_not_be_white(white.residuals, white.shrunk):
        return choose_model(white, data.y if counts else None)
    return NoiseModel(Parts(), white)


def _with_draws(data: Data, known: Mask, variances: Floats | float) -> Data:
    draws = Covariance.white(known.shape).draw(
        private_stream("noise in the gaps"), np.iscomplexobj(data.y)
    )
    drawn = data.y + draws * np.sqrt(variances)
    if not np.iscomplexobj(drawn) and (least := data.y[known].min()) > 0:
        # Positive data stay so, or their noise could not be found to be relative.
        drawn = np.maximum(drawn, least)
    return replace(data, y=np.where(known, data.y, drawn))


def _variances_around_gaps(data: Data, known: Mask) -> Floats:
    """Return the noise's variance from the known entries, starting from too much."""
    seen = known.astype(float)
    share = np.outer(*balance(seen))
    levels = [np.ones(len(seen)), column_moments(data.y.real, known)[1]]
    for number in range(1, ROUNDS // 2 + 1):
        data.report(f"measuring the noise around the gaps, round {number}")
        fit = Fit(data, Covariance.of(levels, 1.0))
        free = np.maximum(1 - fit.leverage() / share, 0.1) * seen
        before, levels = levels, refit_variances(squared(fit.residual()) * seen, free, levels)
        # The draws need only rough levels.
        if abs(sum(np.log(a / b).mean() for a, b in zip(levels, before, strict=True))) < 0.1:
            break
    return np.outer(*levels)


def _final_fit(model: NoiseModel, data: Data, settings: Settings) -> Fit:
    noise = replace(model.fit.noise, sigma=model.fit.sigma or None)
    return Fit(data, noise, settings.rule).reweighted()


def _with_independent_noise(
    model: NoiseModel, data: Data, known: Mask, variances: Floats | None, settings: Settings
) -> Estimate:
    fit = _final_fit(model, data, settings)
    if variances is not None:
        fit = weighted(fit, variances, known, settings.rule)
    estimate = model.estimate(fit, settings.smooth)
    errors = model.fit.reweighted().error_variances((known.mean(axis=1), known.mean(axis=0)))
    noise = estimate.noise if variances is None else variances
    return Estimate(np.where(known, estimate.signal, data.y), noise, errors)


def _with_correlated_noise(
    model: NoiseModel, data: Data, known: Mask, settings: Settings
) -> tuple[NoiseModel, Estimate]:
    """Stochastic EM: the noise in a gap follows from that around it."""
    rng = private_stream("correlated noise in the gaps")

    def refilled(signal: Numbers) -> Data:
        y = data.y.copy()
        y[~known] = signal[~known] + krige(model.fit.noise, data.y - signal, known)
        return replace(data, y=y)

    for _ in range(ROUNDS // 3):
        noise = model.fit.sigma * model.fit.noise.draw(rng, np.iscomplexobj(data.y))
        model = fit_model(refilled(model.fit.estimate() + noise), model.parts, data.y)
    fit = model.fit
    for number in range(1, ROUNDS // 2 + 1):
        data.report(f"filling under correlated noise, round {number}")
        fit = _final_fit(model, refilled(fit.estimate()), settings)
    return model, model.estimate(fit, settings.smooth, (known.mean(axis=1), known.mean(axis=0)))


def _checked_errors(
    estimate: Estimate, known: Mask, completed: Completed, model: NoiseModel
) -> Estimate:
    """Hold the errors to within two standard errors of what the hidden entries show."""
    hidden, errors = completed.hidden, estimate.errors
    if len(completed.squares) > 1 and model.fit.noise.is_independent:
        excess = completed.squares - estimate.noise[hidden]
        margin = 2 * excess.std() / np.sqrt(len(excess))
        expected = errors[hidden].mean()
        if expected > excess.mean() + margin > 0:
            errors *= (excess.mean() + margin) / expected
        errors[~known] += max(excess.mean() - margin - expected, 0)
    return estimate._replace(errors=np.where(known, np.minimum(errors, estimate.noise), errors))
