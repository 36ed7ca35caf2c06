"""A sweep's figure. Lines are theory, dots are instances, and black is a limit."""

from dataclasses import replace
from itertools import product
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import NullFormatter, ScalarFormatter

from rie_cli.arrays import Floats
from rie_cli.plots.results import Results
from rie_cli.plots.series import Series
from rie_cli.plots.style import GREY, MARKERS, SYMBOLS, colours, setting, styled, user_text
from rie_cli.sweep.panel import Curve, Panel
from rie_cli.sweep.schema import INFORMATION, View

_Y_LABELS = {
    "mse": "MSE",
    "over_scalar": "MSE / scalar MMSE",
    "over_mmse": "MSE / MMSE",
    "mutual_information": "mutual information (nats an entry)",
    "hciz": "HCIZ limit $I$",
}
_LIMITS = {"scalar": r"$\Delta/(1+\Delta)$", "low_rank": "low-rank limit"}
_LEGEND_INSIDE = 8
"""With more curves than this, the legend stands beside the axes."""
_LEGEND_CURVES = 20
"""With more curves than this, it lists an even sample of them."""
_INSET_BOX = (0.68, 0.11, 0.32, 0.32)


def sweep_figure(results: Results) -> Figure:
    """Draw every panel, up to three a row."""
    panels = results.plan.panels
    columns = 2 if len(panels) == 4 else min(len(panels), 3)
    rows = -(-len(panels) // columns)
    crowded = any(len(panel.curves()) > _LEGEND_INSIDE for panel in panels)
    width, height = (7.2, 4.6) if crowded else (4.9, 3.7)
    with styled():
        figure = Figure(figsize=(width * columns + 0.3, height * rows))
        for number, panel in enumerate(panels, 1):
            _draw_panel(figure.add_subplot(rows, columns, number), results, panel, number)
        if results.plan.config.title:
            figure.suptitle(user_text(results.plan.config.title))
    return figure


def _draw_panel(axes: Axes, results: Results, panel: Panel, number: int) -> None:
    plot = panel.plot
    curves = [
        Series(results, panel, curve, (number, index), plot.y or "mse")
        for index, curve in enumerate(panel.curves(), 1)
    ]
    handles = _draw_curves(axes, curves) + _draw_limits(axes, curves)
    if plot.thresholds:
        handles += _draw_thresholds(axes, curves)
    _frame(axes, panel, plot)
    handles += _mark_dots_above(axes)
    axes.set_xlabel(f"${SYMBOLS[panel.x]}$")
    axes.set_title(user_text(plot.title) if plot.title is not None else _shared_settings(panel))
    if len(curves) <= _LEGEND_INSIDE:
        axes.legend(handles=handles, loc="upper left" if plot.inset else "best")
    else:
        sample = f"{_LEGEND_CURVES} of {len(curves):,} curves" * (len(curves) > _LEGEND_CURVES)
        beside: dict[str, Any] = {"loc": "upper left", "bbox_to_anchor": (1, 1), "fontsize": 8}
        axes.legend(handles=handles, title=sample, labelspacing=0.3, **beside)
    if plot.inset:
        inset = axes.inset_axes(_INSET_BOX)
        small = [replace(series, y=plot.inset.y or series.y) for series in curves]
        _draw_curves(inset, small, with_dots=False)
        _draw_limits(inset, small)
        _frame(inset, panel, plot.inset)
        inset.set_ylabel("")
        inset.set_title(_Y_LABELS[small[0].y].replace("MSE /", "MMSE /"), fontsize=8, pad=3)
        inset.tick_params(labelsize=7)


def _draw_curves(axes: Axes, curves: list[Series], with_dots: bool = True) -> list[Line2D]:
    """Colour tells curves apart, and shape their sizes and estimators; one curve lends both."""
    panel = curves[0].panel
    kinds = _dot_kinds(panel) if with_dots else []
    lone = len(curves) == 1 and len(kinds) > 1
    palette = colours(len(kinds) if lone else len(curves))
    listed = set(np.linspace(0, len(curves) - 1, _LEGEND_CURVES).round())
    handles, drawn = [], {}
    for index, series in enumerate(curves):
        colour = GREY if lone else palette[index]
        _draw_line(axes, series.line(), color=colour)
        own_marker = ""
        for kind, (sizes, estimator, label) in enumerate(kinds):
            marker = MARKERS[(kind if len(kinds) > 1 else index) % len(MARKERS)]
            x, y, spread = series.dots(sizes, estimator).T
            if len(x):
                look: dict[str, Any] = {"marker": marker, "linestyle": ":" if lone else "none"}
                bars = spread if spread.any() else None
                shade = palette[kind] if lone else colour
                axes.errorbar(x, y, bars, color=shade, lw=0.8, capsize=2, mew=0.6, **look)
                if len(kinds) > 1:
                    drawn[label] = Line2D(
                        [], [], color=shade if lone else GREY, label=label, **look
                    )
                else:
                    own_marker = marker
        if index in listed:
            label = _curve_label(panel, series.curve) or "theory"
            handles.append(Line2D([], [], color=colour, marker=own_marker, label=label))
    return handles + list(drawn.values())


def _dot_kinds(panel: Panel) -> list[tuple[list[int], str, str]]:
    """Return each set of dots on a curve, as its sizes, its estimator and its label."""
    estimators = panel.config.estimators
    groups = [panel.sizes] if panel.x == "m" else [[m] for m in panel.sizes]
    kinds = []
    for sizes, estimator in product(groups, estimators):
        parts = [setting("m", sizes[0])] * (len(groups) > 1) + [estimator] * (len(estimators) > 1)
        kinds.append((sizes, estimator, ", ".join(parts)))
    return kinds


def _draw_line(axes: Axes, points: Floats, **look: Any) -> None:
    axes.plot(*points.T, marker="_" if len(points) == 1 else "", markersize=20, **look)


def _draw_limits(axes: Axes, curves: list[Series]) -> list[Line2D]:
    panel, y = curves[0].panel, curves[0].y
    default = {"delta": "scalar", "delta_r2": "low_rank"}.get(panel.x) if y == "mse" else None
    limit = panel.plot.limit or default
    if limit not in _LIMITS or y in INFORMATION:
        return []
    previous = np.empty((0, 2))
    for series in curves:
        points = series.line(f"{limit}_mmse")
        if points.shape != previous.shape or not np.allclose(points, previous, atol=0):
            _draw_line(axes, points, color="black", linewidth=1, zorder=1.5)
        previous = points
    return [Line2D([], [], color="black", linewidth=1, label=_LIMITS[limit])]


def _draw_thresholds(axes: Axes, curves: list[Series]) -> list[Line2D]:
    """Mark Δ·R2 = √R1, beyond which a low-rank signal cannot be seen."""
    for series, colour in zip(curves, colours(len(curves)), strict=True):
        model = series.panel.models(series.curve)[0]
        assert model.r2
        x = series.panel.position(model.r1, model.r2, np.sqrt(model.r1) / model.r2)
        axes.axvline(x, color=colour, linestyle="--", linewidth=0.8, zorder=1)
    label = r"$\Delta R_2 = \sqrt{R_1}$"
    return [Line2D([], [], color=GREY, linestyle="--", linewidth=0.8, label=label)]


def _mark_dots_above(axes: Axes) -> list[Line2D]:
    """Put an arrowhead on the frame for each dot above it, so that no outlier is hidden."""
    look: dict[str, Any] = {"marker": "$\\uparrow$", "markersize": 6, "mew": 0, "linestyle": "none"}
    top, marked = max(axes.get_ylim()), False
    for dots in [line for line in axes.lines if line.get_marker() in list(MARKERS)]:
        x, y = np.asarray(dots.get_xydata(), float).T
        if (y > top).any():
            above, marked = x[y > top], True
            axes.plot(above, 0 * above + top, color=dots.get_color(), clip_on=False, **look)
    return [Line2D([], [], color=GREY, label="dot above the frame", **look)] * marked


def _frame(axes: Axes, panel: Panel, view: View) -> None:
    axes.set_xscale(view.xscale or panel.xscale)
    axes.set_yscale(view.yscale or "linear")
    axes.set_ylabel(_Y_LABELS[view.y or "mse"])
    if panel.x == "m" and len(panel.sizes) <= 8:
        axes.set_xticks(panel.sizes)
        axes.xaxis.set_major_formatter(ScalarFormatter())
        axes.xaxis.set_minor_formatter(NullFormatter())
    if view.xlim:
        axes.set_xlim(*view.xlim)
    if view.ylim:
        axes.set_ylim(*view.ylim)
        # The axis ends at the limit; the frame goes a little further, so dots on it are whole.
        if axes.get_yscale() == "linear":
            axes.set_ylim(view.ylim[0], view.ylim[1] + 0.04 * (view.ylim[1] - view.ylim[0]))
            axes.spines["left"].set_bounds(*view.ylim)


def _curve_label(panel: Panel, curve: Curve) -> str:
    parts = [setting(k, value) for k, value in curve.fixed.items() if len(panel.axes[k]) > 1]
    return ", ".join([curve.prior] * (len(panel.priors) > 1) + parts)


def _shared_settings(panel: Panel) -> str:
    parts = ["symmetric"] * panel.symmetric
    if len(panel.priors) == 1 and panel.priors != ["factorized"]:
        parts += panel.priors
    parts += [setting(name, values[0]) for name, values in panel.axes.items() if len(values) == 1]
    if len(panel.sizes) == 1 and panel.plot.y not in INFORMATION:
        parts.append(setting("m", panel.sizes[0]))
    if len(panel.config.estimators) == 1 and panel.config.estimators != ["paper"]:
        parts += panel.config.estimators
    return ",  ".join(parts)
