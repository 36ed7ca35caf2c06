"""A factor model, fitted by variational Bayes (Ilin and Raiko, 2010)."""

import numpy as np

from rie_cli.arrays import Floats, Mask
from rie_cli.completion.method import Method, column_moments
from rie_cli.linear.streams import private_stream
from rie_cli.noise.levels import pooled

_MOST_WORK = 3e9
"""The multiplications of a step, up to a small factor. This sets the number of factors."""
_MOST_FACTORS = 50
"""Past this rank, the other methods do better."""
_DEAD = 1e-3
"""A factor that adds under this share of a line's precision is dropped."""
_LEAST_NOISE = 1e-12
"""Of a column's variance: an exact matrix would run on to 0."""


class Factors(Method):
    """The best at low rank, with few entries or with gaps in runs. Columns are standardized."""

    name = "factors"
    rounds = 60
    patience = 5
    any_pattern = True

    def __init__(self, y: Floats, known: Mask) -> None:
        (m, p), (self._means, variances) = y.shape, column_moments(y, known)
        self._scales = np.sqrt(variances)
        self._z = (y - self._means) / self._scales
        most = min(np.sqrt(_MOST_WORK / (m * p)), np.cbrt(_MOST_WORK / 10 / (m + p)))
        count = int(max(min(most, _MOST_FACTORS, min(m, p) - 1), 1))
        z, basis = self._z * known, private_stream("first factors").standard_normal((m, count))
        for _ in range(3):
            basis = np.linalg.qr(z @ (z.T @ basis))[0]
        self._rows = np.sqrt(m) * basis
        self._row_moments = _outer(self._rows)
        self._sizes = np.full(count, 1.0)
        # Started from too little noise, since too much kills weak factors for good.
        self._noise = np.full(p, 0.05)

    def step(self, known: Mask) -> Floats:
        seen, z = known.astype(float), self._z * known
        loadings, moments, offsets = self._fit_columns(z, seen)
        weights = seen / self._noise
        gram = _summed(weights, moments) + np.eye(len(self._sizes))
        rows, row_moments = _posterior(gram, (weights * (z - offsets)) @ loadings)
        # Turning to where the factors are white and the loadings orthogonal saves many steps.
        root = np.linalg.cholesky(row_moments.mean(axis=0))
        sizes, turn = np.linalg.eigh(root.T @ moments.mean(axis=0) @ root)
        turn = np.linalg.solve(root.T, turn)
        alive = np.mean((rows @ turn) ** 2, axis=0) > _DEAD
        alive[-1] = True
        turn, self._sizes = turn[:, alive], np.maximum(sizes[alive], _LEAST_NOISE)
        self._rows, self._row_moments = rows @ turn, turn.T @ row_moments @ turn
        return np.asarray((rows @ loadings.T + offsets) * self._scales + self._means)

    def _fit_columns(self, z: Floats, seen: Floats) -> tuple[Floats, Floats, Floats]:
        """Refit the noise; return the loadings, their second moments, and the columns' offsets."""
        rows = np.hstack([self._rows, np.ones((len(z), 1))])
        row_moments = _outer(rows)
        row_moments[:, :-1, :-1] = self._row_moments
        gram, pull, counts = _summed(seen.T, row_moments), z.T @ rows, seen.sum(axis=0)
        precision = gram / self._noise[:, None, None] + np.diag(1 / np.append(self._sizes, 1))
        loadings, moments = _posterior(precision, pull / self._noise[:, None])
        left = (z**2).sum(0) - 2 * (loadings * pull).sum(1) + (gram * moments).sum((1, 2))
        variances = np.maximum(left / counts, _LEAST_NOISE) * self._scales**2
        self._noise = pooled(variances, counts) / self._scales**2
        return loadings[:, :-1], moments[:, :-1, :-1], loadings[:, -1]


def _outer(vectors: Floats) -> Floats:
    return vectors[:, :, None] * vectors[:, None, :]


def _summed(weights: Floats, moments: Floats) -> Floats:
    """Return, for each row of weights, the weighted sum of the matrices."""
    return (weights @ moments.reshape(len(moments), -1)).reshape(-1, *moments.shape[1:])


def _posterior(precision: Floats, pull: Floats) -> tuple[Floats, Floats]:
    """Return the means and the second moments of a stack of Gaussians."""
    covariance = np.linalg.inv(precision)
    means = np.einsum("nij,nj->ni", covariance, pull)
    return means, covariance + _outer(means)
