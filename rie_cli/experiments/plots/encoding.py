"""Which colour, line style and marker stand for which values, and the key to them."""

from dataclasses import dataclass
from itertools import islice, product
from typing import Any

import matplotlib
from matplotlib.cm import ScalarMappable
from matplotlib.colors import ListedColormap, LogNorm, Normalize, to_hex
from matplotlib.lines import Line2D

from rie_cli.experiments.plots.labels import method_label, setting
from rie_cli.experiments.plots.legend import legend_entry
from rie_cli.experiments.sweep.panel import Panel, scale_of
from rie_cli.experiments.sweep.schema import INFORMATION
from rie_cli.files.figures import GREY, MARKERS, PALETTE, colours

_NAMED_COLOURS = 8
"""More numbers than this get a colour bar."""
_LINE_STYLES = "-", "--", ":", "-."
_NAMED_STYLES = 24
"""The legend names no more styles than this; the eye tells no more apart."""
JOINED: Any = (0, (0.8, 3))
"""Sparse dots join the dots of an estimator that has no line."""
_COLOURS = ListedColormap(matplotlib.colormaps["viridis"].colors[:232])  # type: ignore[attr-defined]
"""Viridis, less the yellow that is lost on white."""


@dataclass(frozen=True)
class Look:
    """How one set of dots and its line are drawn."""

    colour: str
    line: Any
    marker: str


def line_style(index: int) -> Any:
    """Return a style of its own for any index: after the usual four, dashes with ever more dots."""
    if index < len(_LINE_STYLES):
        return _LINE_STYLES[index]
    dots, length = divmod(index - len(_LINE_STYLES), 2)
    return 0, (8 + 7 * length, 2, *(1, 2) * dots)


class Encoding:
    """The estimator gets the colour, or else the parameter with the most values.

    The others get line style and marker.
    """

    def __init__(self, panel: Panel) -> None:
        self._panel, all_values = panel, panel.all_values()
        self._values = {name: all_values[name] for name in panel.varied()}
        self._paired = {name: all_values[name] for name in panel.paired}
        # Paired axes may repeat values, so their leader takes all of theirs as one.
        self._leader = next((name for name in self._values if name in self._paired), None)
        if self._leader:
            self._values[self._leader] = list(map(self._pair, range(len(all_values[self._leader]))))
        # Unless the rank is fixed, all sizes have the same theory, and so one line.
        own_lines = [name for name in self._values if name != "m" or "m" in panel.axes]
        candidates = own_lines or list(self._values)
        if "estimators" in candidates and panel.plot.y not in INFORMATION:
            candidates = ["estimators"]
        self.colour = max(candidates, key=lambda name: len(self._values[name]), default=None)
        """The parameter that the colour stands for."""
        self._by_marker = [name for name in self._values if name != self.colour]
        self._by_line = [name for name in own_lines if name != self.colour]

        self.bar: ScalarMappable | None = None
        coloured: list[Any] = self._values[self.colour] if self.colour else [None]
        palette = colours(len(coloured))
        if len(coloured) > _NAMED_COLOURS and isinstance(coloured[0], int | float):
            norm = LogNorm if scale_of(coloured) == "log" else Normalize
            self.bar = ScalarMappable(norm(min(coloured), max(coloured)), _COLOURS)
            palette = [to_hex(tuple(_COLOURS(self.bar.norm(value)))) for value in coloured]
        elif self.colour and len(coloured) > len(PALETTE) and not self._by_line:
            # Neighbouring steps of a colour map are too alike by themselves.
            self._by_line = [self.colour]
        self._palette = dict(zip(coloured, palette, strict=True))

    def _pair(self, place: int) -> tuple[tuple[str, Any], ...]:
        return tuple((name, values[place]) for name, values in self._paired.items())

    def look(self, point: dict[str, Any]) -> Look:
        """Return the look of these values. A prior that lacks the coloured one is grey."""
        is_paired = any(name in point for name in self._paired)
        if self._leader and is_paired and not isinstance(point.get(self._leader), tuple):
            pairs = self._values[self._leader]
            fitting = (p for p in pairs if all(point.get(k, v) == v for k, v in p))
            point = point | {self._leader: next(fitting)}
        by_marker = self._by_marker
        if not by_marker and self.colour and not self.bar:
            by_marker = [self.colour]
        return Look(
            colour=self._palette.get(point.get(self.colour or ""), GREY),
            line=line_style(self._index(point, self._by_line)),
            marker=MARKERS[self._index(point, by_marker) % len(MARKERS)],
        )

    def _index(self, point: dict[str, Any], names: list[str]) -> int:
        """Return a point's place among all combinations of these parameters."""
        index = 0
        for name in names:
            index *= len(self._values[name])
            if name in point:
                index += self._values[name].index(point[name])
        return index

    def legend(self, has_dots: bool, without_line: set[str]) -> list[Line2D]:
        """Return the legend's entries: the colours, then the line styles and markers."""
        entries = []
        if self.colour and not self.bar:
            marked = has_dots and not self._by_marker
            for value, colour in self._palette.items():
                entries.append(self._entry({self.colour: value}, colour, marked, without_line))
        elif not self._by_marker:
            colour = GREY if self.bar else self.look({}).colour
            name, whose = self._panel.methods[0], ""
            if name in (self._panel.plot.legend or {}):
                whose = f"{method_label(self._panel, name)}: "
            if not without_line:
                entries.append(legend_entry(f"{whose}theory", colour))
            if has_dots:
                dot: dict[str, Any] = {"marker": "o", "linestyle": "none"}
                entries.append(legend_entry(f"{whose}simulation", colour, **dot))

        if self._by_marker:
            styles = product(*(self._values[name] for name in self._by_marker))
            for values in islice(styles, _NAMED_STYLES):
                point = dict(zip(self._by_marker, values, strict=True))
                entries.append(self._entry(point, GREY, has_dots, without_line))
            if next(styles, None):
                entries.append(legend_entry("and more", GREY, linestyle="none"))
        return entries

    def _label(self, name: str, value: Any) -> str:
        if name == "estimators":
            return method_label(self._panel, value)
        if name == self._leader:
            return ", ".join(self._setting(key, one, self._paired) for key, one in value)
        return self._setting(name, value, self._values)

    def _setting(self, name: str, value: Any, among: dict[str, list[Any]]) -> str:
        return setting(self._panel.parameters[name], value, among[name])

    def _entry(
        self, point: dict[str, Any], colour: str, marked: bool, without_line: set[str]
    ) -> Line2D:
        look = self.look(point)
        label = ", ".join(self._label(name, value) for name, value in point.items())
        has_line = any(name == self.colour or name in self._by_line for name in point)
        if point.get("estimators") in without_line:
            has_line, marked = False, True
        line = look.line if has_line else "none"
        return legend_entry(label, colour, linestyle=line, marker=look.marker if marked else "")
