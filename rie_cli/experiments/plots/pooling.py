"""The curves of several runs as one. Nothing here knows the theory, and no point is left out."""

import math
from typing import NamedTuple

import numpy as np

from rie_cli.arrays import Floats, Mask

_GAP = 0.04
"""Values further apart than this share of their range have their own bins."""
_DOT_WIDTH = 0.03
"""Dots nearer than this share of the range would cover each other."""
_REPEATS = 3
"""A value that a run has this often, on average, is an atom. So is 0."""


class Histogram(NamedTuple):
    """The density between edges, and rows of (value, mass). Together they have mass 1."""

    edges: Floats
    heights: Floats
    atoms: Floats


class Pooled(NamedTuple):
    """Means, with their standard errors."""

    x: Floats
    y: Floats
    errors: Floats


def histogram(curves: list[Floats], is_log: bool) -> Histogram:
    """Pool rows of (value, share of the run's values)."""
    values, masses = np.concatenate(curves).T
    masses = masses / len(curves)
    places, groups, counts = np.unique(values, return_inverse=True, return_counts=True)
    is_atom: Mask = (counts >= _REPEATS * len(curves)) | (places == 0)
    atoms = np.column_stack([places, np.bincount(groups, masses)])[is_atom]

    values, masses = values[~is_atom[groups]], masses[~is_atom[groups]]
    if not len(values):
        return Histogram(np.empty(0), np.empty(0), atoms)
    edges = bin_edges(values, is_log)
    return Histogram(edges, np.histogram(values, edges, weights=masses)[0] / np.diff(edges), atoms)


def bin_edges(values: Floats, is_log: bool, narrowest: float = 0.0) -> Floats:
    """Give each cluster of values even bins of its own, so that a thin bulk is not smeared.

    A cluster is not cut into bins under the share `narrowest` of the whole range.
    """
    is_log = is_log and values.min() > 0
    ordered = np.sort(np.log(values) if is_log else values)
    span = float(np.ptp(ordered)) or float(np.abs(ordered[0])) or 1.0
    # Few values lie far apart by chance.
    gap = span * max(_GAP, 4 / len(ordered) ** 0.75)
    edges = []
    for cluster in np.split(ordered, 1 + np.flatnonzero(np.diff(ordered) > gap)):
        margin = (np.ptp(cluster) / (len(cluster) - 1) / 2 if len(cluster) > 2 else 0) or gap / 5
        margin = min(margin, gap / 3)
        low, high = cluster[0] - margin, cluster[-1] + margin
        count = min(math.ceil(2 * len(cluster) ** (1 / 3)), math.ceil(len(cluster) / 8))
        if narrowest:
            count = min(count, math.ceil((high - low) / span / narrowest))
        edges.append(np.linspace(low if is_log or cluster[0] < 0 else max(low, 0), high, count + 1))
    return np.asarray(np.exp(np.concatenate(edges)) if is_log else np.concatenate(edges))


def in_bins(curves: list[Floats], is_log: bool) -> Pooled:
    """Return the mean x and y of the points in each bin. Those at x = 0 have their own."""
    x, y = np.concatenate(curves).T
    bins = np.zeros(len(x), int)
    if x.any():
        bins = np.where(x == 0, -1, np.digitize(x, bin_edges(x[x != 0], is_log, _DOT_WIDTH)))
    _, groups, counts = np.unique(bins, return_inverse=True, return_counts=True)
    middles, means = (np.bincount(groups, one) / counts for one in (x, y))
    with np.errstate(invalid="ignore"):
        squares = np.bincount(groups, (y - means[groups]) ** 2)
    errors = np.sqrt(squares / np.maximum(counts - 1, 1) / counts)
    order = np.argsort(middles)
    return Pooled(middles[order], means[order], errors[order])


def point_by_point(curves: list[Floats]) -> Pooled:
    """Return the mean of curves of one length."""
    x, y = np.array(curves).transpose(2, 0, 1)
    with np.errstate(invalid="ignore"):
        spread = y.std(axis=0, ddof=1) if len(y) > 1 else np.zeros(y.shape[1])
    return Pooled(x.mean(axis=0), y.mean(axis=0), spread / math.sqrt(len(y)))


def at_steps(curve: Floats, steps: Floats) -> Floats:
    """Return a run's score at these steps. Once it has ended, it keeps its last."""
    if not len(curve):
        return np.full(len(steps), np.nan)
    return np.interp(steps, curve[:, 0], curve[:, 1], left=np.nan)
