"""The search for the level τ at which a loop stops."""

import math
from collections.abc import Callable

from rie_cli.experiments.problems.loop import LEAST_LEVEL, MOST_LEVEL
from rie_cli.maths.theory.roots import bracketed_root

LIKELIHOOD_TOLERANCE = 1e-7
"""The level Δ(γ) of a likelihood is known to about this share."""
STEP = 1.25
"""The search for a fixed point visits only powers of this, so that points share its work.
It moves by at least one step, so it ends where a loop would crawl."""


def fixed_level(
    following: Callable[[float], float], start: float, step: float, tolerance: float
) -> float | None:
    """Return the τ = following(τ) at which a loop from this level stops; None if it only rises."""
    before = level = max(start, LEAST_LEVEL)
    if following(level) < level:
        while following(level) < level:
            if level == LEAST_LEVEL:
                return level
            steps = math.log(max(min(following(level), level / step), LEAST_LEVEL), step)
            before, level = level, max(step ** math.ceil(steps - 1e-6), LEAST_LEVEL)
            if level >= before:
                # No power of the step lies between this level and the least.
                level = LEAST_LEVEL
    elif following(level) > level * (1 + 10 * tolerance):
        while following(level) > level:
            if level == MOST_LEVEL or math.isinf(following(level)):
                return None
            before, level = level, min(max(following(level), level * step), MOST_LEVEL)
    low, high = sorted([before, level])
    return bracketed_root(lambda tau: following(tau) - tau, low, high, tolerance)
