"""Finding the rows of a matrix that are equal."""

from collections.abc import Iterator

import numpy as np

from rie_cli.arrays import Indices, Mask, Numbers
from rie_cli.maths.linear.blocks import spans, working_type
from rie_cli.maths.linear.streams import private_stream


def first_equal_rows(matrix: Numbers) -> Indices:
    """Return, for each row, the first one that equals it, gaps and all. That may be itself."""
    count, length = matrix.shape
    # Measurements mostly differ in their first entries already, which spares reading the rest.
    if len(np.unique(matrix[:, :1])) == count:
        return np.arange(count)

    hashes = np.empty(count, np.uint64)
    for span in spans(count, length):
        # Adding zero turns −0 into 0, so that equal values have equal bits.
        bits = np.add(matrix[span], 0, dtype=working_type(matrix), order="C").view(np.uint64)
        bits ^= bits >> np.uint64(32)
        odd = private_stream("row hashes").integers(2**63, size=bits.shape[1], dtype=np.uint64) | 1
        hashes[span] = bits @ odd
    _, first, group = np.unique(hashes, return_index=True, return_inverse=True)
    originals = first[group]

    # Equal hashes could be chance.
    suspects = np.flatnonzero(originals != np.arange(count))
    for span in spans(len(suspects), length):
        rows = suspects[span]
        a, b = matrix[rows], matrix[originals[rows]]
        is_equal = ((a == b) | (np.isnan(a) & np.isnan(b))).all(axis=1)
        originals[rows[~is_equal]] = rows[~is_equal]
    return np.asarray(originals)


def patterns(marks: Mask) -> Iterator[tuple[Indices, Indices]]:
    """Yield each group of rows that have the same columns marked, and those columns."""
    groups: dict[bytes, list[int]] = {}
    for row, marked in enumerate(marks):
        groups.setdefault(marked.tobytes(), []).append(row)
    for rows in groups.values():
        yield np.array(rows), np.flatnonzero(marks[rows[0]])
