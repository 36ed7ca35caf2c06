"""Message passing with the prior's own ξ: the experiment that the completion theory predicts."""

from functools import partial

import numpy as np

from rie_cli.arrays import Floats, Mask, Numbers
from rie_cli.completion.passing import DAMPING, pass_message
from rie_cli.linear.blocks import Blocks
from rie_cli.linear.svd import decompose, rebuild
from rie_cli.priors.model import Model

_ROUNDS = 200
_LEAST_DAMPING = 0.2
"""The damping is this plus the share seen: with few entries, longer steps swing to and fro."""
_STILL = 1e-5
"""It has converged when a round moves Ŝ by less than this share of its predicted error."""
_WINDOW, _LEVEL, _TREMBLE = 10, 2e-3, 0.01
"""ξ is steep at its edges, so Ŝ may never stop moving. It has also converged when τ has stayed
level for this many rounds, and a round moves Ŝ by less than the last share."""
_DIVERGED = 3
"""It has diverged when P misses by this many times what 0 does."""


def complete_with_prior(y: Floats, seen: Mask, model: Model) -> tuple[Floats, bool]:
    """Return Ŝ from the entries that are seen, and whether the loop converged.

    If not, Ŝ is that of the round which predicted those entries best.
    """
    area, delta, share = np.sqrt(y.size), model.delta, max(seen.mean(), 1 / y.size)
    y, weights = np.where(seen, y, 0), seen / share
    prediction = estimate = best = np.zeros_like(y)
    levels: list[float] = []
    damping = min(_LEAST_DAMPING + share, DAMPING)
    for _ in range(_ROUNDS):
        # On the entries that are seen, Y − P has the error γ of P, plus Δ.
        gamma = max(np.sum(weights * (y - prediction) ** 2) / area - delta, 0)
        if not gamma < _DIVERGED * (1 + delta):
            break
        levels.append((delta + (1 - share) * gamma) / share)
        if levels[-1] == min(levels):
            best = estimate
        whole, before = model.whole(levels[-1]), estimate
        error = whole.law().mmse()
        denoise = partial(_denoise, whole, error / levels[-1])
        estimate, prediction = pass_message(y, weights, prediction, denoise, damping)
        moved, recent = np.sum((estimate - before) ** 2) / area / error, levels[-_WINDOW:]
        level = len(recent) == _WINDOW and np.ptp(recent) < _LEVEL * recent[-1]
        if len(levels) > 1 and moved < (_TREMBLE if level else _STILL):
            return estimate, True
    return best, False


def _denoise(model: Model, leverage: float, effective: Numbers) -> tuple[Numbers, float]:
    estimate = np.empty_like(effective)
    turn = np.transpose if effective.shape[0] > effective.shape[1] else np.asarray
    blocks = Blocks.whole(turn(effective))
    values, vectors = decompose(blocks, model.symmetric)
    xi = np.where(values == 0, 0, model.shrink(values))
    for span, block in rebuild(blocks, values, vectors, xi, model.symmetric):
        turn(estimate)[:, span] = block
    return estimate, leverage
