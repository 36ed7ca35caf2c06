"""Showing dots that are covered, or out of view. None is moved, since it would leave its line."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.container import ErrorbarContainer
from matplotlib.lines import Line2D

from rie_cli.arrays import Floats
from rie_cli.experiments.plots.legend import legend_entry
from rie_cli.files.figures import GREY, MARKERS

_COVERED = 0.008
"""Dots this close, as a share of the axes, cover each other: it is about half a marker."""
_MOST_DOTS = 30
"""A series with more dots than this reads as a line, and outlines would only blur it."""
_GROWTH, _MOST_OUTLINES = 2.6, 6
"""Each outline is this many printer's points wider than the one inside it, up to so many."""


def mark_dots_outside(axes: Axes) -> list[Line2D]:
    """Put an arrow on the frame for each dot above or below it, and return the legend's entries."""
    bottom, top = sorted(axes.get_ylim())
    all_dots = [line for line in axes.lines if line.get_marker() in list(MARKERS)]
    entries = {}
    for side, arrow, edge, sign in ("above", "up", top, 1), ("below", "down", bottom, -1):
        look: dict[str, Any] = {"marker": f"$\\{arrow}arrow$", "ms": 6, "mew": 0, "ls": "none"}
        for dots in all_dots:
            x, y = np.asarray(dots.get_xydata(), float).T
            if len(outside := x[(sign * y > sign * edge) & np.isfinite(y)]):
                heights = np.full(len(outside), edge)
                axes.plot(outside, heights, color=dots.get_color(), clip_on=False, **look)
                entries[side] = legend_entry(f"dot {side} the frame", GREY, **look)
    return list(entries.values())


def mark_infinities(axes: Axes) -> list[Line2D]:
    """Put ∞ on the frame above each infinite dot, and a band where a line is infinite."""
    look: dict[str, Any] = {"marker": r"$\infty$", "markersize": 7, "mew": 0, "linestyle": "none"}
    on_frame: dict[str, Any] = {"transform": axes.get_xaxis_transform(), "clip_on": False}
    entries = []
    for line in list(axes.lines):
        x, y = np.asarray(line.get_xydata(), float).T
        if np.isinf(y).any():
            heights = np.where(np.isinf(y), 1.0, np.nan)
            if line.get_marker() in list(MARKERS):
                axes.plot(x, heights, color=line.get_color(), **look, **on_frame)
            else:
                band: dict[str, Any] = {
                    "alpha": 0.3,
                    "linewidth": 5,
                    "marker": "|",
                    "markersize": 5,
                }
                axes.plot(x, heights, color=line.get_color(), **band, **on_frame)
            entries = [legend_entry("infinite", GREY, **look)]
    return entries


def outline_covered_dots(axes: Axes) -> list[Line2D]:
    """Draw a covered dot again as a larger, hollow marker. Scales and limits must be set."""
    series = [one.lines[0] for one in axes.containers if isinstance(one, ErrorbarContainer)]
    axes.autoscale_view()
    to_axes = axes.transScale + axes.transLimits
    later: Floats = np.empty((0, 2))
    drawn_before = len(axes.lines)
    for dots in reversed(series):
        points = np.asarray(dots.get_xydata(), float)
        if len(points) > _MOST_DOTS:
            continue
        places = to_axes.transform(points)
        with np.errstate(invalid="ignore"):
            covers = np.sum(np.abs(places[:, None] - later).max(axis=2) < _COVERED, axis=1)
        later = np.vstack([later, places])

        for count in sorted(set(covers.tolist()) & set(range(1, _MOST_OUTLINES + 1))):
            axes.plot(
                *points[covers == count].T,
                linestyle="none",
                marker=dots.get_marker(),
                markersize=dots.get_markersize() + _GROWTH * count,
                color=dots.get_color(),
                markerfacecolor="none",
                markeredgewidth=0.6,
            )
    if len(axes.lines) == drawn_before:
        return []
    ring: dict[str, Any] = {"marker": "o", "ms": 6, "mfc": "none", "mew": 0.6, "ls": "none"}
    return [legend_entry("dot under another", GREY, **ring)]
