"""Where a grid's numbers lie, from a sample of its rows: its width, and its first and last row."""

from collections import Counter
from collections.abc import Sequence
from functools import cache
from itertools import pairwise
from typing import Literal, NoReturn

import numpy as np

from rie_cli.errors import InputError
from rie_cli.files.tables.cells import is_amount, is_date, is_text, number, split_flag
from rie_cli.files.tables.grid import Grid, Row

Kind = Literal["blank", "numbers", "empty", "words", "ragged", "note"]
"""`empty` has a label and no other cell; `ragged` has numbers, but not the table's width."""

_SAMPLE = 40
"""This many rows from the top, from the bottom and from between them show the table's shape."""
_LONGEST_PREAMBLE = 300
"""Rows that look like data are followed this far, to see if a header comes after them."""
_NUMERIC_HEADERS = 2
"""Up to this many full rows of numbers over a row of words are headers too."""
_TABLE = 3
"""This many rows, each of this many numbers, are a table and not a note."""


def spaced(count: int, each: int = _SAMPLE) -> list[int]:
    """Return the first, the last and some evenly spaced indices of this many."""
    between = np.linspace(0, count - 1, min(count, each), dtype=int).tolist()
    return sorted({*range(min(each, count)), *between, *range(max(count - each, 0), count)})


