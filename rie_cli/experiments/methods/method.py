"""What a method is, and the instance that it runs on."""

import time
from abc import ABC, abstractmethod
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar, Self

from rie_cli.arrays import Floats
from rie_cli.experiments.estimates import Estimate, Whole
from rie_cli.experiments.methods.outcome import Outcome
from rie_cli.experiments.methods.steps import StepRecord
from rie_cli.experiments.names import KeywordReaders, Name
from rie_cli.maths.channels.likelihood import Likelihood
from rie_cli.maths.priors.model import Model
from rie_cli.maths.shrinkers.soft import DataSeen
from rie_cli.maths.simulation.instance import Instance

Function = Callable[[Floats], Floats]


class Trial(ABC):
    """One random instance of a problem."""

    def __init__(self, seed: int) -> None:
        self.seed = seed
        """For a method that draws random numbers."""
        self.steps: StepRecord | None = None
        """Where the method that is running counts its steps, if they are asked for."""

    @property
    @abstractmethod
    def signal(self) -> Floats:
        """The truth."""

    @abstractmethod
    def data(self) -> Any:
        """Return a copy of all that is observed."""

    def noisy_values(self) -> Floats:
        """Return the ascending values of Y, in a problem that has one noisy matrix."""
        raise NotImplementedError

    def noisy_matrix(self) -> Floats:
        """Return that Y."""
        raise NotImplementedError

    def description(self) -> object:
        """Return what a user's metric is told."""
        return None

    def context(self) -> object:
        """Return what a solver is told."""
        return self.description()

    def apply(self, estimator: "Estimator") -> Outcome:
        """Run a rule for singular values, in whatever way this problem does."""
        raise NotImplementedError

    def estimate(self, matrix: Floats) -> Estimate:
        """Return a matrix in the form that metrics take."""
        return Whole(matrix, self.signal)

    def seconds_to_reduce(self) -> float:
        """Return the time from the data to the matrix that an estimator starts from."""
        return 0.0

    def energy(self) -> float:
        """Return ‖S‖²."""
        return float((self.signal**2).sum())

    def mmse(self) -> float | None:
        """Return the theory at this instance's real sizes."""
        return None


@dataclass(frozen=True)
class Method(ABC):
    """A name with keywords, which turns data into an estimate."""

    name: Name

    keyword_readers: ClassVar[KeywordReaders] = {}
    """The keywords that a built-in method takes."""
    is_rule: ClassVar[bool] = True
    """False for an estimator that uses more than the spectrum, and so may pass `mmse`."""

    @cached_property
    def keywords(self) -> dict[str, Any]:
        """Those that its name gives."""
        return self.name.keywords

    @property
    def revision(self) -> str:
        """It changes whenever the results would, so that old rows are never mixed with new."""
        return "1"

    @property
    def is_optimal(self) -> bool:
        """Whether its line is the MMSE."""
        return False

    @property
    def may_have_line(self) -> bool:
        """Whether its theory may be known."""
        return False

    @property
    def applies_result_1(self) -> bool:
        """Whether it applies the paper's rule for the true prior, with or without a likelihood."""
        return self.is_optimal

    @property
    def effort(self) -> float:
        """What its error in one law costs, in units of that law's MMSE."""
        return 6 if self.may_have_line and not self.is_optimal else 0

    def one_run(self) -> AbstractContextManager[None]:
        """Return the context of one dot, or of one point of its line."""
        return nullcontext()

    @abstractmethod
    def run(self, trial: Trial) -> Outcome:
        """Estimate the signal of an instance."""

    def seconds(self, trial: Trial) -> float:
        """Run again, and return the time from the data to the matrix Ŝ.

        The first run has drawn the data and paid for any set-up that is kept, so neither counts.
        """
        _ = trial.signal
        before = trial.seconds_to_reduce()
        start = time.perf_counter()
        _ = self.run(trial).estimate.matrices
        return before + time.perf_counter() - start


class Estimator(Method):
    """A rule that changes the singular values, and leaves the vectors."""

    @property
    def may_have_line(self) -> bool:
        return True

    def run(self, trial: Trial) -> Outcome:
        return trial.apply(self)

    @property
    def has_one_answer(self) -> bool:
        """Whether it stands for the minimum of a convex problem, which a loop must then reach."""
        return False

    def in_loop(self, seen: DataSeen) -> Self:
        """Return it as it runs in a loop on so much data."""
        return self

    def for_recovery(self) -> Self | None:
        """Return the rule whose threshold of recovery it has; None if it never recovers S."""
        return self

    def check(self, model: Model, in_loop: bool) -> None:
        """Raise `InputError` if its keywords have no meaning for this model."""

    def likelihood(self, model: Model) -> Likelihood | None:
        """Return what it takes the data to follow, unless that is Gaussian noise."""
        return None

    @abstractmethod
    def apply(self, instance: Instance, model: Model) -> Floats:
        """Return ξ for an instance's values. `model` has its real sizes."""

    def apply_in_loop(self, instance: Instance, model: Model) -> Floats:
        """Return ξ in a round of message passing. `model` has that round's noise."""
        return self.apply(instance, model)

    @abstractmethod
    def function(self, model: Model, m: int) -> Function | None:
        """Return ξ as a function of one value, or None if it depends on the others too."""
