"""Poisson noise: each count's variance is its mean, so the counts tell their own levels."""

import numpy as np

from rie_cli.arrays import Floats, Mask, Numbers
from rie_cli.fitting.covariance import Covariance
from rie_cli.fitting.fit import Data, Fit
from rie_cli.linear.blocks import spans
from rie_cli.linear.scaling import balance
from rie_cli.noise.score import nats

_POISSON = 2
"""Counts have Poisson's variance to within this factor. Real ones have somewhat more."""


def are_counts(y: Numbers) -> bool:
    """Whether all entries that are known are whole numbers from 0 up."""
    if np.iscomplexobj(y):
        return False
    blocks = (y[span] for span in spans(*y.shape))
    return not any(((block < 0) | (block > np.floor(block))).any() for block in blocks)


def fit_counts(data: Data, means: Floats) -> Fit:
    """Return the fit under Poisson's variance, or under more if the spectrum clearly shows it.

    Variance beyond Poisson's may be signal, as that between real cells is. It is taken for noise
    only if one white bulk then stands apart from the signal.
    """
    data.report("balancing the counts")
    means = np.maximum(means * data.unit, 0)
    if not means.any():
        return Fit(data, Covariance.white(means.shape))
    poisson = best = _biwhitened(data, means)
    if not poisson.shrunk.stands_apart or dispersion(poisson) > 1:
        for shape in 30, 10, 3, 1:
            # y(y − 1)/(1 + k) estimates the μ²/k that a negative binomial adds to the variance.
            wider = _biwhitened(data, means + np.maximum(means * (means - 1), 0) / (1 + shape))
            if nats(wider) > nats(best):
                break
            best = wider
    if best.shrunk.stands_apart:
        return best
    if not is_poisson(poisson):
        return poisson
    return poisson.with_sigma(1.0)


def _biwhitened(data: Data, variances: Floats) -> Fit:
    """Scale rows and columns until the variances average 1 (Landa, Zhang and Kluger, 2022)."""
    # Sparse counts can be balanced only with a little of row total × column total mixed in.
    totals = [np.maximum(variances.mean(axis), 1e-9 * variances.mean()) for axis in (1, 0)]
    rows, columns = balance(0.98 * variances + 0.02 / variances.mean() * np.outer(*totals))
    return Fit(data, Covariance.of((rows / data.unit, columns / data.unit)))


def dispersion(fit: Fit) -> float:
    """Return the noise's variance over what the counts imply, given a fit of `fit_counts`."""
    return fit.shrunk.bulk.scale**2 if fit.shrunk.bulk else 0.0


def is_poisson(fit: Fit) -> bool:
    """Whether a fit of `fit_counts` shows about the variance that the counts imply."""
    return 1 / _POISSON < dispersion(fit) < _POISSON


def as_counts(estimate: Floats, counts: Floats, known: Mask) -> Floats:
    """Return an estimate with no negative entry, and with the total of the known counts."""
    estimate = np.maximum(estimate, 0)
    if total := estimate.sum(where=known):
        estimate *= counts.sum(where=known) / total
    return estimate
