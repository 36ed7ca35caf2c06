"""What a noise model is: a covariance for each side, and a way to find and to test them."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, ClassVar

import numpy as np

from rie_cli.arrays import Floats, Numbers

if TYPE_CHECKING:
    from rie_cli.noise.evidence import Evidence
    from rie_cli.noise.fit import Fit

SIDES = ("row", "column")
_NEGLIGIBLE = 0.015
"""Below this spread, the white model loses about 1% of the error or less."""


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


def spread(variances: Floats) -> float:
    """Return the log of the mean over the harmonic mean: near the variance of the logs."""
    return float(np.log(np.mean(variances) * np.mean(1 / variances)))


@dataclass(frozen=True)
class Finding:
    """A departure from white noise."""

    size: float
    """The `spread` of the noise over lines or modes."""
    words: str
    stark: bool = False
    """Whether a few lines stand out, however small that leaves the spread."""
    indirect: bool = False
    """Whether it rests on what a fit took, not on what it left, so that signal may explain it."""

    @classmethod
    def if_any(cls, size: float, words: str, stark: bool = False) -> "Finding | None":
        """Return a finding, unless it is too small to matter."""
        return cls(size, words, stark) if stark or size > _NEGLIGIBLE else None


class NoiseModel(ABC):
    """One kind of noise. A subclass is a file beside this, and an entry in `MODELS`."""

    name: ClassVar[str]
    first: ClassVar[bool] = False
    """Whether the model has no free parameters, and so wins wherever it holds."""
    texture: ClassVar[float] = 0.0
    """The largest finding that the texture of a signal in white noise is seen to give."""

    def suits(self, y: Numbers) -> bool:
        """Whether the entries, some of them NaN, make this model worth trying."""
        return True

    def require(self, y: Numbers) -> None:  # noqa: B027 (a hook, and most models need none)
        """Raise `InputError` if these entries cannot have this noise."""

    @abstractmethod
    def test(self, evidence: "Evidence") -> Finding | None:
        """Return what a fit's residuals show of this noise, if anything. It must be cheap."""

    @abstractmethod
    def fit(self, data: Data) -> Noise:
        """Estimate the noise."""

    @abstractmethod
    def finding(self, fit: "Fit") -> Finding | None:
        """Return what the fitted noise amounts to: None if it is white, or does not hold."""

    def doubts(self, fit: "Fit") -> list[str]:
        """Return why the result under this model may be poor."""
        return fit.shrunk.doubts

    def bounded(self, estimate: Numbers) -> Numbers:
        """Return the nearest signal that can have this noise."""
        return estimate

    def variances(self, estimate: Numbers, unit: float) -> Floats | None:
        """Return the variance of each entry's noise, if it follows from the signal."""
        return None
