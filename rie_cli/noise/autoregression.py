"""Noise along one axis in which each value depends on the few before it."""

from dataclasses import dataclass

import numpy as np
from scipy.fft import dct, idct
from scipy.linalg import solve_toeplitz, toeplitz

from rie_cli.arrays import Floats, Numbers
from rie_cli.fitting.covariance import Side


@dataclass(frozen=True)
class Autoregression(Side):
    """A stationary series of variance 1. Its modes are cosines."""

    correlations: Floats
    """At lags 0 to the order."""
    # A handful of modes hold the error, so shrinking them is a gamble. Half keeps 3/4 of the gain.
    trust = 0.5

    @classmethod
    def of(cls, correlations: Floats, length: int) -> "Autoregression":
        """Return the series of this length whose first correlations are these."""
        return cls(np.ones(length), correlations)

    @property
    def order(self) -> int:
        """How many earlier values each depends on."""
        return len(self.correlations) - 1

    def _filter(self) -> tuple[Floats, Floats]:
        """Return the whitening filter, and the Cholesky factor of the values before it starts."""
        r = self.correlations
        weights = solve_toeplitz(r[:-1], r[1:])
        taps = np.append(1, -weights) / np.sqrt(r[0] - weights @ r[1:])
        return taps, np.asarray(np.linalg.cholesky(toeplitz(r[:-1])), float)

    def whiten(self, x: Numbers) -> Numbers:
        (taps, start), n = self._filter(), self.order
        out = taps[0] * x
        for lag in range(1, n + 1):
            out[n:] += taps[lag] * x[n - lag : -lag]
        out[:n] = np.linalg.solve(start, x[:n])
        return np.asarray(out)

    def restore(self, x: Numbers) -> Numbers:
        (taps, start), n = self._filter(), self.order
        out, weights = np.array(x / taps[0], order="C"), taps[:0:-1] / taps[0]
        out[:n] = start @ x[:n]
        for line in range(n, len(x)):
            out[line] -= weights @ out[line - n : line]
        return out

    def to_modes(self, x: Numbers) -> Numbers:
        # The filter turns cosines into sines, so it is the restored series that is transformed.
        modes = dct(self.restore(x), axis=0, norm="ortho")
        return np.asarray(modes / np.sqrt(self.mode_variances())[:, None])

    def from_modes(self, x: Numbers) -> Numbers:
        return self.whiten(idct(x * np.sqrt(self.mode_variances())[:, None], axis=0, norm="ortho"))

    def mode_variances(self) -> Floats:
        length = len(self.variances)
        # Half a step up, as a peak at 0 that is narrower than a mode spreads over it.
        shifted = self._filter()[0] * np.exp(-0.5j * np.pi * np.arange(self.order + 1) / length)
        return np.asarray(np.abs(np.fft.fft(shifted, 2 * length)[:length]) ** -2)

    def passed(self, gains: Floats) -> Floats:
        variances = self.mode_variances()[:, None]
        return np.asarray(self.variances[:, None] * (variances * gains).sum(0) / variances.sum())

    def precision(self, x: Numbers) -> Numbers:
        (taps, start), n = self._filter(), self.order
        white, out = self.whiten(x), np.zeros_like(x)
        for lag in range(n + 1):
            out[n - lag : len(x) - lag] += taps[lag] * white[n:]
        out[:n] += np.linalg.solve(start.T, white[:n])
        return out
