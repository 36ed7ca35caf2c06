"""Shrinking each line by its own noise, after Result 1 has shrunk them all alike.

Whitening leaves little signal in a line that was noisy, and restoring magnifies that line's error.
If line i holds tᵢ times the mean signal, and a share n of a singular vector is noise, the best
linear estimate of its entry i is tᵢ/((1 − n)tᵢ + n) times what Result 1 takes.
"""

import numpy as np
from scipy.optimize import minimize_scalar

from rie_cli.arrays import Floats

_EXPONENTS = -0.5, 1.5
"""t is a power of the noise's precision: 1 if the signal is even, 0 if it grows with the noise."""
_EVIDENT = 6
"""A squared entry this many times the noise's shows its own signal, whatever the power says."""
_LINES = 2000
"""The exponent is fitted on about this many lines."""


def noise_shares(xi: Floats, shape: tuple[int, ...]) -> tuple[Floats, Floats]:
    """Return the share of noise in the left and the right vectors, for ξ in units of σ.

    These are the low-rank limits for a signal value x (Benaych-Georges and Nadakuditi, 2012).
    """
    m, p = shape
    x2 = np.sqrt(m * p) * (1 + np.geomspace(1e-6, 1e30, 800))
    shrunk = (x2 - m * p / x2) / np.sqrt((x2 + m) * (1 + p / x2))
    x2 = np.exp(np.interp(np.log(xi), np.log(shrunk), np.log(x2)))
    return m * (1 + p / x2) / (x2 + m), p * (1 + m / x2) / (x2 + p)


def gains(squares: Floats, variances: Floats, shares: Floats) -> Floats:
    """Return a factor for each entry of the vectors, given their squares and each line's noise."""
    logs = np.log(variances)
    if np.ptp(logs) < 1e-9:
        return np.ones((1, 1))
    logs = logs - logs.mean()
    some = slice(None, None, 1 + len(logs) // _LINES)

    def signal(exponent: float) -> Floats:
        t = np.exp(-exponent * logs)
        return np.asarray(t / t.mean())[:, None]

    def surprise(exponent: float) -> float:
        expected = signal(exponent)[some] * (1 - shares) + shares
        return float(np.sum(np.log(expected) + len(logs) * squares[some] / expected))

    t = signal(minimize_scalar(surprise, bounds=_EXPONENTS, options={"xatol": 0.02}).x)
    evident = 1 - _EVIDENT * shares / np.maximum(len(logs) * squares, 1e-300)
    return np.asarray(np.maximum(t / (t * (1 - shares) + shares), evident))
