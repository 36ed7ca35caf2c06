"""Finding the atoms, the bulks and the gaps in the spectrum of a sum."""

from typing import NamedTuple

import numpy as np

from rie_cli.arrays import Complexes, Floats, Indices, Mask
from rie_cli.errors import SolverError
from rie_cli.maths.theory.subordination import FreeSum, Solution

_HEIGHT = 1e-15
"""The real axis is approached to this share of the weaker term's size."""
_BESIDE = 1e-7
"""A corner is looked at from this share of that size to either side."""
_NEAR_ZERO = 1e-4
"""Unless Y is square, its singular values stay about (1 − c) times that size from 0."""
_NEARLY = 0.02
"""Weights that fall short of giving an atom by under this still give a sharp peak."""
_FIRST_POINTS, _CUTS = 120, np.linspace(0, 1, 9)[1:-1]
"""The first look takes so many even steps. A doubtful step is then cut into eight."""
_AROUND_AN_EDGE = np.array([0.1, 1e-2, 1e-3, 1e-4, 1e-5])
"""An edge is sought at these shares of its bracket to either side of a guess."""
_SHARP, _NARROWEST = 1e-7, 1e-5
"""An edge is found to the first share of that size, and a gap of the second is seen."""
_LEAST_MASS = 1e-8
"""Less mass than this between two points is rounding."""
_MOST_ROUNDS = 40


class Corners(NamedTuple):
    """The y where values of the two terms meet. One is an atom if its mass is over 0."""

    parts: Floats
    """What each term adds to y, in two rows."""
    masses: Floats

    @property
    def y(self) -> Floats:
        """Their places."""
        return np.asarray(self.parts.sum(axis=0))


def corners_of(total: FreeSum) -> Corners:
    """Return the corners that are atoms, or nearly so.

    Two eigenspaces of the shares v and w meet in the share v + w − 1. Two null spaces do likewise.
    A singular value is kept where the other term is 0 on both its vectors: v − 2(1 − w₀). Two
    that are not 0 never meet, but come nearest to it in a square matrix.
    """
    atoms = []
    for term in total.first, total.second:
        places, weights, is_atom = term.spectrum.parts()
        sizes = total.size_of(term.scale * places[is_atom])
        atoms.append((sizes, weights[is_atom]))
    (first, v), (second, w) = atoms
    # Only a weight of about a half or more can meet another.
    pairs = {(int(i), j) for i in np.flatnonzero(v > 0.5 - _NEARLY) for j in range(len(w))}
    pairs |= {(i, int(j)) for j in np.flatnonzero(w > 0.5 - _NEARLY) for i in range(len(v))}

    found = []
    for i, j in sorted(pairs):
        if not total.c or first[i] == second[j] == 0:
            found.append((first[i], second[j], v[i] + w[j] - 1))
        elif not (first[i] and second[j]):
            kept, null = (v[i], w[j]) if first[i] else (w[j], v[i])
            found.append((first[i], second[j], kept - 2 * (1 - null)))
        else:
            mass, sign = v[i] + w[j] - 1 - 1 / total.c, np.sign(first[i] - second[j])
            found += [(first[i], second[j], mass), (sign * first[i], -sign * second[j], mass)]
    table = np.array([one for one in found if one[2] > -_NEARLY]).reshape(-1, 3).T
    return Corners(table[:2], np.where(table[2] > _LEAST_MASS, table[2], 0))


