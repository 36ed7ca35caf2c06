"""The files of a result folder: their names, their columns, and reading them back."""

import csv
import io
import math
import re
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from rie_cli.errors import InputError
from rie_cli.files.text import decode
from rie_cli.model import Model
from rie_cli.sweep.plan import ID_PATTERN, Point
from rie_cli.sweep.schema import INFORMATION
from rie_cli.theory.limits import low_rank_limit, scalar_limit

RESOLVED, THEORY, LINES = "resolved.yaml", "theory.csv", "lines.csv"
SIMULATION, UNUSED = "simulation.csv", "unused.csv"

SIMULATION_COLUMNS = (
    *("r1", "r2", "delta", "m", "trial", "mse"),
    *("estimator", "prior", "symmetric", "p", "r", "seed", "instance"),
)
_THEORY_COLUMNS = (
    "r1",
    "r2",
    "delta",
    "mmse",
    "prior",
    "symmetric",
    "scalar_mmse",
    "low_rank_mmse",
)
_TEXT_COLUMNS = ("estimator", "prior", "symmetric", "instance", "seed")
_MAY_BE_EMPTY = ("r2", "r", "low_rank_mmse", *INFORMATION)

Row = dict[str, object]


def theory_columns(information: bool) -> tuple[str, ...]:
    """Return the header of `theory.csv`, which is also that of `rie theory`."""
    return _THEORY_COLUMNS + (INFORMATION if information else ())


def theory_row(model: Model, information: bool) -> Row:
    """Solve one model."""
    law, delta = model.law(), np.array(model.delta)
    row = _identity(model) | {"mmse": law.mmse(), "scalar_mmse": float(scalar_limit(delta))}
    if model.r2 is not None:
        row["low_rank_mmse"] = float(low_rank_limit(np.array(model.r1), delta * model.r2))
    if information:
        row |= {"mutual_information": law.mutual_information(), "hciz": law.hciz()}
    return row


def simulation_row(point: Point, estimator: str, mse: float) -> Row:
    """Return one line of `simulation.csv`."""
    model, m = point.model, point.m
    sizes = {"m": m, "p": model.columns(m), "r": model.prior.rank(m)}
    origin = {"trial": point.trial, "seed": point.seed, "instance": point.id}
    # Further digits depend on the BLAS and its threads.
    return _identity(model) | sizes | origin | {"estimator": estimator, "mse": f"{mse:.10g}"}


def _identity(model: Model) -> Row:
    kind = {"prior": model.prior.name, "symmetric": str(model.symmetric).lower()}
    return {"r1": model.r1, "r2": model.r2, "delta": model.delta, **kind}


def read_rows(path: Path, required: Sequence[str]) -> Iterator[dict[str, str]]:
    """Yield a result file's rows, also after a spreadsheet has saved it; none if it is absent.

    Numeric cells are checked and have decimal points. A last line that a crash cut short is
    left out, and any other damage raises `InputError`.
    """
    text = decode(path)[0].rstrip("\0") if path.exists() else ""
    header = re.search(
        r"^[^#\n]*\bdelta\b.*[,;\t|].*$|^[^#\n]*[,;\t|].*\bdelta\b.*$", text, re.M | re.I
    )
    if header is None:
        if text.strip():
            raise InputError(f"{path}: it has no header with {', '.join(required)}; {_REPAIR}")
        return
    delimiter = max(",;\t|", key=header[0].count)
    skipped = text.count("\n", 0, header.start())
    last = text.rstrip().count("\n") + 1
    reader = csv.reader(
        io.StringIO(text[header.start() :]), delimiter=delimiter, skipinitialspace=True
    )
    columns = [name.strip().lower() for name in next(reader)]
    for name in required:
        if columns.count(name) != 1:
            raise InputError(f"{path}: the column {name} is missing or repeated; {_REPAIR}")
    try:
        for cells in reader:
            if not "".join(cells).strip() or cells[0].startswith("# "):
                continue
            try:
                row = _checked(columns, cells)
            except ValueError as error:
                if skipped + reader.line_num == last:
                    return
                raise csv.Error(error) from None
            yield row
    except csv.Error as error:
        raise InputError(f"{path}: line {skipped + reader.line_num}: {error}; {_REPAIR}") from None


_REPAIR = "mend the file, or run the sweep again with --force"
_KNOWN = {*SIMULATION_COLUMNS, *theory_columns(True), "panel", "curve"}


def _checked(columns: list[str], cells: list[str]) -> dict[str, str]:
    if any(cell.strip() for cell in cells[len(columns) :]):
        raise ValueError(f"it has {len(cells)} cells under {len(columns)} columns")
    row = {}
    for name, raw in zip(columns, [*cells, *[""] * len(columns)], strict=False):
        if name not in _KNOWN:
            continue
        cell = row[name] = raw.strip().lower().replace(",", ".")
        if name in _TEXT_COLUMNS:
            valid = bool(ID_PATTERN.fullmatch(cell) if name == "instance" else cell)
        else:
            valid = _is_number(cell) or (not cell and name in _MAY_BE_EMPTY)
        if not valid:
            raise ValueError(f"{raw[:30]!r} is not a value of {name}")
    return row


def _is_number(cell: str) -> bool:
    try:
        return math.isfinite(float(cell))
    except ValueError:
        return False
