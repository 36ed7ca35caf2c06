"""A result folder's rows, matched to the problems of its config."""

import math
from bisect import bisect
from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np

from rie_cli.arrays import Floats
from rie_cli.errors import InputError, listed, suggest
from rie_cli.experiments.columns import (
    NEEDED_FOR_DOTS,
    NEEDED_FOR_LINES,
    SCORE,
    Column,
    cells,
    is_metric,
    is_number,
    our_columns,
    taken_names,
)
from rie_cli.experiments.problems import parameters
from rie_cli.experiments.problems.problem import Problem
from rie_cli.experiments.sweep import result_files
from rie_cli.experiments.sweep.curve_files import POINT_COLUMNS, read_curves
from rie_cli.experiments.sweep.older_folders import DEFAULT_METHOD, with_reports
from rie_cli.experiments.sweep.plan import load_plan
from rie_cli.experiments.sweep.rows import Dot
from rie_cli.system.paths import at_home

_THREE_DIGITS = 6e-3
"""A spreadsheet may keep only three digits of a parameter, which moves it by up to this share."""

Row = dict[str, float]


@dataclass
class _Tally:
    """The runs that a config plans for one method."""

    runs: int = 0
    absent: int = 0
    unconverged: int = 0


class Results:
    """What a folder holds. A partial folder is fine. No code of the user's is run."""

    def __init__(self, folder: Path, changes: Mapping[str, object] | None = None) -> None:
        for key in changes or {}:
            # Each saved line belongs to a curve, and x and map decide what the curves are.
            if key in ("plot.x", "plot.map") or not (key == "title" or key.startswith("plot.")):
                raise InputError(f"--set: {key} is more than a look; give it to 'rie sweep'")
        if not (folder / result_files.RESOLVED).is_file():
            raise InputError(
                f"{folder}: it is not a folder with a {result_files.RESOLVED}; "
                "give one that 'rie sweep' wrote"
            )
        self._curves = read_curves(folder / result_files.CURVES)
        own_curves = {key.metric for key in self._curves}
        self.plan = load_plan(
            folder / result_files.RESOLVED, _from_here(changes), own_curves=own_curves
        )
        as_swept = self.plan
        if own_curves or changes:
            as_swept = load_plan(folder / result_files.RESOLVED)
        if self.plan.with_recovery and not as_swept.with_recovery:
            raise InputError(
                "--set: thresholds of recovery need more theory; give it to 'rie sweep'"
            )
        self._index_problems()
        self._unmatched = 0
        self.theory: dict[Problem, Row] = {}
        self.lines: dict[tuple[int, int], list[Row]] = defaultdict(list)
        """The finer grid, by panel and curve."""
        self.curve_lines: dict[
            tuple[int, int, str, str], dict[int | None, tuple[Floats, Floats]]
        ] = {}
        """Rows of (x, y) and of (x, mass), by panel, curve, estimator and metric, and then by m."""
        self.dots: dict[tuple[Problem, int, str], dict[int, Dot]] = defaultdict(dict)
        """The result of each trial, by problem, m and estimator."""
        self._reporters: dict[str, set[str]] = {}
        """For each metric and report, the methods that have it in some row."""
        self._read_theory(folder)
        self._read_curve_lines(folder)
        self._read_dots(folder)
        for number, (now, then) in enumerate(
            zip(self.plan.panels, as_swept.panels, strict=True), 1
        ):
            is_same = now.x == then.x and now.axes == then.axes
            if not is_same and (now.y.curve or now.y.metric not in own_curves):
                raise InputError(
                    f"--set: plot.y={now.y.text} needs other lines; give it to 'rie sweep'"
                )
            if not is_same:
                # Only its runs have shown that a user's metric is a curve.
                self.lines = {key: rows for key, rows in self.lines.items() if key[0] != number}
        if not (self.theory or self.dots):
            raise InputError(f"{folder}: it has no results yet; run its sweep first")
        for name in sorted(self._reports_shown() - self._reporters.keys()):
            fix = suggest(name, sorted({*self._reporters, *self.plan.metrics}))
            raise InputError(f"plot.y: no solver has reported '{name}'; {fix}")

    def _reports_shown(self) -> set[str]:
        """Return the solvers' own numbers that the figure rests on."""
        shown = [panel.quantity(view) for panel in self.plan.panels for view in panel.views]
        return {name for y in shown for name, _ in y.sources if self.is_report(name)}

    def _index_problems(self) -> None:
        """List the problems by their cells, and the values that each column takes."""
        rows = {problem: cells(problem) for problem in self.plan.problems}
        self._grid: dict[str, list[Any]] = {}
        for name in next(iter(rows.values())):
            values = sorted({row[name] for row in rows.values()} - {None})
            # A list has a column only where the panels have several.
            if parameters()[name].kind != "list" or len(values) > 1:
                self._grid[name] = values
        self._problems = {tuple(row[k] for k in self._grid): p for p, row in rows.items()}

    def _read_theory(self, folder: Path) -> None:
        lines = {name: SCORE for name in self.plan.line_columns() if name not in self.plan.keywords}
        for row in result_files.read_rows(folder / result_files.THEORY, NEEDED_FOR_LINES, lines):
            if problem := self._problem(row):
                self.theory[problem] = _values(row, but=self.plan.keywords)
        required = (*NEEDED_FOR_LINES, "panel", "curve")
        # A line that all sizes share has no m.
        lines["m"] = Column("whole", may_be_empty=True)
        for row in result_files.read_rows(folder / result_files.LINES, required, lines):
            self.lines[_whole(row["panel"]), _whole(row["curve"])].append(_values(row))

    def _read_curve_lines(self, folder: Path) -> None:
        optional = {"m": Column("whole", True), "estimator": Column("text", True), "mass": SCORE}
        required = ("panel", "curve", "estimator", "metric", "m", "x", "y", "mass")
        found: dict[Any, tuple[list[Any], list[Any]]] = {}
        for row in result_files.read_rows(
            folder / result_files.CURVE_LINES, required, POINT_COLUMNS | optional
        ):
            key = _whole(row["panel"]), _whole(row["curve"]), row["estimator"], row["metric"]
            points, atoms = found.setdefault((key, row["m"]), ([], []))
            (atoms if row["mass"] else points).append((row["x"], row["mass"] or row["y"] or "nan"))
        for (key, m), lists in found.items():
            line, masses = (np.array(rows, float).reshape(-1, 2) for rows in lists)
            self.curve_lines.setdefault(key, {})[_whole(m) if m else None] = line, masses

    def _read_dots(self, folder: Path) -> None:
        for stored in result_files.read_rows(folder / result_files.SIMULATION, NEEDED_FOR_DOTS):
            row = with_reports(DEFAULT_METHOD | stored, self.plan.keywords)
            point = self.plan.points.get(row.get("instance", ""))
            problem = point.problem if point else self._problem(row)
            if problem:
                method = row["estimator"]
                key = problem, _whole(row["m"]), method
                dot = self.dots[key][_whole(row["trial"])] = Dot.read(row, self._curves)
                for score in dot.scores:
                    self._reporters.setdefault(score, set()).add(method)

    def missing(self) -> str:
        """Say in short what the config asks for and the folder lacks, or nothing."""
        plan, parts = self.plan, []
        if unsolved := sum(problem not in self.theory for problem in plan.problems):
            parts.append(f"{unsolved:,} of {len(plan.problems):,} theory points are missing")
        if absent := self._runs_with(lambda tally: tally.absent):
            parts.append(f"{absent} failed or are missing")
        if self._unmatched:
            parts.append(f"{self._unmatched:,} rows match no point of the config")
        parts += self._unscored()
        return "; ".join([*parts, "run the sweep again"]) if parts else ""

    def warnings(self) -> list[str]:
        """Return what a reader of its figure should know."""
        found = [self.missing()]
        has_sizes = any("m" in row for rows in self.lines.values() for row in rows)
        if self.theory and not has_sizes and any(line.m for line in self.plan.lines):
            found.append(
                "an earlier release drew these lines without the sizes' rounding; "
                "run the sweep again, which keeps the dots"
            )
        if unconverged := self._runs_with(lambda tally: tally.unconverged):
            found.append(f"{unconverged} did not converge; each counts in its dot, which is marked")
        return [warning for warning in found if warning]

    def _runs_with(self, count: Callable[[_Tally], int]) -> str:
        """Say how many runs of which methods have a fault: "3 of 40 runs of paper", or nothing."""
        tallies = {name: tally for name, tally in self._tallies.items() if count(tally)}
        if not tallies:
            return ""
        faulty = sum(map(count, tallies.values()))
        runs = sum(tally.runs for tally in tallies.values())
        return f"{faulty:,} of {runs:,} runs of {listed(list(tallies), 2)}"

    def _unscored(self) -> Iterator[str]:
        """Name the saved runs that lack a metric's score, or a report that the figure shows."""
        reports = self._reports_shown()
        runs: Counter[tuple[str, str]] = Counter()
        lacking: Counter[tuple[str, str]] = Counter()
        for (problem, _, name), dots in self.dots.items():
            reported = [y for y in sorted(reports) if name in self._reporters[y]]
            for column, dot in product([*self.plan.metrics_of(problem), *reported], dots.values()):
                runs[name, column] += 1
                if math.isnan(dot.scores.get(column, math.nan)):
                    lacking[name, column] += 1
        if lacking:
            names, columns = (
                listed(list(dict.fromkeys(side)), 2) for side in zip(*lacking, strict=True)
            )
            yield (
                f"{lacking.total():,} of {sum(runs[key] for key in lacking):,} runs of {names} "
                f"have no value of {columns}, so their dots leave them out, and are marked"
            )

    def is_report(self, y: str) -> bool:
        """Whether `plot.y` names a number of a solver's own."""
        return bool(y) and not (is_metric(y) or y in taken_names())

    @cached_property
    def _tallies(self) -> dict[str, _Tally]:
        tallies: dict[str, _Tally] = defaultdict(_Tally)
        for point in self.plan.points.values():
            for method in self.plan.methods_at[point.id]:
                dot = self.dots.get((point.problem, point.m, method.name), {}).get(point.trial)
                tally = tallies[method.name]
                tally.runs += 1
                if dot is None:
                    tally.absent += 1
                elif not dot.converged:
                    tally.unconverged += 1
        return tallies

    def _problem(self, row: dict[str, str]) -> Problem | None:
        """Return the problem that a row's cells describe, if the config has it."""
        key: list[object] = []
        for name, values in self._grid.items():
            parameter = parameters()[name]
            if parameter.is_numeric:
                key.append(self._nearest(name, row.get(name, str(parameter.default or ""))))
            elif parameter.kind == "switch" and len(values) > 1:
                key.append(row.get(name) in ("true", "1"))
            elif parameter.kind == "switch" or name not in row:
                # A spreadsheet translates TRUE and FALSE, so they count only if both occur.
                key.append(values[0])
            else:
                key.append(row[name] or None)
        problem = self._problems.get(tuple(key))
        if problem is None:
            self._unmatched += 1
        return problem

    def _nearest(self, name: str, cell: str) -> float | None:
        if not cell:
            return None
        value, grid = float(cell), self._grid[name]
        place = bisect(grid, value)
        nearest = min(grid[max(place - 1, 0) : place + 1], key=lambda v: abs(v - value), default=0)
        return float(nearest) if abs(nearest - value) <= _THREE_DIGITS * value else value


def _from_here(changes: Mapping[str, object] | None) -> dict[str, object]:
    """An overlay's file that a flag names is found from the present folder."""
    found = dict(changes or {})
    if overlays := found.get("plot.overlay"):
        found["plot.overlay"] = [
            one | {"file": str(at_home(str(one["file"])).absolute())}
            if isinstance(one, dict) and "file" in one
            else one
            for one in (overlays if isinstance(overlays, list) else [overlays])
        ]
    return found


def _whole(cell: str) -> int:
    return round(float(cell))


def _values(row: dict[str, str], but: Collection[str] = ()) -> Row:
    numbers = {name: cell for name, cell in row.items() if is_number(cell, finite=False)}
    words = {name for name, column in our_columns().items() if column.kind in ("text", "switch")}
    return {
        name: float(cell) for name, cell in numbers.items() if name not in words and name not in but
    }
