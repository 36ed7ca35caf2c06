"""What a noise model is: a way to find a covariance, and to test it."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from rie_cli.arrays import Floats, Numbers
from rie_cli.fitting.covariance import Data, Noise
from rie_cli.fitting.evidence import Evidence
from rie_cli.fitting.fit import Fit

_NEGLIGIBLE = 0.015
"""Below this spread, the white model loses about 1% of the error or less."""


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
    def test(self, evidence: Evidence) -> Finding | None:
        """Return what a fit's residuals show of this noise, if anything. It must be cheap."""

    @abstractmethod
    def fit(self, data: Data) -> Noise:
        """Estimate the noise."""

    @abstractmethod
    def finding(self, fit: Fit) -> Finding | None:
        """Return what the fitted noise amounts to: None if it is white, or does not hold."""

    def doubts(self, fit: Fit) -> list[str]:
        """Return why the result under this model may be poor."""
        return fit.shrunk.warnings

    def bounded(self, estimate: Numbers) -> Numbers:
        """Return the nearest signal that can have this noise."""
        return estimate

    def variances(self, estimate: Numbers, unit: float) -> Floats | None:
        """Return the variance of each entry's noise, if it follows from the signal."""
        return None
