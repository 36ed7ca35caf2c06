"""The role of each column, from a sample of the rows."""

import numpy as np

from rie_cli.arrays import Floats
from rie_cli.errors import InputError
from rie_cli.tables import patterns
from rie_cli.tables.cells import is_amount, preview, reals
from rie_cli.tables.extent import Extent, spaced
from rie_cli.tables.grid import Row
from rie_cli.tables.selection import select
from rie_cli.tables.table import Reading, Role

_NEIGHBOURS = 11
"""A column is compared with this many others."""


def column_roles(
    extent: Extent, head: list[Row], rest: list[Row], names: list[str], reading: Reading
) -> list[Role]:
    """Return the roles. `head` are consecutive rows, which show order, and `rest` any others."""
    sample, places = head + rest, range(1, extent.width + 1)
    values = np.array([reals(row.cells[: extent.width]) for row in sample]).T
    found = [_by_type(extent, sample, values, i, names) for i in range(extent.width)]
    kept = select("--keep", reading.keep, names, places)
    settled = select("--data", reading.data, names, places)
    if both := kept & settled:
        raise InputError(f"column {min(both) + 1} is given to --keep and to --data; drop one")
    first = next((i for i, role in enumerate(found) if role != "note"), 0)
    unnamed = bool(names) and not names[first].strip() and any(map(str.strip, names))
    if reading.labels or (unnamed and reading.labels is None and extent.width > first + 1):
        kept |= {first} - settled
    for index in kept | settled:
        found[index] = "label" if index in kept else "data"
    names, lines = names or [""] * extent.width, values[:, : len(head)]
    _mark_summaries(found, names, values, settled)
    if reading.labels is not False:
        _mark_labels(found, names, lines, settled, head, first)
    if "data" not in found:
        raise InputError("there are no columns beside the labels; name some with --data")
    return found


def _by_type(extent: Extent, rows: list[Row], values: Floats, index: int, names: list[str]) -> Role:
    unread = np.flatnonzero(np.isnan(values[index]))
    cells = [cell for i in unread if (cell := rows[i].cells[index].strip())]
    if len(unread) == len(rows) and not cells and not (names and names[index].strip()):
        return "note"
    words = sum(extent.is_word(cell) and not is_amount(cell) for cell in cells)
    return "label" if words > len(rows) - len(unread) else "data"


def _mark_summaries(found: list[Role], names: list[str], values: Floats, settled: set[int]) -> None:
    data = [i for i, role in enumerate(found) if role == "data"]
    named = [i for i in data if patterns.is_summary_name(names[i])]
    plain = [i for i in data if i not in named and not patterns.is_label_name(names[i])]
    for index in dict.fromkeys([*named, *plain[-1:], *data[:1]]):
        others = [i for i in plain if i != index and found[i] == "data"]
        if index in settled or len(others) < 2:
            continue
        # The first may be an axis that has no telling name.
        if any(
            patterns.is_summary(names[index], values[index], values[others[k:]]) for k in (0, 1)
        ):
            found[index] = "summary"
        elif patterns.is_summary_name(names[index], surely=True):
            raise InputError(
                f"column {index + 1} ('{names[index].strip()}') is named like a summary, but "
                f"is not that of the others; use --keep {index + 1} if it is one, or "
                f"--data {index + 1}"
            )


def _mark_labels(
    found: list[Role],
    names: list[str],
    lines: Floats,
    settled: set[int],
    head: list[Row],
    first: int,
) -> None:
    data = [i for i, role in enumerate(found) if role == "data"]
    if sum(not names[i].strip() for i in data) == 1 < len(data):
        names = [name.strip() or "unnamed" for name in names]
    named = {i for i in data if patterns.is_label_name(names[i])}
    if len(named) == len(data):
        names, named = [""] * len(names), set()
    plain = [i for i in data if i not in named]
    some = [plain[i] for i in spaced(len(plain), _NEIGHBOURS // 2)]
    leading = True
    for index in data:
        place: patterns.Place = "last" if index == data[-1] else "inner"
        if leading:
            place = "first" if index == first else "leading"
        verdict = "data"
        if index not in settled:
            others = [lines[i] for i in some if i != index and found[i] == "data"]
            verdict = patterns.judge(names[index], lines[index], others, place)
        leading &= verdict == "label"
        if verdict == "label":
            found[index] = "label"
        elif verdict == "doubt":
            flags = f"--keep {index + 1} if it is, or --data {index + 1}"
            kind = "a class" if place == "last" else "an id or an axis"
            if place == "first":
                flags = "--labels if it is, or --no-labels"
            raise InputError(
                f"column {index + 1} ({preview([row.cells[index] for row in head[:4]])}) looks "
                f"like {kind}; use {flags} if it is data"
            )
