"""What a config lays over a panel. It is grey or black, in marks and widths that we do not use."""

from collections import Counter
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import is_color_like
from matplotlib.markers import MarkerStyle

from rie_cli.arrays import Floats
from rie_cli.errors import InputError
from rie_cli.experiments.formulas import Formula
from rie_cli.experiments.plots.entries import Entry
from rie_cli.experiments.plots.looks import size, width
from rie_cli.experiments.plots.series import Series
from rie_cli.experiments.sweep.schema import Overlay
from rie_cli.files.figures import ink

_MARKERS, _DASHES = "1234", ("solid", "dashed", "dotted", "dashdot")
_MOST_POINTS = 60
"""A table with more rows, and no errors, is drawn as a line."""
_ALONG_A_FORMULA = 400


def draw_overlays(axes: Axes, curves: list[Series]) -> list[Entry]:
    """Draw a panel's overlays, and return their entries. Only a table may widen the frame."""
    plot, entries = curves[0].panel.plot, []
    drawn: Counter[str] = Counter()
    for overlay in sorted(plot.overlay or [], key=lambda one: not isinstance(one.x, list)):
        is_table = isinstance(overlay.x, list)
        is_short = is_table and (len(overlay.x) <= _MOST_POINTS or overlay.error is not None)
        has_points = is_table and (overlay.style == "points" if overlay.style else is_short)
        style = "points" if has_points else "line"
        colour, look = _look(overlay, has_points, drawn[style])
        drawn[style] += 1

        limits = axes.get_xlim(), axes.get_ylim()
        if is_table:
            _draw_table(axes, overlay, colour, look)
            if not curves[0].panel.map:
                limits = (
                    limits[0] if plot.xlim else _widened(limits[0], overlay.x, axes.xaxis),
                    limits[1] if plot.ylim else _widened(limits[1], overlay.y, axes.yaxis),
                )
        else:
            _draw_formula(axes, overlay, curves, color=colour, **look)
        axes.set(xlim=limits[0], ylim=limits[1])
        usual = "" if is_table else f"x = {overlay.x}" if overlay.y is None else str(overlay.y)
        if label := usual if overlay.label is None else overlay.label:
            entries.append(Entry(label, colour, **look))
    return entries


def _look(overlay: Overlay, has_points: bool, place: int) -> tuple[str, dict[str, Any]]:
    colour, marker = overlay.colour or ink(), overlay.marker or _MARKERS[place % len(_MARKERS)]
    if not is_color_like(colour):
        raise InputError(f"plot.overlay: '{colour}' is no colour; write one as red or '#aa0000'")
    if marker not in MarkerStyle.markers:
        raise InputError(f"plot.overlay: '{marker}' is no marker; use one of Matplotlib's, as o")
    if has_points:
        look = {"marker": marker, "markersize": size(6), "markeredgewidth": width(0.8)}
        return colour, look | {"linestyle": "none", "zorder": 3}
    dashes = overlay.dashes or _DASHES[place % len(_DASHES)]
    return colour, {"linestyle": dashes, "linewidth": width(3.4), "alpha": 0.28, "zorder": 1.2}


def _draw_table(axes: Axes, overlay: Overlay, colour: str, look: dict[str, Any]) -> None:
    x, y = np.array(overlay.x), np.array(overlay.y)
    if overlay.error is None:
        axes.plot(x, y, color=colour, **look)
    else:
        errors = np.nan_to_num(overlay.error)
        axes.errorbar(x, y, errors, color=colour, elinewidth=width(0.6), capsize=size(1.5), **look)


def _draw_formula(axes: Axes, overlay: Overlay, curves: list[Series], **look: Any) -> None:
    """It may name the parameters of a curve, and is then drawn for each."""
    formula: Formula = overlay.x if overlay.y is None else overlay.y
    spaced = np.geomspace if axes.get_xscale() == "log" else np.linspace
    x = spaced(*axes.get_xlim(), _ALONG_A_FORMULA)
    drawn: list[Floats] = []
    for series in curves:
        scope = series.panel.variables.scope(series.curve.fixed) | {"x": x}
        if len(series.curve.steps[0].sizes) == 1:
            scope.setdefault("m", series.curve.steps[0].sizes[0])
        values: Floats = formula.value_or_nan(scope)
        if not np.isfinite(values).any() or (overlay.y is None and np.ndim(values)):
            raise InputError(
                f"plot.overlay: {formula!r:.60} has no value here; y may name x and what is fixed "
                "along a line, and x only the latter"
            )
        if not any(np.array_equal(values, other, equal_nan=True) for other in drawn):
            drawn.append(values)
            if overlay.y is None:
                axes.axvline(float(values), **look)
            else:
                axes.plot(x, np.full(len(x), values), **look)


def _widened(limits: tuple[float, float], values: list[float], axis: Any) -> tuple[float, float]:
    """Return limits that hold these values too, with a margin."""
    transform = axis.get_transform()
    shown = np.array([one for one in values if one > 0 or axis.get_scale() != "log"])
    places, (low, high) = (
        transform.transform(shown[np.isfinite(shown)]),
        transform.transform(limits),
    )
    if not len(places) or low > high:
        return limits
    margin = 0.04 * (max(high, places.max()) - min(low, places.min()))
    low = low if places.min() >= low else places.min() - margin
    high = high if places.max() <= high else places.max() + margin
    low, high = transform.inverted().transform([low, high])
    return float(low), float(high)
