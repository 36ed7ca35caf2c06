"""What a method of completion is."""

from abc import ABC, abstractmethod
from typing import ClassVar

import numpy as np

from rie_cli.arrays import Floats, Mask


class Method(ABC):
    """An iteration on a real matrix. A step replaces its arrays, so a shallow copy saves it."""

    name: ClassVar[str]
    rounds: ClassVar[int] = 30
    """The most steps; the check on hidden entries usually ends them sooner."""
    patience: ClassVar[int] = 3
    """The steps without a gain after which it is given up."""
    any_pattern: ClassVar[bool] = False
    """Whether it does as well in a long run of gaps as in scattered ones, like those hidden."""

    @abstractmethod
    def __init__(self, y: Floats, known: Mask) -> None:
        """Start from the known entries alone. `y` may hold others, which must not be read."""

    @classmethod
    def affordable(cls, known: Mask) -> bool:
        """Whether a step costs no more than a few decompositions, or under a second."""
        return True

    @abstractmethod
    def step(self, known: Mask) -> Floats:
        """Improve the fit to these entries, and return a matrix that predicts the others."""

    def finish(self, known: Mask) -> Floats:
        """Take a step that changes no setting which the hidden entries have chosen."""
        return self.step(known)


def column_moments(y: Floats, known: Mask) -> tuple[Floats, Floats]:
    """Return each column's mean and variance. One entry's worth of the median steadies those."""
    counts = known.sum(axis=0)
    means = (y * known).sum(axis=0) / counts
    variances = ((y - means) ** 2 * known).sum(axis=0) / counts
    typical = np.median(variances[variances > 0]) if variances.any() else 1.0
    thin = (counts < 5) | (variances <= 1e-24 * typical)
    return means, variances + thin * typical / counts
