"""What the limiting spectra of a sample covariance and of a sample cross-covariance share."""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from rie_cli.arrays import Complexes, Floats
from rie_cli.errors import InputError
from rie_cli.maths.theory.law import SpectralLaw
from rie_cli.maths.theory.means import moments_of
from rie_cli.maths.theory.measure import NO_ATOMS, Nodes


class SampleLaw(SpectralLaw):
    """Y is the mean of n products of rows, and q is its shorter side over n.

    A subclass gives the error of Y itself, which has a closed form.
    """

    _tolerance, _slack = 1e-7, 5e-7

    def __init__(self, r1: float | None, delta: float, q: float) -> None:
        super().__init__(r1, delta)
        self._q = q

    def mse(self, rule: Callable[[Floats], Floats]) -> float:
        """Return the error of replacing each value y by rule(y): MMSE + ∫ρ (rule − ξ)²/√R1."""
        return self._mmse + moments_of(self, rule, lambda f, y, xi: (f - xi) ** 2, may_vanish=True)

    def _off_support(self, y: Floats, g: Complexes, xi: Floats) -> Floats:
        return self._across_gaps(y)

    @staticmethod
    def _atom_at_zero(mass: float, xi: float) -> Nodes:
        """Return the point mass at y = 0, or none if the mass is not positive."""
        if mass <= 0:
            return NO_ATOMS
        return Nodes(y=np.zeros(1), mass=np.array([mass]), xi=np.array([xi]), shift=np.array([-xi]))

    @cached_property
    def _cut_pieces(self) -> Floats:
        """With n near m, the lowest edge is near 0, in a layer too thin for a rule to notice."""
        pieces, (least, most) = self._pieces, self._support[0]
        if not (0 < least < 1e-4 * most or (least == 0 and 0 < abs(self._q - 1) < 1e-3)):
            return pieces
        low, high = pieces[0]
        ends = np.array([low, *(low + (high - low) * np.logspace(-12, -2, 6)), high])
        return np.vstack([np.column_stack([ends[:-1], ends[1:]]), pieces[1:]])

    @cached_property
    def _information(self) -> float:
        raise InputError("the information is known only in Gaussian noise; drop samples")


def linear_shrinkage(law: SampleLaw) -> tuple[Callable[[Floats], Floats], float]:
    """Return the best rule that is linear in y, and its error.

    It keeps the share V/(V + E) of y's distance from the centre, where V is the truth's variance
    about that centre, and E the error of Y.
    """
    centre, error = law._centre, law._unit_of_error
    variance = max(law._energy - centre**2, 0)
    kept = variance / (variance + error)
    return (lambda y: centre + kept * (y - centre)), kept * error
