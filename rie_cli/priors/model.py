"""A denoising problem: a prior, a shape and a noise level."""

from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Self

import numpy as np
from numpy.random import Generator

from rie_cli.arrays import Floats
from rie_cli.errors import InputError
from rie_cli.priors import make_prior
from rie_cli.priors.prior import Prior
from rie_cli.priors.ranges import RANGES, check_range
from rie_cli.simulation.entries import GAUSSIAN, noise_matrix
from rie_cli.simulation.instance import Instance
from rie_cli.theory.law import SpectralLaw
from rie_cli.theory.state_evolution import completion_mmse

_SOLVES_FOR_COMPLETION, _SOLVES_FOR_A_RULE = 12, 4
"""What a fixed point, and the line of one rule, cost in units of one MMSE."""


@dataclass(frozen=True, slots=True)
class Model:
    """Y = S + √Δ Z with p = R1·m columns. This is where a tall problem is transposed."""

    prior: Prior
    symmetric: bool
    r1: float
    delta: float
    observed: float = 1.0
    """The chance that an entry of Y is seen."""
    noise: str = GAUSSIAN
    factors: str = GAUSSIAN
    """The laws of the entries of Z, and of the signal's factors. The theory is the same for all."""

    @classmethod
    def checked(
        cls,
        prior: Prior,
        symmetric: bool,
        r1: float | None,
        delta: float | None,
        observed: float = 1.0,
        noise: str = GAUSSIAN,
        factors: str = GAUSSIAN,
    ) -> Self:
        """Build a model from a user's values, or raise `InputError`."""
        if symmetric and r1 not in (None, 1):
            raise InputError("r1: a symmetric matrix is square; drop r1, or drop symmetric")
        if r1 is None and not symmetric:
            raise InputError("r1: it is missing; give the aspect ratio p/m, such as 2")
        if delta is None:
            raise InputError("delta: it is missing; give the noise level, such as 0.5")
        if r1 is None:
            r1 = 1.0
        check_range("r1", r1)
        check_range("delta", delta)
        check_range("observed", observed)
        # Message passing starts at this noise level, which the solver must cover too.
        most = RANGES["delta"][1]
        if observed < 1 and (1 + delta) / observed > most:
            raise InputError(f"observed: (1 + delta)/observed is over {most:g}; lower delta")
        return cls(prior, symmetric, r1, delta, observed, noise, factors)

    @classmethod
    def named(
        cls,
        prior: str,
        symmetric: bool,
        r1: float | None,
        r2: float | None,
        delta: float | None,
        spectrum: tuple[float, ...] | None,
        observed: float = 1.0,
    ) -> Self:
        """Build a model from the options that every interface shares."""
        return cls.checked(
            make_prior(prior, symmetric, r2=r2, spectrum=spectrum), symmetric, r1, delta, observed
        )

    @property
    def r2(self) -> float | None:
        """R2, if the prior has one."""
        return getattr(self.prior, "r2", None)

    @property
    def dense(self) -> bool:
        """Whether an instance must be drawn whole."""
        return self.prior.dense or self.observed < 1 or {self.noise, self.factors} != {GAUSSIAN}

    def whole(self, delta: float) -> Self:
        """Return the model with every entry seen, at this noise level."""
        return replace(self, delta=delta, observed=1.0)

    def mmse(self) -> float:
        """Return Result 2, or the prediction for completion."""
        if self.observed == 1:
            return self.law().mmse()
        return completion_mmse(lambda tau: self.whole(tau).mmse(), self.delta, self.observed)

    def theory_seconds(self, rules: int) -> float:
        """Return the rough cost of the theory, with the lines of so many rules."""
        if self.observed < 1:
            return _SOLVES_FOR_COMPLETION * self.prior.theory_seconds()
        return (1 + _SOLVES_FOR_A_RULE * rules) * self.prior.theory_seconds()

    def law(self) -> SpectralLaw:
        """Return the limiting law of the whole Y."""
        if self.symmetric:
            return self.prior.symmetric_law(self.delta)
        return self._wide_prior().law(max(self.r1, 1 / self.r1), self.delta)

    def shrink(self, y: Floats) -> Floats:
        """Return the paper's estimator: Result 1, with singular values kept from going negative.

        It is not capped at y, because for a narrow prior the optimal ξ(y) exceeds y.
        """
        xi = _cached_law(self).shrinkage(y)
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

    def draw_dense(self, rng: Generator, m: int) -> tuple[Floats, Floats]:
        """Draw S and Y whole, with NaN where Y is not seen. Call it on the result of `at_size`."""
        p = self.columns(m)
        signal = self.prior.signal(rng, m, p, self.symmetric, self.factors)
        y = signal + np.sqrt(self.delta) * noise_matrix(rng, self.noise, m, p, self.symmetric)
        if self.observed < 1:
            hidden = rng.random((m, p)) >= self.observed
            if self.symmetric:
                hidden = np.tril(hidden) | np.tril(hidden).T
            y[hidden] = np.nan
        return signal, y

    def variations(self) -> str:
        """Return in words how it departs from the paper's experiment; nothing if it does not."""
        text = ""
        if self.observed < 1:
            text += f" observed={self.observed:.12g}"
        if self.noise != GAUSSIAN:
            text += f" noise={self.noise}"
        if self.factors != GAUSSIAN:
            text += f" factors={self.factors}"
        return text

    def __str__(self) -> str:
        shape = "symmetric" if self.symmetric else f"r1={self.r1:g}"
        rank = "" if self.r2 is None else f" r2={self.r2:g}"
        return f"prior={self.prior.name} {shape}{rank} delta={self.delta:g}{self.variations()}"

    def _wide_prior(self) -> Prior:
        return self.prior.transposed(self.r1) if self.r1 < 1 else self.prior


@lru_cache(maxsize=2)
def _cached_law(model: Model) -> SpectralLaw:
    """Return a model's law, whose support all its trials share."""
    return model.law()


@lru_cache(maxsize=256)
def cached_mmse(model: Model) -> float:
    """Return a model's MMSE, which all its trials share."""
    return model.mmse()
