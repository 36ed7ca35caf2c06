"""A sweep's figure: its panels, and their legends."""

import math

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from rie_cli.experiments.plots.curves import draw_curves
from rie_cli.experiments.plots.labels import method_label, shared_settings, wrapped, x_label
from rie_cli.experiments.plots.legend import place_below, place_inside
from rie_cli.experiments.plots.maps import draw_map
from rie_cli.experiments.plots.saved_rows import Results
from rie_cli.experiments.plots.series import Series
from rie_cli.experiments.sweep.panel import Panel
from rie_cli.experiments.sweep.schema import INFORMATION
from rie_cli.files.figures import Style, styled, user_text

_WIDTH, _HEIGHT = 4.9, 3.7


def sweep_figure(results: Results, style: Style | None = None) -> Figure:
    """Draw every panel, up to three a row. A map is drawn once for each estimator."""
    frames = []
    for number, panel in enumerate(results.plan.panels, 1):
        has_several_maps = panel.map and panel.plot.y not in INFORMATION
        groups = [[name] for name in panel.methods] if has_several_maps else [panel.methods]
        frames += [(panel, Series.all_of(results, panel, number), shown) for shown in groups]
    columns = 2 if len(frames) == 4 else min(len(frames), 3)
    rows = math.ceil(len(frames) / columns)

    size = results.plan.panels[0].plot.size or (style or {}).get("figure.figsize")

    with styled(style):
        width, height = size or (_WIDTH * columns + 0.3, _HEIGHT * rows)
        figure = Figure(figsize=(width, height))
        legends = []
        for place, (panel, curves, shown) in enumerate(frames, 1):
            axes = figure.add_subplot(rows, columns, place)
            handles = draw_map(axes, curves, shown[0]) if panel.map else draw_curves(axes, curves)
            if handles:
                legends.append((axes, handles, bool(panel.map)))
            _label(axes, panel, shown, width / columns)
        if results.plan.config.title:
            figure.suptitle(wrapped(user_text(results.plan.config.title), width))
        figure.draw_without_rendering()
        # Unless its size is given, the figure grows by what legends take below the axes.
        extra = 0.0
        for axes, handles, is_map in legends:
            if is_map or not place_inside(axes, handles):
                extra = max(extra, place_below(axes, handles))
        if not size:
            figure.set_figheight((_HEIGHT + extra) * rows)
    return figure


def _label(axes: Axes, panel: Panel, estimators: list[str], inches: float) -> None:
    """Write a panel's title and its axes' labels, within its width."""
    plot = panel.plot
    axes.set_xlabel(x_label(panel))
    if plot.xlabel is not None:
        axes.set_xlabel(wrapped(user_text(plot.xlabel), inches))
    if plot.ylabel is not None:
        axes.set_ylabel(wrapped(user_text(plot.ylabel), inches * _HEIGHT / _WIDTH))

    title = shared_settings(panel, estimators) if plot.title is None else user_text(plot.title)
    if plot.title is not None and estimators != panel.methods:
        title += f": {method_label(panel, estimators[0])}"
    axes.set_title(wrapped(title, inches))
