"""A name with keywords, as `paper delta=2x`. Methods, priors and noises are all written so."""

import math
import re
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache

from rie_cli.errors import InputError, suggest

_FUNCTION = r"(?:[\w./~][^\n,;|]*\.py|\w+(?:\.\w+)*):[^\W\d]\w*"
_NAMED = re.compile(rf"({_FUNCTION}|[^\s:=]+)((?: +[^\W\d]\w*(?:=[^\s,;|:=]+)?)*)")
Spellers = Mapping[str, Callable[[str], str]]
"""For each keyword that a name takes, a function that returns the one spelling of its value."""


def is_code(name: str) -> bool:
    """Whether a name is that of a user's function: `file.py:name` or `module:name`."""
    return ":" in name


@dataclass(frozen=True)
class Named:
    """A name, and the text of each of its keywords. A bare one has None, and takes an axis."""

    name: str
    texts: dict[str, str | None]

    @property
    def keywords(self) -> dict[str, object]:
        """Each value as a whole number, a number, a Boolean, None, or else as text."""
        return {key: text and _value(text) for key, text in self.texts.items()}

    def spelled(self, spellers: Spellers) -> str:
        """Return the one spelling of a built-in name, or raise `InputError`."""
        texts = {key.lower(): text and text.lower() for key, text in self.texts.items()}
        for key in texts.keys() - spellers.keys():
            fix = suggest(key, spellers) if spellers else f"write {self.name} alone"
            raise InputError(f"{self.name} takes no keyword {key}; {fix}")
        words = [self.name.lower()]
        for key in filter(texts.__contains__, spellers):
            text = texts[key]
            words.append(f"{key}={spellers[key](text)}" if text else key)
        return " ".join(words)


@lru_cache(maxsize=1024)
def parsed(text: str) -> Named:
    """Split a text into its name and its keywords, or raise `InputError`."""
    match = _NAMED.fullmatch(text.strip())
    if not match:
        raise InputError(f"{text!r:.60} is not understood; write keywords as 'mine.py:f t=0.5 n=3'")
    words = [word.partition("=") for word in match[2].split()]
    texts = {key: value or None for key, _, value in words}
    if len(texts) < len(words):
        raise InputError(f"{text} gives a keyword twice; keep one")
    return Named(match[1], texts)


def spelling(text: object, built_in: Mapping[str, Spellers]) -> str:
    """Return the one spelling of a built-in name, or a function's name as it was typed."""
    named = parsed(str(text))
    if is_code(named.name):
        return str(text)
    if named.name.lower() not in built_in:
        raise InputError(
            f"{text!r:.40} is unknown; {suggest(named.name, [*built_in, 'FILE.py:NAME'])}"
        )
    return named.spelled(built_in[named.name.lower()])


def built_in_word(text: object, words: list[str]) -> str:
    """Return the one spelling of a word that is one of these."""
    if str(text).lower() not in words:
        raise InputError(f"{text!r:.40} is unknown; {suggest(text, words)}")
    return str(text).lower()


def positive_number(text: str) -> str:
    """Return the one spelling of a keyword's number."""
    number = _value(text)
    if isinstance(number, bool) or not (isinstance(number, int | float) and 0 < number < math.inf):
        raise InputError(f"'{text}' is not a positive number; write one as 0.5")
    return f"{number:.12g}"


def number_from_zero(text: str) -> str:
    """Return the same, of a number that may be 0."""
    if _value(text) == 0 and text != "false":
        return "0"
    try:
        return positive_number(text)
    except InputError:
        raise InputError(f"'{text}' is not a number of 0 or more; write one as 0.5") from None


def switch(text: str) -> str:
    """Return the one spelling of a keyword that is on or off."""
    if text not in ("true", "false"):
        raise InputError(f"'{text}' is neither true nor false; write one of those")
    return text


def _value(text: str) -> object:
    for kind in int, float:
        with suppress(ValueError):
            return kind(text)
    return {"true": True, "false": False, "none": None}.get(text.lower(), text)
