"""A panel of curves. Lines are theory, dots are instances, and black is a limit."""

from dataclasses import replace
from itertools import product
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.ticker import NullFormatter, ScalarFormatter

from rie_cli.arrays import Floats
from rie_cli.experiments.plots.encoding import JOINED, Encoding
from rie_cli.experiments.plots.hidden_dots import (
    mark_dots_outside,
    mark_infinities,
    outline_covered_dots,
)
from rie_cli.experiments.plots.labels import y_label
from rie_cli.experiments.plots.legend import (
    INCOMPLETE,
    MARKS,
    RECOVERED,
    UNCONVERGED,
    area_entry,
    legend_entry,
)
from rie_cli.experiments.plots.series import Means, Series
from rie_cli.experiments.sweep.panel import Panel
from rie_cli.experiments.sweep.rows import recovery_column
from rie_cli.experiments.sweep.schema import INFORMATION, View
from rie_cli.files.figures import GREY, ink

_INSET_BOX = (0.68, 0.11, 0.32, 0.32)
_THRESHOLD: dict[str, Any] = {"linestyle": "--", "linewidth": 0.8, "zorder": 1}


def draw_curves(axes: Axes, curves: list[Series]) -> list[Line2D]:
    """Draw a panel, and return the entries of its legend."""
    panel = curves[0].panel
    encoding = Encoding(panel)
    without_line = _draw_lines(axes, curves, encoding)
    explanations = _draw_dots(axes, curves, encoding, without_line)

    legend = encoding.legend(has_dots=bool(axes.containers), without_line=without_line)
    if not _optimal_estimator(curves[0]) and curves[0].metric == "mse":
        legend.append(legend_entry("MMSE", GREY, linewidth=0.5))
    legend += explanations
    legend += _draw_limits(axes, curves, encoding)
    if panel.plot.thresholds:
        legend += _draw_thresholds(axes, curves, encoding)

    _frame(axes, panel, panel.plot)
    legend += _shade_recovery(axes, curves)
    legend += mark_dots_outside(axes)
    legend += mark_infinities(axes)
    legend += outline_covered_dots(axes)
    if encoding.bar:
        symbol = panel.parameters[str(encoding.colour)].symbol
        axes.figure.colorbar(encoding.bar, ax=axes, label=symbol)
    if panel.plot.inset:
        _draw_inset(axes, curves, encoding, panel.plot.inset)
    return legend


def _draw_inset(axes: Axes, curves: list[Series], encoding: Encoding, view: View) -> None:
    inset = axes.inset_axes(_INSET_BOX)
    if view.y or view.yfactor:
        curves = [replace(one, y=view.y or one.y, factor=view.yfactor or 1) for one in curves]
    without_line = _draw_lines(inset, curves, encoding)
    _draw_dots(inset, curves, encoding, without_line, only=without_line)
    _draw_limits(inset, curves, encoding)
    _frame(inset, curves[0].panel, view)
    inset.set_ylabel("")
    label = y_label(curves[0].panel, curves[0].y, curves[0].factor)
    inset.set_title(label.replace("MSE /", "MMSE /"), fontsize=8, pad=3)
    inset.tick_params(labelsize=7)


def _point(series: Series, name: str | None = None) -> dict[str, Any]:
    """Return the values that decide how a method's curve looks."""
    return series.values_for(name) | ({"estimators": name} if name else {})


def _once_each(curves: list[Series], names: list[str]) -> list[tuple[Series, str]]:
    """Return each method on each curve, but not again for a keyword that it lacks."""
    found: dict[object, tuple[Series, str]] = {}
    for series, name in product(curves, names):
        found.setdefault(tuple(_point(series, name).items()), (series, name))
    return list(found.values())


def _optimal_estimator(series: Series) -> str | None:
    """Return the estimator that gets the MMSE as its line, if the panel has one."""
    optimal = [name for name in series.panel.methods if series.method(name).is_optimal]
    return max(optimal, default=None)


def _draw_lines(axes: Axes, curves: list[Series], encoding: Encoding) -> set[str]:
    """Draw each estimator's theory, and return the estimators that have none."""
    names, optimal = curves[0].panel.methods, _optimal_estimator(curves[0])
    without_line = set(names)
    # The information does not depend on the estimator, so it is drawn once.
    is_information = curves[0].y in INFORMATION
    for series, name in _once_each(curves, names[:1] if is_information else names):
        points = series.line_of(name)
        is_repeat = series.method(name).is_optimal and name != optimal and not is_information
        if len(points) and not is_repeat:
            without_line.discard(name)
            look = encoding.look(_point(series, name))
            _draw_line(axes, points, color=look.colour, linestyle=look.line)
    if not optimal and curves[0].metric == "mse":
        for series, _ in _once_each(curves, [""]):
            look = encoding.look(_point(series))
            _draw_line(axes, series.line(), color=look.colour, linestyle=look.line, linewidth=0.5)
    return without_line


