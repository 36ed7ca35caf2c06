"""Keywords as axes: the key `vary`, and the names that take its values."""

import math
import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import Any

from rie_cli.experiments.columns import axis_name
from rie_cli.experiments.formulas import Formula, formula_or_none
from rie_cli.experiments.names import Name
from rie_cli.experiments.parameters import Parameter, Values

_DATE = re.compile(r"\d+(-\d+)+")
_WORD = re.compile(r"[^\s,;|:=]+")


def axis_of(keyword: str, values: list[Any]) -> Parameter:
    """Return a keyword's axis as a parameter."""
    symbol = f"${keyword}$" if re.fullmatch("[A-Za-z]", keyword) else keyword
    if all(type(value) is int for value in values):
        return Parameter(axis_name(keyword), "whole", symbol=symbol)
    if all(type(value) in (int, float) for value in values):
        return Parameter(axis_name(keyword), "number", symbol=symbol)
    return Parameter(axis_name(keyword), "word", symbol=f"{keyword} =")


def checked_value(value: object) -> int | float | str:
    """Return one value of an axis: a whole number as `int`, and a switch as its word."""
    if isinstance(value, float) and value.is_integer() and abs(value) < 1e15:
        return int(value)
    if isinstance(value, bool) or value is None:
        return str(value).lower()
    if isinstance(value, int | float) and not math.isnan(value):
        return value
    if isinstance(value, str) and _WORD.fullmatch(value):
        return value
    raise ValueError(f"{value!r:.40} is no value of a keyword; give numbers, or one word each")


def bare_keywords(names: Iterable[Name]) -> list[str]:
    """Return the keywords that these names write with no value."""
    return [key for name in names for key, text in name.texts.items() if text is None]


def formulas_in(name: Name, axes: Collection[str], known: Collection[str]) -> dict[str, Formula]:
    """Return the formulas of a name's keywords, given the axes of `vary` and all known variables.

    A user's function may take words too. So there a text is a formula only if it names an axis, or
    if it is arithmetic on known variables. A date, or a range such as 1-5, stays a word.
    """
    found = {}
    for key, value in name.keywords.items():
        parsed = formula_or_none(value) if isinstance(value, str) else None
        if parsed is None or _DATE.fullmatch(parsed):
            continue
        if name.is_own:
            is_arithmetic = not parsed.is_name and parsed.names <= set(known) and not parsed.calls
            is_formula = is_arithmetic or not parsed.names.isdisjoint(axes)
        else:
            is_formula = key in name.with_formulas
        if is_formula:
            found[key] = parsed
    return found


def with_values(name: Name, values: Values, formulas: Mapping[str, Formula]) -> Name:
    """Return a name with the values that there are for its bare keywords and its formulas."""
    if not formulas and None not in name.texts.values():
        return name
    texts = dict(name.texts)
    for keyword, text in name.texts.items():
        source = axis_name(keyword) if text is None else formulas.get(keyword)
        if source in values:
            value = checked_value(values[source])
            texts[keyword] = f"{value:.12g}" if isinstance(value, float) else str(value)
    return name.with_texts(texts)


def axis_value(names: Sequence[Name], keyword: str) -> int | float | str | None:
    """Return the value that the last of these names gives a keyword. A switch stays a word."""
    for name in reversed(names):
        if keyword in name.texts:
            value = name.keywords[keyword]
            return value if type(value) is int or type(value) is float else name.texts[keyword]
    return None
