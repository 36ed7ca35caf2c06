"""Telling a grid's title, header and row labels from its numbers."""

import re
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rie_cli.errors import InputError
from rie_cli.files.cells import choose_decimal, is_text, number, parse_row
from rie_cli.files.table import Reading, Table

_SAMPLE = 200
_ID_NAME = re.compile(r"(.*[ _.-])?(id|index|idx|no\.?|nr\.?)|unnamed: 0|row(name)?s?|#", re.I)
_AMOUNT = re.compile(r"[-(]?[$€£¥] ?-?[\d.,]+\)?|-?[\d.,]+ ?[%$€£¥]|\([\d.,]+\)|[<>] ?[\d.,]+")
_SUMMARY = re.compile(r"(grand )?totals?|sum|mean|average", re.I)


class Line(NamedTuple):
    """A row of the file that is not blank."""

    number: int
    cells: list[str]
    originals: Sequence[object]
    """The cells as the file typed them, where it has types."""


def to_table(lines: list[Line], reading: Reading, delimiter: str | None = None) -> Table:
    """Split a grid, or raise `InputError` where it is damaged or can be read two ways."""
    if not any(number(cell) is not None for line in lines for cell in line.cells):
        raise InputError("it holds no numbers; check the file, and --delimiter")
    given, lines = lines, _without_margins(lines)
    width = Counter(len(line.cells) for line in lines[::-1][:_SAMPLE]).most_common(1)[0][0]
    start = _first_data_line(lines, width, reading)
    above, body = lines[:start], lines[start:]
    for line in body:
        if len(line.cells) != width:
            raise InputError(
                f"line {line.number} has {len(line.cells)} cells where the others have {width}; "
                "complete it, start it with '# ', or pass over leading lines with --skip"
            )
    headers = [line for line in above if _is_header(line, width)]
    if reading.header is False and headers:
        raise InputError(f"line {headers[0].number} is text, not data; drop --no-header")
    label_count = _count_labels(headers, body, reading)
    if not headers and reading.header is None:
        _refuse_doubtful_header(body, label_count)
    if label_count and _SUMMARY.fullmatch(body[-1].cells[0].strip()):
        raise InputError(
            f"line {body[-1].number} ('{body[-1].cells[0]}') looks like a summary of the rows; "
            "delete it, or rename it if it is data"
        )

    cells = (cell for line in body for cell in line.cells[label_count:])
    decimal = reading.decimal or choose_decimal(cells, delimiter)
    values = np.array([parse_row(line.cells[label_count:], decimal) for line in body])
    bad = ~np.isfinite(values)
    for row, column in np.argwhere(bad & reading.gaps):
        cell = body[row].cells[label_count + column]
        bad[row, column] = is_text(cell) or number(cell) is not None
    _refuse_bad_cells(bad, body, label_count)

    table = Table(values, delimiter=delimiter, decimal=decimal)
    table.titles = [list(line.originals) for line in above if line not in headers]
    table.short_header = any(len(line.cells) < width for line in headers) and label_count > 0
    table.headers = [
        [""] * (table.short_header and len(h.cells) < width) + list(h.originals) for h in headers
    ]
    table.labels = [list(line.originals[:label_count]) for line in body] if label_count else []
    table.notes += [f"title on line {line.number}" for line in above[:3] if line not in headers]
    table.notes += [
        f"header on line {h.number}: {_preview(h.cells[-values.shape[1] :])}" for h in headers
    ]
    table.notes += [
        f"row labels in column {column + 1}: {_preview([line.cells[column] for line in body[:4]])}"
        for column in range(label_count)
    ]
    table.notes += ["passed over empty outer columns"] * (lines is not given)
    table.notes += ["decimal commas"] * (decimal == ",")
    return table


def _without_margins(lines: list[Line]) -> list[Line]:
    """Drop the outer columns that are empty in every line, as a trailing separator leaves."""
    first, end = len(lines[-1].cells), 0
    for line in lines:
        first = min(first, next(i for i, cell in enumerate(line.cells) if cell.strip()))
        cells = reversed(line.cells)
        end = max(end, len(line.cells) - next(i for i, cell in enumerate(cells) if cell.strip()))
    if first == 0 and all(len(line.cells) <= end for line in lines):
        return lines
    return [Line(n, cells[first:end], originals[first:end]) for n, cells, originals in lines]


