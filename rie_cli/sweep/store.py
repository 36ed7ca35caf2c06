"""A result folder while a sweep writes to it. No crash loses a finished simulation."""

import csv
import os
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from itertools import chain
from pathlib import Path

from filelock import FileLock, Timeout

from rie_cli.errors import InputError
from rie_cli.files.atomic import replacing, write_csv
from rie_cli.sweep import tables
from rie_cli.sweep.config import load_config, resolved_text
from rie_cli.sweep.plan import Plan, Point
from rie_cli.sweep.tables import SIMULATION_COLUMNS, Row, read_rows, simulation_row

_SYNC_SECONDS = 1.0


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Make the folder and hold it. The system drops the lock when its process dies."""
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder}: it is a file; give --out a folder")
    folder.mkdir(parents=True, exist_ok=True)
    lock = FileLock(folder / ".lock")
    try:
        # Opened here first, since a lock that cannot be created can pass for one that is held.
        (folder / ".lock").touch()
        lock.acquire(timeout=0)
    except Timeout:
        raise InputError(
            f"{folder}: another sweep is using this folder; wait for it, or choose another --out"
        ) from None
    try:
        yield
    finally:
        lock.release()


class Store:
    """The saved simulations of a folder, split into those that the plan asks for and the rest.

    `simulation.csv` holds the first kind only. The rest wait in `unused.csv`, and come back
    when a config asks for them again.
    """

    def __init__(self, folder: Path, plan: Plan, force: bool) -> None:
        """Read the folder, without changing it."""
        self.folder, self._plan = folder, plan
        self.errors: dict[tuple[str, str], float] = {}
        """The error of each (instance, estimator) that is done."""
        self.unused: dict[tuple[str, str], dict[str, str]] = {}
        self._synced = time.monotonic()
        if force:
            return
        if (folder / tables.RESOLVED).exists():
            load_config(folder / tables.RESOLVED)  # Refuses a folder of a newer format.
        for name in tables.UNUSED, tables.SIMULATION:
            for row in read_rows(folder / name, SIMULATION_COLUMNS):
                key = row["instance"], row["estimator"]
                if key[0] in plan.points and key[1] in plan.config.estimators:
                    self.errors[key] = float(row["mse"])
                else:
                    self.unused[key] = row

    def missing(self) -> Iterator[tuple[Point, tuple[str, ...]]]:
        """Yield each point that is not done, with the estimators that it lacks."""
        for name, point in self._plan.points.items():
            lacking = tuple(e for e in self._plan.config.estimators if (name, e) not in self.errors)
            if lacking:
                yield point, lacking

    def begin(self) -> None:
        """Lay the folder out for this plan. At every step each saved row is in some file."""
        for leftover in self.folder.glob(".*.tmp"):
            leftover.unlink()
        unused = self.folder / tables.UNUSED
        if self.unused:
            write_csv(unused, SIMULATION_COLUMNS, chain(self.unused.values(), self._rows()))
        self.finish()
        if self.unused:
            write_csv(unused, SIMULATION_COLUMNS, self.unused.values())
        else:
            unused.unlink(missing_ok=True)
        resolved, text = self.folder / tables.RESOLVED, resolved_text(self._plan.config).encode()
        if not resolved.exists() or resolved.read_bytes() != text:
            for derived in tables.THEORY, tables.LINES:
                (self.folder / derived).unlink(missing_ok=True)
            with replacing(resolved) as temporary:
                temporary.write_bytes(text)

    def add(self, point: Point, errors: dict[str, float]) -> None:
        """Append a finished point."""
        path = self.folder / tables.SIMULATION
        rows = [simulation_row(point, estimator, mse) for estimator, mse in errors.items()]
        try:
            with path.open("a", encoding="utf-8", newline="") as file:
                csv.DictWriter(file, SIMULATION_COLUMNS, lineterminator="\n").writerows(rows)
                if time.monotonic() - self._synced > _SYNC_SECONDS:
                    file.flush()
                    os.fsync(file.fileno())
                    self._synced = time.monotonic()
        except OSError as error:
            raise OSError(error.errno, error.strerror, str(path)) from error
        name = point.id
        self.errors.update({(name, estimator): mse for estimator, mse in errors.items()})

    def finish(self) -> None:
        """Rewrite `simulation.csv` in the plan's order, whatever order the points came in."""
        write_csv(self.folder / tables.SIMULATION, SIMULATION_COLUMNS, self._rows())

    def write_theory(self, rows: Iterable[Row], lines: Iterable[Row]) -> None:
        """Replace the theory at the dots and on the finer grid."""
        columns = tables.theory_columns(self._plan.config.information)
        write_csv(self.folder / tables.THEORY, columns, rows)
        write_csv(self.folder / tables.LINES, (*columns, "panel", "curve"), lines)

    def _rows(self) -> Iterator[Row]:
        for name, point in self._plan.points.items():
            for estimator in self._plan.config.estimators:
                if (name, estimator) in self.errors:
                    yield simulation_row(point, estimator, self.errors[name, estimator])
