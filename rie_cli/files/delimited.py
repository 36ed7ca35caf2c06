"""CSV, TSV and whitespace-separated text."""

import csv
import re
from collections.abc import Iterable, Iterator
from pathlib import Path

from rie_cli.errors import InputError, counted
from rie_cli.files.cells import is_text, number
from rie_cli.files.layout import Line, to_table
from rie_cli.files.table import Reading, Table
from rie_cli.files.text import GUESSES, decode
from rie_cli.memory import require_memory

_DELIMITERS = "\t;,| "
_BYTES_PER_CELL = 110
_COMMENT = re.compile(r"\s*(#(?!N/A|[A-Z/0]+[!?])|%|//)")


def read_delimited(path: Path, reading: Reading) -> Table:
    """Read a text table."""
    with path.open("rb") as file:
        head = file.read(100_000)
    cells = len(re.findall(rb"[,;|\s]+", head)) * path.stat().st_size / max(len(head), 1)
    needed = _BYTES_PER_CELL * cells + 6 * path.stat().st_size
    require_memory(needed, "reading it as text", "save it as .npy")

    text, encoding = decode(path, reading.encoding)
    raw = text.split("\n")
    raw[: reading.skip] = [""] * min(reading.skip, len(raw))
    delimiter = reading.delimiter
    if declared := re.fullmatch(r'"?sep=(.)"?', raw[0]):
        delimiter, raw[0] = delimiter or declared[1], ""
    comments = {i: line for i, line in enumerate(raw, 1) if _COMMENT.match(line)}
    raw = ["" if i in comments else line for i, line in enumerate(raw, 1)]
    delimiter = delimiter or _find_delimiter([line for line in raw if line.strip()][-20:])

    table = to_table(list(_split(raw, delimiter)), reading, delimiter)
    _refuse_hidden_rows(comments, table, delimiter)
    first = next(i for i, line in enumerate(raw, 1) if line.strip())
    table.comments = [line for i, line in comments.items() if i < first]
    table.encoding = encoding
    if comments:
        table.notes.append(f"passed over {counted(len(comments), 'comment line')}")
    if encoding in GUESSES and not reading.encoding:
        table.notes.append(f"not UTF-8, so read as {encoding} (--encoding names another)")
    return table


def _split(raw: Iterable[str], delimiter: str) -> Iterator[Line]:
    if delimiter == " ":
        raw = (line.replace("\t", " ").strip() for line in raw)
    reader = csv.reader((f"{line}\n" for line in raw), delimiter=delimiter, skipinitialspace=True)
    try:
        for cells in reader:
            if any(cell.strip() for cell in cells):
                yield Line(reader.line_num, cells, cells)
    except csv.Error:
        raise InputError(
            f"a cell before line {reader.line_num} has no end; close its quotes"
        ) from None


def _find_delimiter(sample: list[str]) -> str:
    """Return the delimiter under which most of the text is numbers, in cells of their own."""

    def score(delimiter: str) -> tuple[float, bool]:
        try:
            cells = [cell for line in _split(sample, delimiter) for cell in line.cells[:50]]
        except InputError:
            return 0, False
        filled = [cell for cell in cells if cell.strip()]
        numeric = sum(number(cell) is not None for cell in filled)
        return numeric / max(len(filled), 1), len(cells) > len(sample)

    # Only a separator that most lines have can be the one, and whitespace is the last resort.
    usual = [d for d in _DELIMITERS[:-1] if 2 * sum(d in line for line in sample) > len(sample)]
    scores = {delimiter: score(delimiter) for delimiter in [*usual, " "]}
    if not usual:
        return " "
    best = max(usual, key=scores.__getitem__)
    # Decimal commas look like separators; labels with spaces in them look like cells.
    bar = max(scores[best][0], 0.5) if best == "," or scores[best][0] < 0.5 else 1
    return " " if scores[" "][0] > bar else best


def _refuse_hidden_rows(comments: dict[int, str], table: Table, delimiter: str) -> None:
    """A row whose label starts with a comment sign must not vanish."""
    if not table.labels:
        return
    count, width = len(table.labels[0]), table.values.shape[1]
    for place, comment in comments.items():
        cells = next(_split([comment], delimiter)).cells
        if (
            len(cells) == count + width
            and not any(map(is_text, cells[count:]))
            and not re.match(r"\s*\W+ ", comment)
        ):
            raise InputError(
                f"line {place} may be a comment or a row labelled '{cells[0]}'; "
                "put the label in double quotes, or delete the line"
            )


def write_delimited(path: Path, table: Table, suffix: str) -> None:
    """Write a table in the dialect it was read in, as far as the file's ending allows."""
    fitting = {".csv": ",;", ".tsv": "\t"}.get(suffix, " \t,;|")
    delimiter = table.delimiter if table.delimiter and table.delimiter in fitting else fitting[0]
    decimal = table.decimal if delimiter == table.delimiter else "."
    with path.open("w", encoding=table.encoding, newline="") as file:
        file.writelines(f"{comment}\n" for comment in table.comments)
        short = table.short_header and delimiter == table.delimiter
        for row in [*table.titles, *(header[short:] for header in table.headers)]:
            file.write(_joined(row, delimiter) + "\n")
        for labels, numbers in table.rows():
            texts = [str(value).replace(".", decimal) for value in numbers]
            file.write(_joined([*labels, *texts], delimiter) + "\n")


def _joined(cells: list[object], delimiter: str) -> str:
    """Quote what would be split, lost between spaces, or read back as a comment."""

    def quoted(text: str) -> str:
        special = delimiter in text or '"' in text or "\n" in text or _COMMENT.match(text)
        return '"' + text.replace('"', '""') + '"' if special or text + delimiter == " " else text

    return delimiter.join(quoted("" if cell is None else str(cell)) for cell in cells)
