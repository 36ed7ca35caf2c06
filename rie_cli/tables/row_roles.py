"""The role of the rows of numbers: headers at the top, and summaries anywhere."""

from collections.abc import Sequence

import numpy as np

from rie_cli.arrays import Numbers
from rie_cli.errors import InputError
from rie_cli.tables import patterns
from rie_cli.tables.cells import preview, reals
from rie_cli.tables.extent import Extent
from rie_cli.tables.selection import select
from rie_cli.tables.table import Reading

_NEIGHBOURS = 11
"""A row is compared with this many below it."""
_CELLS = 200
"""And over this many cells."""


def find_headers(extent: Extent, reading: Reading) -> tuple[list[int], int]:
    """Return the header rows, and the first row of data."""
    start, place = extent.start, extent.grid.place
    above = [i for i in range(start) if not extent.row(i).blank]
    headers = [i for i in above if extent.is_header(extent.row(i))]
    if headers and above[-1] not in headers and extent.kind(extent.row(above[-1])) == "empty":
        # Under several headers, pandas gives the index's name a row of its own.
        headers.append(above[-1])
    if above and not headers and extent.is_short_axis(extent.row(above[-1])):
        headers = above[-1:]
    plain = [i for i in headers if not extent.row(i).marked]
    if plain and (reading.header is False or reading.header_rows == 0):
        raise InputError(
            f"{place} {extent.row(plain[0]).number} is text, not data; let it be a header, or pass "
            "over it with --skip"
        )
    wanted = 0 if reading.header is False else reading.header_rows
    if wanted and len(plain) < wanted:
        # A comment sign does not stop a row from being one of the headers that the user counts.
        plain = headers
    while start < extent.stop:
        if extent.kind(extent.row(start)) in ("numbers", "empty"):
            if wanted is not None:
                is_header = sum(i >= min(plain, default=start) for i in above) < wanted
            else:
                is_header = (reading.header and not plain) or _is_header(extent, start, len(plain))
            if not is_header:
                return headers, start
            headers, plain, above = [*headers, start], [*plain, start], [*above, start]
        start += 1
    raise InputError("there are no rows under the header; drop --header, or lower --header-rows")


def _is_header(extent: Extent, index: int, count: int) -> bool:
    row = extent.row(index)
    if not count and not row.cells[0].strip() and extent.has_index(index + 1):
        return True
    below = map(extent.row, range(index + 1, min(index + 1 + _NEIGHBOURS, extent.stop)))
    others = [reals(other.cells[:_CELLS]) for other in below if extent.kind(other) == "numbers"]
    name = next((cell for cell in row.cells[:3] if extent.is_word(cell)), "")
    values = reals(row.cells[:_CELLS])
    # Under words or a blank, the other rows have labels, which say nothing of their order.
    others = [np.where(np.isnan(values), np.nan, o) for o in others if len(o) == len(values)]
    verdict = patterns.judge(name, values, others, "leading" if count else "first")
    if verdict == "doubt":
        flags = f"--header-rows {count + 1} if it is, or --header-rows {count}"
        raise InputError(
            f"{extent.grid.place} {row.number} ({preview(row.cells)}) looks like a header of "
            f"numbers; use {flags if count else '--header if it is, or --no-header'} if it is data"
        )
    return verdict == "label"


def find_summaries(
    values: Numbers, names: Sequence[str], lines: Sequence[int], place: str, reading: Reading
) -> list[int]:
    """Return the rows that are statistics of the others, or that the user sets aside."""
    found = select("--keep-row", reading.keep_rows, names, lines)
    settled = select("--data-row", reading.data_rows, names, lines) | found
    named = [i for i, name in enumerate(names) if name and patterns.is_summary_name(name)]
    plain = np.ones(len(values), bool)
    plain[[*named, *found]] = False
    some = values[:, :: 1 + values.shape[1] // (2 * _NEIGHBOURS)].real
    for index in dict.fromkeys([*named, *np.flatnonzero(plain)[::-1][:1].tolist(), 0]):
        others = plain & (np.arange(len(values)) != index)
        if index in settled:
            continue
        if patterns.is_summary(names[index], some[index], some[others]):
            found.add(index)
            plain[index] = False
        elif patterns.is_summary_name(names[index], surely=True):
            raise InputError(
                f"{place} {lines[index]} ('{names[index].strip()}') is named like a summary, but "
                f"is not that of the others; use --keep-row {lines[index]} if it is one, or "
                f"--data-row {lines[index]}"
            )
    if len(found) == len(values):
        raise InputError("--keep-row leaves no rows; name fewer")
    return sorted(found)
