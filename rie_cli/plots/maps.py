"""A panel over two axes: colour is the dots' mean, or else the theory, and contours are theory."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patheffects import withStroke

from rie_cli.arrays import Floats
from rie_cli.plots.labels import SYMBOLS, Y_LABELS
from rie_cli.plots.series import Series
from rie_cli.plots.style import GREY, VERMILION
from rie_cli.sweep.panel import scale_of
from rie_cli.sweep.rows import line_column
from rie_cli.theory.state_evolution import recovery_threshold

_CONTOURS = 7


def draw_map(axes: Axes, curves: list[Series]) -> list[Line2D]:
    """Draw a map, and return the entries of its legend."""
    panel, name = curves[0].panel, curves[0].panel.config.estimators[0]
    assert panel.map
    # Sizes share a curve, unless the rank is fixed.
    heights = panel.values_of(panel.map)
    strips = sorted(
        zip(heights, curves * (len(heights) // len(curves)), strict=True), key=lambda s: s[0]
    )
    x = np.array(sorted(panel.values_of(panel.x)), float)
    y = np.array([height for height, _ in strips], float)
    column = line_column(name) if len(curves[0].line(line_column(name))) else "mmse"
    theory = np.array([_at(x, series.line(column)) for _, series in strips])
    dots = np.array(
        [_at(x, s.dots([h] if panel.map == "m" else panel.sizes, name)) for h, s in strips]
    )
    shown = dots if np.isfinite(dots).any() else theory

    scales = panel.xscale, scale_of(heights)
    axes.set(xscale=scales[0], yscale=scales[1], ylabel=SYMBOLS[panel.map])
    low, high = panel.plot.ylim or (None, None)
    corners = _edges(x, scales[0]), _edges(y, scales[1])
    norm = panel.plot.yscale or "linear"
    mesh = axes.pcolormesh(*corners, shown, norm=norm, vmin=low, vmax=high, rasterized=True)
    source = "simulation" if shown is dots else "theory"
    axes.figure.colorbar(mesh, ax=axes, label=f"{Y_LABELS[curves[0].y]} ({source})")
    if np.isfinite(theory).any() and np.nanmax(theory) > np.nanmin(theory) * (1 + 1e-6):
        lines = axes.contour(x, y, theory, _CONTOURS, norm=norm, colors="white", linewidths=0.7)
        for text in axes.clabel(lines, fontsize=7, fmt="%g"):
            text.set_path_effects([withStroke(linewidth=1.2, foreground=GREY)])
    if panel.plot.xlim:
        axes.set_xlim(*panel.plot.xlim)
    wanted = panel.plot.thresholds or (
        panel.plot.thresholds is None and "observed" in (panel.x, panel.map)
    )
    return _draw_boundary(axes, x, y, [series for _, series in strips]) if wanted else []


def _at(x: Floats, points: Floats) -> Floats:
    """Return the heights of the points that lie at x, and NaN where there are none."""
    found = {f"{place:.6g}": height for place, height, *_ in points.tolist()}
    return np.array([found.get(f"{place:.6g}", np.nan) for place in x])


def _edges(centres: Floats, scale: str) -> Floats:
    t = np.log(centres) if scale == "log" else centres
    edges = np.concatenate(
        [[1.5 * t[0] - t[1] / 2], (t[1:] + t[:-1]) / 2, [1.5 * t[-1] - t[-2] / 2]]
    )
    return np.asarray(np.exp(edges) if scale == "log" else edges)


def _draw_boundary(axes: Axes, x: Floats, y: Floats, strips: list[Series]) -> list[Line2D]:
    """Mark exact recovery on a map over `observed`, and the low-rank threshold on others."""
    panel = strips[0].panel
    order = np.argsort(panel.values_of(panel.x))
    models = [np.resize(np.array(panel.models(s.curve), object), len(x))[order] for s in strips]
    if models[0][0].r2 is None:
        return []
    r1, r2, delta, observed = (
        np.array([[getattr(model, name) for model in row] for row in models])
        for name in ("r1", "r2", "delta", "observed")
    )
    if "observed" in (panel.x, panel.map):
        side, label = observed / recovery_threshold(r1, r2), "exact recovery as $\\Delta \\to 0$"
    else:
        side, label = delta * r2 / observed / np.sqrt(r1), "detection threshold"
    if not side.min() < 1 < side.max():
        return []
    axes.contour(x, y, np.log(side), [0], colors=VERMILION, linewidths=1.6)
    return [Line2D([], [], color=VERMILION, linewidth=1.6, label=label)]
