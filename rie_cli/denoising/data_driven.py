"""Result 1 with the spectrum estimated from the data, in units of one entry's noise.

    ξ(y) = y − (p − m)/y − Σⱼ [1/(y − yⱼ) + 1/(y + yⱼ)]

Two estimates of the sum are blended. A kernel smooths 1/d, and works for any spectrum but leaves
noise where ξ should be flat. A model of one white bulk plus outliers has no such noise, and is
used as far as the data agree with it. docs/method.md has the reasons.
"""

import numpy as np
from scipy.optimize import isotonic_regression
from scipy.special import dawsn

from rie_cli.arrays import Floats
from rie_cli.denoising.bulk import Bulk, find_bulk, noise_law
from rie_cli.denoising.gavish_donoho import optimal_shrinker

_SIGNIFICANT = 4.0
"""The squared z-score below which a departure from pure noise is ignored."""
_MISFIT = 4.0
"""The ratio to pure noise's fluctuation above which the kernel starts to take over."""
_PROBES = 64


def data_driven(y: Floats, shape: tuple[int, int], symmetric: bool = False) -> Floats:
    """Return ξ for the ascending singular values (or eigenvalues) y of an m × p matrix, m ≤ p."""
    m, p = shape
    bulk = find_bulk(y, shape, symmetric)
    offset = y - bulk.centre
    inside = np.abs(offset) <= bulk.sizes[bulk.n - 1]
    width = 1.25 * m**0.1 * (np.sqrt(2) if symmetric else 1)
    scale = _bulk_scale(bulk)

    xi = y - _repulsion(offset, offset[~inside], width, symmetric)
    shift = _model_shift(offset, bulk, scale)
    trust = np.maximum(
        _crowding(np.abs(offset), bulk, scale, width), _misfit(offset[inside], bulk, scale, width)
    )
    if trust.any():
        # A value far below the noise would blow up this pole, and drag its neighbours with it.
        pole = (p - m) / np.maximum(y, (np.sqrt(p) - np.sqrt(m)) / 2) if p > m else 0
        shift += trust * (pole + _repulsion(offset, offset[inside], width, symmetric) - shift)
    xi = isotonic_regression(xi - shift).x
    # Dropping what is this small costs under one entry's noise, and keeps a low rank exact.
    return np.where((np.abs(xi) if symmetric else xi) > (3 if symmetric else 1) / np.sqrt(m), xi, 0)


def remaining_error(y: Floats, xi: Floats, shape: tuple[int, int]) -> float:
    """Estimate ‖S − Ŝ‖² for the optimal ξ, by Stein's lemma.

    Σ ξ(y − ξ) suits a signal that fills few directions, and mp − Σ(y − ξ)² one that fills most,
    where the first would multiply small errors in y − ξ by a large ξ.
    """
    entries = shape[0] * shape[1]
    whole = entries - float(np.sum((y - xi) ** 2))
    return whole if whole > 0.3 * entries else max(float(xi @ (y - xi)), 0)


def _repulsion(
    at: Floats, sources: Floats, width: float, symmetric: bool, weights: Floats | None = None
) -> Floats:
    """Return the sum of Result 1 over `sources`, with 1/d smoothed by a Gaussian."""
    total = np.empty(len(at))
    for start in range(0, len(at), 256):
        here = at[start : start + 256, None]
        terms = dawsn((here - sources) / width)
        terms += terms if symmetric else dawsn((here + sources) / width)
        total[start : start + 256] = terms.sum(axis=1) if weights is None else terms @ weights
    return 2 / width * total


def _bulk_scale(bulk: Bulk) -> float:
    """Return the scale of the noise, raised by any significant excess of energy in the bulk."""
    variance = bulk.scale**2
    expected = max(1 - bulk.pull / variance, 0.5)
    excess = variance - expected
    threshold = _SIGNIFICANT * (expected * bulk.scatter) ** 2
    kept = max(excess - threshold / excess, 0) if excess > 0 else 0
    return float(np.sqrt(expected + kept))


def _model_shift(offset: Floats, bulk: Bulk, scale: float) -> Floats:
    """Return the bulk's part of y − ξ, if it is white with this scale."""
    edge, unit = bulk.edge
    # The largest noise value often lies a little past the edge, where the shrinker rises steeply.
    ramp = np.clip(((np.abs(offset) / scale - edge) / unit - 1) / 2, 0, 1)
    kept = ramp * scale * optimal_shrinker(offset / scale, (bulk.n, bulk.q))
    return np.asarray((offset - kept) / scale**2)


def _crowding(sizes: Floats, bulk: Bulk, scale: float, width: float) -> Floats:
    """Return the kernel's weight near the edge: outliers that crowd there blur it."""
    edge, reach = scale * bulk.edge[0], scale * width
    near = np.sum(np.exp(-(np.minimum(np.abs(bulk.outliers - edge) / (5 * reach), 9) ** 2) / 2))
    closeness = np.exp(-(np.minimum(np.abs(sizes - edge) / (4 * reach), 9) ** 2) / 2)
    return np.asarray(np.clip((near - 0.7) / 2, 0, 1) * closeness)


def _misfit(values: Floats, bulk: Bulk, scale: float, width: float) -> float:
    """Return the kernel's weight everywhere, by how far the bulk is from white at any width.

    For white noise the smoothed sum fluctuates with variance 1/width² (4/width² if symmetric).
    """
    nodes, weights = noise_law(bulk.n, bulk.q)
    probes = values[:: max(1, len(values) // _PROBES)]
    worst = _MISFIT
    while True:
        ideal = _repulsion(probes, scale * nodes, width, False, weights)
        residual = ideal - _repulsion(probes, values, width, bulk.symmetric)
        worst = max(worst, float(np.mean((residual * width) ** 2)) / (4 if bulk.symmetric else 1))
        if width > np.ptp(values) / 4 or worst > 1e3:
            return 1 - _MISFIT / worst
        width *= 2
