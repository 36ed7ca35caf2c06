"""The errors and the warning that rie raises on purpose. Each message is one line."""

from collections.abc import Iterable, Sequence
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
    text = str(word).lower()
    by_lower_case = {option.lower(): option for option in options}
    close = get_close_matches(text, by_lower_case, n=1, cutoff=_ALIKE)
    if not close and len(text) > 2:
        close = [option for option in by_lower_case if option.startswith(text)]
    if close:
        return f"did you mean '{by_lower_case[close[0]]}'?"
    return f"use one of {listed(options, most)}"


def listed(words: Sequence[str], most: int) -> str:
    """Return the first few words with commas between them, and dots if there are more."""
    if len(words) > most:
        return ", ".join([*words[:most], "…"])
    return ", ".join(words)


def counted(number: int, noun: str) -> str:
    """Return a number with its noun, in the plural unless it is 1."""
    if number == 1:
        return f"1 {noun}"
    return f"{number:,} {noun}s"
