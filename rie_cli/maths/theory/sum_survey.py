"""The atoms, the bulks and the gaps in the spectrum of a sum."""

from typing import NamedTuple

import numpy as np

from rie_cli.arrays import Complexes, Floats, Mask
from rie_cli.maths.theory.subordination import FreeSum, Solution
from rie_cli.maths.theory.survey import LEAST_MASS, SHARP, Sightings, Survey

_HEIGHT = 1e-15
"""The real axis is approached to this share of the weaker term's size."""
_BESIDE = 1e-7
"""A corner is looked at from this share of that size to either side."""
_NEAR_ZERO = 1e-4
"""Unless Y is square, its singular values stay about (1 − c) times that size from 0."""
_NEARLY = 0.02
"""Weights that fall short of giving an atom by under this still give a sharp peak."""
_FIRST_POINTS = 120
"""The first look takes so many even steps."""
_NARROWEST = 1e-5
"""A gap of this share of the weaker term's size is seen."""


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
    return Corners(table[:2], np.where(table[2] > LEAST_MASS, table[2], 0))


class SumSurvey(Survey):
    """The mass above a point in a gap is known exactly, so no bulk can hide between two such."""

    def __init__(self, total: FreeSum) -> None:
        self._total, self.corners = total, corners_of(total)
        self.size = total.weaker_size
        super().__init__(self._first_points())

    def solve(self, y: Floats) -> Solution:
        """Solve on the real axis, starting from the nearest points that are known."""
        return self._solve(y, self.seen.starts(y))

    def _solve(self, y: Floats, near: tuple[Complexes, Floats] | None) -> Solution:
        if near is not None:
            start, heights = near
            near = start[:2] + 1j * heights * np.array([[1], [1 if self._total.c else 0]]), heights
        return self._total.solve(y.astype(complex) + 1j * _HEIGHT * self.size, near)

    def _sight(self, y: Floats, near: tuple[Complexes, Floats] | None) -> Sightings:
        """The other term's a is kept too, under the two unknowns."""
        at = self._solve(y, near)
        with np.errstate(all="ignore"):
            mass = self._total.mass_above(at)
        return Sightings(y, np.vstack([at.w, at.other_w[:1]]), at.in_bulk, at.slope, mass)

    def _is_open(self) -> Mask:
        y, corners = self.seen.y, self.corners.y
        is_open = np.diff(y) > SHARP * self.size
        is_open[np.searchsorted(y, corners[corners > y[0]]) - 1] = False
        return is_open

    def _may_hide_a_gap(self) -> Mask:
        """Across a gap, the a of both terms move along the real axis."""
        a = self.seen.unknowns[[0, 2]]
        heights = np.minimum(a.imag[:, :-1], a.imag[:, 1:])
        moves_far = (np.abs(np.diff(a.real)) > heights).all(axis=0)
        return np.asarray(moves_far & (np.diff(self.seen.y) > _NARROWEST * self.size))

    def bulks(self) -> Floats:
        """Return the intervals where the density is positive, as rows of (low, high)."""
        edges = self.edges()
        for corner in self.corners.y:
            edges[np.abs(edges - corner) < 2 * self._beside] = corner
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
