"""A sweep's figure: its panels, and their legends."""

import math

from matplotlib.figure import Figure

from rie_cli.plots.curves import draw_curves
from rie_cli.plots.labels import SYMBOLS, shared_settings
from rie_cli.plots.legend import place_below, place_inside
from rie_cli.plots.maps import draw_map
from rie_cli.plots.saved_rows import Results
from rie_cli.plots.series import Series
from rie_cli.plots.style import styled, user_text

_WIDTH, _HEIGHT = 4.9, 3.7


def sweep_figure(results: Results) -> Figure:
    """Draw every panel, up to three a row."""
    panels = results.plan.panels
    columns = 2 if len(panels) == 4 else min(len(panels), 3)
    rows = math.ceil(len(panels) / columns)
    with styled():
        figure = Figure(figsize=(_WIDTH * columns + 0.3, _HEIGHT * rows))
        legends = []
        for number, panel in enumerate(panels, 1):
            axes, title = figure.add_subplot(rows, columns, number), panel.plot.title
            draw = draw_map if panel.map else draw_curves
            if handles := draw(axes, Series.all_of(results, panel, number)):
                legends.append((axes, handles, bool(panel.map)))
            axes.set_xlabel(SYMBOLS[panel.x])
            axes.set_title(shared_settings(panel) if title is None else user_text(title))
        if results.plan.config.title:
            figure.suptitle(user_text(results.plan.config.title))
        figure.draw_without_rendering()
        # The figure grows by what legends take below it, so that the axes keep their size.
        extra = 0.0
        for axes, handles, is_map in legends:
            if is_map or not place_inside(axes, handles):
                extra = max(extra, place_below(axes, handles))
        figure.set_figheight((_HEIGHT + extra) * rows)
    return figure
