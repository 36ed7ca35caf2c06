"""Numbers as people write them in cells."""

import re
from collections.abc import Iterable

import numpy as np

from rie_cli.arrays import Floats, Numbers
from rie_cli.errors import InputError, listed

_MISSING = re.compile(
    r"|[-+]?(nan|inf|infinity)|n/?a|<na>|nat|null|none|-{2,}|\.\.\.?|:( ?[a-z]+)?|[-?.–—]|"
    r"err:\d+|#(n/a|[\w/]+[!?])",
    re.I,
)
_SPACES = " '’\u00a0\u202f\u2009"
_GROUPED = {
    ".": re.compile(rf"[-+]?[1-9]\d{{0,2}}([,{_SPACES}]\d{{3}})+(\.\d*)?"),
    ",": re.compile(rf"[-+]?[1-9]\d{{0,2}}([.{_SPACES}]\d{{3}})+(,\d*)?"),
}
_PLAIN = re.compile(r"-?[0-9]{1,99}(\.[0-9]*)?")
_DIGIT = re.compile(r"\d")
_AMOUNT = re.compile(r"[-(]?[$€£¥] ?-?[\d.,]+\)?|-?[\d.,]+ ?[-$€£¥]|\([\d.,]+\)|[<>] ?[\d.,]+")
_FLAGGED = re.compile(r"(.*\d)( ([a-fnp-uz]{1,3}|[EFPR])|(?<=\d{3})[bep]{1,3}| ?[*†#]{1,3})")
"""A number and a flag, such as p for provisional. k, m and M may be factors, and are no flags."""
_FORTRAN = re.compile(r"(?<=\d)[dD](?=[-+]\d)")
_DATE = re.compile(
    r"\d{1,4}([-/.:]\w{1,9})+([T ][\d:.+Z -]+([AP]M)?)?|\d{4} ?[QMW]\d+|"
    r"(\d\d? )?(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*[-/ .]+\d[\d, /-]*",
    re.I,
)


def parse(cell: str, decimal: str) -> float | complex | None:
    """Return a cell's finite number under this decimal mark, or None."""
    if not _DIGIT.search(cell):
        return None
    text = cell.strip().removesuffix("%").strip().replace("−", "-")
    if _GROUPED[decimal].fullmatch(text):
        text = re.sub(rf"[^-+\d{decimal}]", "", text)
    if "_" in text or ("," if decimal == "." else ".") in text:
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
    if _PLAIN.fullmatch(cell):
        return float(cell)
    value = parse(cell, ".")
    return parse(cell, ",") if value is None else value


def is_date(cell: str) -> bool:
    """Whether a cell is written as dates are."""
    return bool(_DATE.fullmatch(cell.strip()))


def is_text(cell: str) -> bool:
    """Whether a cell is a word, rather than a number or a sign that one is missing."""
    return number(cell) is None and not _MISSING.fullmatch(cell.strip())


def is_amount(cell: str) -> bool:
    """Whether a cell is a number with a flag, or a sign of money or a limit. It is no label."""
    return bool(_AMOUNT.fullmatch(cell.strip())) or split_flag(cell) is not None


def split_flag(cell: str) -> tuple[str, str] | None:
    """Return the number and the flag of a cell such as "5021 p", or None."""
    match = _FLAGGED.fullmatch(cell.strip()) if len(cell) < 50 else None
    if match is None or number(match[1]) is None:
        return None
    return match[1], match[2]


def reals(cells: list[str]) -> Floats:
    """Return a row's numbers under whichever decimal mark gives them, else NaN. For evidence."""
    values = parse_row(cells, ".").real.copy()
    for index in np.flatnonzero(np.isnan(values)):
        if (value := parse(cells[index], ",")) is not None:
            values[index] = value.real
    return np.where(np.isfinite(values), values, np.nan)


def preview(cells: list[str]) -> str:
    """Return the first few cells, safe to print on one line."""
    shown = ["".join(filter(str.isprintable, " ".join(c[:99].split())))[:24] for c in cells[:4]]
    return listed(shown, 3)


def choose_decimal(cells: Iterable[str], delimiter: str | None) -> str:
    """Return the decimal mark that the cells show, or refuse if they can be read two ways."""
    ambiguous, whole = None, False
    for cell in cells:
        if "," not in cell and "." not in cell:
            whole |= len(cell.strip().lstrip("-")) == 3
            continue
        point, comma = parse(cell, "."), parse(cell, ",")
        if (point is None) != (comma is None):
            return "." if comma is None else ","
        if point is not None and (ambiguous is None or "," in cell):
            ambiguous = cell
    # A file of nothing but 1.234 is taken at its word, unless it also hints at thousands.
    if ambiguous and ("," in ambiguous or delimiter == ";" or (whole and delimiter == "\t")):
        raise InputError(
            f"'{ambiguous.strip()}' may have a decimal mark or a thousands separator; "
            "say which mark is decimal with --decimal . or --decimal ,"
        )
    return "."


def parse_row(cells: list[str], decimal: str) -> Numbers:
    """Return a row's numbers, with NaN for each cell that is not a finite one."""
    joined = "".join(cells)
    if "_" in joined or (decimal == "," and "." in joined):
        return np.array([_or_nan(parse(cell, decimal)) for cell in cells])
    plain = cells if decimal == "." else [cell.replace(",", ".") for cell in cells]
    try:
        values = np.array(plain, float)
    except ValueError:
        values = np.array([_quickly(a, b, decimal) for a, b in zip(plain, cells, strict=True)])
    values[np.isinf(values)] = np.nan
    return values


def _quickly(plain: str, cell: str, decimal: str) -> float | complex:
    try:
        return float(plain.removesuffix("%"))
    except ValueError:
        return _or_nan(parse(cell, decimal))


def _or_nan(value: float | complex | None) -> float | complex:
    return np.nan if value is None else value
