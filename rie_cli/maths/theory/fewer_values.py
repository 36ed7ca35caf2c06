"""Fewer terms for a sum over thousands of values, whose summand has known poles.

The values are halved again and again. A group that is far from every pole is replaced by its Gauss
rule, which has the same first moments.
"""

import math
from collections.abc import Iterator

import numpy as np

from rie_cli.arrays import Complexes, Floats, Indices, Mask

_NODES = 8
_APART = 1.0
"""A group's distance from a pole, over its width. The error is then 5.8^(−16), or 6e-13."""
_TARGETS = 96
"""So many sums, whose poles lie near each other, share their terms."""
_CHUNK = 30_000
"""Terms summed at a time, to stay in the cache."""
WORTH_IT = 400
"""A list that is shorter than this is summed as it is."""


class Groups:
    """Ascending values with their weights, in a tree of groups."""

    def __init__(self, values: Floats, weights: Floats) -> None:
        self._whole = values, weights
        if len(values) < WORTH_IT:
            return
        starts, stops, parents = [0], [len(values)], [0]
        rules: list[Floats] = []
        while len(rules) < len(starts):
            place = len(rules)
            start, stop = starts[place], stops[place]
            rules.append(_gauss_rule(values[start:stop], weights[start:stop]))
            if stop - start > _NODES:
                middle = start + _NODES * math.ceil((stop - start) / (2 * _NODES))
                starts += [start, middle]
                stops += [middle, stop]
                parents += [place, place]
        self._values, self._weights = np.transpose(rules, (1, 0, 2))
        self._low, self._high = values[starts], values[np.array(stops) - 1]
        self._parents = np.array(parents)
        is_exact = np.subtract(stops, starts) <= _NODES
        self._needed = np.where(is_exact, 0, _APART * (self._high - self._low))

    def terms(self, poles: Complexes) -> Iterator[tuple[Indices | slice, Floats, Floats]]:
        """Yield some targets, with the values and weights for those. Each has a column of poles."""
        if (count := len(self._whole[0])) < WORTH_IT:
            step = _CHUNK // count
            for start in range(0, poles.shape[1], step):
                yield slice(start, start + step), *self._whole
            return

        poles = np.sort(np.nan_to_num(poles), axis=0)
        order = np.argsort(poles[-1].real)
        for start in range(0, len(order), _TARGETS):
            targets = order[start : start + _TARGETS]
            real, height = poles.real[:, targets], np.abs(poles.imag[:, targets]).min(1)[:, None]
            left, right = real.min(axis=1)[:, None], real.max(axis=1)[:, None]
            beside = np.maximum(np.maximum(self._low - right, left - self._high), 0)
            chosen = self._largest((np.maximum(beside, height) >= self._needed).all(axis=0))
            yield targets, self._values[chosen].ravel(), self._weights[chosen].ravel()

    def narrowest(self, count: int) -> tuple[Floats, Floats, Floats]:
        """Return about so many values and weights, and the ends of the groups that they replace."""
        widest = np.sort(self._needed)[-(count // _NODES)]
        chosen = self._largest(self._needed <= widest)
        replaced = np.array([self._low, self._high])[:, chosen & (self._needed > 0)]
        return self._values[chosen].ravel(), self._weights[chosen].ravel(), replaced

    def _largest(self, will_do: Mask) -> Mask:
        """Mark the largest groups that will do. If one will, so will its halves."""
        return np.append(will_do[0], (will_do & ~will_do[self._parents])[1:])


def are_apart(replaced: Floats, real: Floats, height2: Floats) -> Mask:
    """Mark the poles that are far enough from all these groups."""
    low, high = replaced[:, :, None]
    beside = np.maximum(np.maximum(low - real, real - high), 0)
    return np.asarray((beside**2 + height2 >= (_APART * (high - low)) ** 2).all(axis=0))


def _gauss_rule(values: Floats, weights: Floats) -> Floats:
    """Return its nodes and weights, by Lanczos. A few values are their own rule."""
    if len(values) <= _NODES:
        lacking = 0, _NODES - len(values)
        return np.array([np.pad(values, lacking, "edge"), np.pad(weights, lacking)])
    centre, mass = (values[0] + values[-1]) / 2, weights.sum()
    x, basis = values - centre, [np.sqrt(weights / mass)]
    for _ in range(_NODES - 1):
        following, known = x * basis[-1], np.array(basis)
        for _ in range(2):
            following -= known @ following @ known
        basis.append(following / np.linalg.norm(following))
    nodes, vectors = np.linalg.eigh(np.array(basis) * x @ np.transpose(basis))
    return np.array([centre + nodes, mass * vectors[0] ** 2])