class Survey:
    """Points along the real axis, added where needed until every edge lies between two close ones.

    The mass above a point in a gap is known exactly, so no bulk can hide between two such points.
    """

    def __init__(self, total: FreeSum) -> None:
        self._total, self.corners = total, corners_of(total)
        self.size = total.weaker_size
        self._y: Floats = np.empty(0)
        self._w: Complexes = np.empty((2, 0), complex)
        self._other_a: Complexes = np.empty(0, complex)
        self._in_bulk: Mask = np.empty(0, bool)
        self._distance: Floats = np.empty(0)
        """Near an edge, a multiple of the distance from it: positive in the gap."""
        self._mass: Floats = np.empty(0)

        wanted = self._first_points()
        for _ in range(_MOST_ROUNDS):
            self._add(np.setdiff1d(wanted, self._y))
            wanted = self._further_points()
            if not len(wanted):
                return
        raise SolverError("the edges of the spectrum in this noise were not found; change delta")

    def solve(self, y: Floats) -> Solution:
        """Solve on the real axis, starting from the nearest points that are known."""
        points = y.astype(complex) + 1j * _HEIGHT * self.size
        if not len(self._y):
            return self._total.solve(points)
        above = np.searchsorted(self._y, y).clip(1, len(self._y) - 1)
        below = above - 1
        nearest = np.where(y - self._y[below] < self._y[above] - y, below, above)
        distance, start = np.abs(y - self._y[nearest]), self._w[:, nearest]

        # Within a bulk the start is good as it is. Elsewhere the way leads over the axis.
        is_inside = self._in_bulk[below] & self._in_bulk[above]
        heights = np.where(is_inside, 0, distance)
        start = start + 1j * heights * np.array([[1], [bool(self._total.c)]])
        return self._total.solve(points, (start, heights))

    def bulks(self) -> Floats:
        """Return the intervals where the density is positive, as rows of (low, high)."""
        steps = np.flatnonzero(np.diff(self._in_bulk))
        edges = self._edge_guesses(steps)
        for corner in self.corners.y:
            edges[np.abs(edges - corner) < 2 * self._beside] = corner
        if self._in_bulk[0]:
            edges = np.append(0.0, edges)
        bulks = edges.reshape(-1, 2)
        return bulks[bulks[:, 1] > bulks[:, 0]]

    @property
    def lowest(self) -> float:
        """The least singular value to look at. Towards 0, a and b part by ever more digits."""
        return max(self._beside, _NEAR_ZERO * (1 - self._total.c) * self.size)

    @property
    def _beside(self) -> float:
        return _BESIDE * self.size

    def _first_points(self) -> Floats:
        total = self._total
        end = 1.01 * total.reach
        lowest = self.lowest if total.c else -end
        # A weak term only spreads the values of the strong one.
        places = total.size_of(total.first.scale * total.first.spectrum.parts().places)
        places = places[:: 1 + len(places) // _FIRST_POINTS]
        around = places[:, None] + self.size * np.array([-1.7, -0.8, -0.3, 0.1, 0.7, 1.6])
        points = np.append(np.linspace(lowest, end, _FIRST_POINTS), around)
        for corner in self.corners.y:
            beside = corner + self._beside * np.array([-1, 1])
            points = np.append(points[np.abs(points - corner) > self._beside], beside)
        return points[(points >= lowest) & (points <= end)]

    def _add(self, y: Floats) -> None:
        at = self.solve(y)
        order = np.argsort(np.append(self._y, y))
        with np.errstate(all="ignore"):
            distance = np.abs(at.slope) ** -2 * np.where(at.in_bulk, -1, 1)
            mass = self._total.mass_above(at)
        self._y, self._w = np.append(self._y, y)[order], np.hstack([self._w, at.w])[:, order]
        self._other_a = np.append(self._other_a, at.other_w[0])[order]
        self._in_bulk = np.append(self._in_bulk, at.in_bulk)[order]
        self._distance = np.append(self._distance, distance)[order]
        self._mass = np.append(self._mass, mass)[order]

    def _further_points(self) -> Floats:
        low, widths, a = self._y[:-1], np.diff(self._y), np.array([self._w[0], self._other_a])
        is_open = widths > _SHARP * self.size
        is_open[np.searchsorted(self._y, self.corners.y[self.corners.y > self._y[0]]) - 1] = False
        in_bulks = self._in_bulk[:-1] & self._in_bulk[1:]
        at_edge = is_open & np.diff(self._in_bulk)

        hides_a_bulk = ~in_bulks & ~at_edge & (np.abs(np.diff(self._mass)) > _LEAST_MASS)
        # Across a gap, the a of both terms move along the real axis.
        heights = np.minimum(a.imag[:, :-1], a.imag[:, 1:])
        moves_far = (np.abs(np.diff(a.real)) > heights).all(axis=0)
        may_hide_a_gap = in_bulks & moves_far & (widths > _NARROWEST * self.size)
        to_cut = is_open & (hides_a_bulk | may_hide_a_gap)
        cuts = low[to_cut, None] + widths[to_cut, None] * _CUTS

        steps = np.flatnonzero(at_edge)
        guesses = (self._edge_guesses(steps) - low[steps]) / widths[steps]
        shares = guesses[:, None] + np.append(-_AROUND_AN_EDGE, _AROUND_AN_EDGE)
        shares = np.hstack([shares, np.broadcast_to(_CUTS[1::2], (len(steps), 3))])
        near_edges = low[steps, None] + widths[steps, None] * shares
        return np.append(cuts, near_edges[(shares > 0) & (shares < 1)])

    def _edge_guesses(self, steps: Indices) -> Floats:
        """Return where the distance from the edge passes 0, within these steps."""
        before, after = self._distance[steps], self._distance[steps + 1]
        shares = np.nan_to_num(before / (before - after), nan=0.5)
        return np.asarray(self._y[steps] + shares * (self._y[steps + 1] - self._y[steps]))
