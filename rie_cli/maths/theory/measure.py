"""A law as something to integrate over: its bulks, in a variable of their own, and its atoms."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import numpy as np

from rie_cli.arrays import Floats
from rie_cli.errors import SolverError
from rie_cli.maths.theory.quadrature import Integrals, Panels, fixed_nodes, integrate

RULE_TOLERANCE = 1e-7
"""A rule may jump, and each further digit then costs three more rounds."""


class Nodes(NamedTuple):
    """The law at some values t of the variable that it is integrated in."""

    y: Floats
    mass: Floats
    """ρ(y) dy/dt."""
    xi: Floats
    shift: Floats
    """y − ξ, computed without the subtraction."""
    potential: Floats | None = None
    """∫ρ(y′) log|y² − y′²| dy′ when asked for; for eigenvalues, of log|y − y′|."""


NO_ATOMS = Nodes(*np.empty((4, 0)))


class Measure(ABC):
    """The part of a `SpectralLaw` that quadrature needs."""

    _tolerance = 1e-9
    """For the quadrature's error bound, which is far above its error."""
    _panels = 1
    _max_panels = 400

    @property
    @abstractmethod
    def _support(self) -> Floats: ...

    @abstractmethod
    def _nodes(self, t: Floats, potential: bool) -> Nodes: ...

    @property
    def _pieces(self) -> Floats:
        """The intervals of t that cover the support."""
        return self._support

    @cached_property
    def _cut_pieces(self) -> Floats:
        """The same, cut again around any layer that is too thin for quadrature to notice."""
        return self._pieces

    @property
    def _point_masses(self) -> Nodes:
        return NO_ATOMS

    @property
    @abstractmethod
    def _resolved(self) -> Panels:
        """The fields of `Nodes`, on the panels that the law's own moments have needed."""

    def _integrate(self, integrand: Callable[[Floats], Floats], kept: int = 0) -> Integrals:
        return integrate(
            integrand, self._cut_pieces, self._tolerance, self._panels, self._max_panels, kept
        )

    def _mean(self, function: Callable[[Nodes], Floats], rule: object) -> float:
        """Return the mean over the law of a function of a rule, which may jump.

        A rule that lists its `kinks` is smooth between those, and so needs no new nodes.
        """

        def integrand(t: Floats) -> Floats:
            at = self._nodes(t, potential=False)
            return np.stack([at.mass * function(at)])

        atoms = self._point_masses
        in_atoms = float(atoms.mass @ function(atoms)) if len(atoms.y) else 0.0

        if hasattr(rule, "kinks"):
            at = Nodes(*self._resolved.cut_at(rule.kinks))
            return float(at.mass @ function(at)) + in_atoms

        # A jump can hide between a panel's last node and its end, so another cut must agree.
        found: list[float] = []
        for panels in 3, 4, 5, 7, 11:
            panels = panels if len(self._pieces) < 10 else len(found) + 1
            most = 5 * self._max_panels
            (total,), (size,), _ = integrate(
                integrand, self._cut_pieces, RULE_TOLERANCE, panels, most
            )
            if any(abs(total - other) <= 10 * RULE_TOLERANCE * size for other in found):
                return float(total) + in_atoms
            found.append(total)
        raise SolverError("the rule is too rough to integrate; make it piecewise smooth")

    def _table(self, count: int) -> Nodes:
        nodes, weights = fixed_nodes(self._cut_pieces, count)
        at = self._nodes(nodes, potential=False)
        at = at._replace(mass=at.mass * weights)
        return Nodes(*np.hstack([at[:4], self._point_masses[:4]]))
