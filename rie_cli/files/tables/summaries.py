"""Rows that are a statistic of the others. Columns are judged likewise, as rows."""

import re
import warnings
from collections.abc import Sequence

import numpy as np

from rie_cli.arrays import Floats

_STATISTIC = re.compile(
    r"(grand |row |column )?(totals?|sum|mean|average)|all|avg|sd|std|st ?dev|std dev|"
    r"standard deviation|var(iance)?|sem?|median|min(imum)?|max(imum)?|n|count"
)
_MOST_NAMED = 20
"""A name that comes more often than this is a category, as the wind SE is."""
_MOST_MISS = 0.05
"""A summary misses its statistic, by rounding, by under this share of the others' scatter."""


def find_summaries(values: Floats, names: Sequence[str], aside: set[int]) -> set[int]:
    """Return the rows that are named like a statistic, and equal one in ¾ of their cells."""
    is_named = {name: bool(_STATISTIC.fullmatch(_words(name))) for name in set(names)}
    named = [i for i, name in enumerate(names) if is_named[name] and i not in aside]
    if not 0 < len(named) <= min(_MOST_NAMED, len(values) - len(aside) - 2):
        return set()
    rows, others = values[named], np.delete(values, [*named, *aside], axis=0)

    with warnings.catch_warnings(action="ignore"):
        count = np.isfinite(others).sum(axis=0)
        variances = [np.nanvar(others, axis=0, ddof=ddof) for ddof in (0, 1)]
        statistics = [count, *variances, *np.sqrt(variances), np.sqrt(variances[1] / count)]
        statistics += [f(others, axis=0) for f in (np.nansum, np.nanmean)]
        scatter = np.nanmedian(np.abs(others - np.nanmean(others, axis=0)), axis=0)
        hits = [np.abs(rows - statistic) < _MOST_MISS * scatter for statistic in statistics]
        # These are among the values themselves, so a measurement can lie near them by chance.
        for pick in np.nanmedian, np.nanmin, np.nanmax:
            hits.append(np.isclose(rows, pick(others, axis=0), rtol=1e-4))

    most = np.sum(hits, axis=2).max(axis=0)
    matches = (most > 0) & (most >= 0.75 * np.isfinite(rows).sum(axis=1))
    return {index for index, match in zip(named, matches, strict=True) if match}


def _words(name: str) -> str:
    """Return a name in lower case, less any unit in brackets."""
    return " ".join(re.findall(r"[^\W_]+", re.split(r"[(\[]", name[:100])[0].lower()))
