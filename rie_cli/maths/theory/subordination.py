"""The sum of two rotationally invariant matrices, by subordination.

With c = m/p ≤ 1, each term has at a pair w = (a, b), with u = ab,

    G₁ = b g(u),    G₂ = (1 + cM(u))/b,    h(w) = (1/G₁ − a, 1/G₂ − b)

At z = (y, y), the sum's G₁ and G₂ are those of the first term at the w that solves

    w = z + h₂(z + h₁(w))

and also those of the second at w′ = z + h₁(w). For Im y > 0 there is only one such w with Im a > 0
and Im b > 0 (Belinschi, Mai and Speicher), so any that is found is the right one. Symmetric
matrices are the case c = 0, with z = (y, 1) and so b = 1.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from rie_cli.arrays import Complexes, Floats, Mask
from rie_cli.errors import SolverError
from rie_cli.maths.theory.spectra import OwnSpectrum

_TOLERANCE, _FLOAT_NOISE = 1e-8, 1e-14
"""Newton's method ends after a step of the first share, or at a residual of the second."""
_ON_THE_PATH = 0.3
"""The height is lowered once a step is under this share of Im w."""
_FALLS = 1e-3, 0.03, 0.3, 0.5, 0.7
"""The factor by which it is lowered. A point that fails starts again with the next."""
_CAREFUL_STEP = 0.6
"""The last two attempts move w by at most this share of Im w, and keep ten times closer."""
_LIFTS = 0, 0, 1e-11, 1e-8
"""Those attempts end at least this high, in units of the weaker term: w has poles on the axis."""
_SPARE_STEPS = 30
"""An attempt may take this many steps, besides four for each lowering."""
_IN_A_BULK = 10
"""In a gap, Im a is Im y times |da/dy|. In a bulk it is over this many times that."""


@dataclass(frozen=True)
class Term:
    """A spectrum whose λ are multiplied by `scale`."""

    spectrum: OwnSpectrum
    scale: float


class _Shift(NamedTuple):
    """A term at some w: h, its derivatives ∂hᵢ/∂wⱼ, and the term's g and M."""

    h: Complexes
    slopes: tuple[tuple[Complexes, Complexes], tuple[Complexes, Complexes]]
    g: Complexes
    m: Complexes


class Solution(NamedTuple):
    """The solution at some y. Each w has a and b as its two rows."""

    w: Complexes
    other_w: Complexes
    stieltjes: Complexes
    """G₁."""
    parts: Floats
    """y as the sum of what each term adds to it: Im M/Im G₁, in two rows."""
    slope: Complexes
    """da/dy. At an edge it is infinite, and 1/slope² passes through 0."""
    in_bulk: Mask


