"""Where a panel has room for a legend or an inset."""

import warnings

import numpy as np
from matplotlib.axes import Axes
from matplotlib.transforms import Bbox

from rie_cli.arrays import Floats

_STEPS = np.linspace(0, 1, 60)[:, None, None]
"""Where along each segment of a line it is tested for lying under something."""
_INSET_CORNERS = (0.68, 0.11), (0.68, 0.6), (0.14, 0.6), (0.14, 0.11)
_INSET_SIDE = 0.32
"""As shares of the panel. The corners leave room for the inset's ticks and title."""


def inset_box(axes: Axes) -> tuple[float, float, float, float]:
    """Return the corner that hides the fewest dots, and then the least of the lines."""

    def hidden(corner: tuple[float, float], with_lines: bool) -> int:
        box = Bbox.from_bounds(*corner, _INSET_SIDE, _INSET_SIDE).transformed(axes.transAxes)
        taken = taken_points(axes, with_lines)
        return sum(box.padded(margin).count_contains(points) for points, margin in taken)

    corner = min(_INSET_CORNERS, key=lambda one: (hidden(one, False), hidden(one, True)))
    if hidden(corner, with_lines=False):
        warnings.warn("the inset hides dots; make room for it with plot.ylim", stacklevel=1)
    return *corner, _INSET_SIDE, _INSET_SIDE


def taken_points(axes: Axes, with_lines: bool) -> list[tuple[Floats, float]]:
    """Return points of all that is drawn, in pixels, with the margin that each lot needs."""
    taken = []
    for line in axes.lines:
        points = line.get_transform().transform(np.asarray(line.get_xydata(), float))
        if line.get_marker() not in ("", "None"):
            taken.append((points, 1 + line.get_markersize() / 2 * axes.figure.dpi / 72))
        if with_lines and line.get_linestyle() != "None":
            taken.append((points_along(points), 2))
    for bars in axes.collections:
        for ends in getattr(bars, "get_segments", list)():
            taken.append((points_along(axes.transData.transform(np.reshape(ends, (-1, 2)))), 2))
    return [(points[np.isfinite(points).all(axis=1)], margin) for points, margin in taken]


def points_along(points: Floats) -> Floats:
    """Return many points on each straight segment between these."""
    with np.errstate(invalid="ignore"):
        return np.asarray(points[:-1] + _STEPS * np.diff(points, axis=0)).reshape(-1, 2)
