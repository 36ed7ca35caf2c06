"""Excel workbooks, through the optional openpyxl."""

import warnings
import zipfile
from importlib.util import find_spec
from pathlib import Path

import numpy as np

from rie_cli.errors import InputError
from rie_cli.files.cells import number
from rie_cli.files.layout import Line, to_table
from rie_cli.files.table import Reading, Table, choose_key
from rie_cli.memory import require_memory

_MAX_ROWS, _MAX_COLUMNS = 1_048_576, 16_384


def require_openpyxl() -> None:
    """Refuse a workbook if the extra is not installed."""
    if find_spec("openpyxl") is None:
        raise InputError(".xlsx needs an extra; run pip install '.[xlsx]' in rie's folder")


def read_workbook(path: Path, reading: Reading) -> Table:
    """Read one sheet. A formula gives the value that it had when the file was saved."""
    require_openpyxl()
    from openpyxl import load_workbook

    with zipfile.ZipFile(path) as archive:
        size = sum(member.file_size for member in archive.infolist())
    require_memory(6 * size, "reading the workbook", "save the matrix as .npy")
    with path.open("rb") as file, warnings.catch_warnings(action="ignore"):
        sheets = {}
        for sheet in load_workbook(file, read_only=True, data_only=True).worksheets:
            sheet.reset_dimensions()  # Some programs record them wrongly.
            sheets[sheet.title] = [list(row) for row in sheet.iter_rows(values_only=True)]
    filled = [
        name
        for name, rows in sheets.items()
        if any(number(_text(c)) is not None for row in rows for c in row)
    ]
    key = choose_key(filled, reading.key, "sheet")
    width, lines = max(map(len, sheets[key])), []
    for place, row in enumerate(sheets[key], 1):
        row += [None] * (width - len(row))
        cells = [_text(cell) for cell in row]
        if place > reading.skip and "".join(cells).strip() and not cells[0].startswith("# "):
            lines.append(Line(place, cells, row))
    table = to_table(lines, reading)
    table.key, table.decimal = key, "."
    return table


def _text(cell: object) -> str:
    # A number is spelled so that no decimal mark can be taken for a thousands separator.
    if isinstance(cell, float):
        return np.format_float_scientific(cell) if cell % 1 else f"{cell:.0f}"
    return "" if cell is None else str(cell)


def write_workbook(path: Path, table: Table) -> None:
    """Write one sheet. Text stays text, even if it starts with =."""
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE

    comments: list[list[object]] = [[comment] for comment in table.comments]
    above = comments + table.titles + table.headers
    rows, columns = np.atleast_2d(table.values).shape
    labels = len(table.labels[0]) if table.labels else 0
    if rows + len(above) > _MAX_ROWS or columns + labels > _MAX_COLUMNS:
        raise InputError(
            f"a sheet holds {_MAX_ROWS:,} × {_MAX_COLUMNS:,} cells; write .npy or .csv"
        )
    book = Workbook(write_only=True)
    sheet = book.create_sheet((table.key or "denoised")[:31])

    def cell(value: object) -> object:
        if not isinstance(value, str | complex):
            return value
        text = WriteOnlyCell(sheet, ILLEGAL_CHARACTERS_RE.sub("", str(value)))
        text.data_type = "s"
        return text if value != "" else None

    for row in above:
        sheet.append([cell(value) for value in row])
    for names, numbers in table.rows():
        sheet.append([cell(value) for value in [*names, *numbers]])
    book.save(path)