@dataclass(frozen=True)
class FreeSum:
    """Two terms, of which the first should be the stronger. `c` is 0 for symmetric matrices."""

    first: Term
    second: Term
    c: float

    def size_of(self, values: Floats) -> Floats:
        """Return the singular values or eigenvalues that these λ stand for."""
        return np.sqrt(values) if self.c else values

    @cached_property
    def reach(self) -> float:
        """A bound on |y|."""
        terms = self.first, self.second
        return float(self.size_of(np.array([t.scale * t.spectrum.reach() for t in terms])).sum())

    @property
    def weaker_size(self) -> float:
        """The size of the weaker term, which is that of the finest structure in most spectra."""
        return float(self.size_of(np.array(self.second.scale)))

    def solve(self, y: Complexes, near: tuple[Complexes, Floats] | None = None) -> Solution:
        """Solve at points above the real axis. `near` is a w for each, and how far off it holds."""
        w, is_solved = np.empty((2, len(y)), complex), np.zeros(len(y), bool)
        with np.errstate(all="ignore"):
            if near is not None:
                w, is_solved = self._descend(y, near[0], np.maximum(near[1], y.imag), _FALLS[0])
            for fall, lift in zip(_FALLS[1:], _LIFTS, strict=True):
                left = np.flatnonzero(~is_solved)
                if len(left):
                    lifted = y.real + 1j * np.maximum(y.imag, lift * self.weaker_size)
                    y = np.where(is_solved, y, lifted)
                    heights = np.maximum(y[left].imag, self.reach)
                    start = self._pair(y[left].real + 1j * heights)
                    w[:, left], is_solved[left] = self._descend(y[left], start, heights, fall)
            if not is_solved.all():
                raise SolverError("the spectrum in this noise was not found; change delta a little")
            return self._described(y, w)

    def mass_above(self, at: Solution) -> Floats:
        """Return the share of the values above each y, which must lie in a gap.

        That is Im ln det(z − Y)/π, which is a sum over the two terms, and ln G₁ and ln G₂.
        """
        total = np.angle(at.stieltjes)
        for term, (a, b) in (self.first, at.w), (self.second, at.other_w):
            places, weights, _ = term.spectrum.parts()
            u = a * b / term.scale
            below = np.append(0, np.cumsum(weights))[np.searchsorted(places, u.real)]
            # The angle of u − λ is π for λ above u. Below, it is 2π if a and b are both negative.
            total += np.pi * (1 - below) + 2 * np.pi * below * ((a.real < 0) & (b.real < 0))
        if self.c:
            b, other_b = at.w[1], at.other_w[1]
            second = self._shift(self.first, at.w).h[1] + b
            total += ((1 - self.c) * (np.angle(b) + np.angle(other_b)) - np.angle(second)) / self.c
        return np.asarray(total / np.pi)

    def _pair(self, y: Complexes) -> Complexes:
        return np.array([y, y if self.c else np.ones_like(y)])

    def _descend(
        self, y: Complexes, w: Complexes, heights: Floats, fall: float
    ) -> tuple[Complexes, Mask]:
        """Follow w down from these heights to Im y, by Newton's method. Mark where that worked."""
        found, is_solved = np.empty_like(w), np.zeros(len(y), bool)
        places, x, ends = np.arange(len(y)), y.real, y.imag
        lowerings = np.log(np.min(ends / heights, initial=1)) / np.log(fall)
        is_careful = fall > 1 - _CAREFUL_STEP
        closeness = _ON_THE_PATH / (10 if is_careful else 1)
        for _ in range(_SPARE_STEPS + 4 * int(lowerings)):
            z = self._pair(x + 1j * heights)
            first = self._shift(self.first, w)
            second = self._shift(self.second, z + first.h)
            residual = z + second.h - w
            step = _solved(first, second, residual, self.c == 1)
            sizes = np.abs(step)
            if is_careful:
                step /= np.maximum(np.nanmax(sizes / w.imag, axis=0) / _CAREFUL_STEP, 1)
                # Near y = 0, a grows and b falls with ab nearly fixed, which is straight in ln w.
                step = w * np.expm1(step / w)
            w = w + step

            is_rounding = np.abs(residual) <= _FLOAT_NOISE * (np.abs(w) + np.abs(z))
            is_still = (is_rounding | (sizes <= _TOLERANCE * np.abs(w))).all(axis=0)
            # In a gap, Im w is far under the tolerance, but its sign tells the right solution.
            has_sign = (np.abs(step.imag) <= _ON_THE_PATH * np.abs(w.imag)).all(axis=0)
            is_done = is_still & has_sign & (heights == ends)
            is_above = (w.imag >= 0).all(axis=0)
            is_near = is_still | (sizes <= closeness * w.imag).all(axis=0)
            heights = np.where(is_near, np.maximum(fall * heights, ends), heights)
            found[:, places[is_done]], is_solved[places[is_done & is_above]] = w[:, is_done], True

            # A solution's mirror image nearly is one too, so a step under the axis is turned back.
            np.abs(w.imag, out=w.imag)
            goes_on = ~is_done & np.isfinite(sizes).all(axis=0)
            if not goes_on.all():
                places, x, w = places[goes_on], x[goes_on], w[:, goes_on]
                ends, heights = ends[goes_on], heights[goes_on]
            if not len(places):
                break
        return found, is_solved

    def _described(self, y: Complexes, w: Complexes) -> Solution:
        first = self._shift(self.first, w)
        other_w = self._pair(y) + first.h
        second = self._shift(self.second, other_w)
        along = np.array([1, 1 if self.c else 0])[:, None]
        pushed = along + np.array([row[0] + row[1] * along[1] for row in second.slopes])
        slope = _solved(first, second, pushed, self.c == 1)[0]

        stieltjes = w[1] * first.g
        parts = np.array([first.m.imag, second.m.imag]) / stieltjes.imag
        in_bulk = w[0].imag > _IN_A_BULK * y.imag * np.abs(slope)
        return Solution(w, other_w, stieltjes, parts, slope, in_bulk)

    def _shift(self, term: Term, w: Complexes) -> _Shift:
        """h = (−Q/b, −bP), with Q = M/g and P = cM/(1 + cM). That form cancels nothing."""
        (a, b), c, scale = w, self.c, term.scale
        u = a * b
        g, m, g_slope, m_slope = term.spectrum.transforms(u / scale)
        q = m / g
        q_slope = (m_slope - q * g_slope) / g
        q, g = q * scale, g / scale
        below = 1 - c + c * u * g
        p, p_slope = c * m / below, c / scale * m_slope / (below * below)
        slopes = (-q_slope, (q / b - q_slope * a) / b), (-b * b * p_slope, -p - u * p_slope)
        return _Shift(np.array([-q / b, -b * p]), slopes, g, m)


def _solved(first: _Shift, second: _Shift, right: Complexes, is_square: bool) -> Complexes:
    """Solve (I − J) x = right, where J is the Jacobian of h₂(z + h₁(w))."""
    (a, b), (c, d) = second.slopes
    (e, f), (g, h) = first.slopes
    top_left, top_right = 1 - a * e - b * g, -a * f - b * h
    if is_square:
        # Then a = b, and along a − b the system may be singular.
        return np.array([right[0] / (top_left + top_right)] * 2)
    bottom_left, bottom_right = -c * e - d * g, 1 - c * f - d * h
    determinant = top_left * bottom_right - top_right * bottom_left
    top = bottom_right * right[0] - top_right * right[1]
    bottom = top_left * right[1] - bottom_left * right[0]
    return np.array([top, bottom]) / determinant