class Extent:
    """The block of a grid that holds its table's numbers: rows `start` to `stop`."""

    def __init__(self, grid: Grid, missing: Sequence[str]) -> None:
        self.grid, self._missing = grid, set(missing)
        self.row = cache(grid.__getitem__)
        self._measure()
        if grid.has_names:
            self.width, self.start, self.stop = len(self.row(0).cells), 1, len(grid)
            return
        self.start = self._first()
        self.stop = self._last() + 1
        self._refuse_other_tables()

    def is_word(self, cell: str) -> bool:
        """Whether a cell is text, and no code for a missing value."""
        return is_text(cell) and cell.strip() not in self._missing

    def _measure(self) -> None:
        """Find the width that holds the most numbers, and some columns of numbers."""
        rows = [self.grid[i] for i in spaced(len(self.grid))]
        counted = [(row, count) for row in rows if (count := _count_numbers(row))]
        if not counted:
            raise InputError("it holds no numbers; check the file, and --delimiter")
        counted = [pair for pair in counted if not pair[0].marked] or counted
        totals: Counter[int] = Counter()
        for row, count in reversed(counted):
            totals[len(row.cells)] += round(count)
        self.width = totals.most_common(1)[0][0]
        if whole_width := self._width_before_trimming(rows):
            self.width = whole_width
            counted = [(row.padded(whole_width), count) for row, count in counted]
        counted = [pair for pair in counted if len(pair[0].cells) == self.width]
        most = max(count for _, count in counted)
        typical = [row.cells for row, count in counted if 2 * count >= most]
        self._probes = [
            column
            for column in spaced(self.width, _SAMPLE // 2)
            if self._is_numeric([cells[column] for cells in typical])
        ]
        self._used = 1 + max(i for cells in typical for i, cell in enumerate(cells) if cell.strip())
        self._fewest_cells = 2 if whole_width else self._used

    def _width_before_trimming(self, rows: list[Row]) -> int | None:
        """Return the header's width, if rows under it have lost the empty cells at their ends.

        Short and long rows then come in any order, which a footer or one damaged row cannot give.
        """
        header = max(rows, key=lambda row: len(row.cells))
        below = [row for row in rows if row.number > header.number and _count_numbers(row)]
        growths = sum(len(a.cells) < len(b.cells) for a, b in pairwise(below))
        if self.grid.delimiter == " " or growths < 2 or not self._is_wordy(header):
            return None
        return len(header.cells) if growths > sum(map(self._is_wordy, below)) else None

    def _is_numeric(self, cells: list[str]) -> bool:
        numbers = sum(number(cell) is not None for cell in cells)
        return numbers >= sum(map(self.is_word, cells)) and any(map(str.strip, cells))

    def fits(self, row: Row) -> bool:
        """Whether a row has the table's cells, give or take empty ones or a remark at its end."""
        beyond = row.cells[self.width :]
        if self.grid.delimiter == " " and beyond and not self._is_wordy(row):
            return all(map(is_text, beyond))
        return len(row.cells) >= self._fewest_cells and not "".join(beyond).strip()

    def is_empty(self, row: Row) -> bool:
        """Whether a row has the table's cells with nothing in them. A blank line has none."""
        return row.blank and len(row.cells) >= max(self._used, 2)

    def kind(self, row: Row) -> Kind:
        """Return what a row is made of."""
        if row.blank:
            return "blank"
        if not self.fits(row):
            return "note" if row.marked or self._is_wordy(row) else "ragged"
        cells = self._probed(row)
        numbers = sum(number(cell) is not None or is_amount(cell) for cell in cells)
        words = sum(self.is_word(cell) and not is_amount(cell) for cell in cells)
        if row.marked and (not numbers or self._probes[0] == 0):
            return "words" if words > 1 or words == len(cells) > 0 else "note"
        if not "".join(cells).strip():
            return "note" if _is_title(row) else "empty"
        if words <= numbers:
            return "numbers"
        is_lone = sum(bool(cell.strip()) for cell in row.cells) == 1 < len(self._probes)
        return "note" if is_lone else "words"

    def _probed(self, row: Row) -> list[str]:
        """Return a row's cells in some columns of numbers."""
        return [row.cells[i].strip() for i in self._probes if i < len(row.cells)]

    def _is_wordy(self, row: Row) -> bool:
        """Whether over a third of a row's first cells are words."""
        filled = [cell for cell in row.cells[:_SAMPLE] if cell.strip()]
        return 3 * sum(map(self.is_word, filled)) > len(filled)

    def is_header(self, row: Row) -> bool:
        """Whether a row above the numbers has a cell for each column, or all but the first."""
        if len(row.cells) == self._used - 1 > 1 and not row.marked:
            return sum(map(self.is_word, row.cells[:_SAMPLE])) > 1
        return self.kind(row) in ("words", "numbers") and not self._is_sparse(row)

    def _is_units(self, row: Row) -> bool:
        """Whether a row has dashes and no number or date, as the units under a header may."""
        if not self.fits(row) or is_date(row.cells[0]):
            return False
        cells = self._probed(row)
        return "-" in cells and all(number(cell) is None for cell in cells)

    def _is_sparse(self, row: Row) -> bool:
        filled = sum(map(bool, self._probed(row)))
        return self.kind(row) == "numbers" and 2 * filled <= len(self._probes)

    def _first(self) -> int:
        """Return the first row of numbers that has no header soon after it."""
        first, headers, full = None, 0, 0
        for index in range(len(self.grid)):
            if first is not None and (full > _NUMERIC_HEADERS or index > first + _LONGEST_PREAMBLE):
                break
            row = self.row(index)
            kind = self.kind(row)
            if first is None and headers and self._is_units(row):
                kind = "words"
            # Words under full rows of numbers are a footer, if the table has its header already.
            is_footer = full and (headers or row.marked)
            if kind == "words" and not is_footer:
                first, full = None, 0
                if not row.marked:
                    headers += 1
                continue
            is_empty_data = kind == "empty" and headers == 1 and not self._names_index(index)
            if first is None and (kind == "numbers" or is_empty_data):
                first = index
            if kind == "numbers" and not (row.marked or self._is_sparse(row)):
                full += 1
        return self._any_numbers() if first is None else first

    def _any_numbers(self) -> int:
        """Return the first row of numbers: words under a table of a row or two are its footer."""
        for index in range(len(self.grid)):
            if self.kind(self.row(index)) == "numbers":
                return index
        raise InputError("no row is mostly numbers; check --delimiter")

    def _names_index(self, index: int) -> bool:
        """Whether a row of one word names the row labels, which are numbers or dates."""
        if index + 1 == len(self.grid):
            return False
        own, below = (self.row(i).cells[0].strip() for i in (index, index + 1))
        return own[:1].isalpha() and below[:1].isdigit()

    def _last(self) -> int:
        index = len(self.grid) - 1
        while index > self.start and self.kind(self.row(index)) != "numbers":
            index -= 1
        while index + 1 < len(self.grid) and self.kind(self.row(index + 1)) == "empty":
            index += 1
        return index

    def _refuse_other_tables(self) -> None:
        """What lies above and below may be a note, but neither a damaged row nor a table."""
        below = [i for i in range(self.stop, len(self.grid)) if not self.row(i).blank]
        above = [i for i in range(self.start) if not self.row(i).blank]
        for part in below, above:
            ragged = [i for i in part if self.kind(self.row(i)) == "ragged"]
            if sum(_count_numbers(self.row(i)) >= _TABLE for i in ragged) >= _TABLE - 1:
                self.refuse_break(below[0] if part is below else self._head_after(ragged[-1]))
        for index in below[:1]:
            cut = len(below) == 1 or len(self.row(index).cells) > 1
            if cut and self.kind(self.row(index)) == "ragged":
                self.refuse_break(index)
        for index in above[-1:]:
            row = self.row(index)
            long = len(row.cells) > max(self._used / 2, 2) and not self.is_short_axis(row)
            if long and self.kind(row) == "ragged":
                self.refuse_break(index)

    def _head_after(self, index: int) -> int:
        return next(i for i in range(index + 1, self.start + 1) if not self.row(i).blank)

    def is_short_axis(self, row: Row) -> bool:
        """Whether a row is rising numbers with no cell over the row labels, as R writes it."""
        values = [value if isinstance(value := number(c), float) else np.nan for c in row.cells]
        rises = len(values) == self._used - 1 > 1 and (np.diff(values) > 0).all()
        return bool(rises) and self.has_index(self.start)

    def has_index(self, start: int) -> bool:
        """Whether the first cells from this row on are words, rising numbers or distinct ids."""
        rows = map(self.row, range(start, min(start + _SAMPLE, self.stop)))
        cells = [row.cells[0] for row in rows if self.kind(row) == "numbers"]
        values = np.array([v if isinstance(v := number(c), float) else np.nan for c in cells])
        ids = (values % 1 == 0).all() and len(set(cells)) == len(cells)
        rises = len(cells) > 1 and (np.diff(values) > 0).all()
        return bool(cells) and bool(all(map(is_text, cells)) or ids or rises)

    def refuse_break(self, index: int) -> NoReturn:
        """Refuse a row that breaks the table: it is damaged, or another table starts there."""
        row, place = self.grid[index], self.grid.place
        if self.kind(row) == "ragged" and not (index and self.grid[index - 1].blank):
            raise InputError(
                f"{place} {row.number} has {len(row.cells)} cells where the others have "
                f"{self.width}; complete it, start it with '# ', or choose lines with --lines"
            )
        self.refuse_second_table(index)

    def refuse_second_table(self, index: int) -> NoReturn:
        """Refuse a header within the table. A title just above it belongs to it."""
        while index > self.start + 1 and self.kind(self.grid[index - 1]) in ("empty", "note"):
            index -= 1
        row, place = self.grid[index], self.grid.place
        raise InputError(
            f"a second table starts at {place} {row.number}, or that {place} is damaged; pick one "
            f"with --lines {self.grid[0].number}-{row.number - 1} or --lines {row.number}-"
        )


def _is_title(row: Row) -> bool:
    """Whether a row is a few words alone, as a title or a remark is."""
    is_alone = not "".join(row.cells[1:]).strip()
    return is_alone and (":" in row.cells[0] or len(row.cells[0].split()) > 2)


def _count_numbers(row: Row) -> float:
    """Return about how many of a row's cells are numbers."""
    some = spaced(len(row.cells), _SAMPLE // 4)
    numbers = sum(number(row.cells[i]) is not None or bool(split_flag(row.cells[i])) for i in some)
    return numbers * len(row.cells) / max(len(some), 1)
