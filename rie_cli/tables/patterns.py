"""Whether a line of numbers is data. The rules are the same for a row and for a column.

A line is a label if two of three signs agree: its name, its order, and its being whole numbers
among fractions. It is a summary if it is a statistic of the others. One sign alone is a doubt.
"""

import re
import warnings
from collections.abc import Callable
from functools import partial
from typing import Any, Literal

import numpy as np

from rie_cli.arrays import Floats

Verdict = Literal["data", "label", "doubt"]
Place = Literal["first", "leading", "inner", "last"]
"""`leading` comes straight after labels."""

_ID = r"id|ids|index|idx|no|nr|key|entrez|barcode"
_LABEL = (
    r"row(name)?s?|unnamed( 0)?|class(es)?|labels?|target|category|group|cluster|batch|species|"
    r"replicate|rep|run|trial|subject|sample|patient|year|yr|quarter|qtr|month|week|day|hour|"
    r"date|timestamp|zip|fips|code|channel|pixel|frame|scan|index level \d+"
)
_AXIS = (
    r"t|x|time|seconds?|sec|datetime|wave ?(leng\w*|numbers?)|lambda|wl|nm|cm 1|freq(uency)?|hz|"
    r"raman shift|m z|mz|ppm|energy|2 ?theta|angle|depth|dose|position|lat(itude)?|lon(gitude)?"
)
_STATISTICS: dict[str, list[Callable[..., Any]]] = {
    r"(grand |sub ?|row |column )?totals?|sum|all": [np.nansum],
    r"(row |column )?(mean|average|avg)": [np.nanmean],
    r"sd|std|st ?dev|std dev|standard deviation": [np.nanstd, partial(np.nanstd, ddof=1)],
    r"var|variance": [np.nanvar, partial(np.nanvar, ddof=1)],
    r"sem?": [lambda x, axis: np.nanstd(x, axis, ddof=1) / np.sqrt(len(x))],
    r"median": [np.nanmedian],
    r"min(imum)?": [np.nanmin],
    r"max(imum)?": [np.nanmax],
    r"n|count": [lambda x, axis: np.isfinite(x).sum(axis)],
}
_SURE_SUMMARY = re.compile(r"(grand |sub ?)?totals?|sum|mean|average")
_ANY_SUMMARY = re.compile("|".join(_STATISTICS))
_UNLIKELY = 9
"""This many values are in order by chance once in 180,000 times."""
_UNEVEN = 0.1
"""On an axis, a step differs from the next by less than this share. Sorted data do not."""
_CLASSES = 10
"""A class has at most this many values."""
_ROUNDING = 0.05
"""A summary misses its statistic, by rounding, by under this share of the others' scatter."""
_NAMED_SHARE, _FEWEST = 0.75, 4
"""A named one must match in this share of its cells; an unnamed one in all, and have so many."""
_LINES = 200
"""The others' main pattern is found from this many."""


def _words(name: str) -> str:
    """Return a name in lower case and plain words, less its unit: "GeneID (x)" is "gene id"."""
    name = re.sub(r"(?<=[a-z])(?=I[Dd]\b)", " ", re.sub(r"(?<=.)[(\[].*", "", name[:100]))
    return " ".join(re.findall(r"[^\W_]+", name.lower())) or name.strip()


def is_label_name(name: str) -> bool:
    """Whether this is what people call an id, a class or a date."""
    return bool(re.fullmatch(rf"(.* )?({_ID})|(sample|gene|row)id|#|{_LABEL}", _words(name)))


def _is_axis_name(name: str) -> bool:
    return bool(re.fullmatch(rf"(.* )?({_AXIS})( (s|ms|min|h|nm|um|hz|ev|m|cm 1))?", _words(name)))


def is_summary_name(name: str, surely: bool = False) -> bool:
    """Whether this is what people call a statistic. `surely` leaves out names that data share."""
    return bool((_SURE_SUMMARY if surely else _ANY_SUMMARY).fullmatch(_words(name)))


