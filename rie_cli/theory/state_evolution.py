"""The error that message passing is predicted to reach when only some entries are seen.

With a share q seen, v = MMSE(τ) at the fixed point of

    γ = vτ/(τ − v),    τ = (Δ + (1 − q)γ)/q

where γ is the error of predicting an entry without using it. Simulation bears this out; it is
not a theorem.
"""

from collections.abc import Callable
from functools import cache

import numpy as np

from rie_cli.arrays import Floats
from rie_cli.theory.algebraic import bracketed_root

_FALL = 1.25
"""The search falls by at least this factor a step, so it ends even where the iteration crawls."""


def completion_mmse(mmse: Callable[[float], float], delta: float, observed: float) -> float:
    """Return v, given the MMSE of a whole matrix as a function of its noise level.

    Of several fixed points it is the highest, which is where an iteration from P = 0 stops.
    """
    error = cache(mmse)

    def following(tau: float) -> float:
        v = error(tau)
        gamma = v * tau / (tau - v) if v * (1 + tau) < tau else 1.0
        return (delta + (1 - observed) * gamma) / observed

    high = low = (delta + 1 - observed) / observed
    while low > delta / observed and following(low) < low:
        high, low = low, max(min(following(low), low / _FALL), delta / observed)
    return error(bracketed_root(lambda tau: following(tau) - tau, low, high, 1e-11))


def recovery_threshold(r1: Floats, r2: Floats) -> Floats:
    """Return the share above which a noiseless factorized matrix is recovered: its parameters."""
    rank = r2.clip(max=r1.clip(max=1))
    return np.asarray(rank * (1 + r1 - rank) / r1)
