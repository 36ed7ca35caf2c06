"""The one place where bytes become text."""

import codecs
import io
import re
from dataclasses import dataclass
from pathlib import Path
from typing import IO

from rie_cli.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
GUESSES = ("cp1252", "latin-1")
MAX_LINE = 25_000_000
"""The characters of a million numbers at full precision."""


@dataclass(frozen=True)
class Text:
    """A file's lines, without their endings."""

    lines: list[str]
    encoding: str
    newline: str
    """The ending of the first line."""
    other_endings: dict[int, str]
    """Any ending that differs from it, by its line's number from 1."""


def decode(path: Path) -> tuple[str, str]:
    """Return a small file's text, with every line ending as a line feed, and its encoding."""
    try:
        text = read_text(path)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    return "".join(f"{line}\n" for line in text.lines), text.encoding


def read_text(path: Path, encoding: str | None = None) -> Text:
    """Read a file as lines.

    A byte-order mark or UTF-16's zero bytes decide the encoding; else it is UTF-8 if that is
    valid, and the Western Windows code page if not.
    """
    # A pipe can be read only once.
    data = b"" if path.is_file() else path.read_bytes()

    def opened() -> IO[bytes]:
        return path.open("rb") if path.is_file() else io.BytesIO(data)

    with opened() as file:
        chosen = encoding or _marked(file.read(400))
    for candidate in [chosen] if chosen else ["utf-8", *GUESSES]:
        try:
            with opened() as file, io.TextIOWrapper(file, candidate, newline="") as stream:
                text = _split(stream, candidate)
        except LookupError:
            raise InputError(
                f"encoding: '{candidate}' is unknown; use one such as cp1251"
            ) from None
        except UnicodeError:
            continue
        if not any(re.search(r"[\x00-\x08\x0e-\x19]", line[:4096]) for line in text.lines[:50]):
            return text
    raise InputError(f"it is not text in {chosen or 'a known encoding'}; save it as UTF-8")


def _split(stream: IO[str], encoding: str) -> Text:
    lines: list[str] = []
    newline, other_endings = "", {}
    while whole := stream.readline(MAX_LINE + 1):
        if len(whole) > MAX_LINE:
            raise InputError(
                f"line {len(lines) + 1} is over the limit of {MAX_LINE:,} characters; "
                "write one row a line, "
                "or save the matrix as .npy"
            )
        lines.append(whole.rstrip("\r\n"))
        ending = whole[len(lines[-1]) :]
        newline = newline or ending
        if ending != newline:
            other_endings[len(lines)] = ending
    lines = lines or [""]
    lines[0] = lines[0].removeprefix("\ufeff")
    lines[-1] = lines[-1].rstrip("\x1a")
    return Text(lines, encoding, newline or "\n", other_endings)


def _marked(data: bytes) -> str | None:
    for mark, name in _MARKS:
        if data.startswith(mark):
            return name
    even, odd = data[0:400:2].count(0), data[1:400:2].count(0)
    if abs(even - odd) > min(len(data), 400) / 8:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None
