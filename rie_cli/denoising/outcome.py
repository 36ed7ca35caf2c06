"""What a route through the pipeline finds, for the core of a matrix and over its unit."""

from dataclasses import dataclass, field

from rie_cli.arrays import Floats, Numbers
from rie_cli.denoising.choice import Choice
from rie_cli.denoising.result import Variances
from rie_cli.fitting.fit import Fit
from rie_cli.fitting.shrinking import Shrunk


@dataclass
class Outcome:
    """An estimate, and all that is said about it."""

    choice: Choice
    values: Floats
    shrunk: Shrunk
    noise: Variances
    errors: Variances
    estimate: Numbers | None = None
    """None if it is already written, or if the matrix stays as it is."""
    doubts: list[str] = field(default_factory=list)
    spikes: int = 0
    held_out: float | None = None
    """The mean squared error on hidden entries."""

    @classmethod
    def of(cls, choice: Choice, fit: Fit, final: Fit | None = None) -> "Outcome":
        """Return what a fit found. The estimate and its error are those of `final`, if given."""
        final = final or fit
        estimate = final.estimate() if final.sigma else final.data.y.copy()
        rows, columns = (side.variances for side in fit.noise.sides)
        noise = Variances.of(rows * fit.sigma**2, columns)
        if choice.model:
            estimate = choice.model.bounded(estimate)
            if (variances := choice.model.variances(estimate, fit.data.unit)) is not None:
                noise = Variances(variances)
        errors = Variances(final.error_variances())
        return cls(choice, fit.spectrum.values, fit.shrunk, noise, errors, estimate)
