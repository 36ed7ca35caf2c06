"""An array of any number of axes as a matrix: one axis is the columns, and the others the rows."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from rie_cli.arrays import Numbers
from rie_cli.denoising.pipeline import denoise_matrix
from rie_cli.denoising.result import Denoised
from rie_cli.denoising.settings import Settings
from rie_cli.denoising.submatrix import Names
from rie_cli.fitting.fit import silent


def denoise_array(
    y: Numbers,
    settings: Settings,
    axis: int,
    precision: float | None = None,
    in_place: bool = False,
    report: Callable[[str], None] = silent,
    names: Names = (None, None),
) -> Denoised:
    """Denoise `y` with this axis, from 0, as its columns. See `denoise_matrix` for the rest."""
    if axis != y.ndim - 1:
        names = names[1], names[0]
        if settings.levels is not None and settings.levels.ndim == y.ndim:
            settings = replace(settings, levels=np.moveaxis(settings.levels, axis, -1))
    warnings = _axis_warnings(y, axis) if settings.fill and y.ndim > 2 else []
    result = denoise_matrix(np.moveaxis(y, axis, -1), settings, precision, in_place, report, names)
    matrix = np.moveaxis(result.matrix, -1, axis)
    return replace(result, matrix=matrix, warnings=(*warnings, *result.warnings), _axis=axis)


def _axis_warnings(y: Numbers, axis: int) -> list[str]:
    """Warn of cells that are never seen along another axis, as land is in a film of the sea."""
    gaps = np.isnan(y)
    for other in range(y.ndim):
        never_seen = gaps.all(axis=other, keepdims=True) & ~gaps.all(axis=axis, keepdims=True)
        if never_seen.sum() > gaps.sum() / 2 and y.shape[other] > 2:
            return [
                f"most gaps are cells that are never seen along axis {other}, and they are filled "
                f"in; to leave them empty, use --axis {other} (axis={other})"
            ]
    return []
