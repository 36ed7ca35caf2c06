"""The one place where bytes become text."""

import codecs
import io
import re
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


def decode(path: Path) -> tuple[str, str]:
    """Return a small file's text, with every line ending as a line feed, and its encoding."""
    try:
        lines, encoding = read_lines(path)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    return "".join(f"{line}\n" for line in lines), encoding


def read_lines(path: Path, encoding: str | None = None) -> tuple[list[str], str]:
    """Return a file's lines without their endings, and its encoding.

    A byte-order mark or UTF-16's zero bytes decide the encoding; else it is UTF-8 if that is
    valid, and the Western Windows code page if not.
    """
    data = b"" if path.is_file() else path.read_bytes()

    def opened() -> IO[bytes]:
        return path.open("rb") if path.is_file() else io.BytesIO(data)

    with opened() as file:
        chosen = encoding or _marked(file.read(400))
    for candidate in [chosen] if chosen else ["utf-8", *GUESSES]:
        try:
            with opened() as file, io.TextIOWrapper(file, candidate) as text:
                lines = [line.removesuffix("\n") for line in text] or [""]
        except LookupError:
            raise InputError(
                f"encoding: '{candidate}' is unknown; use one such as cp1251"
            ) from None
        except UnicodeError:
            continue
        if not any(re.search(r"[\x00-\x08\x0e-\x19]", line[:4096]) for line in lines[:50]):
            lines[0] = lines[0].removeprefix("\ufeff")
            lines[-1] = lines[-1].rstrip("\x1a")
            return lines, candidate
    raise InputError(f"it is not text in {chosen or 'a known encoding'}; save it as UTF-8")


def _marked(data: bytes) -> str | None:
    for mark, name in _MARKS:
        if data.startswith(mark):
            return name
    even, odd = data[0:400:2].count(0), data[1:400:2].count(0)
    if abs(even - odd) > min(len(data), 400) / 8:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None
