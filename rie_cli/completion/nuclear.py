"""The least nuclear norm: softImpute (Mazumder, Hastie and Tibshirani, 2010)."""

import numpy as np

from rie_cli.arrays import Floats, Mask
from rie_cli.completion.method import Method, column_moments

_FALL = 0.5
"""Each step lowers the penalty by this factor, and the hidden entries say where to stop."""
_ITERATIONS = 8
"""Started from the last penalty's fit, more accelerated iterations than this gain under 1%."""
_MOST_WORK = 3e8
"""The entries times the shorter side at which a step takes about a second."""


class Nuclear(Method):
    """It is convex, so it is seldom the best and never far off."""

    name = "nuclear norm"
    rounds = 16
    patience = 2

    def __init__(self, y: Floats, known: Mask) -> None:
        self._means = column_moments(y, known)[0]
        self._z, self._fit = y - self._means, np.zeros_like(y)
        self._penalty = float(np.linalg.norm(self._z * known, 2))

    @classmethod
    def affordable(cls, known: Mask) -> bool:
        return bool(known.size * min(known.shape) < _MOST_WORK)

    def step(self, known: Mask) -> Floats:
        self._penalty *= _FALL
        return self.finish(known)

    def finish(self, known: Mask) -> Floats:
        before = self._fit
        for number in range(_ITERATIONS):
            ahead = self._fit + number / (number + 3) * (self._fit - before)
            before, self._fit = self._fit, self._shrunk(np.where(known, self._z, ahead))
        return np.asarray(self._fit + self._means)

    def _shrunk(self, matrix: Floats) -> Floats:
        if matrix.shape[0] > matrix.shape[1]:
            return self._shrunk(matrix.T).T
        squares, vectors = np.linalg.eigh(matrix @ matrix.T)
        gains = 1 - self._penalty / np.sqrt(np.maximum(squares, self._penalty**2))
        return np.asarray(vectors * gains @ vectors.T @ matrix)
