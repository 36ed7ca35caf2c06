"""The errors and the warning that rie raises on purpose. Each message is one line."""

from collections.abc import Iterable
from difflib import get_close_matches

_ALIKE = 0.75
"""One slip in a word of four letters leaves it this similar. Unrelated keys reach 0.6."""


class RieError(Exception):
    """Base class: the message names the cause and what to do."""


class InputError(RieError, ValueError):
    """An argument, a config or a file that cannot be used."""


class SolverError(RieError, ArithmeticError):
    """A computation failed one of its own checks, so it has no answer to give."""


class RieWarning(UserWarning):
    """There is a result, but the data do not fit what the method assumes."""


def suggest(word: object, choices: Iterable[str], most: int = 30) -> str:
    """Return the fix for an unknown word: the nearest choice, or else all of them."""
    options = list(choices)
    text, folded = str(word).lower(), {option.lower(): option for option in options}
    close = [folded[match] for match in get_close_matches(text, folded, n=1, cutoff=_ALIKE)]
    close = close or [o for o in options if len(text) > 2 and o.lower().startswith(text)]
    listed = ", ".join(options[:most]) + ", …" * (len(options) > most)
    return f"did you mean '{close[0]}'?" if close else f"use one of {listed}"


def counted(number: int, noun: str) -> str:
    """Return a number with its noun, in the plural unless it is 1."""
    return f"{number:,} {noun}{'s' * (number != 1)}"
