"""The noise level that a spectrum shows, and when not to believe it."""

import numpy as np

from rie_cli.shrinkers.bulk import Bulk

_GIVE_SIGMA = "give sigma (--sigma) if you can measure it, say from repeated or blank readings"


def estimate_sigma(bulk: Bulk) -> float:
    """Return the standard deviation of one entry's noise."""
    # Outliers just past the edge suggest a few more just inside it, which raise the bulk's scale.
    inflation = bulk.scatter * min(_crowd(bulk), 3)
    if _uncrowded(bulk):
        return _upper_bound(bulk) * (1 - min(inflation, 0.01))
    # Where signal runs on into the bulk, it adds more energy than the outliers draw out.
    return bulk.scale * (1 - min(inflation, 0.08))


def stands_apart(bulk: Bulk) -> bool:
    """Whether the bulk can be taken for noise alone."""
    # A small matrix has too few values to crowd, but signal that runs on leaves no gap either.
    first = bulk.outliers[:5]
    gapless = len(first) == 5 and first[0] - bulk.sizes[bulk.n - 1] < 2.5 * np.diff(first).mean()
    return _uncrowded(bulk) and not (gapless and _crowd(bulk))


def _uncrowded(bulk: Bulk) -> bool:
    """Whether the bulk is white, is a fair part of the spectrum, and has little just past it."""
    return bulk.fits and bulk.n >= len(bulk.sizes) / 10 and _crowd(bulk) <= 2 + 0.004 * bulk.n


def _crowd(bulk: Bulk) -> int:
    """Count the outliers within a quarter of the bulk's width from its edge."""
    low = bulk.scale * (np.sqrt(bulk.q) - np.sqrt(bulk.n))
    high = bulk.scale * bulk.edge[0]
    return int(np.sum(bulk.outliers < high + 0.25 * (high - low)))


def _upper_bound(bulk: Bulk) -> float:
    """Return σ if the bulk is all noise. Signal within it can only have added to this."""
    return float(bulk.scale / np.sqrt(1 - min(bulk.pull, 0.5)))


def doubt_estimate(bulk: Bulk) -> str | None:
    """Return why an estimated σ may be wrong, and what to do."""
    if not stands_apart(bulk):
        return (
            "no noise bulk stands apart in the spectrum, so part of the signal may have been "
            f"taken for noise and sigma may be too high; {_GIVE_SIGMA}"
        )
    if not len(bulk.outliers):
        return (
            "the spectrum shows one noise-like bulk and nothing else: either there is no signal, "
            f"or it has full rank and cannot be told from noise; {_GIVE_SIGMA}"
        )
    return None


def doubt_given(bulk: Bulk, sigma: float, unit: float) -> str | None:
    """Return how the spectrum contradicts a given σ. `unit` turns either into the data's units."""
    estimate, slack = estimate_sigma(bulk), 1.1 + 2 * bulk.scatter
    shown = f"sigma = {sigma * unit:.4g} "
    fix = "check that it is one entry's standard deviation in the data's units, or leave it out"
    if sigma > slack * (most := _upper_bound(bulk)):
        return f"{shown}is more noise than the spectrum holds (at most {most * unit:.4g}); {fix}"
    if estimate > slack * sigma and stands_apart(bulk) and bulk.misfit < 0.005:
        return (
            f"{shown}is below the noise-like bulk of the spectrum ({estimate * unit:.4g}); "
            f"unless the signal has a full-rank part, {fix}"
        )
    return None
