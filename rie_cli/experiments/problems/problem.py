"""What a problem is: its config key, its theory, its dot and its cost."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

import numpy as np
from numpy.random import Generator

from rie_cli.arrays import Floats, Numbers
from rie_cli.errors import InputError
from rie_cli.experiments.methods.method import Contender, Estimator
from rie_cli.experiments.methods.solver import Measurements
from rie_cli.maths.priors.model import Model


class Score(NamedTuple):
    """An estimator's error ‖Ŝ − S‖²/√(mp), and whether its loop converged."""

    mse: float
    converged: bool = True


@dataclass(frozen=True)
class Trial:
    """One random instance, ready for estimators."""

    model: Model
    """What the paper's estimator is told. With a user's prior, that is this signal's spectrum."""
    energy: float
    """‖S‖²."""
    score: Callable[[Estimator], Score]
    measurements: Callable[[], tuple[Floats, Measurements]]
    """Returns S, and all that a solver sees of it."""


class Cost(NamedTuple):
    """What one instance takes on one core, roughly."""

    seconds: float
    bytes: float
    side: int
    """The size of the full matrix that is decomposed; 0 for a band."""
    is_dense: bool


class Problem(ABC):
    """A way to observe S. The plan, the store and the plots ask it, and know none by name."""

    key: ClassVar[str] = ""
    """The config key that selects it, whose value is the model's `amount`."""
    symbol: ClassVar[str] = ""
    """The key as a figure shows it."""
    default: ClassVar[float | None] = None
    """The key's value in plain denoising, if it has one."""
    revision: ClassVar[int | None] = None
    """The revision of its own loop. Raise it if results change."""

    @abstractmethod
    def check(self, model: Model) -> None:
        """Raise `InputError` unless the solvers cover this model."""

    @abstractmethod
    def mmse(self, model: Model) -> float:
        """Return the line: the error as m → ∞."""

    @abstractmethod
    def line(self, model: Model, estimator: Estimator, m: int) -> float | None:
        """Return the line of another estimator, which is told m rows; None if it has none."""

    def recovery(self, model: Model, estimator: Estimator | None, m: int) -> float | None:
        """Return the amount from which a noiseless line is 0, if any. None stands for the MMSE."""
        return None

    @abstractmethod
    def scalar_mmse(self, model: Model) -> float:
        """Return the line for independent Gaussian entries, which bounds every other."""

    @abstractmethod
    def theory_seconds(self, model: Model, rules: int) -> float:
        """Return the rough cost of the line, with those of so many other estimators."""

    @abstractmethod
    def trial(self, model: Model, rng: Generator, m: int, seed: int) -> Trial:
        """Draw an instance with m rows. `model` has the real sizes; `seed` is for estimators."""

    @abstractmethod
    def cost(self, model: Model, m: int) -> Cost:
        """Return what `trial` and one score take."""

    def solver_bytes(self, model: Model, m: int) -> float:
        """Return the memory that a solver's data take."""
        return dense_cost(model, m).bytes

    def draw(self, model: Model, rng: Generator, m: int) -> tuple[Floats, Floats]:
        """Return S and Y whole, if what is observed is a matrix."""
        raise InputError(f"{self.key}: what is observed is no matrix; drop it, or use run")

    def revision_of(self, contender: Contender) -> str:
        """Return what a stored row must have as its revision to be reused."""
        if self.revision is None or not isinstance(contender, Estimator):
            return contender.revision
        return f"{self.revision}r{contender.revision}"

    def detection_delta(self, model: Model) -> float:
        """Return the Δ above which a factorized signal of low rank is lost: amount·√R1/R2."""
        assert model.r2
        return float(model.amount * np.sqrt(model.r1) / model.r2)

    def recovery_amount(self, model: Model) -> float:
        """Return the amount above which a noiseless factorized signal is recovered exactly.

        It is the signal's parameters over its free entries: r(m + p − r)/(mp), at rank r.
        """
        assert model.r2
        rank = min(model.r2, model.r1, 1)
        return rank * (1 + model.r1 - rank) / model.r1


def dense_cost(model: Model, m: int) -> Cost:
    """Return what it takes to draw an instance whole, and to decompose it once."""
    short, long = sorted([m, model.columns(m)])
    rank = sum(prior.rank(m) or 0 for prior in (model.prior, model.noise_prior) if prior)
    seconds = decomposition_seconds(short) + 4e-10 * short**2 * long
    entries = 6 * short**2 + 12 * short * long + 2 * rank * (short + long)
    return Cost(seconds, 8 * entries, short, is_dense=True)


def decomposition_seconds(side: int) -> float:
    """Return the rough cost of an instance that needs one eigendecomposition of this size."""
    return 0.003 + 1.5e-7 * side**2 + 1e-10 * side**3


def squared_error(estimate: Numbers, signal: Numbers) -> float:
    """Return ‖Ŝ − S‖²/√(mp)."""
    return float(np.sum((estimate - signal) ** 2) / np.sqrt(signal.size))
