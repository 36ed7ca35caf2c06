"""The coordinates of a panel's lines and dots."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from rie_cli.arrays import Floats
from rie_cli.experiments.columns import DOT, cells, line_column
from rie_cli.experiments.methods.method import Method
from rie_cli.experiments.names import Name
from rie_cli.experiments.parameters import Values
from rie_cli.experiments.plots.saved_rows import Results, Row
from rie_cli.experiments.problems.problem import Problem, cached_mmse
from rie_cli.experiments.sweep.grid import Curve, Step
from rie_cli.experiments.sweep.panel import Panel
from rie_cli.experiments.sweep.quantity import Quantity
from rie_cli.experiments.sweep.rows import Dot

ColumnAt = Callable[[str, Step | None], str]
"""Returns the column of a score's theory at a dot, or without one between the dots."""
Together = dict[Name | None, Dot]
"""The runs on one instance: of the method that is drawn under None, and of any that y names."""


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
    y: Quantity

    @property
    def metric(self) -> str:
        """The column of `simulation.csv` that y rests on, if that is one."""
        return self.y.metric

    @property
    def errors(self) -> "Series":
        """The same curve, with the plain error as y."""
        return replace(self, y=Quantity.of("mse", None, [], []))

    def method(self, name: Name, step: Step | None = None) -> Method:
        """Return a method at a step. Without one, a keyword along x stays bare."""
        values = step.values if step else self.curve.fixed
        problem = (step or self.curve.steps[0]).problem
        return self.results.plan.method(self.panel, name, values, problem)

    def optimal_method(self) -> Name | None:
        """Return the method that gets the MMSE as its line, if the panel has one."""
        optimal = [name for name in self.panel.methods if self.method(name).is_optimal]
        # The oracle only reaches it as m → ∞, so the paper's rule comes first.
        return max(optimal, default=None)

    def values_for(self, name: Name | None) -> Values:
        """Return the curve's fixed values, less the keywords that neither it nor a method has."""
        words = [word for word in self.curve.fixed.values() if isinstance(word, Name)]
        used = self.panel.axes_used_by([*words, name] if name else words)
        idle = self.results.plan.keywords.keys() - used
        return {axis: value for axis, value in self.curve.fixed.items() if axis not in idle}

    def is_level(self, name: Name) -> bool:
        """Whether a method's runs are the same all along x."""
        steps = self.curve.steps
        runs = {(step.problem, *step.sizes, self.method(name, step).name) for step in steps}
        is_along_x = self.panel.x == "m" or self.panel.x in self.y.formula.names or self.y.of_others
        return len(runs) == 1 and not is_along_x and len(self.panel.values_of(self.panel.x)) > 1

    def line_of(self, name: Name) -> Floats:
        """Return a method's theory as sorted rows of (x, y); none if it has no values."""
        return self._line(lambda score, step: line_column(score, self.method(name, step)))

    def line(self, column: str = "mmse") -> Floats:
        """Return likewise what y would be, if the error were this column of the theory."""
        return self._line(lambda score, step: column)

    @cached_property
    def sized_rows(self) -> list[Row]:
        """The rows of its line at its sizes, if its theory depends on the size."""
        sizes = {m for step in self.curve.steps for m in step.sizes}
        return [row for row in self.results.lines.get(self.number, []) if row.get("m") in sizes]

    @cached_property
    def _rows_at_dots(self) -> dict[tuple[float, float], Row]:
        return {(row[DOT] - 1, row["m"]): row for row in self.sized_rows if DOT in row}

    def places(self) -> list[tuple[int, int | None]]:
        """Return each step's place along the curve with each of its sizes, or with None."""
        sizes: list[Sequence[int | None]] = [step.sizes or [None] for step in self.curve.steps]
        return [(place, m) for place, at_step in enumerate(sizes) for m in at_step]

    def theory_at(self, place: int, m: int | None) -> Row:
        """Return the cells and the theory of what a step really poses with m rows."""
        step = self.curve.steps[place]
        if m and (row := self._rows_at_dots.get((place, m))):
            # A map's cells stay on their grid.
            return row | self._cells(step) if self.panel.map else row
        return self._cells(step) | self.results.theory.get(step.problem, {})

    def problem_at(self, place: int, m: int | None) -> Problem:
        """Return the problem of that theory."""
        problem = self.curve.steps[place].problem
        return problem.at_size(m) if m and self.sized_rows else problem

    def _cells(self, step: Step) -> Row:
        numbers = {k: v for k, v in cells(step.problem).items() if type(v) in (int, float)}
        return numbers | self._keywords(step)

    def _line(self, column_at: ColumnAt) -> Floats:
        theory = self.results.theory
        if self.sized_rows:
            rows = [self.theory_at(round(place), round(m)) for place, m in self._rows_at_dots]
            rows += [row for row in self.sized_rows if DOT not in row]
            sized = self._points([(row, [round(row["m"])], None) for row in rows], column_at)
            points = list(dict(sized).items())
        else:
            solved = [step for step in self.curve.steps if step.problem in theory]
            at_dots = [(theory[s.problem] | self._keywords(s), s.sizes, s) for s in solved]
            finer = self.results.lines.get(self.number, [])
            points = self._points(at_dots, column_at)
            points += self._points([(row, self.panel.sizes, None) for row in finer], column_at)
        return np.array(sorted(points)).reshape(-1, 2)

    def _points(
        self, rows: Sequence[tuple[Row, list[int], Step | None]], column_at: ColumnAt
    ) -> list[tuple[float, float]]:
        """Where only some rows have a value, the others get NaN, so that no line bridges them."""
        placed = [(x, row, step) for row, sizes, step in rows for x in self._places(row, sizes)]
        x = np.array([place for place, _, _ in placed])

        def score(name: str, other: Name | None) -> Floats:
            def column(step: Step | None) -> str:
                return (
                    line_column(name, self.method(other, step)) if other else column_at(name, step)
                )

            along = column(None)
            return np.array(
                [row.get(column(step) if step else along, np.nan) for _, row, step in placed]
            )

        variables = self._variables(x, [row for _, row, _ in placed])
        heights = np.full(len(x), self.y.value(variables, score))
        needed = [score(*source) for source in self.y.sources] or [heights]
        if any(np.isnan(values).all() for values in needed):
            return []
        return list(zip(self.drawn(x).tolist(), heights.tolist(), strict=True))

    def _variables(self, x: Any, rows: Sequence[Row]) -> Values:
        """Return the cells that y names. What the rows lack follows from the curve and from x."""
        scope = self.panel.variables.scope(self.curve.fixed | {self.panel.x: x})
        found = {}
        for name in self.y.formula.names - self.y.scores.keys():
            in_rows = np.array([row.get(name, np.nan) for row in rows])
            is_unknown = np.isnan(in_rows).all() and name in scope
            found[name] = scope[name] if is_unknown else in_rows
        return found

    def drawn(self, x: Any) -> Floats:
        """Return where values of x are drawn."""
        return np.asarray(self.panel.drawn(x, self.curve.fixed))

    def dots(self, sizes: list[int], name: Name) -> Means:
        """Return a method's dots at these sizes. A point with no run at all has none."""
        if (key := (name, *sizes)) not in self._known_dots:
            self._known_dots[key] = self._dots_of(sizes, name)
        return self._known_dots[key]

    @cached_property
    def _known_dots(self) -> dict[tuple[object, ...], Means]:
        return {}

    def _dots_of(self, sizes: list[int], name: Name) -> Means:
        points = set()
        for place, step in enumerate(self.curve.steps if self.y.has_dots else ()):
            for m in set(sizes) & set(step.sizes):
                row = self.theory_at(place, m)
                runs = self._runs(step, m, name)
                for x in self._places(row, [m]) if runs else ():
                    heights = self._heights(runs, x, row, step, m)
                    with np.errstate(invalid="ignore"):
                        spread = np.std(heights, ddof=1) if len(runs) > 1 else 0
                        mean, error = np.mean(heights), spread / np.sqrt(len(runs))
                    unconverged = sum(not all(d.converged for d in run.values()) for run in runs)
                    missing = self.panel.trials - len(runs)
                    points.add((float(self.drawn(x)), mean, error, unconverged, missing))
        return Means(*np.array(sorted(points)).reshape(-1, 5).T)

    def _runs(self, step: Step, m: int, name: Name) -> list[Together]:
        """Return the panel's trials that have every score which y needs."""
        saved = {
            other: self.results.dots.get(
                (step.problem, m, self.method(other or name, step).name), {}
            )
            for other in [None, *(other for _, other in self.y.sources)]
        }

        def is_whole(trial: int) -> bool:
            dots = ((score, saved[other].get(trial)) for score, other in self.y.sources)
            return all(dot and not np.isnan(dot.scores.get(k, np.nan)) for k, dot in dots)

        trials = (trial for trial in sorted(saved[None]) if trial < self.panel.trials)
        return [{k: saved[k][trial] for k in saved} for trial in trials if is_whole(trial)]

    def _keywords(self, step: Step) -> Row:
        return {
            axis: step.values[axis] for axis in self.results.plan.keywords if axis in step.values
        }

    def _heights(self, runs: list[Together], x: float, row: Row, step: Step, m: int) -> Floats:
        rows = [row | self._own_cells(run[None], row, step.problem, m) for run in runs]
        heights = self.y.value(
            self._variables(x, rows), lambda name, other: [run[other].scores[name] for run in runs]
        )
        return np.broadcast_to(heights, len(runs))

    def _own_cells(self, dot: Dot, theory: Row, problem: Problem, m: int) -> Row:
        """Return the columns in which an instance may differ from the theory's row."""
        own = {"m": m, "energy": dot.energy, "mmse": dot.mmse} | problem.sizes(m)
        is_unknown = dot.mmse is None and "mmse" in self.y.formula.names
        # Format 1 did not store the theory at the real sizes.
        if is_unknown and theory.get("mmse") and not problem.functions():
            own["mmse"] = cached_mmse(problem.at_size(m))
        return {name: value for name, value in own.items() if value is not None}

    def _places(self, row: Row, sizes: list[int]) -> list[float]:
        """Return a row's x. A problem that does not depend on x stands all along it."""
        if not np.isnan(place := self.panel.position(row)):
            return [place]
        return list(sizes) if self.panel.x == "m" else self.panel.values_of(self.panel.x)
