"""A denoising problem: a prior, a shape and a noise level."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.random import Generator

from rie_cli.arrays import Floats
from rie_cli.errors import InputError
from rie_cli.priors import make_prior
from rie_cli.priors.base import Prior
from rie_cli.ranges import check_range
from rie_cli.simulation.instance import Instance
from rie_cli.theory.law import SpectralLaw


@dataclass(frozen=True, slots=True)
class Model:
    """Y = S + √Δ Z with p = R1·m columns. This is where a tall problem is transposed."""

    prior: Prior
    symmetric: bool
    r1: float
    delta: float

    @classmethod
    def checked(cls, prior: Prior, symmetric: bool, r1: float | None, delta: float | None) -> Self:
        """Build a model from a user's values, or raise `InputError`."""
        if symmetric and r1 not in (None, 1):
            raise InputError("r1: a symmetric matrix is square; drop r1, or drop symmetric")
        if r1 is None and not symmetric:
            raise InputError("r1: it is missing; give the aspect ratio p/m, such as 2")
        if delta is None:
            raise InputError("delta: it is missing; give the noise level, such as 0.5")
        model = cls(prior, symmetric, 1.0 if r1 is None else r1, delta)
        check_range("r1", model.r1)
        check_range("delta", delta)
        return model

    @classmethod
    def named(
        cls,
        prior: str,
        symmetric: bool,
        r1: float | None,
        r2: float | None,
        delta: float | None,
        spectrum: tuple[float, ...] | None,
    ) -> Self:
        """Build a model from the options that every interface shares."""
        return cls.checked(
            make_prior(prior, symmetric, r2=r2, spectrum=spectrum), symmetric, r1, delta
        )

    @property
    def r2(self) -> float | None:
        """R2, if the prior has one."""
        return getattr(self.prior, "r2", None)

    def law(self) -> SpectralLaw:
        """Return the limiting law of Y."""
        if self.symmetric:
            return self.prior.symmetric_law(self.delta)
        return self._wide_prior().law(max(self.r1, 1 / self.r1), self.delta)

    def shrink(self, y: Floats) -> Floats:
        """Return the paper's estimator: Result 1, with singular values kept from going negative.

        It is not capped at y, because for a narrow prior the optimal ξ(y) exceeds y.
        """
        xi = self.law().shrinkage(y)
        return xi if self.symmetric else np.maximum(xi, 0)

    def columns(self, m: int) -> int:
        """Return p for m rows."""
        return round(self.r1 * m)

    def at_size(self, m: int) -> Self:
        """Return the model with the ratios that m rows really give, after rounding."""
        p = self.columns(m)
        if p < 1:
            raise InputError(f"r1: the width {self.r1:g} × m={m} rounds to 0; raise r1 or m")
        return replace(self, prior=self.prior.at_size(m, p, self.symmetric), r1=p / m)

    def draw(self, rng: Generator, m: int) -> Instance:
        """Draw one instance with m rows. Call it on the result of `at_size`."""
        if self.symmetric:
            return self.prior.draw_symmetric(rng, m, self.delta)
        short, long = sorted([m, self.columns(m)])
        return self._wide_prior().draw(rng, short, long, self.delta)

    def __str__(self) -> str:
        shape = "symmetric" if self.symmetric else f"r1={self.r1:g}"
        rank = "" if self.r2 is None else f" r2={self.r2:g}"
        return f"prior={self.prior.name} {shape}{rank} delta={self.delta:g}"

    def _wide_prior(self) -> Prior:
        return self.prior.transposed(self.r1) if self.r1 < 1 else self.prior
