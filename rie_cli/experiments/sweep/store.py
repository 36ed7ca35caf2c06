"""A result folder while a sweep writes to it. No crash loses a finished simulation."""

import csv
import math
import os
import sys
import time
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import chain
from pathlib import Path

from rie_cli.experiments.methods.method import Contender
from rie_cli.experiments.problems import problem_of
from rie_cli.experiments.sweep import result_files
from rie_cli.experiments.sweep.config import load_config, resolved_text
from rie_cli.experiments.sweep.plan import Plan, Point
from rie_cli.experiments.sweep.rows import (
    DEFAULTS,
    FORMAT_1_COLUMNS,
    OK,
    Dot,
    Record,
    package_versions,
    parameters,
    recovery_column,
    simulation_columns,
    simulation_row,
    theory_columns,
)
from rie_cli.experiments.usercode.code import PYTHON, origin_of
from rie_cli.system.atomic import replacing, write_csv

_SYNC_SECONDS = 1.0
_ROUNDING = 1e-10
"""Another processor moves the theory by less than this share. Fixed points are found to 1e-11."""


class Store:
    """The saved simulations of a folder, split into those that the plan asks for and the rest.

    `simulation.csv` holds the first kind only. The rest wait in `unused.csv`, and come back
    when a config asks for them again. A row of another revision of its estimator is one of those.
    """

    def __init__(self, folder: Path, plan: Plan, force: bool) -> None:
        """Read the folder, without changing it."""
        self.folder, self._plan = folder, plan
        self.dots: dict[tuple[str, str], Dot] = {}
        """The result of each (instance, estimator) that is done."""
        self.unused: dict[tuple[str, ...], dict[str, str]] = {}
        self._synced = time.monotonic()
        self._columns = simulation_columns(map(parameters, plan.models))
        self._stored_versions: dict[str, str] | None = None
        if force:
            return
        resolved = folder / result_files.RESOLVED
        # Loading it also refuses a folder of a newer format.
        if resolved.exists():
            self._stored_versions = load_config(resolved).versions
        upgrade = _format_1_cells(self._stored_versions)
        for name in result_files.UNUSED, result_files.SIMULATION:
            for stored in result_files.read_rows(folder / name, FORMAT_1_COLUMNS):
                row = upgrade | stored
                key = row["instance"], row["estimator"]
                is_wanted = self._revision(*key) == row["revision"]
                may_have_changed = PYTHON in map(
                    origin_of, (row["prior"], row["noise"], row["estimator"])
                )
                if is_wanted and not may_have_changed:
                    self.dots[key] = Dot.read(row)
                else:
                    self.unused[*key, row["revision"]] = row

    def _revision(self, instance: str, name: str) -> str | None:
        """Return the revision that the plan wants of a row, or None if it wants no such row."""
        point = self._plan.points.get(instance)
        for contender in self._plan.contenders_at(instance):
            if point and contender.name == name:
                return problem_of(point.model).revision_of(contender)
        return None

    def missing(self) -> Iterator[tuple[Point, tuple[Contender, ...]]]:
        """Yield each point that is not done, with the estimators that it lacks."""
        for name, point in self._plan.points.items():
            contenders = self._plan.contenders_at(name)
            if lacking := tuple(e for e in contenders if (name, e.name) not in self.dots):
                yield point, lacking

    def begin(self) -> None:
        """Lay the folder out for this plan. At every step each saved row is in some file."""
        for leftover in self.folder.glob(".*.tmp"):
            leftover.unlink()
        unused = self.folder / result_files.UNUSED
        columns = simulation_columns(
            chain(self.unused.values(), map(parameters, self._plan.models))
        )
        if self.unused:
            write_csv(unused, columns, chain(self.unused.values(), self._rows()))
        self.finish()
        if self.unused:
            write_csv(unused, columns, self.unused.values())
        else:
            unused.unlink(missing_ok=True)
        resolved = self.folder / result_files.RESOLVED
        stored = resolved.read_bytes() if resolved.exists() else b""
        # Theory for another config must go at once. Under other packages it is compared later.
        if stored != resolved_text(self._plan.config, self._stored_versions or {}).encode():
            for derived in result_files.THEORY, result_files.LINES:
                # Emptied and not removed, so that it keeps its permissions.
                if (self.folder / derived).exists():
                    with replacing(self.folder / derived) as temporary:
                        temporary.write_bytes(b"")
        text = resolved_text(self._plan.config, package_versions()).encode()
        if text != stored:
            with replacing(resolved) as temporary:
                temporary.write_bytes(text)

    def add(self, point: Point, dots: dict[str, Dot]) -> None:
        """Append a finished point."""
        path, estimators = self.folder / result_files.SIMULATION, self._plan.contenders
        rows = [simulation_row(point, estimators[name], dot) for name, dot in dots.items()]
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
        instance = point.id
        for name, dot in dots.items():
            self.dots[instance, name] = dot._replace(versions=sys.intern(dot.versions))

    def finish(self) -> None:
        """Rewrite `simulation.csv` in the plan's order, whatever order the points came in."""
        write_csv(self.folder / result_files.SIMULATION, self._columns, self._rows())

    def write_theory(self, rows: Iterable[Record], lines: Iterable[Record]) -> None:
        """Replace the theory at the dots and on the finer grid, unless only rounding differs."""
        plan = self._plan
        names = [estimator.name for estimator in plan.with_lines]
        columns = theory_columns(plan.models, plan.config.information, names)
        if plan.with_recovery:
            columns += map(recovery_column, ["paper", *names])
        _write_if_changed(self.folder / result_files.THEORY, columns, list(rows))
        _write_if_changed(
            self.folder / result_files.LINES, [*columns, "panel", "curve"], list(lines)
        )

    def _rows(self) -> Iterator[Record]:
        for instance, point in self._plan.points.items():
            for name, contender in self._plan.contenders.items():
                if dot := self.dots.get((instance, name)):
                    yield simulation_row(point, contender, dot)


def _write_if_changed(path: Path, columns: list[str], rows: list[Record]) -> None:
    """Write a table, unless the file has the same one to within `_ROUNDING`."""
    with suppress(OSError, ValueError, csv.Error), path.open(encoding="utf-8", newline="") as file:
        stored = csv.reader(file)
        if next(stored, None) == columns and all(
            _agrees(cell, row.get(name))
            for cells, row in zip(stored, rows, strict=True)
            for cell, name in zip(cells, columns, strict=True)
        ):
            return
    write_csv(path, columns, rows)


def _agrees(cell: str, value: object) -> bool:
    if isinstance(value, float):
        return math.isclose(float(cell), value, rel_tol=_ROUNDING)
    return cell == ("" if value is None else str(value))


def _format_1_cells(versions: dict[str, str] | None) -> dict[str, str]:
    """Return the cells that a row of format 1 lacks.

    Only release 0.1.0 wrote that format, and it noted the packages of a folder's last run alone.
    """
    releases = "rie 0.1.0"
    packages = [f"{name} {release}" for name, release in (versions or {}).items() if name != "rie"]
    if packages:
        releases += f" (last run: {' '.join(packages)})"
    cells = {name: str(value) for name, value in DEFAULTS.items() if value}
    return cells | {"revision": "1", "status": OK, "versions": releases}
