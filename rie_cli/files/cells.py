"""Numbers as people write them in cells."""

import re
from collections.abc import Iterable

import numpy as np

from rie_cli.arrays import Numbers
from rie_cli.errors import InputError

_MISSING = re.compile(r"|[-+]?(nan|inf|infinity)|n/?a|null|none|[-?.–]|#(n/a|[\w/]+[!?])", re.I)
_SPACES = " '’\u00a0\u202f\u2009"
_GROUPED = {
    ".": re.compile(rf"[-+]?[1-9]\d{{0,2}}([,{_SPACES}]\d{{3}})+(\.\d*)?"),
    ",": re.compile(rf"[-+]?[1-9]\d{{0,2}}([.{_SPACES}]\d{{3}})+(,\d*)?"),
}
_FORTRAN = re.compile(r"(?<=\d)[dD](?=[-+]\d)")


def parse(cell: str, decimal: str) -> float | complex | None:
    """Return a cell's finite number under this decimal mark, or None."""
    text = cell.strip().replace("−", "-")
    if _GROUPED[decimal].fullmatch(text):
        text = re.sub(rf"[^-+\d{decimal}]", "", text)
    if "_" in text or ("," if decimal == "." else ".") in text or not re.search(r"\d", text):
        return None
    text = _FORTRAN.sub("e", text.replace(",", "."))
    try:
        imaginary = text.rstrip(")")[-1:] in ("i", "j")
        value = complex(text.replace("i", "j")) if imaginary else float(text)
    except ValueError:
        return None
    return value if abs(value) < np.inf else None


def number(cell: str) -> float | complex | None:
    """Return a cell's number under whichever decimal mark gives one."""
    value = parse(cell, ".")
    return parse(cell, ",") if value is None else value


def is_text(cell: str) -> bool:
    """Whether a cell is a word, rather than a number or a sign that one is missing."""
    return number(cell) is None and not _MISSING.fullmatch(cell.strip())


def choose_decimal(cells: Iterable[str], delimiter: str | None) -> str:
    """Return the decimal mark that the cells show, or refuse if they can be read two ways."""
    doubtful, whole = None, False
    for cell in cells:
        if "," not in cell and "." not in cell:
            whole |= len(cell.strip().lstrip("-")) == 3
            continue
        point, comma = parse(cell, "."), parse(cell, ",")
        if (point is None) != (comma is None):
            return "." if comma is None else ","
        if point is not None and (doubtful is None or "," in cell):
            doubtful = cell
    # A file of nothing but 1.234 is taken at its word, unless it also hints at thousands.
    if doubtful and ("," in doubtful or delimiter == ";" or (whole and delimiter == "\t")):
        raise InputError(
            f"'{doubtful.strip()}' may have a decimal mark or a thousands separator; "
            "say which mark is decimal with --decimal . or --decimal ,"
        )
    return "."


def parse_row(cells: list[str], decimal: str) -> Numbers:
    """Return a row's numbers, with NaN for each cell that is not a finite one."""
    joined = "".join(cells)
    if "_" not in joined and (decimal == "." or "." not in joined):
        try:
            plain = cells if decimal == "." else [cell.replace(",", ".") for cell in cells]
            return np.array(plain, float)
        except ValueError:
            pass
    values = (parse(cell, decimal) for cell in cells)
    return np.array([np.nan if value is None else value for value in values])