def _draw_dots(
    axes: Axes,
    curves: list[Series],
    encoding: Encoding,
    without_line: set[str],
    only: set[str] | None = None,
) -> list[Line2D]:
    """Draw the instances, and return the entries that explain any crosses and dotted lines."""
    panel = curves[0].panel
    groups = [panel.sizes] if panel.x == "m" or "m" in panel.paired else [[m] for m in panel.sizes]
    names = [name for name in panel.methods if only is None or name in only]
    keys: dict[str, dict[str, Any]] = {}
    for (series, name), sizes in product(_once_each(curves, names), filter(None, groups)):
        look = encoding.look({"m": sizes[0]} | _point(series, name))
        means = series.dots(sizes, name)
        if len(means.x) and series.is_level(name):
            # It is one result, so it gets one dot.
            if name in without_line:
                axes.plot(means.x, means.y, color=look.colour, linestyle=JOINED, linewidth=0.8)
            means = Means(*(field[-1:] for field in means))
        x, y, standard_errors, unconverged, missing = means
        if len(x):
            bars = np.nan_to_num(standard_errors) if standard_errors.any() else None
            style: dict[str, Any] = {"marker": look.marker, "color": look.colour, "mew": 0.6}
            joined = "none"
            if name in without_line and len(curves) == 1 and len(x) > 1:
                joined = JOINED
                keys["dots joined, with no theory"] = {"linestyle": JOINED, "linewidth": 0.8}
            axes.errorbar(x, y, bars, linestyle=joined, lw=0.8, capsize=2, **style)

        for label, counts in (UNCONVERGED, unconverged), (INCOMPLETE, missing):
            if counts.any():
                keys[label] = MARKS[label]
                axes.plot(x[counts > 0], y[counts > 0], color=look.colour, **MARKS[label])
    return [legend_entry(label, GREY, **look) for label, look in keys.items()]


def _draw_line(axes: Axes, points: Floats, **look: Any) -> None:
    """Draw a line; a single point shows as a short dash."""
    axes.plot(*points.T, marker="_" if len(points) == 1 else "", markersize=20, **look)


def _draw_limits(axes: Axes, curves: list[Series], encoding: Encoding) -> list[Line2D]:
    """Draw the scalar or the low-rank limit, once for curves that share it."""
    panel, y = curves[0].panel, curves[0].y
    limit: str | None = panel.plot.limit
    if limit is None and y == "mse":
        limit = panel.parameters[panel.x].black_line
    labels: dict[str, str] = {}
    # The first step of a curve decides, since its last may be another problem.
    for series in reversed(curves):
        labels |= series.curve.steps[0].problem.limit_labels()
    if limit not in labels or curves[0].metric != "mse":
        return []

    drawn = np.empty((0, 2))
    for series in curves:
        points = series.line(f"{limit}_mmse")
        is_repeat = points.shape == drawn.shape and np.allclose(points, drawn, atol=0)
        if len(points) and not is_repeat:
            style = encoding.look(_point(series)).line
            _draw_line(axes, points, color=ink(), linestyle=style, linewidth=1, zorder=1.5)
            drawn = points
    if not len(drawn):
        return []
    return [legend_entry(labels[limit], ink(), linewidth=1)]


def _draw_thresholds(axes: Axes, curves: list[Series], encoding: Encoding) -> list[Line2D]:
    """Mark where a low-rank signal is lost in the noise, or where each estimator recovers it."""
    panel, label = curves[0].panel, "exact recovery without noise"
    colours: dict[float, str] = {}
    for series in curves:
        places = {}
        best = _optimal_estimator(series)
        for step in reversed(series.curve.steps):
            if threshold := step.problem.threshold(panel.x):
                label, places[best] = threshold
        if panel.marks_recovery:
            places |= _recoveries(series)

        for name, place in places.items():
            x = round(float(panel.drawn(place)), 10)
            colour = encoding.look(_point(series, name)).colour
            # A threshold that curves of several colours share is grey.
            colours[x] = colour if colours.get(x, colour) == colour else GREY
    for x, colour in colours.items():
        axes.axvline(x, color=colour, **_THRESHOLD)
    return [legend_entry(label, GREY, **_THRESHOLD)] if colours else []


def _recoveries(series: Series) -> dict[str | None, float]:
    """Return each estimator's stored threshold. Folders of releases before 0.5.0 hold none."""
    columns = {_optimal_estimator(series): recovery_column(None)}
    for name in series.panel.estimators:
        if not (method := series.method(name)).is_optimal:
            columns[name] = recovery_column(method)
    found = {}
    for step, (owner, column) in product(series.curve.steps, columns.items()):
        if amount := series.results.theory.get(step.problem, {}).get(column):
            found[owner] = amount
    return found


def _shade_recovery(axes: Axes, curves: list[Series]) -> list[Line2D]:
    """Shade where the MMSE is 0, if the panel cannot show that: as a divisor, or on a log axis."""
    is_ratio = curves[0].y == "over_mmse"
    if curves[0].metric != "mse" or not (is_ratio or axes.get_yscale() == "log"):
        return []
    spans = set()
    for series in curves:
        x, mmse = series.errors.line().T
        if (mmse == 0).any():
            spans.add((x[mmse == 0].min(), x[mmse == 0].max()))
    for low, high in sorted(spans):
        axes.axvspan(low, high, color=RECOVERED, alpha=0.5, linewidth=3, zorder=0)
    label = "MMSE = 0, so no ratio" if is_ratio else "MMSE = 0, off the log axis"
    return [area_entry(label, RECOVERED)] if spans else []


def _frame(axes: Axes, panel: Panel, view: View) -> None:
    axes.set_xscale(view.xscale or panel.xscale)
    axes.set_yscale(view.yscale or "linear")
    axes.set_ylabel(y_label(panel, view.y, view.yfactor))
    if (
        panel.parameters[panel.x].kind == "whole"
        and len(ticks := panel.drawn(panel.values_of(panel.x))) <= 8
    ):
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
