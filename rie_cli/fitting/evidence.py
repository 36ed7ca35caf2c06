"""A fit's residuals, reduced to the few sums that the noise models' tests need."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from rie_cli.arrays import Floats, Mask, Numbers, squared

_LAGS = 1, 2
"""Lines this far apart are compared. One lag alone can cancel, as in a resonance."""
_MOST_NULL = 0.75
"""A constraint spreads over lines. One that lies in a single line is that line being quiet."""
_MOST_LEVERAGE = 0.999
"""1 − leverage is divided by."""
_SPIKE_MARGIN = 3
"""A spike is this many deviations past the largest that Gaussian noise would give."""
_OWN_VECTOR = 0.5
"""An entry with this share of a pair of singular vectors is a spike that leaves no residual."""
_SMOOTH, _STRONGEST = 0.15, 3
"""Neighbours correlate by more than this in a smooth vector; so many vectors are the strongest."""
_SUSPECTS = 50
"""Such entries are sought among this many rows and columns of the highest leverage."""


@dataclass(frozen=True)
class Lines:
    """The rows, or the columns."""

    energy: Floats
    """Each line's sum of squared residuals, in units of σ²."""
    freedom: Floats
    """What that sum would be in white noise, up to one factor."""
    leverage: Floats
    correlation: Floats
    """Between neighbours, at each lag, beyond what the fit itself puts there."""
    taken: Floats
    """What it puts there, negated: large if it has taken the smooth directions."""
    smoothness: float
    """The correlation of neighbours in the fit's strongest vectors, or its weaker half if less."""


@dataclass(frozen=True)
class Evidence:
    """What is left of a matrix once a fit's signal is taken out."""

    sides: tuple[Lines, Lines]
    kurtosis: float
    spikes: int

    @property
    def textured(self) -> bool:
        """Whether the signal is smooth both ways, like a picture, whose detail is no noise."""
        return all(lines.smoothness > _SMOOTH for lines in self.sides)

    def transposed(self) -> "Evidence":
        """Return the evidence of the transposed matrix."""
        return Evidence(self.sides[::-1], self.kurtosis, self.spikes)


def null_shares(vectors: Numbers, live: Mask) -> Floats:
    """Return how much of each line exact constraints take, given all the singular vectors."""
    return np.asarray(np.minimum(squared(vectors[:, ~live]).sum(axis=1), _MOST_NULL))


def gather(
    left: Numbers,
    blocks: Iterable[tuple[Numbers, Numbers]],
    entries: int,
    nulls: Floats,
    rank: int,
) -> Evidence:
    """Reduce blocks of columns, each a residual over σ and its part of the right vectors.

    Vectors come scaled by √(ξ/y), weakest first; the last `rank` stand above the noise.
    """
    u = _leverage(left)
    free = (1 - u) * (1 - nulls)
    limit = (np.sqrt(2 * np.log(entries)) + _SPIKE_MARGIN) ** 2
    row_energy, products = np.zeros(len(left)), np.zeros((2, len(_LAGS)))
    energies, leverages, overlaps, fourth, spikes = [], [], np.zeros(len(_LAGS)), 0.0, 0
    smooth = np.array([_smooth_sums(left, rank), np.zeros((2, 2))])
    for residual, right in blocks:
        smooth[1] += _smooth_sums(right, rank)
        v, squares = _leverage(right), squared(residual)
        row_energy += squares.sum(axis=1)
        energies.append(squares.sum(axis=0))
        leverages.append(v)
        products += _lagged(residual), _lagged(residual.T)
        overlaps += _lagged(right)
        fourth += float(np.einsum("ij,ij", squares, squares))
        squares /= free[:, None]
        squares /= 1 - v
        # Where the fit keeps most directions, that freedom is too small by one factor.
        spikes += int(np.count_nonzero(squares > limit * max(np.minimum(squares, limit).mean(), 1)))
        spikes += _own_vectors(left, right, u, v, entries)
    v, total = np.concatenate(leverages), row_energy.sum() or 1.0
    freedoms = free * (1 - v).sum(), (1 - v) * free.sum()
    made = _lagged(left) / (1 - u).sum(), overlaps / (1 - v).sum()
    beyond = products / total + made
    smoothness = (smooth[..., 0] / np.maximum(smooth[..., 1], 1e-300)).min(axis=1)
    rows, columns = (
        Lines(energy, freedoms[axis], leverage, beyond[axis], made[axis], float(smoothness[axis]))
        for axis, (energy, leverage) in enumerate([(row_energy, u), (np.concatenate(energies), v)])
    )
    return Evidence((rows, columns), fourth * entries / total**2, spikes)


def _leverage(vectors: Numbers) -> Floats:
    return np.asarray(np.minimum(squared(vectors).sum(axis=1), _MOST_LEVERAGE))


def _lagged(x: Numbers) -> Floats:
    """Return the sums of products of rows at each lag."""
    mirror = x.conj() if np.iscomplexobj(x) else x
    return np.array([np.einsum("ij,ij", x[lag:], mirror[:-lag]).real for lag in _LAGS])


def _smooth_sums(vectors: Numbers, rank: int) -> Floats:
    """Return the neighbours' products and the squares, for the strongest and the weaker vectors."""
    above = vectors[:, -max(rank, 1) :]
    groups = above[:, -_STRONGEST:], above[:, : rank // 2 + 1]
    return np.array([[_lagged(group)[0], squared(group).sum()] for group in groups])


def _own_vectors(left: Numbers, right: Numbers, u: Floats, v: Floats, entries: int) -> int:
    if np.median(u) > _OWN_VECTOR / 2:
        return 0
    shares = left[np.argsort(u)[-_SUSPECTS:]] @ right[np.argsort(v)[-_SUSPECTS:]].T
    # In a small matrix any entry is a fair share of the vectors.
    chance = (np.sqrt(2 * np.log(entries)) + 1) / np.sqrt(max(len(u), entries / len(u)))
    return int(np.count_nonzero(np.abs(shares) > max(_OWN_VECTOR, chance)))
