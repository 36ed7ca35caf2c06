"""Gaussian conditionals: EM on the covariance of the shorter side."""

import numpy as np

from rie_cli.arrays import Floats, Mask
from rie_cli.completion.method import Method, column_moments
from rie_cli.linear.blocks import spans

_RIDGE = 0.4
"""Each variable's own variance is added as if from this many samples for each variable."""
_LEAST_OWN = 1e-9
"""No variable's own variance is under this share of its whole, so the inverse stays accurate."""
_MOST_WORK = 3e10
"""The sum of the cubes of the samples' gap counts at which a step takes about two seconds."""


class Conditionals(Method):
    """The best for a few variables, or where each has variation of its own."""

    name = "Gaussian conditionals"
    rounds = 20
    patience = 2
    any_pattern = True

    def __init__(self, y: Floats, known: Mask) -> None:
        self._wide = y.shape[0] < y.shape[1]
        self._y, seen = (y.T, known.T) if self._wide else (y, known)
        self._means, variances = column_moments(self._y, seen)
        self._floor = _LEAST_OWN * variances
        start = np.where(known, y, column_moments(y, known)[0])
        centred = (start.T if self._wide else start) - self._means
        self._precision = np.diag(1 / variances)
        self._update(centred, np.zeros_like(self._precision))

    @classmethod
    def affordable(cls, known: Mask) -> bool:
        gaps = (~known).sum(axis=int(known.shape[0] >= known.shape[1])).astype(float)
        return bool(np.sum(gaps**3) + known.size * min(known.shape) < _MOST_WORK)

    def step(self, known: Mask) -> Floats:
        seen = known.T if self._wide else known
        centred = np.where(seen, self._y - self._means, 0)
        pull, counts = centred @ self._precision, (~seen).sum(axis=1)
        size = len(self._means)
        doubt = np.zeros(size * size)
        for count in np.unique(counts[counts > 0]):
            alike = np.flatnonzero(counts == count)
            for span in spans(len(alike), count**2):
                samples = alike[span]
                gaps = np.nonzero(~seen[samples])[1].reshape(-1, count)
                pairs = gaps[:, :, None] * size + gaps[:, None, :]
                covariance = np.linalg.inv(self._precision.ravel()[pairs])
                index = samples[:, None], gaps
                centred[index] = -np.einsum("sij,sj->si", covariance, pull[index])
                doubt += np.bincount(pairs.ravel(), covariance.ravel(), size * size)
        filled = centred + self._means
        self._update(centred, doubt.reshape(size, size))
        return filled.T if self._wide else filled

    def _update(self, centred: Floats, doubt: Floats) -> None:
        """Refit the mean and the precision to completed samples and their summed covariances."""
        shift = centred.mean(axis=0)
        scatter = (centred - shift).T @ (centred - shift) + doubt
        self._means = self._means + shift
        # The ridge and the own variances depend on each other, and settle at once.
        for _ in range(2):
            own = np.maximum(1 / np.diag(self._precision), self._floor)
            ridge = np.diag(_RIDGE * len(own) * own)
            self._precision = np.asarray(len(centred) * np.linalg.inv(scatter + ridge), float)
