"""Denoising a matrix with gaps.

The gaps are predicted first. Noise of the size found around them is then drawn into them, so that
the noise models, which need every entry, can be tested and fitted as usual. The known entries
are denoised without those draws.
"""

from dataclasses import replace

import numpy as np

from rie_cli.arrays import Floats, Mask, Numbers, squared
from rie_cli.completion.blend import Completed, complete
from rie_cli.completion.method import column_moments
from rie_cli.denoising.choice import Choice, choose, forced
from rie_cli.denoising.given import with_levels
from rie_cli.denoising.outcome import Outcome
from rie_cli.denoising.result import Variances
from rie_cli.denoising.settings import Settings
from rie_cli.fitting.covariance import Data, Noise
from rie_cli.fitting.fit import Fit
from rie_cli.linear.scaling import balance
from rie_cli.noise import MODELS
from rie_cli.noise.kriging import draw, krige
from rie_cli.noise.noise_model import NoiseModel
from rie_cli.noise.uneven import refit

GAP_COPIES = 18
"""The copies of the matrix that filling needs at its peak."""
_LEVEL_ROUNDS, _SETTLED = 6, 0.1
"""The draws need only rough levels: the rounds end when the log variance moves by this little."""
_LEAST_FREE = 0.1
"""A known entry is taken to keep at least this share of its noise as residual."""
_REDRAWS, _LAST_ROUNDS = 4, 6
"""Rounds that refit correlated noise to fresh draws, and then the signal to none."""
_STANDARD_ERRORS = 2
"""The estimated error in the gaps is held this close to what the hidden entries show."""


def with_gaps(
    data: Data, known: Mask, variances: Floats | None, models: list[NoiseModel], settings: Settings
) -> Outcome:
    """Estimate every entry. `variances` are the noise's, if the user gave levels."""
    completed = complete(data.y, known, data.report)
    data = replace(data, y=completed.matrix)
    if variances is not None:
        drawn = _with_draws(data, known, variances)
        outcome = with_levels(data, variances, settings.rule, known, drawn)
    else:
        outcome = _modelled(data, known, models, settings)
    assert outcome.estimate is not None
    if not outcome.choice.fit or outcome.choice.fit.noise.independent:
        model, predicted = outcome.choice.model, completed.matrix[~known]
        outcome.estimate[~known] = model.bounded(predicted) if model else predicted
    _account_for_gaps(outcome, known, completed)
    return outcome


def _modelled(data: Data, known: Mask, models: list[NoiseModel], settings: Settings) -> Outcome:
    sigma = settings.sigma and settings.sigma / data.unit
    drawn = _with_draws(data, known, sigma**2 if sigma else _residual_variances(data, known))
    white = Noise.white(known.shape, sigma)
    if settings.noise in MODELS:
        choice = forced(MODELS[settings.noise], drawn, settings)
    else:
        plain = Fit(drawn, white, settings.rule)
        choice = choose(plain, lambda: drawn, models, settings)
    if choice.fit and not choice.fit.noise.independent:
        outcome = _correlated(choice, data, known, settings)
        if settings.noise in MODELS or not outcome.choice.doubts:
            return outcome
        # Correlation that may be signal predicts the gaps, so it is not taken out of them.
        doubt = f"{choice.reason}, or else the signal is so (--noise {choice.name} removes it)"
        choice = choose(
            plain, lambda: drawn, [m for m in models if m is not choice.model], settings
        )
        choice.reason = choice.reason if choice.fit else doubt
        choice.doubts = [doubt, *(d for d in choice.doubts if "--noise correlated" not in d)]
    fit = choice.fit = choice.fit or plain
    noise = replace(fit.noise, sigma=fit.sigma or None)
    return Outcome.of(choice, fit, Fit(data, noise, settings.rule, reweight=True))


def _with_draws(data: Data, known: Mask, variances: Floats | float) -> Data:
    white = Noise.white(known.shape)
    draws = draw(white, data.y, np.random.default_rng(1)) * np.sqrt(variances) * ~known
    return replace(data, y=data.y + draws, undrawn=data.y)


def _residual_variances(data: Data, known: Mask) -> Floats:
    """Return the noise's variance from the known entries, starting from too much."""
    seen = known.astype(float)
    share = np.outer(*balance(seen))
    levels = [np.ones(len(seen)), column_moments(data.y.real, known)[1]]
    for number in range(1, _LEVEL_ROUNDS + 1):
        data.report(f"noise around the gaps, round {number}")
        fit = Fit(data, Noise.of(levels, 1.0))
        free = np.maximum(1 - fit.leverage() / share, _LEAST_FREE) * seen
        before, levels = levels, refit(squared(fit.residual()) * seen, free, levels)
        if abs(sum(np.log(a / b).mean() for a, b in zip(levels, before, strict=True))) < _SETTLED:
            break
    return np.outer(*levels)


def _correlated(choice: Choice, data: Data, known: Mask, settings: Settings) -> Outcome:
    """Stochastic EM: the noise in a gap follows from that around it."""
    assert choice.fit and choice.model
    fit, rng = choice.fit, np.random.default_rng(2)

    def refilled(signal: Numbers) -> Data:
        y = data.y.copy()
        y[~known] = signal[~known] + krige(fit.noise, data.y - signal, known)
        return replace(data, y=y)

    for _ in range(_REDRAWS):
        drawn = refilled(fit.estimate() + fit.sigma * draw(fit.noise, data.y, rng))
        again = forced(choice.model, drawn, settings)
        fit = again.fit or fit
    if settings.noise == "auto":
        again.reason = again.reason.removeprefix("as asked; ")
    final, noise = fit, replace(fit.noise, sigma=fit.sigma or None)
    for number in range(1, _LAST_ROUNDS + 1):
        data.report(f"filling under correlated noise, round {number}")
        final = Fit(refilled(final.estimate()), noise, settings.rule, reweight=True)
    return Outcome.of(again, fit, final)


def _account_for_gaps(outcome: Outcome, known: Mask, completed: Completed) -> None:
    """Raise the errors for the entries that were not seen, and hold them to the hidden ones."""
    fit, hidden, squares = outcome.choice.fit, completed.hidden, completed.squares
    assert fit
    noise = outcome.noise.dense()
    errors = fit.error_variances((known.mean(axis=1), known.mean(axis=0)))
    if len(squares) > 1:
        outcome.held_out = float(squares.mean())
    if len(squares) > 1 and fit.noise.independent:
        excess = squares - noise[hidden]
        margin = _STANDARD_ERRORS * excess.std() / np.sqrt(len(excess))
        expected = errors[hidden].mean()
        if expected > excess.mean() + margin > 0:
            errors *= (excess.mean() + margin) / expected
        errors[~known] += max(excess.mean() - margin - expected, 0)
    outcome.errors = Variances(np.where(known, np.minimum(errors, noise), errors))
