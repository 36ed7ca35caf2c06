"""The model in which the noise comes from having few samples."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.random import Generator

from rie_cli.arrays import Floats
from rie_cli.errors import InputError
from rie_cli.maths.priors.model import Model
from rie_cli.maths.simulation import samples
from rie_cli.maths.simulation.samples import SampleInstance
from rie_cli.maths.theory.cross_law import CrossLaw
from rie_cli.maths.theory.law import SpectralLaw


@dataclass(frozen=True, kw_only=True)
class SampleModel(Model):
    """Y is the mean product of n = `samples`·m rows, which have a known mean of 0.

    If it is symmetric, it estimates their covariance: the prior's matrix before centring, scaled to
    a mean eigenvalue of 1, plus ΔI. Else it estimates their cross-covariance S, and Δ is the
    variance that each variable has of its own.
    """

    samples: float

    @property
    def shift(self) -> float:
        return 0.0

    def rows(self, m: int) -> int:
        return round(self.samples * m)

    def law(self) -> SpectralLaw:
        if self.symmetric:
            return self.prior.covariance_law(self.delta, 1 / self.samples)
        r1, q = max(self.r1, 1 / self.r1), min(self.r1, 1) / self.samples
        return CrossLaw(r1, self.delta, q, self._wide(self.prior).own_spectrum(r1))

    def at_size(self, m: int) -> Self:
        if self.rows(m) < 1:
            raise InputError(f"samples: {self.samples:g} × m={m} rounds to 0; raise samples or m")
        # A covariance's values need not differ, as singular values need not.
        sized = Model.at_size(replace(self, symmetric=False), m)
        return replace(sized, symmetric=self.symmetric, samples=self.rows(m) / m)

    def draw_told(self, rng: Generator, m: int) -> tuple[SampleInstance, Self]:
        """Draw an instance, with the model that the paper's estimator is told of it."""
        n, p = self.rows(m), self.columns(m)
        if self.symmetric and self.dense:
            values, vectors, prior = self.prior.dense_population(rng, m, self.factors)
            drawn = samples.dense_covariance(rng, values + self.delta, vectors, n, self.noise)
            return drawn, replace(self, prior=prior)
        if self.symmetric:
            values = self.prior.population(rng, m)
            return samples.reduced_covariance(rng, values + self.delta, n), self

        signal, told = self.draw_signal(rng, m)
        if self.dense:
            return samples.dense_cross(rng, signal, self.delta, n, self.noise), told
        singular_values = np.linalg.svd(signal, compute_uv=False).astype(float)
        return samples.reduced_cross(rng, singular_values, m, p, self.delta, n), told

    def draw(self, rng: Generator, m: int) -> SampleInstance:
        return self.draw_told(rng, m)[0]

    def draw_dense(self, rng: Generator, m: int) -> tuple[Floats, Floats, Self]:
        instance, told = self.draw_told(rng, m)
        rows = instance.rows.in_random_bases(rng)
        return rows.truth, rows.sample, told
