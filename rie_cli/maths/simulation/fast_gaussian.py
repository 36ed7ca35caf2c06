"""A matrix with the singular values of a Gaussian one, applied by fast transforms."""

import numpy as np
import scipy
from numpy.random import Generator

from rie_cli.arrays import Floats

_ANGLES = 2**14
"""On a grid of this many angles, the quantiles are right to about 1e-8."""


class FastGaussian:
    """A = L Σ R, in place of a matrix with independent entries of variance 1/columns.

    Σ holds the quantiles of that matrix's singular values, and L and R are random and orthogonal.
    """

    def __init__(self, rng: Generator, rows: int, columns: int) -> None:
        self._left, self._right = _Rotation(rng, rows), _Rotation(rng, columns)
        count, longer = sorted([rows, columns])
        self._values = np.sqrt(marchenko_pastur_quantiles(count, count / longer) * longer / columns)

    def times(self, vector: Floats) -> Floats:
        """Return A x."""
        return self._left.undo(self._scaled(self._right.apply(vector), self._left.length))

    def transposed_times(self, vector: Floats) -> Floats:
        """Return Aᵀ r."""
        return self._right.undo(self._scaled(self._left.apply(vector), self._right.length))

    def _scaled(self, vector: Floats, length: int) -> Floats:
        scaled, count = np.zeros(length), len(self._values)
        np.multiply(vector[:count], self._values, out=scaled[:count])
        return scaled


class _Rotation:
    """Twice over: random signs, a cosine transform, and a random permutation.

    A transform is slow at a length with a large prime factor, so each covers the longest stretch
    at which it is fast. The first starts at the head, and the second ends at the tail.
    """

    def __init__(self, rng: Generator, length: int) -> None:
        self.length, fast = length, scipy.fft.prev_fast_len(length, real=True)
        self._stretches = slice(0, fast), slice(length - fast, length)
        self._signs = 1 - 2 * rng.integers(2, size=(2, length), dtype=np.int8)
        # The first permutation leaves the tail where the second transform will reach it.
        head = np.append(rng.permutation(fast), np.arange(fast, length))
        self._orders = head, rng.permutation(length)

    def apply(self, vector: Floats) -> Floats:
        for signs, stretch, order in zip(self._signs, self._stretches, self._orders, strict=True):
            vector = vector * signs
            vector[stretch] = scipy.fft.dct(vector[stretch], norm="ortho", overwrite_x=True)
            vector = vector.take(order)
        return vector

    def undo(self, vector: Floats) -> Floats:
        for step in 1, 0:
            stretch, before = self._stretches[step], np.empty(self.length)
            before[self._orders[step]] = vector
            before[stretch] = scipy.fft.idct(before[stretch], norm="ortho", overwrite_x=True)
            vector = np.multiply(before, self._signs[step], out=before)
        return vector


def marchenko_pastur_quantiles(count: int, ratio: float) -> Floats:
    """Return the quantiles (i + ½)/count of that law, of mean 1, for a ratio c of at most 1.

    With x = 1 + c − 2√c cos φ, the angle φ has the density (2/π) sin²φ/x.
    """

    def value(angle: Floats) -> Floats:
        return np.asarray((1 - ratio**0.5) ** 2 + 4 * ratio**0.5 * np.sin(angle / 2) ** 2)

    ends = np.linspace(0, np.pi, _ANGLES + 1)
    middles = (ends[1:] + ends[:-1]) / 2
    masses = np.append(0, np.cumsum(np.sin(middles) ** 2 / value(middles)))
    return value(np.interp((np.arange(count) + 0.5) / count, masses / masses[-1], ends))
