"""From a grid to a table: every row and every column gets a role."""

from collections.abc import Sequence
from itertools import chain, groupby

from rie_cli.errors import InputError, counted
from rie_cli.tables.body import Body
from rie_cli.tables.cells import choose_decimal, number, preview
from rie_cli.tables.column_roles import column_roles
from rie_cli.tables.extent import Extent, spaced
from rie_cli.tables.grid import Grid, Row
from rie_cli.tables.missing import mark_gaps
from rie_cli.tables.patterns import is_label_name
from rie_cli.tables.row_roles import find_headers, find_summaries
from rie_cli.tables.table import Aside, Reading, Role, Table

_ROWS, _CELLS, _FEWEST_ROWS = 200, 100_000, 12
"""The columns' roles are judged on this many rows; fewer if they hold more cells than this."""
_NOTED = 6
"""The most columns, and the most runs of rows, that the summary lists one by one."""


def to_table(grid: Grid, reading: Reading) -> Table:
    """Split a grid, or raise `InputError` where it is damaged or can be read two ways."""
    extent = Extent(grid, reading.missing)
    headers, start = find_headers(extent, reading)
    above = [_above(extent, i, i in headers) for i in range(start)]
    names = _names([aside.row for aside in above if aside.role == "label"], extent.width)
    head, rest = _sample(extent, start)
    roles = column_roles(extent, head, rest, names, reading)
    data = [i for i, role in enumerate(roles) if role == "data"]
    aside = [i for i, role in enumerate(roles) if role != "data"]

    body = Body(extent, data, aside, reading.decimal or _decimal(extent, start, head, data))
    body.read(start)
    _refuse_stray_numbers(body, roles)
    row_names = [
        next((c for c in cells if isinstance(c, str) and c.strip()[:1].isalpha()), "")
        for cells in body.labels
    ]
    lines = [grid.number(index) for index in body.indices]
    within = body.remove(find_summaries(body.values, row_names, lines, grid.place, reading))
    if body.unread:
        body.refuse_unread()
    below = [Aside(len(body.values), "note", grid[i]) for i in range(extent.stop, len(grid))]

    table = Table(body.values, aside_rows=above + within + below, aside_columns=aside, names=names)
    table.labels, table.percent = body.labels if aside else [], body.percent
    table.delimiter, table.decimal = grid.delimiter, body.decimal
    table.notes = _row_notes(table.aside_rows, grid.place) + _column_notes(roles, names, head)
    table.notes += ["decimal commas"] * (body.decimal == ",")
    table.notes += ["percentages, in which 5% is 5"] * (body.percent is not None)
    table.notes += mark_gaps(body.values, reading, body.describe)
    return table


def _above(extent: Extent, index: int, is_header: bool) -> Aside:
    row = extent.row(index)
    if is_header and not extent.fits(row):
        # R writes no cell over the row labels.
        row = Row(row.number, ["", *row.cells], ["", *row.originals], row.text)
    return Aside(0, "label" if is_header else "note", row)


def _names(headers: list[Row], width: int) -> list[str]:
    """Return the header that tells the most columns apart; the earlier one of two that tie."""
    plain = [row for row in headers if not row.marked] or headers[-1:]
    candidates = [row.padded(width).cells[:width] for row in plain]
    names = max(candidates, key=lambda cells: len(set(cells)), default=[])
    if candidates and not candidates[-1][-1].strip() and is_label_name(candidates[-1][0]):
        return [candidates[-1][0], *names[1:]]
    return names


def _sample(extent: Extent, start: int) -> tuple[list[Row], list[Row]]:
    """Return the first rows of data, and some from further down."""
    count = min(max(_CELLS // extent.width, _FEWEST_ROWS), _ROWS)
    total = extent.stop - start

    def rows(indices: Sequence[int]) -> list[Row]:
        found = (extent.grid[start + i] for i in indices)
        return [
            row.padded(extent.width) for row in found if extent.kind(row) in ("numbers", "empty")
        ]

    return rows(range(min(count, total))), rows(
        [i for i in spaced(total, count // 3) if i >= count]
    )


def _decimal(extent: Extent, start: int, head: list[Row], data: list[int]) -> str:
    later = extent.grid.with_marks(range(start, extent.stop))
    rows = chain(head, (row.padded(extent.width) for row in later if not row.marked))
    return choose_decimal((row.cells[i] for row in rows for i in data), extent.grid.delimiter)


def _refuse_stray_numbers(body: Body, roles: list[Role]) -> None:
    """A column that the sample showed as empty must hold no data further down."""
    for place, column in enumerate(body.aside):
        cells = (cells[place] for cells in body.labels if roles[column] == "note")
        if any(cell and number(str(cell)) is not None for cell in cells):
            raise InputError(
                f"column {column + 1} is nearly empty; use --data {column + 1} if it is data, or "
                f"--keep {column + 1}"
            )


def _row_notes(rows: list[Aside], place: str) -> list[str]:
    words = {"label": "header", "summary": "summary", "note": "text"}
    filled = (aside for aside in rows if not aside.row.blank)
    notes = []
    for (role, _), group in groupby(filled, lambda aside: (aside.role, aside.position)):
        run = [aside.row for aside in group]
        where = f"s {run[0].number}–{run[-1].number}" if run[1:] else f" {run[0].number}"
        notes.append(f"{words[role]} on {place}{where}: {preview([c for c in run[0].cells if c])}")
    if len(notes) > _NOTED:
        notes[_NOTED - 2 : -1] = [
            f"{counted(len(notes) - _NOTED + 1, 'more run')} of such {place}s"
        ]
    return notes


def _column_notes(roles: list[Role], names: list[str], head: list[Row]) -> list[str]:
    notes = []
    columns = [i for i, role in enumerate(roles) if role in ("label", "summary")]
    for i in columns[:_NOTED]:
        name = f" ({preview(names[i : i + 1])})" if names and names[i].strip() else ""
        kind = "row labels" if roles[i] == "label" else "summary"
        notes.append(f"{kind} in column {i + 1}{name}: {preview([r.cells[i] for r in head[:4]])}")
    notes += [f"{counted(len(columns) - _NOTED, 'more column')} set aside"] * (
        len(columns) > _NOTED
    )
    return notes + [f"{counted(roles.count('note'), 'empty column')}"] * ("note" in roles)
