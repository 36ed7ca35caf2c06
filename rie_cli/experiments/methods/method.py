"""What an estimator is."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass

import numpy as np

from rie_cli.arrays import Floats
from rie_cli.maths.priors.model import Model
from rie_cli.maths.simulation.instance import Instance

Function = Callable[[Floats], Floats]


@dataclass(frozen=True)
class Contender(ABC):
    """Anything that a sweep scores: an estimator or a solver."""

    name: str

    @property
    @abstractmethod
    def revision(self) -> str:
        """It changes whenever the results would, so that old rows are never mixed with new."""

    def one_run(self) -> AbstractContextManager[None]:
        """Return the context of one dot, or of one point of its line."""
        return nullcontext()


@dataclass(frozen=True)
class Estimator(Contender):
    """A rule that changes the singular values, and leaves the vectors."""

    @property
    def is_optimal(self) -> bool:
        """Whether its line is the MMSE."""
        return False

    @property
    def may_have_line(self) -> bool:
        """Whether its theory may differ from the MMSE, and still be known."""
        return True

    @abstractmethod
    def apply(self, instance: Instance, model: Model) -> Floats:
        """Return ξ for an instance's values. `model` has its real sizes."""

    def apply_in_loop(self, instance: Instance, model: Model) -> Floats:
        """Return ξ in a round of message passing. `model` has that round's noise."""
        return self.apply(instance, model)

    @abstractmethod
    def function(self, model: Model, m: int) -> Function | None:
        """Return ξ as a function of one value, or None if it depends on the others too."""


def within_spectrum(rule: Function, y: Floats, model: Model) -> Floats:
    """Apply a rule, but beyond the model's spectrum keep no larger share of y than at its edge.

    Result 1 takes a value out there for signal, and in strong noise for far more than the prior
    has. In a loop such values come by chance, or from rows with many entries seen.
    """
    low, high = model.cached_law().support().ravel()[[0, -1]]
    xi = rule(np.append(y, [low, high]))
    most = np.full(len(y), np.inf)
    most[y > high] = np.abs(y[y > high] * xi[-1] / high)
    if model.symmetric:
        most[y < low] = np.abs(y[y < low] * xi[-2] / low)
    return np.clip(xi[:-2], -most, most)
