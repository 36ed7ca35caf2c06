"""Whether a column of numbers is a measurement. Rows are judged likewise, as columns.

A column whose values follow a pattern is none: it counts, cycles, is a steady axis, repeats another
or has a few levels. That holds only if its neighbours are not like it, so counts and ratings are
data. A name never decides. It can only settle a doubt that the values have raised.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from rie_cli.arrays import Floats, Indices, Mask
from rie_cli.tables.traits import SURE, Traits

Verdict = Literal["data", "label", "doubt"]

_LABEL_WORDS = re.compile(
    r"\b((gene|row|sample)?id|ids|index|idx|no|nr|key|code|entrez|sample|subject|patient|class|label|group|"
    r"year|date|time|depth|wave\w*)\b"
)
_MIXED_UNITS = 30
"""Columns whose sizes differ by this factor are variables of different kinds."""


def judge(
    values: Floats, consecutive: int, names: Sequence[str], starts_table: bool
) -> list[Verdict]:
    """Return a verdict on each column of a sample. `starts_table` is false if labels precede it."""
    with np.errstate(all="ignore"):
        traits = Traits.of(values, consecutive)
    signs = Signs.of(values, traits)
    labels = _sure_labels(traits, signs)
    doubts = _doubts(traits, signs, starts_table)

    stands_out = signs.at_side | signs.among_fractions
    could_label = stands_out & (traits.all_differ | signs.few_levels | signs.in_order)
    for index in np.flatnonzero((doubts | could_label) & ~labels).tolist():
        if _names_a_label(names[index]) and (doubts[index] or _is_odd_name(names, index)):
            labels[index] = True

    labels |= _constant_labels(traits, signs, labels)
    return ["label" if a else "doubt" if b else "data" for a, b in zip(labels, doubts, strict=True)]


@dataclass(frozen=True)
class Signs:
    """The traits in which each column is unlike most of the others."""

    is_copy: Mask
    is_repeated_axis: Mask
    counts: Mask
    measured: Mask
    """It varies, and neither counts nor is a copy. Columns are compared with these."""
    among_fractions: Mask
    few_levels: Mask
    codes: Mask
    """It has a few levels, and its neighbours are continuous."""
    in_order: Mask
    axes: Mask
    """It is in order, and steady or whole."""
    leading: Mask
    """Only columns with some sign come before it."""
    at_side: Mask

    @classmethod
    def of(cls, values: Floats, traits: Traits) -> "Signs":
        """Compare the columns of a sample."""
        places = np.arange(values.shape[1])
        original = _originals(values, traits)
        is_copy = original != places
        is_repeated_axis = traits.is_monotone & np.isin(places, original[is_copy])
        distinct = ~is_copy & ~traits.is_constant
        counts = _unlike_the_others(traits.counts, distinct)
        sure_counts = counts & (traits.count >= SURE)
        measured = distinct & ~sure_counts

        among_fractions = _unlike_the_others(traits.is_whole, measured)
        few = _unlike_the_others(traits.has_few_levels, measured)
        codes = few & (among_fractions | (_alone_in(few, traits) & ~traits.is_whole))
        in_order = _unlike_the_others(traits.is_monotone, measured) & (traits.count >= 1.5 * SURE)
        axes = in_order & (_unlike_the_others(traits.is_steady, measured) | among_fractions)

        suspect = sure_counts | is_repeated_axis | codes | axes | (in_order & traits.all_differ)
        suspect |= traits.is_constant & (traits.size > 0)
        leading = _from_the_side(suspect)
        at_side = leading | _from_the_side(suspect[::-1])[::-1]
        return cls(
            is_copy,
            is_repeated_axis,
            counts,
            measured,
            among_fractions,
            few,
            codes,
            in_order,
            axes,
            leading,
            at_side,
        )


def _unlike_the_others(trait: Mask, among: Mask) -> Mask:
    """Mark the columns with a trait that at most half of these others have."""
    others = among.sum() - among
    others_with_it = (trait & among).sum() - among
    return np.asarray(trait & (others > 0) & (others_with_it <= others / 2))


def _sure_labels(traits: Traits, signs: Signs) -> Mask:
    """Labels gather at the sides of a table, so there less evidence is enough."""
    labels = signs.is_copy | signs.is_repeated_axis | (signs.counts & (traits.count >= SURE))
    labels |= signs.at_side & (signs.codes | signs.axes)
    # Among variables in mixed units, one with a few levels may be a variable too.
    if not _has_mixed_units(traits.size[signs.measured & ~labels & ~signs.codes]):
        labels |= signs.codes
    return np.asarray(labels)


def _doubts(traits: Traits, signs: Signs, starts_table: bool) -> Mask:
    """Mark the columns that show some sign of a label, though too little to be sure."""
    is_first = np.zeros(len(traits.count), bool)
    is_first[0] = starts_table
    is_large = traits.size > 10 * np.max(traits.size[~traits.is_whole], initial=0)
    is_alone = _alone_in(signs.few_levels, traits)
    among_levels = _unlike_the_others(~traits.has_few_levels, signs.measured)

    short_counter = signs.counts & (signs.among_fractions | ~traits.is_whole)
    sorted_ids = signs.leading & signs.in_order & (is_first | traits.all_differ)
    ids = signs.leading & traits.all_differ & signs.among_fractions & (is_first | is_large)
    ids |= is_first & traits.all_differ & among_levels
    classes = signs.at_side & signs.few_levels & (signs.in_order | is_alone)
    classes &= traits.count >= 1.5 * SURE
    return np.asarray(short_counter | sorted_ids | ids | classes | signs.codes)


def _originals(values: Floats, traits: Traits) -> Indices:
    """Return, for each column, the first that it repeats. Few levels can repeat by chance."""
    first: dict[bytes, int] = {}
    original = np.arange(values.shape[1])
    for index in np.flatnonzero(traits.levels > np.maximum(traits.count / 2, SURE)).tolist():
        original[index] = first.setdefault(values[:, index].tobytes(), index)
    return original


def _from_the_side(suspect: Mask) -> Mask:
    """Mark the columns that have only suspects before them."""
    return np.append(True, np.logical_and.accumulate(suspect)[:-1])


def _has_mixed_units(sizes: Floats) -> bool:
    return len(sizes) > 1 and bool(np.quantile(sizes, 0.9) > _MIXED_UNITS * np.quantile(sizes, 0.1))


def _alone_in(few: Mask, traits: Traits) -> Mask:
    """Mark the one column with few levels, if every other has many times more."""
    others = traits.levels[~few & ~traits.is_constant]
    least = others.min() if len(others) else 0
    return np.asarray(few & (few.sum() == 1) & (4 * traits.levels <= least))


def _names_a_label(name: str) -> bool:
    words = re.sub(r"(?<=[a-z])(?=I[Dd]\b)|_", " ", name[:100]).lower()
    return bool(_LABEL_WORDS.search(words)) or name.strip() == "#"


def _is_odd_name(names: Sequence[str], index: int) -> bool:
    """Whether the columns are not all named so, as "sample 1" to "sample 9" are."""
    return not all(map(_names_a_label, names[max(index - 3, 0) : index + 4][-3:]))


def _constant_labels(traits: Traits, signs: Signs, labels: Mask) -> Mask:
    """Mark the constant columns that are codes. Zeros beside zeros are empty channels, and data."""
    is_zero = traits.is_constant & (traits.size == 0) & (traits.count > 0)
    is_code = traits.is_constant & (traits.size > 0) & (traits.count >= SURE / 2)
    beside_zero = np.append(is_zero[1:], False) | np.append(False, is_zero[:-1])
    at_side = _from_the_side(labels | is_code) | _from_the_side((labels | is_code)[::-1])[::-1]
    found = is_code & (signs.among_fractions | (at_side & labels.any()))
    if signs.codes.any() or found.any():
        found |= is_zero & ~beside_zero
    return np.asarray(found)
