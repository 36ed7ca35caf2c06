"""Denoising a matrix with gaps.

The gaps are predicted first. Noise of the size found around them is then drawn into them, so that
the noise models, which need every entry, can be fitted and compared as usual. The known entries
are denoised without those draws.
"""

from dataclasses import replace

import numpy as np

from rie_cli.arrays import Floats, Mask, Numbers, squared
from rie_cli.completion.blend import Completed, complete
from rie_cli.completion.calibration import calibrated
from rie_cli.completion.kriging import krige
from rie_cli.completion.method import column_moments
from rie_cli.completion.patterns_of_gaps import gaps_hold_low_values, unlinked
from rie_cli.denoising.given_levels import given_model, weighted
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
from rie_cli.noise.iteration import ROUNDS
from rie_cli.noise.kind import NoiseKind
from rie_cli.noise.levels import refit_variances
from rie_cli.noise.noise_model import Estimate, NoiseModel, logarithms
from rie_cli.noise.whiteness import may_not_be_white

_FEWEST_CHECKED = 20
"""Fewer hidden cells than this do not give the error even to 30%."""


def with_gaps(
    part: Submatrix, known: Mask, variances: Floats | None, settings: Settings
) -> Denoised:
    """Estimate every entry. `variances` are the noise's, if the user gave levels."""
    data = replace(part.data(), known=known)
    data.y[~known] = np.nan
    counts = are_counts(part.matrix)

    relative = settings.kind is not None and settings.kind.relative
    if not relative:
        completed = complete(data.y, known, data.report)
        model = _noise_model(replace(data, y=completed.matrix), known, variances, counts, settings)
        relative = model.kind.relative
    if relative:
        data, _ = logarithms(data)
        completed = complete(data.y, known, data.report)
        model = _noise_model(replace(data, y=completed.matrix), known, None, False, settings)
    data = replace(data, y=completed.matrix)

    # Slow variation shows that neighbours share signal, which the predictions have used already.
    if model.fit.noise.is_independent or model.slow_axes:
        estimate = _with_predicted_gaps(model, data, known, variances, settings)
        if len(completed.squares) > 1:
            # Beside slow variation, fast variation may be signal too. Half of it is taken so.
            noise = estimate.noise / 2 if model.slow_axes else estimate.noise
            errors = calibrated(estimate.errors, noise, known, completed, model.fit)
            errors[known] = np.minimum(errors, estimate.noise)[known]
            estimate = estimate._replace(errors=errors)
    else:
        model, estimate = _with_correlated_noise(model, data, known, settings)
    estimate, warnings = _check_pattern(estimate, known, completed)

    model = replace(model, kind=replace(model.kind, relative=relative))
    squares, hidden = completed.squares, completed.hidden
    if relative:
        squares = squares * part.data().y[hidden.rows, hidden.columns] ** 2
    held_out_rmse = float(np.sqrt(squares.mean())) if len(squares) > 1 else None
    result = finish(part, model, estimate, settings, known)
    return replace(result, held_out_rmse=held_out_rmse, warnings=(*warnings, *result.warnings))


def _check_pattern(
    estimate: Estimate, known: Mask, completed: Completed
) -> tuple[Estimate, list[str]]:
    """Warn of the gaps' pattern, and put column means where nothing is linked."""
    warnings = []
    if len(completed.squares) < _FEWEST_CHECKED:
        warnings.append(
            "too few known cells could be hidden to check the fill, so its errors are a guess; "
            "treat it as rough, or use more rows and columns"
        )
    apart = unlinked(known)
    if apart.any():
        y = completed.matrix
        means = np.sum(y, axis=0, where=known) / known.sum(axis=0)
        variances = np.sum(squared(y - means), axis=0, where=known) / known.sum(axis=0)
        signal = np.where(apart, means, estimate.signal)
        estimate = estimate._replace(
            signal=signal, errors=np.where(apart, variances, estimate.errors)
        )
        warnings.append(
            "the known cells fall into batches that share no row or column, so the gaps between "
            "them got column means; measure some rows or columns in two batches to link them"
        )
    elif not np.iscomplexobj(completed.matrix) and gaps_hold_low_values(completed.matrix, known):
        warnings.append(
            "the gaps seem to hold the low values, as under a detection limit, so their estimates "
            "are too high; cap them at that limit, or put a share of it in the gaps yourself"
        )
    return estimate, warnings


def _noise_model(
    data: Data, known: Mask, variances: Floats | None, counts: bool, settings: Settings
) -> NoiseModel:
    """Return the model of the noise, fitted with noise drawn into the gaps."""
    if variances is not None:
        return given_model(_with_draws(data, known, variances), variances)
    sigma = None if settings.sigma is None else settings.sigma / data.unit
    drawn = _with_draws(data, known, sigma**2 if sigma else _variances_around_gaps(data, known))
    if settings.kind and (parts := replace(settings.kind, relative=False)).names():
        return fit_model(drawn, parts, data.y)

    white = Fit(drawn, Covariance.white(known.shape, sigma), settings.rule)
    is_auto = not (settings.kind or settings.white_because)
    if is_auto and white.shrunk.bulk and may_not_be_white(white.residuals, white.shrunk):
        return choose_model(white, data.y if counts else None)
    return NoiseModel(NoiseKind(), white)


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


def _with_predicted_gaps(
    model: NoiseModel, data: Data, known: Mask, variances: Floats | None, settings: Settings
) -> Estimate:
    """Denoise the known entries, and keep the predictions in the gaps unless those are smoothed."""
    fit = _final_fit(model, data, settings)
    if variances is not None:
        fit = weighted(fit, variances, known, settings.rule)
    seen = known.mean(axis=1), known.mean(axis=0)
    # The filled entries have no noise, so the errors are those of the fit with noise drawn in.
    estimate = model.estimate(model.fit.reweighted(), settings.smooth, seen)
    signal = model.estimate(fit, settings.smooth).signal
    if not estimate.smoothed_axes:
        signal = np.where(known, signal, data.y)
    noise = estimate.noise if variances is None else variances
    return estimate._replace(signal=signal, noise=noise)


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
        model = fit_model(refilled(model.fit.estimate() + noise), model.kind, data.y)
    fit = model.fit
    for number in range(1, ROUNDS // 2 + 1):
        data.report(f"filling under correlated noise, round {number}")
        fit = _final_fit(model, refilled(fit.estimate()), settings)
    return model, model.estimate(fit, settings.smooth, (known.mean(axis=1), known.mean(axis=0)))
