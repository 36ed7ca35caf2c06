"""A result folder while a sweep writes to it. No crash loses a finished simulation."""

import csv
import operator
import os
import sys
import time
from collections.abc import Callable, Collection, Iterator
from functools import cached_property
from itertools import chain
from pathlib import Path

from rie_cli.experiments.columns import (
    CURVES,
    REPORTED,
    as_cell,
    cells,
    is_metric,
    name_in,
    names_in,
    revision_column,
    simulation_columns,
)
from rie_cli.experiments.metrics import MSE, Metric
from rie_cli.experiments.parameters import Values
from rie_cli.experiments.problems.problem import Problem
from rie_cli.experiments.sweep import result_files
from rie_cli.experiments.sweep.config import load_config, resolved_text
from rie_cli.experiments.sweep.curve_files import CurveFiles, Curves
from rie_cli.experiments.sweep.keywords import axis_value
from rie_cli.experiments.sweep.older_folders import FORMAT_1_COLUMNS, format_1_cells, with_reports
from rie_cli.experiments.sweep.plan import Methods, Plan, Point
from rie_cli.experiments.sweep.rows import CurveKey, Dot, package_versions, simulation_row
from rie_cli.experiments.sweep.stamps import OUTDATED, Caller, Stamps, stamped, unstamped
from rie_cli.experiments.usercode.code import PYTHON
from rie_cli.experiments.usercode.inputs import Input
from rie_cli.system.atomic import replacing, write_csv
from rie_cli.system.in_use import patient

_SYNC_SECONDS = 1.0


