"""Writing an estimate into the matrix, within its range, and noting what that changes."""

from dataclasses import dataclass

import numpy as np

from rie_cli.arrays import Floats, Numbers
from rie_cli.denoising.analysis import Analysis
from rie_cli.denoising.bounds import Bounds
from rie_cli.denoising.change import Change
from rie_cli.denoising.result import Variances
from rie_cli.denoising.smoothing.features import find_features, run_levels


@dataclass(frozen=True)
class Written:
    """What is known of an estimate once it stands in the matrix. Variances are over its unit."""

    noise: Variances
    errors: Variances
    change: Change
    smoothed_axes: tuple[int, ...] = ()


class Writer:
    """Takes the estimate in blocks of columns, of the submatrix transposed if that is tall."""

    def __init__(self, analysis: Analysis) -> None:
        data = analysis.data
        self._target, self._tall = analysis.part.data.blocks.wide(), analysis.model.fit.tall
        self._bounds = analysis.part.bounds
        if analysis.settings.is_pure:
            self._bounds = Bounds.unbounded(data.shape[1])
        self._unchanged = analysis.part.unchanged
        self.change = Change(data.shape, data.known)

    def write(self, span: slice, before: Numbers, after: Numbers, noise: Floats | float) -> None:
        """Replace some columns, whose noise has these variances."""
        after = self._bounds.clip(after, span, self._tall)
        if self._unchanged.any():
            stays = self._unchanged[:, None] if self._tall else self._unchanged[span]
            after = np.where(stays, before, after)
        self.change.add(span, before, after, noise)
        self._target.write(span, after)


def add_features(
    signal: Numbers, y: Numbers, levels: Floats | float, analysis: Analysis
) -> list[Floats]:
    """Add to an estimate the features that it lost, along either axis. `y` is overwritten.

    `levels` are the noise's. Return the error that this adds to each row and to each column, as a
    share of its noise.
    """
    errors = [np.zeros(length) for length in y.shape]
    if analysis.settings.is_pure or analysis.settings.symmetric:
        return errors
    entries = analysis.data.shape[0] * analysis.data.shape[1]
    z = y
    z -= signal
    z /= levels
    for axis in np.argsort(z.shape)[::-1]:
        along = z if axis == 0 else z.T
        correlation = analysis.model.fit.noise.sides[axis].autoregression
        if features := find_features(along, run_levels(along), entries, correlation):
            found = features.signal if axis == 0 else features.signal.T
            signal += levels * found
            z -= found
            errors[1 - axis] = features.errors
    return errors
