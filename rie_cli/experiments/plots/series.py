"""The coordinates of a panel's lines and dots."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from rie_cli.arrays import Floats
from rie_cli.experiments.methods.method import Method
from rie_cli.experiments.plots.saved_rows import Results, Row
from rie_cli.experiments.problems.problem import Problem, cached_mmse
from rie_cli.experiments.sweep.panel import Curve, Panel
from rie_cli.experiments.sweep.rows import Dot, cells, line_column
from rie_cli.experiments.sweep.schema import INFORMATION, RATIOS


class Means(NamedTuple):
    """The dots of one method along a curve, in the order of x. Each is the mean of all its runs."""

    x: Floats
    y: Floats
    errors: Floats
    """The standard error of each mean, and 0 for a single run."""
    unconverged: Floats
    missing: Floats
    """How many of each dot's runs did not converge, and how many have no row."""


@dataclass(frozen=True)
class Series:
    """One curve of one panel, for one choice of y."""

    results: Results
    panel: Panel
    curve: Curve
    number: tuple[int, int]
    """The panel's and the curve's place, from 1."""
    y: str

    @classmethod
    def all_of(cls, results: Results, panel: Panel, number: int) -> list["Series"]:
        """Return the curves of the panel with this number."""
        curves = enumerate(panel.curves, 1)
        return [cls(results, panel, c, (number, i), panel.plot.y or "mse") for i, c in curves]

    @property
    def metric(self) -> str:
        """The column of `simulation.csv` that y shows."""
        return "mse" if self.y in RATIOS else self.y

    def line_of(self, method: Method) -> Floats:
        """Return a method's theory."""
        return self.line(line_column(self.metric, method))

    def line(self, column: str = "mmse") -> Floats:
        """Return a column of the theory as sorted rows of (x, y); none if it has no values."""
        theory, steps = self.results.theory, self.curve.steps
        rows = [(theory[step.problem], step.sizes) for step in steps if step.problem in theory]
        rows += [(row, self.panel.sizes) for row in self.results.lines.get(self.number, [])]
        column = self.y if self.y in INFORMATION else column
        points = [
            (x, row[column] / self._divisor(row))
            for row, sizes in rows
            if column in row
            for x in self._positions(row, sizes)
        ]
        return np.array(sorted(points)).reshape(-1, 2)

    def dots(self, sizes: list[int], estimator: str) -> Means:
        """Return a method's dots at these sizes. A point with no run at all has none."""
        points = set()
        for _, problem, drawn in [] if self.y in INFORMATION else self.curve.steps:
            row = {k: v for k, v in cells(problem).items() if isinstance(v, int | float)}
            for m in set(sizes) & set(drawn):
                dots = sorted(self.results.dots.get((problem, m, estimator), {}).items())
                trials = [(trial, dot) for trial, dot in dots if self.metric in dot.scores]
                if not trials:
                    continue
                heights = [self._height(dot, problem, m) for _, dot in trials]
                error = np.std(heights, ddof=1) / np.sqrt(len(heights)) if len(heights) > 1 else 0
                unconverged = sum(not dot.converged for _, dot in trials)
                missing = max(self.panel.config.trials - len(trials), 0)
                for x in self._positions(row, [m]):
                    points.add((x, np.mean(heights), error, unconverged, missing))
        return Means(*np.array(sorted(points)).reshape(-1, 5).T)

    def _height(self, dot: Dot, problem: Problem, m: int) -> float:
        theory = self.results.theory.get(problem, {})
        if self.y == "over_mmse":
            if dot.mmse:
                return dot.mse / dot.mmse
            # Format 1 did not store the theory at the real sizes.
            if theory.get("mmse") and dot.mmse is None and not problem.functions():
                return dot.mse / cached_mmse(problem.at_size(m))
        return dot.scores[self.metric] / self._divisor(theory)

    def _positions(self, row: Row, sizes: list[int]) -> list[float]:
        """A problem that does not depend on x stands all along it."""
        if not np.isnan(x := self.panel.position(row)):
            return [x]
        values = self.panel.values_of(self.panel.x)
        return list(sizes) if self.panel.x == "m" else [min(values), max(values)]

    def _divisor(self, row: Row) -> float:
        """A ratio to an error of 0, as in exact recovery, has no value."""
        if self.y not in RATIOS:
            return 1.0
        return row.get(RATIOS[self.y]) or np.nan
