"""Histograms under their densities, and the atoms of both."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_hex, to_rgba

from rie_cli.arrays import Floats
from rie_cli.experiments.plots.entries import Entry, Stroke
from rie_cli.experiments.plots.looks import size
from rie_cli.experiments.plots.pooling import Histogram

_OPACITY = 0.3
_NAMED_ATOMS = 3
"""A curve with more atoms has them marked, and only their sum in the legend."""
_OVER_THE_BARS, _MOST_MASS = 1.5, 0.9
"""A density may be infinite at an edge. The frame cuts it at this factor over the highest bar, or
without bars over the height under which this share of its mass lies."""


def bar_look(colour: str) -> dict[str, Any]:
    """Return the marker that stands for a histogram in a legend."""
    face = to_hex(to_rgba(colour, _OPACITY), keep_alpha=True)
    return {"marker": "s", "markersize": size(8), "markerfacecolor": face, "markeredgewidth": 0}


def draw_bars(axes: Axes, histogram: Histogram, colour: str, label: str) -> Any:
    """Draw the bars, and return a hidden line along their tops, which keeps a legend off them."""
    edges, heights, _ = histogram
    if len(heights):
        axes.stairs(heights, edges, fill=True, color=colour, alpha=_OPACITY, linewidth=0)
    x = np.repeat(edges, 2)[1:-1]
    outline = np.tile(x, 4), np.outer([1, 0.7, 0.4, 0.1], np.repeat(heights, 2)).ravel()
    return axes.plot(
        *outline, color=colour, label=f"_{label}", marker=",", linestyle="none", alpha=0
    )[0]


def mark_atoms(axes: Axes, theory: Floats | None, found: Floats | None, colour: str) -> list[Entry]:
    """Mark atoms on the x axis. Their entries give the mass in theory, and in the simulation."""
    sources = [
        (one, text) for one, text in ((theory, "{}"), (found, "(simulated {})")) if one is not None
    ]
    places = np.unique([float(f"{x:.3g}") for atoms, _ in sources for x in atoms[:, 0]])
    look: dict[str, Any] = {"marker": "^", "markersize": size(6), "linestyle": "none"}
    on_axis: dict[str, Any] = {"transform": axes.get_xaxis_transform(), "clip_on": False}
    if len(places):
        axes.plot(places, np.zeros(len(places)), color=colour, zorder=3, **look, **on_axis)
        axes.update_datalim([(place, 0) for place in places], updatey=False)

    groups = [places] if len(places) > _NAMED_ATOMS else list(places[:, None])
    entries = []
    for group in groups:
        masses = []
        for atoms, text in sources:
            is_here = np.isin([float(f"{x:.3g}") for x in atoms[:, 0]], group)
            masses.append(text.format(f"{atoms[is_here, 1].sum():.2g}"))
        where = f"at {group[0] + 0:g}" if len(group) == 1 else f"in {len(group)} atoms"
        entries.append(Entry(f"mass {where}: {' '.join(masses)}", colour, **look))
    return entries


def top_of(lines: list[Stroke], bars: list[Stroke]) -> float:
    """Return the height that the frame needs."""
    highest, usual = 0.0, 0.0
    for line in lines:
        x, y = np.asarray(line.artist.get_xydata(), float).T
        masses = np.abs(np.gradient(x)) * y
        if masses.sum() > 0:
            highest = max(highest, y.max())
            bulk = np.quantile(y, _MOST_MASS, weights=masses.clip(min=0), method="inverted_cdf")
            usual = max(usual, float(bulk))
    tallest = max((np.max(one.artist.get_ydata(), initial=0) for one in bars), default=0)
    return float(max(tallest, min(highest, _OVER_THE_BARS * (tallest or usual)))) or 1.0
