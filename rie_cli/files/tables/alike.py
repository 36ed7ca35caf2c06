"""Which columns of a table are alike, by their names and by their values. Rows are judged likewise.

The matrix is the columns that are alike. Their names are a numeric axis, or share a stem, as
`ch1` and `ch2` do, or `a area` and `b area`. Any other column is data only if its values are like
theirs.
"""

import re
import warnings
from collections import Counter
from collections.abc import Sequence
from functools import lru_cache
from itertools import compress

import numpy as np

from rie_cli.arrays import Floats, Mask
from rie_cli.files.tables.cells import number

_FEWEST = 3
"""Fewer names than this share a stem by chance."""
_UNLIKE = 3
"""A spread that is this factor from all of theirs is unlike them, as is a mean this many of its
own spreads from theirs."""
_AXIS = "axis", ""
_ONES = str.maketrans("023456789", "1" * 9)
"""Names that differ only in their digits have the same stems, which are then found once."""


def family(names: Sequence[str], counted: Mask | None = None) -> Mask:
    """Mark the names with the commonest stem, if most of those counted have it. Else mark none."""
    stems = [_stems(name.translate(_ONES)) for name in names]
    voters = stems if counted is None else list(compress(stems, counted))
    counts = Counter(stem for own in voters for stem in own)
    for stem, count in counts.most_common(1):
        if count >= _FEWEST and 2 * count > len(voters):
            return np.array([stem in own for own in stems])
    return np.zeros(len(names), bool)


@lru_cache(maxsize=1024)
def _stems(name: str) -> list[tuple[str, str]]:
    """Return a name's first and last word, and the form of a code such as the well H12."""
    name = name.strip()[:200]
    if number(name) is not None:
        return [_AXIS]
    words = re.findall(r"[^\W\d_]+", name)
    stems = [("first", words[0]), ("last", words[-1])] if words else []
    if re.search(r"\d", name):
        stems.append(("form", re.sub(r"\d+", "0", re.sub(r"[^\W\d_]+", "a", name))))
    return stems


def strangers(values: Floats, names: Sequence[str], any_size: bool = False) -> Mask:
    """Mark the columns of a sample that stand outside the family, and are no data.

    With `any_size`, as in a covariance, the size of its values makes no column a stranger.
    """
    # Columns with no entry have no say in which names are the most.
    members = family(names, np.asarray(np.isfinite(values).any(axis=0)))
    if not members.any():
        return members
    if _stems(names[int(members.argmax())]) == [_AXIS]:
        return ~members
    if any_size:
        return np.zeros(len(members), bool)
    return ~members & ~are_like(values, values[:, members])


def are_like(values: Floats, others: Floats) -> Mask:
    """Mark the columns whose mean and spread lie near the range that the other columns have."""
    with warnings.catch_warnings(action="ignore"):
        means, spreads = np.nanmean(values, axis=0), np.nanstd(values, axis=0)
        their_means, their_spreads = np.nanmean(others, axis=0), np.nanstd(others, axis=0)
        least, most = np.nanmin(their_spreads), np.nanmax(their_spreads)
        beyond = np.maximum(np.nanmin(their_means) - means, means - np.nanmax(their_means))
    has_their_spread = (spreads >= least / _UNLIKE) & (spreads <= most * _UNLIKE)
    return np.asarray(has_their_spread & (beyond <= _UNLIKE * spreads))
