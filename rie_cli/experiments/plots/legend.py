"""Placing a legend where it hides nothing."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from rie_cli.arrays import Floats
from rie_cli.files.figures import GREY

RECOVERED = "#F4D9C6"
"""The colour of exact recovery, which is in no colour map here."""
UNCONVERGED, INCOMPLETE = "a run did not converge", "a run failed or is missing"
MARKS: dict[str, dict[str, Any]] = {
    UNCONVERGED: {"marker": "x", "markersize": 7, "mew": 0.8, "linestyle": "none"},
    INCOMPLETE: {"marker": "+", "markersize": 9, "mew": 0.8, "linestyle": "none"},
}
"""What is drawn over a dot, or in a map's cell, whose runs are not all there and converged."""
_PLACES: list[Any] = [
    *("upper left", "upper right", "lower right", "lower left"),
    *("center left", "center right", "upper center", "lower center"),
]
_STEPS = np.linspace(0, 1, 60)[:, None, None]
"""Where along each segment of a line it is tested for lying under a legend."""
_MARGIN = 2
"""The pixels that a legend keeps clear around it."""


def legend_entry(label: str, colour: str, **look: Any) -> Line2D:
    """Return a line that appears only in a legend."""
    return Line2D([], [], color=colour, label=label, **look)


def area_entry(label: str, colour: str) -> Line2D:
    """Return a square that stands for an area."""
    return legend_entry(label, colour, marker="s", markersize=9, mec=GREY, mew=0.4, ls="none")


def place_inside(axes: Axes, handles: list[Line2D]) -> bool:
    """Put the legend in the first free place, if there is one. The figure must be laid out."""
    points = np.vstack([np.empty((0, 2)), *map(_covered, axes.lines)])
    frame = axes.get_window_extent()
    insets = [box for inset in axes.child_axes if (box := inset.get_tightbbox())]
    for place in _PLACES:
        legend = axes.legend(handles=handles, loc=place)
        legend.set_in_layout(False)
        box = legend.get_window_extent().padded(_MARGIN)
        fits = box.width < frame.width and box.height < frame.height
        if fits and not box.count_contains(points) and not box.count_overlaps(insets):
            return True
    return False


def place_below(axes: Axes, handles: list[Line2D]) -> float:
    """Put the legend under the axes, in as many columns as fit. Return its height in inches."""
    width = axes.get_window_extent().width
    for columns in 4, 3, 2, 1:
        legend = axes.legend(
            handles=handles,
            loc="upper center",
            bbox_to_anchor=(0.5, 0),
            ncols=columns,
            borderaxespad=4,
            columnspacing=1.2,
        )
        if legend.get_window_extent().width < 1.1 * width:
            break
    return float(legend.get_window_extent().height / axes.figure.dpi)


def _covered(line: Line2D) -> Floats:
    """Return points all along a line, in pixels."""
    points = line.get_transform().transform(np.asarray(line.get_xydata(), float))
    if line.get_linestyle() != "None" and len(points) > 1:
        with np.errstate(invalid="ignore"):
            points = points[:-1] + _STEPS * np.diff(points, axis=0)
    points = points.reshape(-1, 2)
    return np.asarray(points[np.isfinite(points).all(axis=1)])
