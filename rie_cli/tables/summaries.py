"""Rows that are a statistic of the others. Columns are judged likewise, as rows."""

import re
import warnings
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from rie_cli.arrays import Floats, Mask

_TOTAL = re.compile(r"(grand |sub ?|row |column )?(totals?|sum|mean|average)")
_STATISTIC = re.compile(
    rf"{_TOTAL.pattern}|all|avg|sd|std|st ?dev|std dev|standard deviation|var(iance)?|sem?|median|"
    r"min(imum)?|max(imum)?|n|count"
)
_ROUNDING = 0.05
"""A summary misses its statistic, by rounding, by under this share of the others' scatter."""


class Summaries(NamedTuple):
    """The rows that are summaries, and those that are named as a total but are none."""

    found: set[int]
    doubts: list[int]


def find_summaries(
    values: Floats, names: Sequence[str], settled: set[int], aside: set[int]
) -> Summaries:
    """Test the first row, the last, and those named like a statistic.

    `settled` are known to be data, and `aside` not to be.
    """
    words = {name: _words(name) for name in set(names)}
    named = [i for i, name in enumerate(names) if _STATISTIC.fullmatch(words[name])]
    plain = np.ones(len(values), bool)
    plain[[*named, *aside]] = False
    found = set()
    for index in np.flatnonzero(plain)[[-1, 0] if plain.any() else []].tolist():
        others = plain & (np.arange(len(values)) != index)
        if index not in settled and _is_unnamed_total(values[index], values[others]):
            found.add(index)
            plain[index] = False

    named = [i for i in named if i not in settled and i not in aside]
    # A name that comes again and again is a category, as the wind SE is.
    times = Counter(words[names[i]] for i in named)
    rare = [i for i in named if times[words[names[i]]] <= 2]
    matches = _match_a_statistic(values[rare], values[plain])
    found.update(i for i, match in zip(rare, matches, strict=True) if match)
    return Summaries(
        found, [i for i in named if i not in found and _TOTAL.fullmatch(words[names[i]])]
    )


def _words(name: str) -> str:
    """Return a name in lower case, less any unit in brackets."""
    return " ".join(re.findall(r"[^\W_]+", re.split(r"[(\[]", name[:100])[0].lower()))


def _match_a_statistic(rows: Floats, others: Floats) -> Mask:
    """Whether each row is some statistic of the others, in three quarters of its cells."""
    matches = np.zeros(len(rows), bool)
    if len(others) < 2 or not len(rows):
        return matches
    with warnings.catch_warnings(action="ignore"):
        count = np.isfinite(others).sum(axis=0)
        statistics = [
            f(others, axis=0) for f in (np.nansum, np.nanmean, np.nanmedian, np.nanmin, np.nanmax)
        ]
        variances = [np.nanvar(others, axis=0, ddof=ddof) for ddof in (0, 1)]
        statistics += [count, *variances, *np.sqrt(variances), np.sqrt(variances[1] / count)]
        scatter = np.nanmedian(np.abs(others - np.nanmean(others, axis=0)), axis=0)
    cells = np.isfinite(rows).sum(axis=1)
    for statistic in statistics:
        hits = (np.abs(rows - statistic) < _ROUNDING * scatter).sum(axis=1)
        matches |= (hits > 0) & (hits >= 0.75 * cells)
    return matches


def _is_unnamed_total(row: Floats, others: Floats) -> bool:
    """Whether a row is the sum or the mean of the others in every cell, of at least four."""
    if len(others) < 2 or np.isfinite(row).sum() < 4:
        return False
    with warnings.catch_warnings(action="ignore"):
        mean = np.nanmean(others, axis=0)
        # Rows that differ only in size can be each other's mean by chance, so that is taken out.
        offsets = np.nan_to_num(others[:: 1 + len(others) // 200] - mean)
        pattern = np.linalg.svd(offsets, full_matrices=False)[2][0]
        scatter = np.median(np.abs(offsets - np.outer(offsets @ pattern, pattern)), axis=0)
        misses = (np.abs(row - total) / scatter for total in (np.nansum(others, axis=0), mean))
        return any(np.nanmax(miss) < _ROUNDING for miss in misses)