def judge(name: str, values: Floats, others: list[Floats], place: Place) -> Verdict:
    """Weigh the signs that a line is a label. `others` are some lines that are taken for data."""
    if place == "inner" and not (is_label_name(name) or _is_axis_name(name)):
        return "data"
    values, others = values[np.isfinite(values)], [line[np.isfinite(line)] for line in others]
    if not others or not len(values):
        return "data"
    whole, ordered = _is_whole(values), _is_ordered(values)
    among_fractions = whole and not any(_is_whole(line) for line in others)
    unordered = 2 * sum(map(_is_ordered, others)) < len(others)
    even = _is_even(values) and not any(map(_is_even, others))
    if is_label_name(name) and (whole or ordered):
        return "label"
    if _is_axis_name(name) and ordered and (even or (unordered and _is_regular(values))):
        return "label"
    if place == "inner":
        return "data"
    levels = len(np.unique(values))
    if place == "last":
        is_class = among_fractions and 1 < levels <= min(_CLASSES, len(values) / 3)
        return "doubt" if is_class and np.abs(values).max() <= _CLASSES else "data"
    long = len(values) >= _UNLIKELY and 3 * levels >= min(len(values), _UNLIKELY)
    short = even and len(values) >= (3 if among_fractions or not whole else 5)
    in_order = (ordered and unordered and long) or short
    if place == "leading":
        in_order = in_order and (_is_regular(values) or _is_axis_name(name))
    if in_order and among_fractions and long:
        return "label"
    large = np.abs(values).min() > 10 * max(np.abs(line).max(initial=0) for line in others)
    ids = among_fractions and levels == len(values)
    ids &= (len(values) >= 5 and place == "first") or (len(values) >= 3 and large)
    named = place == "first" and bool(re.fullmatch(rf"(.* )?({_ID})", _words(name)))
    return "doubt" if in_order or ids or named else "data"


def _is_whole(values: Floats) -> bool:
    return bool((values % 1 == 0).all())


def _is_ordered(values: Floats) -> bool:
    """Whether values never fall, or never rise. Those that mostly stay at 0 are sparse data."""
    steps = np.diff(values)
    monotone = steps.any() and ((steps >= 0).all() or (steps <= 0).all())
    return bool(monotone and 2 * np.count_nonzero(values) > len(values))


def _is_regular(values: Floats) -> bool:
    steps = np.abs(np.diff(values))
    steps = steps[steps > 0]
    return len(steps) > 1 and bool(np.median(np.abs(np.diff(steps)) / steps[1:]) < _UNEVEN)


def _is_even(values: Floats) -> bool:
    steps = np.diff(values)
    return len(steps) > 1 and bool(steps[0]) and bool(np.allclose(steps, steps[0], 1e-6, 0))


def is_summary(name: str, values: Floats, others: Floats) -> bool:
    """Whether a line is the statistic that it is named after, or else a sum or mean of `others`."""
    named = [f for key, fs in _STATISTICS.items() if re.fullmatch(key, _words(name)) for f in fs]
    if len(others) < 2 or np.isfinite(values).sum() < (1 if named else _FEWEST):
        return False
    unnamed: list[Callable[..., Any]] = [np.nansum, np.nanmean]
    with warnings.catch_warnings(action="ignore"):
        offsets = others - np.nanmean(others, axis=0)
        if not named:
            # Lines that differ only in size can be each other's mean by chance.
            top = np.linalg.svd(np.nan_to_num(offsets[:_LINES]), full_matrices=False)[2][0]
            offsets = offsets - np.outer(np.nan_to_num(offsets) @ top, top)
        scatter = np.nanmedian(np.abs(offsets), axis=0)
        misses = (np.abs(values - f(others, axis=0)) / scatter for f in named + unnamed)
        share = _NAMED_SHARE if named else 1
        return any(np.nanquantile(miss.clip(max=1), share) < _ROUNDING for miss in misses)
