"""The options of `rie denoise` that say how to read a file."""

import re
from math import inf
from typing import Annotated

from typer import Option

from rie_cli.errors import InputError

Header = Annotated[
    bool | None, Option("--header/--no-header", help="Whether the first row names the columns.")
]
HeaderRows = Annotated[int | None, Option(min=0, metavar="N", help="How many rows do.")]
Labels = Annotated[
    bool | None, Option("--labels/--no-labels", help="Whether the first column names the rows.")
]
Keep = Annotated[
    list[str] | None,
    Option(metavar="COLUMNS", help="Leave these as they are: names, or places such as 1,4-6."),
]
Data = Annotated[list[str] | None, Option(metavar="COLUMNS", help="Denoise these, in any case.")]
KeepRow = Annotated[list[str] | None, Option(metavar="ROWS", help="As --keep: labels, or lines.")]
DataRow = Annotated[list[str] | None, Option(metavar="ROWS", help="As --data, for summary rows.")]
Lines = Annotated[
    str | None, Option(metavar="A-B", help="Read only these lines; A- is to the end.")
]
Skip = Annotated[int, Option(min=0, metavar="N", help="Leading lines to pass over.")]
Missing = Annotated[list[str] | None, Option(metavar="CODE", help="A number or word for a gap.")]
NotMissing = Annotated[list[str] | None, Option(metavar="CODE", help="A usual code that is data.")]
Delimiter = Annotated[
    str | None, Option(metavar="CHAR", help="Cell separator: a character, tab or space.")
]
Decimal = Annotated[str | None, Option(metavar="CHAR", help="Decimal mark: . or ,")]
Encoding = Annotated[str | None, Option(metavar="NAME", help="Such as cp1251.")]
Key = Annotated[str | None, Option(metavar="NAME", help="Variable, struct.field or sheet to read.")]

_DELIMITER_NAMES = {"tab": "\t", "\\t": "\t", "space": " "}


def delimiter(text: str | None) -> str | None:
    """Return the character that --delimiter names."""
    character = text and _DELIMITER_NAMES.get(text, text)
    if character is not None and (len(character) != 1 or character in '"\r\n'):
        raise InputError(f"--delimiter: {text!r} cannot be one; give a character, tab or space")
    return character


def decimal(text: str | None) -> str | None:
    """Return the mark that --decimal gives."""
    if text not in (None, ".", ","):
        raise InputError(f"--decimal: '{text}' is not a decimal mark; give . or ,")
    return text


def lines(text: str | None) -> tuple[int, float] | None:
    """Return the first and the last line of --lines."""
    if text is None:
        return None
    if match := re.fullmatch(r"(\d{0,12})[-:–](\d{0,12})", text.strip()):
        first, last = int(match[1] or 1), int(match[2]) if match[2] else inf
        if 1 <= first <= last:
            return first, last
    raise InputError(f"--lines: '{text}' is not a range; write it as 5-120, or 5- for the rest")
