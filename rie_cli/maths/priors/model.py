"""One point of an experiment: a prior, a shape, a noise level, and how S is observed."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.random import Generator

from rie_cli.arrays import Floats
from rie_cli.errors import InputError
from rie_cli.maths.priors import make_prior
from rie_cli.maths.priors.noise import named_noise, require_taker
from rie_cli.maths.priors.prior import Prior
from rie_cli.maths.priors.ranges import check_range
from rie_cli.maths.simulation.entries import GAUSSIAN, noise_matrix
from rie_cli.maths.simulation.instance import Instance
from rie_cli.maths.theory.law import SpectralLaw
from rie_cli.maths.theory.sum_law import SumLaw


class Observation(NamedTuple):
    """The config key of a problem other than denoising, and its value."""

    key: str
    amount: float


@dataclass(frozen=True, slots=True)
class Model:
    """Y = S + √Δ Z with p = R1·m columns. This is where a tall problem is transposed."""

    prior: Prior
    symmetric: bool
    r1: float
    delta: float
    noise: str = GAUSSIAN
    factors: str = GAUSSIAN
    """The laws of the entries of Z, and of the signal's factors. The theory is the same for all."""
    observation: Observation | None = None
    """None if every entry of Y is seen."""
    noise_prior: Prior | None = None
    """The law of Z, if it has a spectrum of its own. `noise` is then only its name."""

    @classmethod
    def of_values(cls, prior: Prior, symmetric: bool, values: Mapping[str, Any]) -> Self:
        """Build a model from a user's r1, delta, noise and factors. Its problem checks Δ."""
        r1, delta = values.get("r1"), values.get("delta")
        if symmetric and r1 not in (None, 1):
            raise InputError("r1: a symmetric matrix is square; drop r1, or drop symmetric")
        if r1 is None and not symmetric:
            raise InputError("r1: it is missing; give the aspect ratio p/m, such as 2")
        if delta is None:
            raise InputError("delta: it is missing; give the noise level, such as 0.5")
        if r1 is None:
            r1 = 1.0
        check_range("r1", r1)
        laws = {name: values.get(name, GAUSSIAN) for name in ("noise", "factors")}
        # Adding 0 turns −0 into 0, so that both name the same instances.
        return cls(prior, symmetric, r1, delta + 0.0, **laws, noise_prior=values.get("noise_prior"))

    @classmethod
    def checked(
        cls, prior: Prior, symmetric: bool, r1: float | None, delta: float | None, **noise: object
    ) -> Self:
        """Build a model for denoising from a user's values, or raise `InputError`."""
        model = cls.of_values(prior, symmetric, {"r1": r1, "delta": delta, **noise})
        check_range("delta", model.delta)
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
        noise: str = GAUSSIAN,
        noise_spectrum: tuple[float, ...] | None = None,
    ) -> Self:
        """Build a model for denoising from the options that every interface shares."""
        keys = named_noise(noise, symmetric, noise_spectrum)
        require_taker([str(keys["noise"])], noise_spectrum)
        signal = make_prior(prior, symmetric, r2=r2, spectrum=spectrum)
        return cls.checked(signal, symmetric, r1, delta, **keys)

    @property
    def r2(self) -> float | None:
        """R2, if the prior has one."""
        return getattr(self.prior, "r2", None)

    @property
    def amount(self) -> float:
        """How many numbers are observed for each free entry of S."""
        return self.observation.amount if self.observation else 1.0

    @property
    def is_gaussian(self) -> bool:
        """Whether the entries of the noise and of any factors are Gaussian, as in the paper."""
        return self.noise == self.factors == GAUSSIAN

    @property
    def dense(self) -> bool:
        """Whether an instance must be drawn whole."""
        return self.prior.dense or not self.is_gaussian

    def whole(self, delta: float) -> Self:
        """Return the model with every entry seen, at this noise level."""
        return replace(self, delta=delta, observation=None)

    def given(self, signal: Floats, noise: Floats | None = None) -> Self:
        """Return the model that the paper's estimator is told, once these matrices are drawn."""
        told = replace(self, prior=self.prior.given(signal, self.symmetric))
        if self.noise_prior and noise is not None:
            return replace(told, noise_prior=self.noise_prior.given(noise, self.symmetric))
        return told

    def law(self) -> SpectralLaw:
        """Return the limiting law of the whole Y."""
        r1 = max(self.r1, 1 / self.r1)
        if self.noise_prior:
            shape = None if self.symmetric else r1
            signal, noise = (self._wide(prior) for prior in (self.prior, self.noise_prior))
            return SumLaw(shape, self.delta, signal.own_spectrum(shape), noise.own_spectrum(shape))
        if self.symmetric:
            return self.prior.symmetric_law(self.delta)
        return self._wide(self.prior).law(r1, self.delta)

    def shrink(self, y: Floats) -> Floats:
        """Return the paper's estimator: Result 1, with singular values kept from going negative.

        It is not capped at y, because for a narrow prior the optimal ξ(y) exceeds y. Nor is it
        kept positive in a noise with a spectrum of its own. There the signal pushes some values
        down out of the noise's bulk, and their ξ is truly negative.
        """
        xi = _cached_law(self).shrinkage(y)
        return xi if self.symmetric or self.noise_prior else np.maximum(xi, 0)

    def cached_law(self) -> SpectralLaw:
        """Return `law`, shared with the last callers."""
        return _cached_law(self)

    def columns(self, m: int) -> int:
        """Return p for m rows."""
        return round(self.r1 * m)

    def at_size(self, m: int) -> Self:
        """Return the model with the ratios that m rows really give, after rounding."""
        p = self.columns(m)
        if p < 1:
            raise InputError(f"r1: the width {self.r1:g} × m={m} rounds to 0; raise r1 or m")
        sized = replace(self, prior=self.prior.at_size(m, p, self.symmetric), r1=p / m)
        try:
            noise = self.noise_prior and self.noise_prior.at_size(m, p, self.symmetric)
        except InputError as error:
            raise InputError(f"noise: {error}") from None
        return replace(sized, noise_prior=noise)

    def draw(self, rng: Generator, m: int) -> Instance:
        """Draw one instance with m rows. Call it on the result of `at_size`."""
        if self.dense:
            return Instance.of(*self.draw_dense(rng, m), self.delta, self.symmetric)
        if self.symmetric:
            return self.prior.draw_symmetric(rng, m, self.delta)
        short, long = sorted([m, self.columns(m)])
        return self._wide(self.prior).draw(rng, short, long, self.delta)

    def draw_signal(self, rng: Generator, m: int) -> Floats:
        """Draw S whole. Call it on the result of `at_size`."""
        return self.prior.signal(rng, m, self.columns(m), self.symmetric, self.factors)

    def draw_noise(self, rng: Generator, m: int) -> Floats:
        """Draw Z whole. Call it on the result of `at_size`."""
        if self.noise_prior:
            return self.noise_prior.signal(rng, m, self.columns(m), self.symmetric, GAUSSIAN)
        return noise_matrix(rng, self.noise, m, self.columns(m), self.symmetric)

    def draw_dense(self, rng: Generator, m: int) -> tuple[Floats, Floats]:
        """Draw S and Y whole. Call it on the result of `at_size`."""
        signal = self.draw_signal(rng, m)
        return signal, signal + np.sqrt(self.delta) * self.draw_noise(rng, m)

    def theory_seconds(self) -> float:
        """Return the rough cost of one MMSE, for planning."""
        if self.noise_prior:
            return 0.03 + 3 * (self.prior.theory_seconds() + self.noise_prior.theory_seconds())
        return self.prior.theory_seconds()

    def variations(self) -> str:
        """Return in words how it departs from the paper's experiment; nothing if it does not."""
        text = ""
        if self.observation:
            text += f" {self.observation.key}={self.amount:.12g}"
        if self.noise != GAUSSIAN:
            text += f" noise={self.noise}"
        if self.factors != GAUSSIAN:
            text += f" factors={self.factors}"
        return text

    def __str__(self) -> str:
        shape = "symmetric" if self.symmetric else f"r1={self.r1:g}"
        rank = "" if self.r2 is None else f" r2={self.r2:g}"
        return f"prior={self.prior.name} {shape}{rank} delta={self.delta:g}{self.variations()}"

    def _wide(self, prior: Prior) -> Prior:
        return prior.transposed(self.r1) if self.r1 < 1 else prior


@lru_cache(maxsize=2)
def _cached_law(model: Model) -> SpectralLaw:
    """Return a model's law, whose support all its trials share."""
    return model.law()
