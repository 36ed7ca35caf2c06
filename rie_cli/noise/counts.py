"""Poisson noise: each count's variance is its mean, so the counts tell their own levels."""

import numpy as np

from rie_cli.arrays import Floats, Numbers
from rie_cli.errors import InputError
from rie_cli.fitting.covariance import Data, Noise
from rie_cli.fitting.evidence import Evidence
from rie_cli.fitting.fit import Fit
from rie_cli.linear.blocks import spans
from rie_cli.linear.scaling import balance
from rie_cli.noise.noise_model import Finding, NoiseModel, spread
from rie_cli.noise.uneven import Uneven

_BLEND = 0.02
"""This share of row total × column total is mixed in, so that sparse counts can be balanced."""
_POISSON = 0.8, 2.0
"""The range of the quieter lines' variance over Poisson's in which the model holds. Real counts
lie above 1, since their signal has a full-rank part."""
_QUIETER = 0.25
"""The quantile of the lines at which that is judged."""


class Counts(NoiseModel):
    """Biwhitening (Landa, Zhang and Kluger, 2022), after which σ is 1."""

    name = "counts"
    first = True

    def suits(self, y: Numbers) -> bool:
        if np.iscomplexobj(y):
            return False
        blocks = (y[span] for span in spans(*y.shape))
        return not any(((b < 0) | (b > np.floor(b))).any() for b in blocks)

    def require(self, y: Numbers) -> None:
        if np.iscomplexobj(y) or (y < 0).any():
            raise InputError(
                "noise: counts cannot be negative or complex; give raw counts, or use --noise auto"
            )

    def test(self, evidence: Evidence) -> Finding | None:
        return Uneven().test(evidence)

    def fit(self, data: Data) -> Noise:
        data.report("balancing the counts")
        y = np.maximum(data.y if data.undrawn is None else data.undrawn, 0)
        if not y.any():
            return Noise.white(y.shape)
        totals = [np.maximum(y.mean(axis), 1e-9 * y.mean()) for axis in (1, 0)]
        rows, columns = balance((1 - _BLEND) * y + _BLEND / y.mean() * np.outer(*totals))
        return Noise.of((rows / data.unit, columns), 1.0)

    def finding(self, fit: Fit) -> Finding | None:
        ratio = _dispersion(fit)
        if not _POISSON[0] < ratio < _POISSON[1]:
            return None
        size = sum(spread(side.variances) for side in fit.noise.sides)
        return Finding(size, f"the entries are counts, with {ratio:.2f} times Poisson's variance")

    def doubts(self, fit: Fit) -> list[str]:
        if self.finding(fit):
            return []
        return [
            f"the entries have {_dispersion(fit):.3g} times the variance of Poisson counts, so "
            "they are scaled, overdispersed or not counts; give raw counts, or use --noise uneven"
        ]

    def bounded(self, estimate: Numbers) -> Numbers:
        return np.maximum(estimate, 0)

    def variances(self, estimate: Numbers, unit: float) -> Floats:
        return np.asarray(estimate / unit)


def _dispersion(fit: Fit) -> float:
    """Return the variance of the quieter lines' whitened residuals, on the side that shows less."""
    if not fit.shrunk.bulk:
        return 0.0
    lines = fit.evidence.sides[fit.spectrum.tall]
    levels = lines.energy / lines.freedom
    return float(fit.shrunk.bulk.scale**2 * np.quantile(levels, _QUIETER) / levels.mean())