def _first_data_line(lines: list[Line], width: int, reading: Reading) -> int:
    last = lines[-1].cells
    labels = next((i for i, cell in enumerate(last) if not is_text(cell)), 0)
    start, under_header = 0, False
    for line in lines:
        filled = [cell for cell in line.cells if cell.strip()]
        rest = [cell for cell in line.cells[labels:] if cell.strip()]
        words = sum(map(is_text, rest))
        if len(line.cells) == width and (len(filled) > 1 or width == 1):
            if 2 * words < max(len(rest), 1):
                break
            under_header = True
        elif under_header or 3 * sum(map(is_text, filled)) <= len(filled):
            # A title comes first and is made of words. This is a row that lacks cells.
            break
        start += 1
    else:
        raise InputError("no row is mostly numbers; check --delimiter, and remove text columns")
    if reading.header is False or any(_is_header(line, width) for line in lines[:start]):
        return start
    cells, below = lines[start].cells, [line.cells[0] for line in lines[start + 1 :][:_SAMPLE]]
    # Numbers over an index column, with nothing in the corner, are what pandas and R write.
    blank_corner = len(cells) == width and not cells[0].strip()
    short = len(cells) == width - 1 and _rises(cells)
    indexed = bool(below) and (all(map(is_text, below)) or _rises(below) or _are_ids(below))
    start += bool(reading.header or ((blank_corner or short) and indexed))
    if start == len(lines):
        raise InputError("there are no rows under the header; drop --header")
    return start


def _is_header(line: Line, width: int) -> bool:
    filled = sum(bool(cell.strip()) for cell in line.cells)
    return len(line.cells) in (width, width - 1) and (
        filled > 1 or (line.cells[-1].strip() != "" and len(line.cells) == width)
    )


def _count_labels(headers: list[Line], body: list[Line], reading: Reading) -> int:
    if reading.labels is False:
        return 0
    width, sample = len(body[0].cells), body[:_SAMPLE]
    columns = [[line.cells[i] for line in sample] for i in range(min(width, 12))]
    names = headers[0].cells if headers else ["?"] * width
    # A header one cell short may also be a title that happens to have separators in it.
    unnamed = not names[0].strip() or (len(names) < width and _are_ids(columns[0]))
    count = int(bool(reading.labels or unnamed))
    while count < min(width - 1, len(columns) - 1):
        words = [
            cell for cell in columns[count] if is_text(cell) and not _AMOUNT.fullmatch(cell.strip())
        ]
        if 2 * len(words) <= len(sample):
            break
        count += 1
    if count >= width:
        raise InputError("there are no columns beside the labels; use --no-labels")
    if reading.labels is None and not count and width > 1:
        named = len(names) == width and _ID_NAME.fullmatch(names[0].strip())
        if named or _stands_out(columns[0], columns[1:]):
            raise InputError(
                f"the first column ({_preview(columns[0])}) looks like an id or an axis; "
                "use --labels if it is, or --no-labels if it is data"
            )
    return count


def _refuse_doubtful_header(body: list[Line], label_count: int) -> None:
    first, *others = (line.cells[label_count:][:_SAMPLE] for line in body[:12])
    if _stands_out(first, others):
        raise InputError(
            f"line {body[0].number} ({_preview(first)}) looks like a header of numbers; "
            "use --header if it is, or --no-header if it is data"
        )


def _stands_out(first: list[str], others: list[list[str]]) -> bool:
    """Whether a row or column is ordered, or is distinct integers, as its neighbours are not."""
    if not others:
        return False
    fractions = not any(map(_are_whole, others))
    if _rises(first) or _rises(first[::-1]):
        ordered = sum(_rises(cells) or _rises(cells[::-1]) for cells in others)
        even = len(set(np.diff(_reals(first)).round(9))) == 1
        unlikely = len(first) >= 9 or (even and len(first) >= (3 if fractions else 5))
        if unlikely and 2 * ordered < len(others):
            return True
    return len(first) >= 5 and _are_ids(first) and fractions


def _reals(cells: list[str]) -> list[float]:
    return [value if isinstance(value := number(cell), float) else np.nan for cell in cells]


def _rises(cells: list[str]) -> bool:
    return len(cells) > 1 and bool((np.diff(_reals(cells)) > 0).all())


def _are_whole(cells: list[str]) -> bool:
    return all(value.is_integer() for value in _reals(cells))


def _are_ids(cells: list[str]) -> bool:
    return _are_whole(cells) and len(set(cells)) == len(cells)


def _refuse_bad_cells(bad: NDArray[np.bool_], body: list[Line], label_count: int) -> None:
    if not bad.any():
        return
    row, column = divmod(int(bad.argmax()), bad.shape[1])
    cell, count = body[row].cells[label_count + column].strip(), int(bad.sum())
    fix = "estimate missing ones with --fill, or drop their rows or columns"
    if is_text(cell) and row == 0:
        fix += " (--header marks a header)"
    elif is_text(cell) and column == 0:
        fix += " (--labels marks row labels)"
    elif number(cell) is not None:
        fix = "use one decimal mark throughout"
    raise InputError(
        f"{count:,} {'cell is' if count == 1 else 'cells are'} not a finite number, the first at "
        f"row {row + 1}, column {column + 1} of the matrix (line {body[row].number}: "
        f"{repr(cell[:30]) if cell else 'empty'}); {fix}"
    )


def _preview(cells: list[str]) -> str:
    return ", ".join(" ".join(cell.split())[:20] for cell in cells[:3]) + ", …" * (len(cells) > 3)
