"""Gaps: cells that are empty, and numbers that stand for no value."""

from collections import Counter
from collections.abc import Callable

import numpy as np

from rie_cli.arrays import Numbers
from rie_cli.errors import InputError, counted
from rie_cli.linear.blocks import spans
from rie_cli.tables.cells import number
from rie_cli.tables.table import Reading

_NINES = [float("9" * a + "." + "9" * b) for a in range(2, 9) for b in range(5)]
_HUGE = [
    1e20,
    1e30,
    9.99e33,
    1e34,
    1e35,
    1e36,
    9.96921e36,
    9.969209968386869e36,
    1e38,
    3.4028235e38,
]
_CODES = [-32768, *(-code for code in _NINES + _HUGE), *(c for c in _NINES + _HUGE if c >= 999)]
_STORED = np.unique([_CODES, np.array(_CODES, np.float32)])
"""The usual codes, also as single precision holds them."""
_NEAR = 0.1
"""A code outnumbers the real values that lie within this share of it."""
_LONE = 5
"""One that occurs once must be this many times as large as every real value."""


def mark_gaps(values: Numbers, reading: Reading, describe: Callable[[int, int], str]) -> list[str]:
    """Put NaN for the codes in a matrix, and return notes. Refuse gaps unless they are wanted."""
    given = [code for text in reading.missing if (code := number(text)) is not None]
    real = [number(text) for text in reading.not_missing]
    if None in real:
        raise InputError("--not-missing: it takes a number; keep a column of words with --keep")
    found = [code for code in _codes(values) if not np.isclose(code, np.array(real), 1e-6).any()]
    codes = [*given, *(complex(np.complex64(code)) for code in given), *found]
    count, first = 0, None
    for span in spans(*values.shape):
        block = values[span]
        gaps = ~np.isfinite(block)
        for code in codes:
            gaps |= block == code
        if gaps.any():
            row, column = divmod(int(gaps.argmax()), values.shape[1])
            count, first = count + int(gaps.sum()), first or (span.start + row, column)
            block[gaps] = np.nan
    listed = ", ".join(f"{code:.7g}" for code in found)
    if first and not reading.gaps:
        raise InputError(
            f"{counted(count, 'cell')} {'is' if count == 1 else 'are'} missing, the first at row "
            f"{first[0] + 1}, column {first[1] + 1} of the matrix{describe(*first)}; estimate the "
            "gaps with --fill"
            + f", or use --not-missing={listed.replace(', ', ' --not-missing=')} if that is data"
            * bool(found)
        )
    return [f"took {listed} for missing (else --not-missing)"] * bool(found)


def _codes(values: Numbers) -> list[float]:
    """Return the usual codes that stand apart from the rest of the values."""
    counts: Counter[float] = Counter()
    largest = 0.0
    for span in spans(*values.shape):
        large = values[span].real[np.abs(values[span].real) >= 99 / _LONE]
        is_code = _STORED[np.searchsorted(_STORED, large).clip(max=len(_STORED) - 1)] == large
        counts.update(large[is_code].tolist())
        rest = np.abs(large[~is_code])
        largest = max(largest, rest[np.isfinite(rest)].max(initial=0))
    found = []
    for code, count in sorted(counts.items()):
        blocks = (values[span] for span in spans(*values.shape))
        near = sum(np.count_nonzero(np.abs(b - code) < _NEAR * abs(code)) for b in blocks) - count
        if count > 2 * near + 1 or (abs(code) > _LONE * max(largest, 99 / _LONE) and not near):
            found.append(code)
    return found