class Store:
    """The saved simulations of a folder, split into those that the plan asks for and the rest.

    `simulation.csv` holds the first kind only. The rest wait in `unused.csv`, and come back
    when a config asks for them again. A row of another revision of its estimator is one of those.
    """

    def __init__(self, folder: Path, plan: Plan, force: bool, call: Caller = operator.call) -> None:
        """Read the folder, without changing it. `call` reaches where the user's code runs."""
        self.folder, self._plan = folder, plan
        self.dots: dict[tuple[str, str], Dot] = {}
        """The result of each (instance, estimator) that is done."""
        self.unused: dict[tuple[str, ...], dict[str, str]] = {}
        self._stamps = Stamps(folder / result_files.INPUTS, plan.code.values(), call)
        self._curve_files = CurveFiles(folder)
        self._has_curves = False
        self._synced = time.monotonic()
        self._reported: set[str] = set()
        """The names in solvers' reports."""
        self._last_cells: tuple[Problem, Values] | None = None
        self._stored_versions: dict[str, str] | None = None
        if force:
            return
        resolved = folder / result_files.RESOLVED
        # Loading it also refuses a folder of a newer format.
        if resolved.exists():
            self._stored_versions = load_config(resolved).versions
        self._stamps.read()
        self._curve_files.read()
        upgrade = format_1_cells(self._stored_versions)
        for name in result_files.UNUSED, result_files.SIMULATION:
            for stored in result_files.read_rows(folder / name, FORMAT_1_COLUMNS):
                row = with_reports(upgrade | stored, plan.keywords)
                self._take(row, may_reuse=all(one.origin != PYTHON for one in names_in(row)))

    def _take(self, row: dict[str, str], may_reuse: bool = True) -> None:
        """Keep what the plan wants of a stored row. If that is not all, keep it as unused too."""
        key, dot = (row["instance"], row["estimator"]), Dot.read(row, self._curve_files.saved)
        revisions = {name: row.get(revision_column(name), "") for name in dot.scores}
        unwanted = [name for name in dot.scores if not self._wants(key, name, revisions[name])]
        # A report cannot stay in a column that a keyword has taken since.
        may_reuse = may_reuse and not dot.scores.keys() & self._plan.keywords
        is_wanted = may_reuse and MSE.name not in unwanted

        if is_wanted:
            dot = dot.without(unwanted)
            self.dots[key] = dot.with_more(self.dots[key]) if key in self.dots else dot
            self._reported |= dot.scores.keys() - self._plan.metrics.keys()
            self._has_curves |= bool(dot.curves)
        if unwanted or not is_wanted:
            self.unused[*key, row[MSE.name], *map(" ".join, sorted(revisions.items()))] = row

    def _wants(self, key: tuple[str, str], score: str, cell: str) -> bool:
        """A solver's report belongs to its row, and a metric's score only while it is asked for."""
        revision, stamp = unstamped(cell)
        if not self._stamps.holds(stamp):
            return False
        if score == MSE.name:
            return revision == self._revision(*key)
        if metric := self._plan.metrics.get(score):
            return revision == metric.revision != PYTHON
        return not is_metric(score)

    def retire(self, functions: Collection[str]) -> None:
        """Move all that these functions have given to `unused.csv`, for good."""

        def outdated(row: dict[str, str]) -> dict[str, str]:
            names = (name_in(column) for column in row if row[column])
            scores: list[str] = [name for name in names if name and name.head in functions]
            if any(name.head in functions for name in names_in(row)):
                scores.append(MSE.name)
            columns = map(revision_column, scores)
            return row | {k: stamped(unstamped(row[k])[0], OUTDATED) for k in columns}

        self._sort_again(outdated)

    def retire_changed(self) -> list[str]:
        """Do likewise for rows whose inputs have changed during the sweep, and return those."""
        if changed := self._stamps.check():
            self._sort_again(lambda row: row)
        return changed

    def _sort_again(self, edit: Callable[[dict[str, str]], dict[str, str]]) -> None:
        unused, rows = list(self.unused.values()), list(self._rows())
        self.dots, self.unused = {}, {}
        for row in unused:
            self._take(edit(row), may_reuse=False)
        for row in rows:
            self._take(edit({k: "" if cell is None else str(cell) for k, cell in row.items()}))
        self._write_rows()

    @cached_property
    def _columns(self) -> list[str]:
        plan = self._plan
        revisions = [revision_column(name) for name, one in plan.metrics.items() if one.revision]
        reports = [*sorted(self._reported), REPORTED] if self._reported else []
        more = [*plan.keywords, *plan.metrics, *reports, *revisions]
        if self._has_curves:
            more.append(CURVES)
        return simulation_columns(map(cells, plan.problems), more)

    def _revision(self, instance: str, name: str) -> str | None:
        """Return the revision that the plan wants of a row, or None if it wants no such row."""
        for method in self._plan.methods_at.get(instance, ()):
            if method.name == name:
                return self._plan.points[instance].problem.revision_of(method)
        return None

    def missing(self) -> Iterator[tuple[Point, Methods, tuple[Metric, ...]]]:
        """Yield each point that is not done, with the methods and the metrics that it lacks."""
        problem = None
        for instance, point in self._plan.points.items():
            if point.problem is not problem:
                problem, metrics = point.problem, self._plan.metrics_of(point.problem)
            methods, lacking = [], {MSE.name}
            for method in self._plan.methods_at[instance]:
                dot = self.dots.get((instance, method.name))
                if absent := metrics.keys() - (dot.scores if dot else ()):
                    methods.append(method)
                    lacking |= absent
            if methods:
                yield point, tuple(methods), tuple(metrics[k] for k in metrics if k in lacking)

    @patient
    def begin(self) -> None:
        """Lay the folder out for this plan."""
        for leftover in self.folder.glob(".*.tmp"):
            leftover.unlink()
        self._write_rows()
        self._write_config()

    @patient
    def _write_rows(self) -> None:
        """At every step each saved row is in some file."""
        unused = self.folder / result_files.UNUSED
        filled = (name for row in self.unused.values() for name, cell in row.items() if cell)
        columns = simulation_columns(
            chain(self.unused.values(), map(cells, self._plan.problems)),
            chain(self._columns, filled),
        )
        if self.unused:
            write_csv(unused, columns, chain(self.unused.values(), self._rows()))
        self.finish()
        if self.unused:
            write_csv(unused, columns, self.unused.values())
        else:
            unused.unlink(missing_ok=True)

        revisions = (v for row in self.unused.values() for k, v in row.items() if "revision" in k)
        in_use = (stamp for dot in self.dots.values() for stamp in dot.stamps.values())
        self._stamps.write({*in_use, *(unstamped(cell)[1] for cell in revisions)})

    def _write_config(self) -> None:
        resolved = self.folder / result_files.RESOLVED
        stored = resolved.read_bytes() if resolved.exists() else b""
        # Theory for another config must go at once. Under other packages it is compared later.
        if stored != resolved_text(self._plan.config, self._stored_versions or {}).encode():
            for derived in result_files.THEORY, result_files.LINES, result_files.CURVE_LINES:
                # Emptied and not removed, so that it keeps its permissions.
                if (self.folder / derived).exists():
                    with replacing(self.folder / derived) as temporary:
                        temporary.write_bytes(b"")
        text = resolved_text(self._plan.config, package_versions()).encode()
        if text != stored:
            with replacing(resolved) as temporary:
                temporary.write_bytes(text)

    def add(self, point: Point, dots: dict[str, Dot], stamps: dict[str, frozenset[Input]]) -> None:
        """Append a finished point. A score that is saved already stays as it is."""
        self._stamps.add(stamps)
        before = set(self._curves_of(point))
        for name, dot in dots.items():
            if saved := self.dots.get((point.id, name)):
                dot = saved.with_more(dot)
            self.dots[point.id, name] = dot._replace(versions=sys.intern(dot.versions))
        has_curves = any(dot.curves for dot in dots.values())
        if has_curves:
            curves = self._curves_of(point).items()
            self._curve_files.append({key: one for key, one in curves if key not in before})

        reported = {name for dot in dots.values() for name in dot.scores if not is_metric(name)}
        if not reported <= self._reported or (has_curves and not self._has_curves):
            # The header grows, so the file is written anew.
            self._reported |= reported
            self._has_curves |= has_curves
            del self._columns
            self.finish()
            return
        self._append(
            [self._as_cells(row) for row in self._rows_of(point) if row["estimator"] in dots]
        )

    @patient
    def _append(self, rows: list[Values]) -> None:
        path = self.folder / result_files.SIMULATION
        try:
            with path.open("a", encoding="utf-8", newline="") as file:
                writer = csv.DictWriter(file, self._columns, None, "ignore", lineterminator="\n")
                writer.writerows(rows)
                if time.monotonic() - self._synced > _SYNC_SECONDS:
                    file.flush()
                    os.fsync(file.fileno())
                    self._synced = time.monotonic()
        except OSError as error:
            raise OSError(error.errno, error.strerror, str(path)) from error

    @patient
    def finish(self) -> None:
        """Rewrite `simulation.csv` in the plan's order, whatever order the points came in."""
        points = self._plan.points.values() if self._has_curves else ()
        self._curve_files.write({key: None for one in points for key in self._curves_of(one)})
        write_csv(self.folder / result_files.SIMULATION, self._columns, self._rows())

    def rows(self) -> tuple[list[str], list[Values]]:
        """Return the header of `simulation.csv`, and its rows as values."""
        points = self._plan.points.values()
        return self._columns, [row for point in points for row in self._rows_of(point)]

    def _curves_of(self, point: Point) -> Curves:
        if not any(dot.curves for dot in self._dots_of(point)):
            return {}
        pairs = zip(self._rows_of(point), self._dots_of(point), strict=True)
        return {
            CurveKey.of(row, k): dot.curves[k] for row, dot in pairs for k in sorted(dot.curves)
        }

    def _dots_of(self, point: Point) -> list[Dot]:
        keys = ((point.id, method.name) for method in self._plan.methods_at[point.id])
        return [self.dots[key] for key in keys if key in self.dots]

    def _rows(self) -> Iterator[Values]:
        for point in self._plan.points.values():
            yield from map(self._as_cells, self._rows_of(point))

    def _as_cells(self, row: Values) -> Values:
        """Results have ten digits, and an axis twelve, as in the name that it comes from."""
        for name in *self._plan.metrics, *self._reported, "energy", "mmse":
            if row.get(name) is not None:
                row[name] = f"{row[name]:.10g}"
        for name in self._plan.keywords:
            if type(row[name]) is float:
                row[name] = f"{row[name]:.12g}"
        return {name: as_cell(value) for name, value in row.items()}

    def _rows_of(self, point: Point) -> Iterator[Values]:
        # The trials of one problem follow each other, and share its cells.
        if not (self._last_cells and self._last_cells[0] is point.problem):
            self._last_cells = point.problem, cells(point.problem)
        for method in self._plan.methods_at[point.id]:
            if dot := self.dots.get((point.id, method.name)):
                row = simulation_row(point, self._last_cells[1], method, dot)
                for column, keyword in self._plan.keywords.items():
                    row[column] = axis_value(names_in(row), keyword)
                if self._plan.axes_at:
                    row |= self._plan.axes_at.get((point.problem, point.m, method.name), {})
                for name, metric in self._plan.metrics.items():
                    if metric.revision and name in dot.scores:
                        row[revision_column(name)] = stamped(
                            metric.revision, dot.stamps.get(name, "")
                        )
                yield row
