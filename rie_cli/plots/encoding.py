"""Which colour, line style and marker stand for which values, and the key to them."""

from dataclasses import dataclass
from itertools import product
from typing import Any

import matplotlib
from matplotlib.cm import ScalarMappable
from matplotlib.colors import ListedColormap, LogNorm, Normalize, to_hex
from matplotlib.lines import Line2D

from rie_cli.plots.labels import setting
from rie_cli.plots.style import GREY, MARKERS, colours
from rie_cli.sweep.panel import Panel, scale_of

_NAMED_COLOURS = 8
"""More numbers than this get a colour bar."""
_LINE_STYLES: list[Any] = ["-", "--", ":", "-.", (0, (6, 1, 1, 1, 1, 1)), (0, (8, 4))]
_NAMED_STYLES = 12
"""The legend names no more styles than this; they repeat long before."""
_COLOURS = ListedColormap(matplotlib.colormaps["viridis"].colors[:232])  # type: ignore[attr-defined]
"""Viridis, less the yellow that is lost on white."""


@dataclass(frozen=True)
class Look:
    """How one set of dots and its line are drawn."""

    colour: str
    line: Any
    marker: str


class Encoding:
    """The parameter with the most values gets the colour. The others get line style and marker."""

    def __init__(self, panel: Panel) -> None:
        lists: dict[str, list[Any]] = {"prior": panel.priors, **panel.axes, "m": panel.sizes}
        lists["estimators"] = panel.config.estimators
        self.values = {name: lists[name] for name in panel.varied()}
        # Sizes share one line, so they get the colour last.
        sharing = "m" not in panel.axes
        self.colour = max(
            self.values, key=lambda k: (k != "m" or not sharing, len(self.values[k])), default=None
        )
        self._others = [name for name in self.values if name != self.colour]
        self._lined = [name for name in self._others if name != "m" or not sharing]
        coloured = self.values.get(self.colour or "", [None])
        self.bar: ScalarMappable | None = None
        palette = colours(len(coloured))
        if len(coloured) > _NAMED_COLOURS and not isinstance(coloured[0], str):
            norm = LogNorm if scale_of(coloured) == "log" else Normalize
            self.bar = ScalarMappable(norm(min(coloured), max(coloured)), _COLOURS)
            palette = [to_hex(tuple(_COLOURS(self.bar.norm(value)))) for value in coloured]
        self._palette = dict(zip(coloured, palette, strict=True))

    def look(self, point: dict[str, Any]) -> Look:
        """Return the look of these values. A prior that lacks the coloured one is grey."""
        colour = self._palette.get(point.get(self.colour or ""), GREY)
        by_colour = [self.colour] if self.colour and not self.bar else []
        marker = self._index(point, self._others or by_colour)
        line = _LINE_STYLES[self._index(point, self._lined) % len(_LINE_STYLES)]
        return Look(colour, line, MARKERS[marker % len(MARKERS)])

    def _index(self, point: dict[str, Any], names: list[str]) -> int:
        index = 0
        for name in names:
            values = self.values[name]
            index = index * len(values) + (values.index(point[name]) if name in point else 0)
        return index

    def handles(self, dots: bool, lineless: set[str]) -> list[Line2D]:
        """Return the legend's entries. `lineless` are the estimators that have no line."""

        def handle(point: dict[str, Any], colour: str, marked: bool) -> Line2D:
            look = self.look(point)
            label = ", ".join(setting(k, v, self.values[k]) for k, v in point.items())
            shared = [*point] == ["m"] and self.colour != "m" and "m" not in self._lined
            line: Any = "none" if shared or point.get("estimators") in lineless else look.line
            marker = look.marker if dots and marked else ""
            return Line2D([], [], color=colour, linestyle=line, marker=marker, label=label)

        named = [] if self.bar or not self.colour else self._palette.items()
        handles = [handle({str(self.colour): v}, c, not self._others) for v, c in named]
        styles = product(*(self.values[name] for name in self._others)) if self._others else ()
        for number, values in enumerate(styles):
            if number == _NAMED_STYLES:
                return [*handles, Line2D([], [], linestyle="none", label="and more")]
            handles.append(handle(dict(zip(self._others, values, strict=True)), GREY, True))
        return handles
