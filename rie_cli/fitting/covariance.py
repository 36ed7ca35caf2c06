"""The covariance of the noise: one for the rows times one for the columns."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from rie_cli.arrays import Floats, Numbers

SIDES = ("row", "column")


@dataclass(frozen=True)
class Side:
    """Independent noise with a variance for each line. Methods act along the first axis.

    A subclass may be any covariance that is nearly diagonal in some orthonormal modes.
    """

    variances: Floats
    trust: ClassVar[float] = 1.0
    """How much of the extra shrinkage that each mode's noise calls for is applied."""

    def whiten(self, x: Numbers) -> Numbers:
        """Return x with this side's covariance taken out."""
        return np.asarray(x / np.sqrt(self.variances)[:, None])

    def restore(self, x: Numbers) -> Numbers:
        """Undo `whiten`."""
        return np.asarray(x * np.sqrt(self.variances)[:, None])

    def to_modes(self, x: Numbers) -> Numbers:
        """Return a whitened x in the basis of the modes."""
        return x

    def from_modes(self, x: Numbers) -> Numbers:
        """Undo `to_modes`."""
        return x

    def mode_variances(self) -> Floats:
        """Return the noise's variance in each mode."""
        return self.variances

    def passed(self, gains: Floats) -> Floats:
        """Return each line's variance, for each column of factors on the modes' variances."""
        return self.variances[:, None] * gains

    def precision(self, x: Numbers) -> Numbers:
        """Return the inverse of the covariance, times x."""
        return np.asarray(x / self.variances[:, None])


@dataclass(frozen=True)
class Noise:
    """Noise whose covariance is σ² times that of the rows times that of the columns."""

    rows: Side
    columns: Side
    sigma: float | None = None
    """None leaves it to the whitened spectrum."""

    @classmethod
    def of(cls, levels: Sequence[Floats], sigma: float | None = None) -> "Noise":
        """Return independent noise of variance σ²aᵢbⱼ, where `levels` holds a and b."""
        return cls(Side(levels[0]), Side(levels[1]), sigma)

    @classmethod
    def white(cls, shape: tuple[int, ...], sigma: float | None = None) -> "Noise":
        """Return independent noise of one variance."""
        return cls.of([np.ones(length) for length in shape], sigma)

    @property
    def sides(self) -> tuple[Side, Side]:
        """The rows, then the columns."""
        return self.rows, self.columns

    @property
    def independent(self) -> bool:
        """Whether no entry's noise says anything about another's."""
        return all(type(side) is Side for side in self.sides)

    def whiten(self, y: Numbers) -> Numbers:
        """Return the matrix in which this noise is white."""
        return self.columns.whiten(self.rows.whiten(y).T).T


def silent(step: str) -> None:
    """Report nothing."""


@dataclass(frozen=True)
class Data:
    """A whole matrix in double precision, over `unit`, and how finely it was stored."""

    y: Numbers
    unit: float = 1.0
    precision: float = 0.0
    rounding: float = 0.0
    report: Callable[[str], None] = silent
    """Called with a few words at each step of a long fit."""
    undrawn: Numbers | None = None
    """If noise was drawn into the gaps of `y`, the matrix before that."""
