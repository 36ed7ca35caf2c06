"""The coordinates in a panel whose x runs within each run: along its curve, or along its steps."""

from functools import cached_property

import numpy as np

from rie_cli.arrays import Floats
from rie_cli.experiments.columns import DOT, line_column
from rie_cli.experiments.metrics import MSE, SECONDS, by_step
from rie_cli.experiments.names import Name
from rie_cli.experiments.plots import pooling
from rie_cli.experiments.plots.pooling import Histogram, Pooled
from rie_cli.experiments.plots.saved_rows import Results, Row
from rie_cli.experiments.plots.series import ColumnAt, Means, Series, Together
from rie_cli.experiments.sweep.panel import Panel
from rie_cli.experiments.sweep.rows import Dot

_NONE = np.empty((0, 2))


def series_of(results: Results, panel: Panel, number: int) -> list[Series]:
    """Return the curves of the panel with this number."""
    kind = CurveSeries if panel.shows_curves else StepSeries if panel.shows_steps else Series
    curves = enumerate(panel.curves, 1)
    return [kind(results, panel, curve, (number, i), panel.y) for i, curve in curves]


class _WithinRuns(Series):
    """It has one step of the grid."""

    def runs(self, sizes: list[int], name: Name) -> list[Together]:
        """Return a method's trials at these sizes."""
        (step,) = self.curve.steps
        return [run for m in sizes if m in step.sizes for run in self._runs(step, m, name)]

    def _row(self, sizes: list[int] | None = None) -> Row:
        return self.theory_at(0, sizes[0]) if sizes else self.theory_at(*self.places()[-1])

    def _means(self, pooled: Pooled, runs: list[Together]) -> Means:
        """The last dot is marked for any run that did not converge, or is missing."""
        is_last = np.arange(len(pooled.x)) == len(pooled.x) - 1
        unconverged = sum(not run[None].converged for run in runs)
        missing = max(self.panel.trials - len(runs), 0)
        return Means(*pooled, np.where(is_last, unconverged, 0.0), np.where(is_last, missing, 0.0))


class CurveSeries(_WithinRuns):
    """Its y is a metric that gives a curve."""

    def _theory(self, name: Name) -> tuple[Floats, Floats]:
        """Return a method's rows of (x, y), and of (x, mass)."""
        (step,) = self.curve.steps
        is_of_data = self.y.curve and self.y.curve.is_of_data
        method = "" if is_of_data else self.method(name, step).name
        by_size = self.results.curve_lines.get((*self.number, method, self.metric), {})
        sizes = [m for m in (None, *step.sizes) if m in by_size]
        return by_size[sizes[-1]] if sizes else (_NONE, _NONE)

    def line_of(self, name: Name) -> Floats:
        return self._scaled(self._theory(name)[0])

    def atoms_of(self, name: Name) -> Floats:
        """Return the rows (x, mass) of a method's line."""
        x, masses = self._theory(name)[1].T
        return np.column_stack([self.drawn(x), masses])

    def _curves(self, runs: list[Together]) -> list[Floats]:
        return [run[None].curves[self.metric] for run in runs if self.metric in run[None].curves]

    def dots(self, sizes: list[int], name: Name) -> Means:
        runs = self.runs(sizes, name)
        curves = [self._scaled(curve, sizes) for curve in self._curves(runs)]
        curves = [curve[np.isfinite(curve[:, 0])] for curve in curves]
        if not any(map(len, curves)):
            return Means(*np.empty((5, 0)))
        if self.y.curve or len(set(map(len, curves))) > 1:
            return self._means(pooling.in_bins(curves, self._is_log), runs)
        return self._means(pooling.point_by_point(curves), runs)

    def histogram(self, sizes: list[int], name: Name) -> Histogram | None:
        """Return the values of all of a method's runs as one."""
        if not (curves := self._curves(self.runs(sizes, name))):
            return None
        edges, heights, atoms = pooling.histogram(curves, self._is_log)
        middles = np.column_stack([(edges[:-1] + edges[1:]) / 2, heights])
        atoms = np.column_stack([self.drawn(atoms[:, 0]), atoms[:, 1]])
        return Histogram(self.drawn(edges), self._scaled(middles, sizes)[:, 1], atoms)

    @property
    def _is_log(self) -> bool:
        return self.panel.plot.xscale == "log"

    def _scaled(self, points: Floats, sizes: list[int] | None = None) -> Floats:
        x, y = points.T
        heights = self.y.value(self._variables(x, [self._row(sizes)]), lambda *_: y)
        return np.column_stack([self.drawn(x), np.full(len(x), heights)])


class StepSeries(_WithinRuns):
    """Its x is the steps, or their time. The theory is where a run ends, so its line is level."""

    def _line(self, column_at: ColumnAt) -> Floats:
        (step,), row = self.curve.steps, self._row()
        # A row of a line names its methods as they are between the dots.
        at = None if DOT in row else step

        def score(name: str, other: Name | None) -> float:
            column = line_column(name, self.method(other, at)) if other else column_at(name, at)
            return row.get(column, np.nan)

        height = float(np.squeeze(self.y.value(self._variables(np.nan, [row]), score)))
        if np.isnan(height):
            return _NONE
        return np.column_stack([self._span, np.full(len(self._span), height)])

    def dots(self, sizes: list[int], name: Name) -> Means:
        """A method that takes no steps has one dot, at the end of the others'."""
        runs, row = self.runs(sizes, name), self._row(sizes)
        steps = np.unique(np.concatenate([[], *(self._steps(run[None]) for run in runs)]))
        curves = [self._along(run, steps, row) for run in runs]
        if not any(map(len, curves)):
            return Means(*np.empty((5, 0)))
        return self._means(pooling.point_by_point(curves), runs)

    def _along(self, run: Together, steps: Floats, row: Row) -> Floats:
        """Another method counts with its result."""

        def score(name: str, other: Name | None) -> Floats | float:
            if other or not len(steps):
                return run[other].scores[name]
            return pooling.at_steps(run[None].curves.get(by_step(name), _NONE), steps)

        x = self._x(run[None], steps)
        drawn = self.drawn(x) if len(steps) else self._span[-1:]
        heights = self.y.value(self._variables(x if len(steps) else np.nan, [row]), score)
        return np.column_stack([drawn, np.full(len(drawn), heights)])

    @staticmethod
    def _steps(dot: Dot) -> Floats:
        return dot.curves.get(by_step(MSE.name), _NONE)[:, 0]

    def _x(self, dot: Dot, steps: Floats) -> Floats:
        if self.panel.x == SECONDS.name:
            return pooling.at_steps(dot.curves.get(by_step(SECONDS.name), _NONE), steps)
        return steps

    @cached_property
    def _span(self) -> Floats:
        """The least and the largest x of all runs in the panel."""
        others = series_of(self.results, self.panel, self.number[0])
        found = [
            other.drawn(self._x(run[None], self._steps(run[None])))
            for other in others
            if isinstance(other, StepSeries)
            for name in self.panel.methods
            for run in other.runs(self.panel.sizes, name)
        ]
        x = np.concatenate([[], *found])
        return np.array([x.min(), x.max()]) if len(x) else x
