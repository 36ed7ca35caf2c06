"""Doubts about a result that no one noise model raises."""

import numpy as np

from rie_cli.arrays import Numbers, squared
from rie_cli.denoising.core import Core
from rie_cli.denoising.validation import is_symmetric
from rie_cli.errors import counted
from rie_cli.fitting.evidence import Evidence
from rie_cli.fitting.fit import Fit
from rie_cli.linear.blocks import working_type

COVARIANCE = (
    "this looks like a covariance or correlation matrix, whose error is not added noise; denoise "
    "the samples that it was made from, or use a covariance estimator such as Ledoit and Wolf's"
)
_CHANCE = 3
"""A line shares in the signal if it lies this many standard errors further along it than noise."""
_CLEAR = 4
"""One that does not is remarked on only if the typical line passes that test this many times."""
_GROWTH, _ENTRIES = 1.25, 200_000
"""The variance under the highest signal may be this many times that under the lowest, judged on so
many entries."""
_LOUD = 4
"""A line with this many times the typical variance may have lost variation of its own."""
_APART = 6
"""Where the model fits cleanly, its log must also be this many median deviations up."""
_MOST_KEPT = 0.5
"""Such a line is flattened if under this share of its variation is kept."""


def is_covariance(matrix: Numbers, largest: float, rounding: float) -> bool:
    """Whether a symmetric matrix has no negative eigenvalue, which added noise would give it."""
    if not is_symmetric(matrix, largest) or len(matrix) < 3:
        return False
    slack = 2.5 * np.sqrt(len(matrix)) * max(rounding / largest, 1e-7)
    scaled = matrix.astype(working_type(matrix)) / largest
    # Whole numbers count as rounded, and that slack would let any matrix of them pass.
    scaled[np.diag_indices(len(matrix))] += min(slack, 0.1 * np.median(scaled.diagonal().real))
    try:
        np.linalg.cholesky(scaled)
    except np.linalg.LinAlgError:
        return False
    return True


def spike_doubts(evidence: Evidence) -> list[str]:
    """Return a doubt if some cells lie far outside the noise."""
    if not evidence.spikes:
        return []
    return [
        f"spikes: about {counted(evidence.spikes, 'cell')} far outside the noise, which can stay "
        "in the result and spoil it; --despike replaces them"
    ]


def dispersion_doubts(fit: Fit) -> list[str]:
    """Return a doubt if, within rows and columns, the noise of counts grows with the signal.

    Other data are not tested, since the detail that a fit leaves often grows with the signal too.
    """
    if not fit.shrunk.rank:
        return []
    residual = fit.residual()
    step = 1 + residual.size // _ENTRIES
    signal, squares = fit.whitened - residual, squared(residual)
    for axis in 0, 1:
        signal = signal - signal.mean(axis, keepdims=True)
    quarters = np.array_split(squares.flat[::step][np.argsort(signal.flat[::step])], 4)
    low, high = quarters[0].mean(), quarters[-1].mean()
    if not high > low * (_GROWTH + _CHANCE * np.sqrt(4 / len(quarters[0]))):
        return []
    return [
        "no noise model fits: the noise grows with the signal, as in overdispersed counts, so rmse "
        "may be too low; denoise the logarithm or the root, or give levels with --sigma FILE"
    ]


def flattened_doubts(fit: Fit, core: Core) -> list[str]:
    """Name the lines whose own variation was taken for noise. Rows count if they are the fewer."""
    doubts: list[str] = []
    for axis in (1,) if core.tall else (1, 0):
        lines, levels = (fit.whitened, fit.whitened.T)[axis], fit.noise.sides[axis].variances
        # Variation is about the line's own mean, which the signal may well keep.
        constant = fit.noise.sides[1 - axis].whiten(np.ones((lines.shape[1], 1)))
        strong = fit.vectors[1 - axis][:, max(fit.vectors[0].shape[1] - fit.shrunk.rank, 0) :]
        basis = np.linalg.qr(np.hstack([constant, strong]))[0]
        along, rank = squared(lines @ basis.conj()), basis.shape[1] - 1
        shared = along[:, 1:].sum(axis=1)
        kept = shared / np.maximum(squared(lines).sum(axis=1) - along[:, 0], 1e-300)
        scores = (shared / fit.sigma**2 - rank) / np.sqrt(2 * max(rank, 1))
        logs = np.log(levels / np.median(levels))
        lost = (scores < _CHANCE) & (np.median(scores) > _CLEAR * _CHANCE) & (logs > 0)
        odd = _APART * np.median(np.abs(logs)) if fit.shrunk.stands_apart else 0
        lost |= (logs > max(np.log(_LOUD), odd)) & (kept < _MOST_KEPT)
        if lost.any():
            worst = np.flatnonzero(lost)[np.argsort(-levels[lost])]
            doubts.append(
                f"flattened {core.listed(axis, core.sides[axis].kept[worst])}: variation that is "
                "shared with no other line is taken for noise, and rmse leaves it out; if it is "
                "real, set it aside (--keep) or use --noise white"
            )
    return doubts
