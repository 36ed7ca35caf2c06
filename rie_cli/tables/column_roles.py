"""The role of each column, from a sample of the rows."""

from dataclasses import dataclass

import numpy as np

from rie_cli.arrays import Floats
from rie_cli.errors import InputError, listed
from rie_cli.tables.cells import is_amount, preview, reals, split_flag
from rie_cli.tables.extent import Extent
from rie_cli.tables.grid import Row
from rie_cli.tables.patterns import judge
from rie_cli.tables.questions import as_places
from rie_cli.tables.selection import select
from rie_cli.tables.summaries import find_summaries
from rie_cli.tables.table import Reading, Role


@dataclass(frozen=True)
class ColumnSample:
    """Some rows of data, of which the first few follow each other."""

    rows: list[Row]
    consecutive: int
    names: list[str]
    """Each column's name; empty if there is no header."""

    def describe(self, column: int) -> str:
        """Return a column's name, or else its first cells."""
        if self.names and self.names[column].strip():
            return preview([self.names[column]])
        return preview([row.cells[column] for row in self.rows[:4]])


def column_roles(
    extent: Extent, sample: ColumnSample, reading: Reading, questions: list[str]
) -> list[Role]:
    """Return the roles: as the user says, then by declared type, then by pattern."""
    places = range(1, extent.width + 1)
    kept = select("--keep", reading.keep, sample.names, places)
    named = select("--data", reading.data, sample.names, places)
    if both := kept & named:
        raise InputError(f"column {min(both) + 1} is given to --keep and to --data; drop one")
    if reading.only:
        chosen = (select("--only", reading.only, sample.names, places) | named) - kept
        return _with_data(["data" if i in chosen else "label" for i in range(extent.width)])

    values = np.array([reals(row.cells[: extent.width]) for row in sample.rows])
    roles = _by_type(extent, sample, values)
    first = next((i for i, role in enumerate(roles) if role != "note"), 0)
    if reading.labels or (reading.labels is None and _is_index(sample.names, first)):
        kept |= {first} - named
    if reading.labels is False and roles[first] == "data" and first not in kept:
        named.add(first)
    for index in kept | named:
        roles[index] = "label" if index in kept else "data"

    _mark_patterns(roles, values, sample, named, first, reading.labels is False, questions)
    _mark_summaries(roles, values, sample, named, questions)
    return _with_data(roles)


def _with_data(roles: list[Role]) -> list[Role]:
    if "data" not in roles:
        raise InputError("there are no columns beside the labels; name some with --data")
    return roles


def _is_index(names: list[str], column: int) -> bool:
    """Whether a column lacks a name where later ones have them, as pandas writes its index."""
    return bool(names) and not names[column].strip() and any(map(str.strip, names[column:]))


def _by_type(extent: Extent, sample: ColumnSample, values: Floats) -> list[Role]:
    """Tell numbers from words and from empty columns, and believe a file's declared types."""
    roles: list[Role] = ["data"] * extent.width
    unread = np.isnan(values)
    for column in np.flatnonzero(unread.any(axis=0)).tolist():
        cells = [sample.rows[i].cells[column].strip() for i in np.flatnonzero(unread[:, column])]
        numbers = len(sample.rows) - len(cells)
        words = sum(extent.is_word(cell) and not is_amount(cell) for cell in cells)
        if column == 0:
            # At the left, "1 a" and "2 b" are names and not flagged numbers.
            words += sum(split_flag(cell) is not None for cell in cells)
        is_named = bool(sample.names) and bool(sample.names[column].strip())
        if words > numbers:
            roles[column] = "label"
        elif not (numbers or any(cells) or is_named):
            roles[column] = "note"

    declared = extent.grid.declared_labels(sample.rows, extent.width)
    has_numbers = np.asarray(~unread.all(axis=0))
    if any(
        roles[i] == "data" and has_numbers[i] and i not in declared for i in range(extent.width)
    ):
        for column in declared:
            roles[column] = "label"
    return roles


def _mark_patterns(
    roles: list[Role],
    values: Floats,
    sample: ColumnSample,
    named: set[int],
    first: int,
    no_labels: bool,
    questions: list[str],
) -> None:
    data = [i for i, role in enumerate(roles) if role == "data"]
    if not data or no_labels:
        return
    names = [sample.names[i] if sample.names else "" for i in data]
    verdicts = judge(values[:, data], sample.consecutive, names, starts_table=data[0] == first)
    if "data" not in verdicts:
        return
    doubts = []
    for column, verdict in zip(data, verdicts, strict=True):
        if verdict != "data" and column not in named:
            roles[column] = "label"
            if verdict == "doubt":
                doubts.append(column)
    if doubts:
        places = as_places([column + 1 for column in doubts])
        flags = (
            "--labels if so, or --no-labels"
            if doubts == [first]
            else f"--keep {places} if so, or --data {places}"
        )
        shown = listed([sample.describe(column) for column in doubts[:4]], 3)
        if not sample.names:
            shown = sample.describe(doubts[0])
        questions.append(
            f"column {places} ({shown}) may hold ids, classes or an axis; use {flags} if it is data"
        )


def _mark_summaries(
    roles: list[Role], values: Floats, sample: ColumnSample, named: set[int], questions: list[str]
) -> None:
    data = [i for i, role in enumerate(roles) if role == "data"]
    names = [sample.names[i] if sample.names else "" for i in data]
    settled = {place for place, column in enumerate(data) if column in named}
    found, doubts = find_summaries(values[:, data].T, names, settled, set())
    for place in found:
        roles[data[place]] = "summary"
    if doubts and len(data) > 2:
        places = as_places([data[place] + 1 for place in doubts])
        questions.append(
            f"column {places} ({preview([names[doubts[0]]])}) is named like a summary, but is not "
            f"that of the others; use --keep {places} if it is one, or --data {places}"
        )
