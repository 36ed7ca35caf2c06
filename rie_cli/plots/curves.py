"""A panel of curves. Lines are theory, dots are instances, and black is a limit."""

from dataclasses import replace
from itertools import product
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.ticker import NullFormatter, ScalarFormatter

from rie_cli.arrays import Floats
from rie_cli.plots.encoding import Encoding
from rie_cli.plots.labels import SYMBOLS, Y_LABELS
from rie_cli.plots.series import Series
from rie_cli.plots.style import GREY, MARKERS
from rie_cli.sweep.panel import Panel, position
from rie_cli.sweep.rows import line_column
from rie_cli.sweep.schema import INFORMATION, View
from rie_cli.theory.state_evolution import recovery_threshold

_LIMITS = {"scalar": r"$\Delta/(1+\Delta)$", "low_rank": "low-rank limit"}
_INSET_BOX = (0.68, 0.11, 0.32, 0.32)
_STUCK: dict[str, Any] = {"marker": "x", "markersize": 5, "linestyle": "none"}
_THIN: dict[str, Any] = {"linestyle": "--", "linewidth": 0.8, "zorder": 1}


def draw_curves(axes: Axes, curves: list[Series]) -> list[Line2D]:
    """Draw a panel, and return the entries of its legend."""
    panel = curves[0].panel
    plot, encoding = panel.plot, Encoding(panel)
    lineless, handles = _draw_lines(axes, curves, encoding)
    handles += _draw_dots(axes, curves, encoding, lineless)
    dots = bool(axes.containers)
    handles[:0] = encoding.handles(dots, lineless)
    if not encoding.values or (encoding.bar and len(encoding.values) == 1):
        colour = GREY if encoding.bar else encoding.look({}).colour
        handles[:0] = [
            *[Line2D([], [], color=colour, label="theory")] * (not lineless),
            *[Line2D([], [], color=colour, marker="o", linestyle="none", label="simulation")]
            * dots,
        ]
    handles += _draw_limits(axes, curves)
    if plot.thresholds:
        handles += _draw_thresholds(axes, curves, encoding)
    _frame(axes, panel, plot)
    handles += _mark_dots_above(axes)
    if encoding.bar:
        axes.figure.colorbar(encoding.bar, ax=axes, label=SYMBOLS[str(encoding.colour)])
    if plot.inset:
        inset = axes.inset_axes(_INSET_BOX)
        small = [replace(series, y=plot.inset.y or series.y) for series in curves]
        _draw_lines(inset, small, encoding)
        _draw_limits(inset, small)
        _frame(inset, panel, plot.inset)
        inset.set_ylabel("")
        inset.set_title(Y_LABELS[small[0].y].replace("MSE /", "MMSE /"), fontsize=8, pad=3)
        inset.tick_params(labelsize=7)
    return handles


def _point(series: Series, **others: object) -> dict[str, Any]:
    return {"prior": series.curve.prior, **others, **series.curve.fixed}


def _draw_lines(
    axes: Axes, curves: list[Series], encoding: Encoding
) -> tuple[set[str], list[Line2D]]:
    """Draw each estimator's theory. Return those that have none, and any entry for the MMSE."""
    names = curves[0].panel.config.estimators
    optimal = next((name for name in ("paper", "oracle") if name in names), None)
    lineless = set(names)
    for series in curves:
        for name in names[:1] if series.y in INFORMATION else names:
            points = series.line("mmse" if name == optimal else line_column(name))
            look = encoding.look(_point(series, estimators=name))
            if len(points):
                lineless.discard(name)
                _draw_line(axes, points, color=look.colour, linestyle=look.line)
        if not optimal and series.y not in INFORMATION:
            _draw_line(
                axes, series.line(), color=encoding.look(_point(series)).colour, linewidth=0.5
            )
    return lineless, [Line2D([], [], color=GREY, linewidth=0.5, label="MMSE")] * (not optimal)


def _draw_dots(
    axes: Axes, curves: list[Series], encoding: Encoding, lineless: set[str]
) -> list[Line2D]:
    panel, any_stuck = curves[0].panel, False
    groups = [panel.sizes] if panel.x == "m" else [[m] for m in panel.sizes]
    for series, sizes, name in product(curves, groups, panel.config.estimators):
        look = encoding.look(_point(series, estimators=name, m=sizes[0]))
        x, y, spread = series.dots(sizes, name).T
        if len(x):
            bars = spread if spread.any() else None
            style: dict[str, Any] = {"marker": look.marker, "color": look.colour, "mew": 0.6}
            joined = ":" if name in lineless and len(curves) == 1 else "none"
            axes.errorbar(x, y, bars, linestyle=joined, lw=0.8, capsize=2, **style)
        if len(stuck := series.dots(sizes, name, converged=False)):
            any_stuck = True
            axes.plot(*stuck.T[:2], color=look.colour, **_STUCK)
    return [Line2D([], [], color=GREY, label="did not converge", **_STUCK)] * any_stuck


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
        if len(points) and (
            points.shape != previous.shape or not np.allclose(points, previous, atol=0)
        ):
            _draw_line(axes, points, color="black", linewidth=1, zorder=1.5)
            previous = points
    label = "scalar limit" if limit == "scalar" and "observed" in panel.axes else _LIMITS[limit]
    return [Line2D([], [], color="black", linewidth=1, label=label)] * bool(len(previous))


def _draw_thresholds(axes: Axes, curves: list[Series], encoding: Encoding) -> list[Line2D]:
    """Mark where a low-rank signal is lost in the noise, or where it is recovered exactly."""
    panel = curves[0].panel
    places: dict[float, str] = {}
    for series in curves:
        model = panel.models(series.curve)[0]
        assert model.r2
        share = float(recovery_threshold(np.array(model.r1), np.array(model.r2)))
        row = {
            "r2": model.r2,
            "delta": model.observed * np.sqrt(model.r1) / model.r2,
            "observed": share,
        }
        x, colour = round(position(panel.x, row), 10), encoding.look(_point(series)).colour
        places[x] = colour if places.get(x, colour) == colour else GREY
    for x, colour in places.items():
        axes.axvline(x, color=colour, **_THIN)
    label = "detection threshold" if "observed" in panel.axes else r"$\Delta R_2 = \sqrt{R_1}$"
    return [
        Line2D(
            [], [], color=GREY, label="exact recovery" if panel.x == "observed" else label, **_THIN
        )
    ]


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
    axes.set_ylabel(Y_LABELS[view.y or "mse"])
    if panel.x in ("m", "rank") and len(ticks := panel.values_of(panel.x)) <= 8:
        axes.set_xticks(ticks)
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
