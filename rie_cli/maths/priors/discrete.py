"""Priors that fix the signal's singular values or eigenvalues and leave its vectors random."""

from abc import abstractmethod
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.random import Generator

from rie_cli.arrays import Floats
from rie_cli.maths.priors.prior import Prior
from rie_cli.maths.simulation import draws
from rie_cli.maths.simulation.entries import haar
from rie_cli.maths.simulation.instance import Instance
from rie_cli.maths.theory.atoms import Atoms
from rie_cli.maths.theory.covariance_law import GivenCovarianceLaw
from rie_cli.maths.theory.discrete_rectangular import SingularValueLaw
from rie_cli.maths.theory.discrete_symmetric import EigenvalueLaw
from rie_cli.maths.theory.law import SpectralLaw
from rie_cli.maths.theory.spectra import Listed, OwnSpectrum

_COMPUTED_ZERO = 1e-6
"""A computed eigenvalue of 0 may be negative by this share of the largest, in single precision."""


@dataclass(frozen=True)
class DiscretePrior(Prior):
    """A subclass says only which values the signal has."""

    @abstractmethod
    def values(self, symmetric: bool) -> Floats:
        """Return the values, ascending and in any unit. Each has the same weight."""

    def quantiles(self, count: int, symmetric: bool) -> Floats:
        """Return the values of a matrix that has `count` of them."""
        values = self.values(symmetric)
        # Value i stands at the quantile (i + ½)/count.
        places = (2 * np.arange(count) + 1) * len(values) // (2 * count)
        return values[places]

    def shift(self) -> float:
        return _shift(self)

    def is_semidefinite(self) -> bool:
        values = self.values(True)
        return bool(values[0] >= -_COMPUTED_ZERO * values[-1])

    def covariance_law(self, delta: float, q: float) -> SpectralLaw:
        values, counts = np.unique(with_mean_one(self.values(True)) + delta, return_counts=True)
        return GivenCovarianceLaw(delta, q, values, counts / counts.sum())

    def population(self, rng: Generator, m: int) -> Floats:
        return with_mean_one(self.quantiles(m, True))

    def law(self, r1: float, delta: float) -> SpectralLaw:
        return SingularValueLaw(r1, delta, _atoms(self, False))

    def signal(self, rng: Generator, m: int, p: int, symmetric: bool, factors: str) -> Floats:
        count = min(m, p)
        values = _normalized(self.quantiles(count, symmetric), symmetric)
        left = haar(rng, m, count)
        right = left if symmetric else haar(rng, p, count)
        return np.asarray(left * values * (max(m, p) / count) ** 0.25 @ right.T)

    def draw(self, rng: Generator, m: int, p: int, delta: float) -> Instance:
        signal = _normalized(self.quantiles(m, False), False) * (p / m) ** 0.25
        return draws.with_singular_values(rng, signal, p, delta)

    def own_spectrum(self, r1: float | None) -> OwnSpectrum:
        atoms = _atoms(self, r1 is None)
        return Listed(atoms.values, atoms.weights)

    def symmetric_law(self, delta: float) -> SpectralLaw:
        return EigenvalueLaw(delta, _atoms(self, True))

    def draw_symmetric(self, rng: Generator, m: int, delta: float) -> Instance:
        return draws.with_eigenvalues(rng, _normalized(self.quantiles(m, True), True), delta)


def with_mean_one(values: Floats) -> Floats:
    """Scale a covariance's eigenvalues. Those that differ only by rounding become equal."""
    values = values / values.max()
    # The most negative value shows how far from 0 a computed 0 may be.
    values = np.where(values <= -2 * values.min(), 0, values).round(13)
    return np.asarray(values / values.mean())


def _normalized(values: Floats, symmetric: bool) -> Floats:
    """Scale to mean square 1; centre eigenvalues first, as a known multiple of I is no signal."""
    values = values / np.abs(values).max()
    if symmetric:
        values -= values.mean()
    return np.asarray(values / np.sqrt(np.mean(values**2)))


@lru_cache(maxsize=16)
def _atoms(prior: DiscretePrior, symmetric: bool) -> Atoms:
    # Values that differ only by rounding, as the zeros of a computed SVD do, are one atom.
    rounded = _normalized(prior.values(symmetric), symmetric).round(13)
    values, counts = np.unique(rounded if symmetric else rounded**2, return_counts=True)
    return Atoms(values, counts / counts.sum())


@lru_cache(maxsize=16)
def _shift(prior: DiscretePrior) -> float:
    values = prior.values(True)
    values = values / np.abs(values).max()
    return float(values.mean() / values.std())
