"""The noise level that a spectrum shows, and when not to believe it.

The constants were tuned with those of the data-driven shrinker.
"""

import numpy as np

from rie_cli.shrinkers.bulk import LEAST_SHARE, MOST_LOST, Bulk

_GIVE_SIGMA = "give sigma (--sigma) if you can measure it, say from repeated or blank readings"
_NEAR = 0.25
"""An outlier within this share of the bulk's width from its edge hints at more inside it."""
_MOST_INSIDE = 3
"""The most such values that are allowed for; each raises the bulk's scale by about its scatter."""
_CUT_CLEAN, _CUT_BLURRED = 0.01, 0.08
"""The most that σ is lowered for them, in a clean bulk and in one that signal runs into."""
_FEW_NEAR = 2, 0.004
"""A clean bulk has at most this many outliers near its edge, plus this share of its own values."""
_FIRST, _GAP = 5, 2.5
"""It is also this many mean spacings of the first few outliers away from them."""
_SLACK = 1.1
"""A given σ may differ from the spectrum's by this factor, plus the bulk's scatter, unremarked."""
_EXACT_MISFIT = 0.005
"""Only a bulk this close to the noise law is evidence that a given σ is too low."""


def estimate_sigma(bulk: Bulk) -> float:
    """Return the standard deviation of one entry's noise."""
    # Outliers just past the edge suggest a few more just inside it, which raise the bulk's scale.
    inflation = bulk.scatter * min(_near_edge(bulk), _MOST_INSIDE)
    if _is_clean(bulk):
        return _upper_bound(bulk) * (1 - min(inflation, _CUT_CLEAN))
    # Where signal runs on into the bulk, it adds more energy than the outliers draw out.
    return bulk.scale * (1 - min(inflation, _CUT_BLURRED))


def is_rounding(sigma: float, rounding: float) -> bool:
    """Whether σ is no more than rounding the entries gives."""
    return sigma < _SLACK * rounding


def stands_apart(bulk: Bulk) -> bool:
    """Whether the bulk can be taken for noise alone."""
    # A small matrix has too few values to crowd, but signal that runs on leaves no gap either.
    first = bulk.outliers[:_FIRST]
    gapless = (
        len(first) == _FIRST and first[0] - bulk.sizes[bulk.n - 1] < _GAP * np.diff(first).mean()
    )
    return _is_clean(bulk) and not (gapless and _near_edge(bulk))


def _is_clean(bulk: Bulk) -> bool:
    """Whether the bulk is white, is a fair part of the spectrum, and has little just past it."""
    few = _near_edge(bulk) <= _FEW_NEAR[0] + _FEW_NEAR[1] * bulk.n
    return bulk.fits and bulk.n >= LEAST_SHARE * len(bulk.sizes) and few


def _near_edge(bulk: Bulk) -> int:
    """Count the outliers that lie near the bulk's edge."""
    low = bulk.scale * (np.sqrt(bulk.q) - np.sqrt(bulk.n))
    high = bulk.scale * bulk.edge[0]
    return int(np.sum(bulk.outliers < high + _NEAR * (high - low)))


def _upper_bound(bulk: Bulk) -> float:
    """Return σ if the bulk is all noise. Signal within it can only have added to this."""
    return float(bulk.scale / np.sqrt(1 - min(bulk.energy_lost, MOST_LOST)))


def doubt_estimate(bulk: Bulk) -> str | None:
    """Return why an estimated σ may be wrong, and what to do."""
    if not stands_apart(bulk):
        return (
            "no noise bulk stands apart: either signal runs into the noise, or no noise model fits "
            "(--noise), so sigma and rmse may be far off; give sigma, as a number or as levels "
            "(--sigma), if you can measure it, say from repeated or blank readings"
        )
    if not len(bulk.outliers):
        return (
            "the spectrum shows one noise-like bulk and nothing else: either there is no signal, "
            f"or it has full rank and cannot be told from noise; {_GIVE_SIGMA}"
        )
    return None


def doubt_given(bulk: Bulk, sigma: float, unit: float) -> str | None:
    """Return how the spectrum contradicts a given σ. `unit` turns either into the data's units."""
    estimate, slack = estimate_sigma(bulk), _SLACK + 2 * bulk.scatter
    shown = f"sigma = {sigma * unit:.4g} "
    fix = "check that it is one entry's standard deviation in the data's units, or leave it out"
    if sigma > slack * (most := _upper_bound(bulk)):
        return f"{shown}is more noise than the spectrum holds (at most {most * unit:.4g}); {fix}"
    if estimate > slack * sigma and stands_apart(bulk) and bulk.misfit < _EXACT_MISFIT:
        return (
            f"{shown}is below the noise-like bulk of the spectrum ({estimate * unit:.4g}); "
            f"unless the signal has a full-rank part, {fix}"
        )
    return None
