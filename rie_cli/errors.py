"""The errors and the warning that rie raises on purpose. Each message is one line."""

from collections.abc import Iterable, Sequence
from difflib import get_close_matches

_ALIKE = 0.75
"""One slip in a word of four letters leaves it this similar. Unrelated keys reach 0.6."""


class RieError(Exception):
    """The base of rie's errors. The message names the cause, and what to do.

    Example:
        >>> import rie_cli
        >>> try:
        ...     rie_cli.mmse(r1=2, r2=0.2)
        ... except rie_cli.RieError as error:
        ...     print(error)
        delta: it is missing; give the noise level, such as 0.5
    """


class InputError(RieError, ValueError):
    """An argument, a config or a file that cannot be used.

    Example:
        >>> import rie_cli
        >>> rie_cli.scalar_mmse(-1)
        Traceback (most recent call last):
        rie_cli.errors.InputError: delta: a value is not positive and finite; correct it
    """


class SolverError(RieError, ArithmeticError):
    """A computation failed one of its own checks, so it has no answer to give.

    Example:
        >>> import rie_cli
        >>> try:
        ...     error = rie_cli.mmse(r1=1e5, r2=1e-6, delta=1e-10)
        ... except rie_cli.SolverError:
        ...     error = float("nan")  # in a scan of extreme values, go on to the next
    """


class RieWarning(UserWarning):
    """There is a result, but the data do not fit what the method assumes.

    Example:
        >>> import warnings, rie_cli
        >>> with warnings.catch_warnings(action="ignore", category=rie_cli.RieWarning):
        ...     fit = rie_cli.Covariance().fit([[1, 5], [2, 5], [4, 5]])
        >>> fit.warnings_
        ['the variance stays 0 in the constant column 1, so the precision is a pseudo-inverse']
    """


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
