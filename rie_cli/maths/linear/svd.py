"""The singular values and left vectors of a wide matrix, as fast as its conditioning allows."""

from collections.abc import Callable, Iterator

import numpy as np

from rie_cli.arrays import Floats, Numbers
from rie_cli.maths.linear.blocks import Blocks

_RESOLVED = 1e-11
"""An eigenvalue of the Gram matrix this far below the largest still has five good digits."""
_STRAYS = 2
"""Centring or a square shape leaves a value or two near zero, and their size is all we need."""
_RESOLVED_AGAIN = 1e-16
"""The subspace of the lost values is exact enough for those that are not this far below."""
_FEWEST = 50
"""With fewer rows than this, a QR factorization is cheap."""


def decompose(blocks: Blocks, symmetric: bool) -> tuple[Floats, Numbers]:
    """Return ascending singular values (or eigenvalues) and their vectors on the shorter side."""
    if symmetric:
        ((_, matrix),) = blocks
        values, vectors = np.linalg.eigh((matrix + matrix.conj().T) / 2)
        return values, vectors
    m = blocks.shape[0]
    gram = np.zeros((m, m))
    for _, block in blocks:
        gram = gram + block @ (block.conj() if np.iscomplexobj(block) else block).T
    squares, vectors = np.linalg.eigh(gram)
    lost = int(np.sum(squares < _RESOLVED * squares[-1]))
    if not lost:
        return np.sqrt(squares), vectors
    if m < _FEWEST or lost > max(_STRAYS, m // 10):
        return _through_qr(blocks)

    # The lost values are found again in their own subspace, where no large one swamps them.
    probe = vectors[:, :lost].conj().T
    parts = (probe @ block for _, block in blocks)
    inner_gram = np.sum([part @ part.conj().T for part in parts], axis=0)
    if lost <= _STRAYS:
        squares[:lost] = inner_gram.diagonal().real
    else:
        squares[:lost], turn = np.linalg.eigh(inner_gram)
        vectors[:, :lost] = vectors[:, :lost] @ turn
        if squares[_STRAYS] < _RESOLVED_AGAIN * squares[-1]:
            return _through_qr(blocks)
    order = np.argsort(squares)
    return np.sqrt(np.maximum(squares[order], 0)), vectors[:, order]


def _through_qr(blocks: Blocks) -> tuple[Floats, Numbers]:
    """Avoid the Gram matrix, which squares the condition number."""
    triangle: Numbers = np.empty((0, blocks.shape[0]))
    for _, block in blocks:
        triangle = np.asarray(np.linalg.qr(np.vstack([triangle, block.T]), mode="r"))
    vectors, values, _ = np.linalg.svd(triangle.T)
    return values[::-1], vectors[:, ::-1]


def rebuild(
    blocks: Blocks, values: Floats, vectors: Numbers, xi: Floats, symmetric: bool
) -> Iterator[tuple[slice, Numbers]]:
    """Yield the blocks of the matrix that has ξ in place of its singular values."""
    used = xi != 0
    basis = vectors[:, used]
    if symmetric:
        matrix = basis * xi[used] @ basis.conj().T
        yield slice(None), (matrix + matrix.conj().T) / 2
        return
    left, right = basis * (xi[used] / values[used]), basis.conj().T
    gain = left @ right if 2 * used.sum() > len(values) else None
    for span, block in blocks:
        yield span, left @ (right @ block) if gain is None else gain @ block


def with_new_values(
    matrix: Numbers, symmetric: bool, rule: Callable[[Floats], Floats]
) -> tuple[Numbers, Floats, Floats]:
    """Return a wide or tall matrix with a rule applied to its values, and the old and the new."""
    turn = np.transpose if matrix.shape[0] > matrix.shape[1] else np.asarray
    blocks = Blocks.whole(turn(matrix))
    values, vectors = decompose(blocks, symmetric)

    xi = rule(values)
    if not symmetric:
        # A singular value of 0 has no vector on the longer side.
        xi = np.where(values == 0, 0, xi)
    result = np.empty_like(matrix)
    for span, block in rebuild(blocks, values, vectors, xi, symmetric):
        turn(result)[:, span] = block
    return result, values, xi
