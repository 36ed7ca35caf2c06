"""The theory's contours on a map, and labels that stand clear of other lines."""

import numpy as np
import scipy
from matplotlib.axes import Axes
from matplotlib.contour import ContourSet
from matplotlib.patheffects import withStroke
from matplotlib.ticker import MaxNLocator
from matplotlib.transforms import Bbox

from rie_cli.arrays import Floats
from rie_cli.experiments.plots.looks import font, width
from rie_cli.experiments.plots.room import points_along

_CONTOURS = 7
_UNDER_THE_BOUNDARY = 1.9
"""Matplotlib stacks contours at 2, where the boundary that was drawn first would be covered."""


def draw_contours(axes: Axes, x: Floats, y: Floats, theory: Floats, norm: str) -> None:
    """Draw and label them. The frame must be set, and any boundary drawn."""
    if not np.isfinite(theory).any() or np.nanmax(theory) <= np.nanmin(theory) * (1 + 1e-6):
        return
    levels: Floats | int = _CONTOURS
    if np.nanmin(theory) == 0 and norm == "linear":
        # A contour at 0 would only trace the grid around the region of exact recovery.
        levels = np.asarray(MaxNLocator(_CONTOURS).tick_values(0, np.nanmax(theory)))[1:]
    drawn = [one for one in axes.collections if isinstance(one, ContourSet)]
    boundaries = [line for contours in drawn for line in _lines_of(contours, axes)]
    contours = axes.contour(x, y, theory, levels, norm=norm, colors="white", linewidths=width(0.7))
    contours.set_zorder(_UNDER_THE_BOUNDARY)

    lines, to_data = _lines_of(contours, axes), axes.transAxes + axes.transData.inverted()
    places = [
        _clearest(line, lines[:i] + lines[i + 1 :] + boundaries) for i, line in enumerate(lines)
    ]
    if places:
        manual = to_data.transform(places)
        for text in axes.clabel(contours, manual=manual, fontsize=font(0.7), fmt="%g", colors="k"):
            text.set_path_effects([withStroke(linewidth=1.8, foreground="white")])


def drop_crowded_labels(axes: Axes) -> None:
    """Hide a contour's label that touches an earlier one or the frame. The layout must be done."""
    kept: list[Bbox] = []
    for text in (text for text in axes.texts if text.get_visible()):
        box = text.get_window_extent()
        if box.count_overlaps(kept) or axes.bbox.count_contains(box.corners()) < 4:
            text.set_visible(False)
        else:
            kept.append(box)


def _lines_of(contours: ContourSet, axes: Axes) -> list[Floats]:
    """Return the points along each level that has any, as shares of the axes' sides."""
    to_shares, lines = axes.transData + axes.transAxes.inverted(), []
    for pieces in contours.allsegs:
        points = [points_along(to_shares.transform(piece)) for piece in pieces if len(piece) > 1]
        if points:
            lines.append(np.concatenate(points))
    return lines


def _clearest(line: Floats, others: list[Floats]) -> Floats:
    """Return the point of a line that is farthest from the other lines and from the frame."""
    room = np.minimum(line, 1 - line).min(axis=1)
    if others:
        room = np.minimum(room, scipy.spatial.KDTree(np.concatenate(others)).query(line)[0])
    return np.asarray(line[room.argmax()])
