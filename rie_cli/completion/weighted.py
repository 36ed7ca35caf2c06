"""Noise with a known level for each entry, which need not be a row's times a column's."""

from dataclasses import replace

import numpy as np

from rie_cli.arrays import Floats, Mask, Numbers, squared
from rie_cli.completion.passing import pass_message
from rie_cli.fitting.covariance import Data, Noise
from rie_cli.fitting.fit import Fit
from rie_cli.linear.scaling import balance

_ROUNDS = 12
_GAIN = 1e-3
"""The rounds end when the error of predicting each entry from the others falls by less."""


def weigh_entries(data: Data, variances: Floats, known: Mask, fit: Fit) -> Fit:
    """Improve a fit under separable levels by trusting each entry as far as its own allows."""
    fits, leverage = [fit], fit.leverage()
    prediction = (fit.estimate() - leverage * data.y) / (1 - leverage)
    least, noise = np.inf, fit.noise

    def denoise(effective: Numbers) -> tuple[Numbers, Floats]:
        nonlocal leverage
        fits[1:] = [Fit(replace(data, y=effective), noise, reweight=True)]
        leverage = fits[1].leverage()
        return fits[1].estimate(), leverage

    first = None
    for number in range(1, _ROUNDS + 1):
        data.report(f"weighing the entries, round {number}")
        doubt = np.outer(*(side.variances for side in noise.sides)) * leverage / (1 - leverage)
        trust = known / (variances + doubt)
        first = trust if first is None else first
        error = float(np.sum(first * squared(data.y - prediction)))
        if not error < least:
            break
        fits[0] = fits[-1]
        if error > (1 - _GAIN) * least:
            break
        least, (rows, columns) = error, balance(trust)
        free = 1 - leverage
        noise = Noise.of((free.mean(1) / rows, free.mean(0) / free.mean() / columns), 1.0)
        _, prediction = pass_message(data.y, trust / np.outer(rows, columns), prediction, denoise)
    return fits[0]
