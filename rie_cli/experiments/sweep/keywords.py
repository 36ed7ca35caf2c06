"""Keywords as axes: the key `vary`, and the names that take its values."""

import math
import re
from collections.abc import Iterable
from typing import Any

from rie_cli.experiments.metrics import METRICS
from rie_cli.experiments.names import parsed
from rie_cli.experiments.parameters import Parameter, Values
from rie_cli.experiments.problems import parameters, theory_names

PREFIX = "vary."
_OURS = (
    *("m", "p", "r", "trial", "seed", "instance", "estimator", "estimators", "energy", "mmse"),
    *("revision", "versions", "status", "panel", "curve", "none", "recovery"),
    *("over_mmse", "over_scalar", "mutual_information", "hciz"),
)
_WORD = re.compile(r"[^\s,;|:=]+")


def taken_names() -> frozenset[str]:
    """Return the names of all our own columns and axes."""
    return frozenset([*_OURS, *parameters(), *METRICS, *theory_names()])


def axis_name(keyword: str) -> str:
    """Return the name of a keyword's axis and column. A taken one gets a prefix: `vary.delta`."""
    return PREFIX + keyword if keyword.lower() in taken_names() else keyword


def axis_of(keyword: str, values: list[Any]) -> Parameter:
    """Return a keyword's axis as a parameter."""
    if all(type(value) is int for value in values):
        return Parameter(axis_name(keyword), "whole", symbol=keyword)
    if all(type(value) in (int, float) for value in values):
        return Parameter(axis_name(keyword), "number", symbol=keyword)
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


def bare_keywords(names: Iterable[str]) -> list[str]:
    """Return the keywords that these names write with no value."""
    return [key for name in names for key, text in parsed(name).texts.items() if text is None]


def typed_out(name: str, values: Values) -> str:
    """Return a name with these values for its bare keywords. One that has none stays bare."""
    named, words = parsed(name), []
    if None not in named.texts.values():
        return name
    for keyword, text in named.texts.items():
        if text is None and axis_name(keyword) in values:
            value = checked_value(values[axis_name(keyword)])
            text = f"{value:.12g}" if isinstance(value, float) else str(value)
        words.append(keyword if text is None else f"{keyword}={text}")
    return " ".join([named.name, *words])
