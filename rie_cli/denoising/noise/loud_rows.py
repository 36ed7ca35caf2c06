"""Telling a loud row of noise from a row with variation of its own.

One matrix cannot tell noise from signal that no other row shares. Leaving such noise in costs no
more than the input had, while taking such signal out has no bound. So a row may be called loud
only if what that removes is Gaussian and has no memory, or is no less so than in the quiet rows.
"""

import numpy as np
from scipy.special import log_ndtr, ndtr

from rie_cli.arrays import Floats, Mask, Numbers, squared
from rie_cli.denoising.fitting.fit import Fit
from rie_cli.denoising.fitting.residuals import Z_THRESHOLD
from rie_cli.maths.linear.blocks import spans
from rie_cli.maths.linear.streams import private_stream

FALSE_ALARMS = 0.002
"""The share of matrices in which a row of pure noise is taken to have structure."""


def structured_rows(residual: Numbers, variances: Floats) -> Mask:
    """Mark the loud rows that are not like noise."""
    limit = np.log(len(variances) / FALSE_ALARMS)
    loud = variances > np.median(variances)

    quiet = np.flatnonzero(~loud)
    quiet = quiet[:: 1 + len(quiet) // 200]
    tested = np.append(np.flatnonzero(loud), quiet)
    surprise = np.zeros(len(variances))
    for span in spans(len(tested), residual.shape[1]):
        surprise[tested[span]] = _surprise(residual[tested[span]].real)
    # −ln of a p-value is exponential, and the larger of two has a median of 1.23.
    inflation = max(float(np.median(surprise[quiet])) / 1.23, 1)
    return np.asarray(loud & (surprise > inflation * limit))


def large_variables(fit: Fit, axis: int) -> Mask:
    """Mark the loud rows (0) or columns (1) that are no broken channels, as their signal is large.

    It must stand out from that of the others, and from their own noise.
    """
    signal = squared(fit.estimate()).mean(axis=1 - axis)
    noise = fit.sigma**2 * fit.noise.variances().mean(axis=1 - axis)
    # The most that the square of a Gaussian loading reaches, over its median.
    most = 2 * np.log(len(signal) / FALSE_ALARMS) / 0.455
    is_large = signal > np.maximum(most * np.median(signal), noise)
    return np.asarray(is_large & stand_out(fit.noise.sides[axis].variances))


def without_gaps(residual: Numbers, known: Mask) -> Numbers:
    """Put Gaussian noise of each row's own level in its gaps, so that they show no structure."""
    levels = np.sqrt(np.sum(residual.real**2, axis=1, where=known) / known.sum(axis=1))
    draws = private_stream("structure").standard_normal(residual.shape)
    return np.where(known, residual, levels[:, None] * draws)


def stand_out(variances: Floats) -> Mask:
    """Mark the rows that are far louder than the spread of the others allows."""
    logs = np.log(variances / np.median(variances))
    deviation = 1.48 * np.median(np.abs(logs))
    return np.asarray(logs > max(Z_THRESHOLD * deviation, np.log(2)))


def _surprise(rows: Floats) -> Floats:
    """Return −ln of each row's chance under white Gaussian noise, by the worse of two tests."""
    centred = rows - rows.mean(axis=1, keepdims=True)
    standardized = centred / np.maximum(centred.std(axis=1, keepdims=True), 1e-300)
    return np.asarray(np.maximum(_memory(standardized), _shape(standardized)))


def _memory(rows: Floats) -> Floats:
    """Test the correlation of neighbours, which a step, a baseline or a clock has."""
    z = np.einsum("ij,ij->i", rows[:, 1:], rows[:, :-1]) / np.sqrt(rows.shape[1])
    return np.asarray(-np.log(2) - log_ndtr(-np.abs(z)))


def _shape(rows: Floats) -> Floats:
    """Test for peaks and skew: Anderson and Darling's A², whose tail is near exp(1.29 − 5.7A²)."""
    n = rows.shape[1]
    below = ndtr(np.sort(rows, axis=1).clip(-8, 8))
    logs = np.log(below * (1 - below[:, ::-1]))
    a2 = -n - logs @ (2 * np.arange(n) + 1) / n
    return np.asarray(5.7 * a2 - 1.29)
