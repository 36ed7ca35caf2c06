"""The paper's exact estimator for a matrix in the data's own units."""

from dataclasses import dataclass

import numpy as np

from rie_cli.arrays import Floats
from rie_cli.maths.priors.model import Model
from rie_cli.maths.priors.prior import Prior
from rie_cli.maths.priors.ranges import RANGES, check_range


@dataclass(frozen=True)
class KnownPrior:
    """A prior for a matrix whose rows are its m, and Δ if the user knows that too."""

    prior: Prior
    symmetric: bool
    delta: float | None

    def sigma(self, values: Floats, shape: tuple[int, int]) -> float | None:
        """Return the noise level that Δ implies."""
        if self.delta is None:
            return None
        return float(np.sqrt(self._power(values, shape) * self.delta / (1 + self.delta)))

    def shrink(self, y: Floats, shape: tuple[int, int], tall: bool) -> Floats:
        """Return ξ for values in units of the noise. `shape` has the shorter side first."""
        m, p = shape
        delta = self.delta
        if delta is None:
            signal_power = self._power(y, shape) - 1
            delta = 1 / max(signal_power, 1 / RANGES["delta"][1])
        model = Model(self.prior, self.symmetric, r1=m / p if tall else p / m, delta=delta)
        check_range("r1", model.r1)
        check_range("delta", delta)
        # One entry's noise, in the paper's normalization.
        unit = np.sqrt(delta / np.sqrt(m * p))
        centre = y.mean() if self.symmetric else 0
        return np.asarray(centre + model.shrink((y - centre) * unit) / unit)

    def _power(self, values: Floats, shape: tuple[int, int]) -> float:
        """Return the mean square of an entry, less any multiple of the identity."""
        return float(np.var(values) if self.symmetric else np.mean(values**2)) / shape[1]
