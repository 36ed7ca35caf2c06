"""Where a line needs more points, for its drawing to be within 0.5% of the axis of the true one."""

from collections import defaultdict
from collections.abc import Iterator, Mapping

import numpy as np

from rie_cli.arrays import Floats, Mask
from rie_cli.experiments.columns import cells, line_column
from rie_cli.experiments.metrics import MSE
from rie_cli.experiments.names import Name
from rie_cli.experiments.parameters import Values, tidy
from rie_cli.experiments.sweep.panel import Panel
from rie_cli.experiments.sweep.plan import Line, Plan, Posed
from rie_cli.experiments.sweep.scales import scale_for
from rie_cli.experiments.sweep.schema import View

_CLOSE = 0.005
_NARROWEST = 2e-4
"""No step is cut under this share of the x axis, so a jump costs a few points."""
_BEYOND = {"linear": 2, "log": 0.5}
"""A peak is followed up to so many heights of the first frame, so that a pole has an end."""
_MOST_POINTS = 400
Key = tuple[int, int, int | None]
"""A line's panel, curve and size."""


class Bends:
    """It looks at the theory that has been found, and adds points to a plan's lines."""

    def __init__(self, plan: Plan, found: Mapping[Posed, Values]) -> None:
        self._plan, self._found = plan, found
        self._frames: dict[tuple[int, int], tuple[str, float, float]] = {}
        """For each panel and its inset: the scale of y, and the range in which bends count."""
        self._asked: dict[tuple[int, int], set[float]] = defaultdict(set)

    def add_points(self) -> list[Line]:
        """Halve the steps that are too long, and return the new places."""
        in_panels: dict[int, dict[Key, list[Line]]] = defaultdict(lambda: defaultdict(list))
        for line in self._plan.open_lines():
            if line.posed in self._found:
                in_panels[line.panel][line.panel, line.curve, line.m].append(line)

        wanted: dict[tuple[int, int], set[float]] = defaultdict(set)
        for number, lines in in_panels.items():
            for key, value in self._middles(number, lines):
                wanted[key[:2]].add(value)
        for curve, values in wanted.items():
            # A place whose theory has failed would be asked for again and again.
            values -= self._asked[curve]
            self._asked[curve] |= values
        return [new for key, x in wanted.items() for new in self._plan.add_places(*key, sorted(x))]

    def _middles(self, number: int, lines: dict[Key, list[Line]]) -> Iterator[tuple[Key, float]]:
        panel = self._plan.panels[number - 1]
        for key, places in lines.items():
            by_value = {place.step.values[panel.swept]: place for place in places}
            lines[key] = [by_value[value] for value in sorted(by_value)]

        for index, view in enumerate(panel.views):
            heights = {key: self._heights(panel, view, places) for key, places in lines.items()}
            every = np.concatenate([one.ravel() for one in heights.values()])
            if not np.isfinite(every).any():
                continue
            scale, low, high = self._frames.setdefault((number, index), _frame(view, every))
            span = high - low if view.ylim else _range(_scaled(every, scale).clip(low, high))
            for key, places in lines.items():
                values = np.array([place.step.values[panel.swept] for place in places], float)
                x = panel.drawn(values, panel.curves[key[1] - 1].fixed)
                y = _scaled(heights[key], scale).clip(low, high) / span
                if 2 < len(places) < _MOST_POINTS:
                    steps = too_long(_scaled(x, view.xscale or panel.xscale), y)
                    is_log = panel.xscale == "log" and values[0] > 0
                    ends = values[:-1][steps], values[1:][steps]
                    middles = np.sqrt(ends[0] * ends[1]) if is_log else (ends[0] + ends[1]) / 2
                    yield from ((key, tidy(value)) for value in middles.tolist())

    def _heights(self, panel: Panel, view: View, places: list[Line]) -> Floats:
        """Return a row of y for each method, and for the best rule if that is drawn beside them."""
        y = panel.quantity(view)
        rows = [
            cells(one.posed.problem) | one.step.values | self._found[one.posed] for one in places
        ]

        def column(names: list[str]) -> Floats:
            return np.array([row.get(name) for row, name in zip(rows, names, strict=True)], float)

        def of_method(name: Name | None) -> Floats:
            def score(metric: str, other: Name | None) -> Floats:
                if (method := other or name) is None:
                    return column(["mmse"] * len(rows))
                place = panel.methods.index(method)
                return column([line_column(metric, one.methods[place][0]) for one in places])

            variables = {key: column([key] * len(rows)) for key in y.formula.names - set(y.scores)}
            return np.broadcast_to(y.value(variables, score), len(rows))

        drawn = [*panel.methods, None] if y.metric == MSE.name else [*panel.methods]
        return np.array([of_method(name) for name in drawn])


def too_long(x: Floats, y: Floats) -> Mask:
    """Mark the steps along x in which a row of y, as a share of its axis, may leave its chord.

    A kink within a step of the length h shows in y″ at both its ends, and lies at most
    h²(|y″₁| + |y″₂|)/4 from the chord. A step in which a line ends must be short too.
    """
    with np.errstate(all="ignore"):
        steps = np.abs(np.diff(x)) / _range(x)
        bends = np.abs(np.diff(np.diff(y) / steps)) * 2 / (steps[1:] + steps[:-1])
    bends = np.pad(np.nan_to_num(bends, posinf=0), [(0, 0), (1, 1)])
    errors = steps**2 * (bends[:, :-1] + bends[:, 1:]) / 4
    is_bent = (errors > _CLOSE).any(axis=0) & (steps > 2 * _NARROWEST)
    return np.asarray(is_bent | (np.diff(np.isnan(y)).any(axis=0) & (steps > 1.01 * _CLOSE)))


def _frame(view: View, heights: Floats) -> tuple[str, float, float]:
    scale = view.yscale or ("linear" if view.ylim else scale_for(heights))
    shown = _scaled(np.array(view.ylim) if view.ylim else heights, scale)
    shown = shown[np.isfinite(shown)] if np.isfinite(shown).any() else np.zeros(1)
    beyond = 0 if view.ylim else _BEYOND[scale] * _range(shown)
    return scale, shown.min() - beyond, shown.max() + beyond


def _scaled(values: Floats, scale: str) -> Floats:
    """Return the values as an axis places them, with NaN for those that it cannot show."""
    with np.errstate(all="ignore"):
        placed = np.log(values) if scale == "log" else values
    return np.where(np.isfinite(placed), placed, np.nan)


def _range(values: Floats) -> float:
    """That of a level line is a tenth of its height, as in Matplotlib."""
    finite = values[np.isfinite(values)]
    if not len(finite):
        return 1.0
    size, spread = float(np.abs(finite).max()), float(np.ptp(finite))
    return spread if spread > 1e-6 * size else size / 10 or 1.0
