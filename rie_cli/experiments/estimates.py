"""An estimate beside the truth, in the forms that a metric can score."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from rie_cli.arrays import Floats, Numbers
from rie_cli.maths.simulation.instance import Instance


class Estimate(ABC):
    """Ŝ and S: on one instance for a dot, or as m → ∞ for a line."""

    @abstractmethod
    def error(self) -> float:
        """Return ‖Ŝ − S‖²/√(mp)."""


@dataclass(frozen=True)
class Whole(Estimate):
    """A matrix."""

    matrix: Numbers
    signal: Floats

    def error(self) -> float:
        return squared_error(self.matrix, self.signal)


@dataclass(frozen=True)
class NewValues(Estimate):
    """The singular vectors of an instance with the values ξ. No matrix is formed."""

    instance: Instance
    xi: Floats

    def error(self) -> float:
        return self.instance.error(self.xi)


@dataclass(frozen=True)
class Limit(Estimate):
    """A method's estimate as m → ∞."""

    mse: float

    def error(self) -> float:
        return self.mse


def squared_error(estimate: Numbers, signal: Numbers) -> float:
    """Return ‖Ŝ − S‖²/√(mp)."""
    return float(np.sum((estimate - signal) ** 2) / np.sqrt(signal.size))
