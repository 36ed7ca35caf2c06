"""The one place where bytes become text."""

import codecs
import re
from pathlib import Path

from rie_cli.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
GUESSES = ("cp1252", "latin-1")


def decode(path: Path, encoding: str | None = None) -> tuple[str, str]:
    """Return a file's text, with every line ending as a line feed, and its encoding.

    A byte-order mark or UTF-16's zero bytes decide the encoding; else it is UTF-8 if that is
    valid, and the Western Windows code page if not.
    """
    data = path.read_bytes()
    chosen = encoding or _marked(data)
    for candidate in [chosen] if chosen else ["utf-8", *GUESSES]:
        try:
            text = data.decode(candidate)
        except LookupError:
            raise InputError(
                f"encoding: '{candidate}' is unknown; use one such as cp1251"
            ) from None
        except UnicodeError:
            continue
        if not re.search(r"[\x01-\x08\x0e-\x19]", text[:4096]):
            text = text.removeprefix("\ufeff").rstrip("\x1a")
            return text.replace("\r\n", "\n").replace("\r", "\n"), candidate
    raise InputError(f"{path}: it is not text in {chosen or 'a known encoding'}; save it as UTF-8")


def _marked(data: bytes) -> str | None:
    for mark, name in _MARKS:
        if data.startswith(mark):
            return name
    even, odd = data[0:400:2].count(0), data[1:400:2].count(0)
    if abs(even - odd) > min(len(data), 400) / 8:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None
