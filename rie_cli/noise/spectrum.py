"""From a measured spectrum to its denoised one: null directions, the noise level, the rule."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from rie_cli.arrays import Floats
from rie_cli.errors import InputError, counted
from rie_cli.noise import level
from rie_cli.shrinkers.bulk import find_bulk
from rie_cli.shrinkers.data_driven import data_driven, remaining_error
from rie_cli.shrinkers.gavish_donoho import hard_threshold, optimal_shrinker
from rie_cli.shrinkers.known_prior import KnownPrior

_LOW_RANK_RULES = {"gd-threshold": hard_threshold, "gd-shrinker": optimal_shrinker}
METHODS = ("data-driven", "paper", *_LOW_RANK_RULES)
_ENOUGH = 20
"""With fewer singular values than this, the limit laws are a poor guide."""


@dataclass(frozen=True)
class Spectrum:
    """The ascending singular values or eigenvalues of a matrix, over `unit`."""

    values: Floats
    long_side: int
    tall: bool
    symmetric: bool
    unit: float
    precision: float
    """The relative rounding of the matrix's entries."""


@dataclass(frozen=True)
class Shrunk:
    """ξ, σ and the estimated ‖S − Ŝ‖, over the spectrum's unit, and any doubts about them."""

    xi: Floats
    sigma: float
    error: float
    doubts: list[str]


def shrink(
    spectrum: Spectrum, sigma: float | None, method: str, known: KnownPrior | None
) -> Shrunk:
    """Apply a method. `sigma` is over the spectrum's unit, or None to estimate it."""
    symmetric, live = spectrum.symmetric, _carries_noise(spectrum, sigma)
    values, doubts = spectrum.values[live], []
    if sigma is None and 2 * len(values) < len(live):
        return _noiseless(spectrum)
    if not len(values):
        doubt = "the whole spectrum lies far below the given sigma; check its units"
        return Shrunk(0 * spectrum.values, sigma or 0.0, 0.0, [doubt])
    shape = len(values), len(values) if symmetric else spectrum.long_side
    if shape[0] < _ENOUGH:
        doubts.append(
            f"the method needs size, and there {'is' if shape[0] == 1 else 'are'} only "
            f"{counted(shape[0], 'singular value')}; treat the result as rough, or "
            f"use at least {_ENOUGH} rows and columns"
        )

    bulk = find_bulk(values, shape, symmetric)
    if sigma is None and known:
        sigma = known.sigma(values, shape)
    if not sigma:
        sigma, doubt_or_none = level.estimate_sigma(bulk), level.doubt_estimate(bulk)
        if sigma < 1e-17 * np.abs(values).max():
            return _noiseless(spectrum)
    elif 2 * len(values) < len(live):
        doubt_or_none = "most singular values lie far below the given sigma; check its units"
    else:
        doubt_or_none = level.doubt_given(bulk, sigma, spectrum.unit)
    doubts += [doubt_or_none] if doubt_or_none else []
    if not 1e-60 < sigma / np.abs(values).max() < 1e60:
        raise InputError("sigma: it is out of all proportion to the data; check its units")

    y = values / sigma
    chosen = best = data_driven(y, shape, symmetric)
    error = remaining_error(y, best, shape)
    if known:
        chosen = known.shrink(y, shape, spectrum.tall)
        if np.sum((chosen - best) ** 2) > 0.1 * error + 2 * shape[0]:
            doubts.append("the spectrum does not fit the prior; check it, or use data-driven")
    elif method in _LOW_RANK_RULES:
        chosen = _LOW_RANK_RULES[method](y, shape)
    xi = np.zeros(len(live))
    xi[live] = sigma * chosen
    return Shrunk(xi, sigma, sigma * float(np.sqrt(error + np.sum((chosen - best) ** 2))), doubts)


def _noiseless(spectrum: Spectrum) -> Shrunk:
    doubt = (
        "most of the spectrum is one exact value, so the matrix shows no noise and is returned "
        "as it is; if it has white noise, give sigma (--sigma)"
    )
    return Shrunk(spectrum.values, 0.0, 0.0, [doubt])


def _carries_noise(spectrum: Spectrum, sigma: float | None) -> NDArray[np.bool_]:
    """Mark the values that are not exact constraints, such as centring, seen through rounding."""
    sizes = np.abs(spectrum.values)
    live: NDArray[np.bool_] = sizes > max(spectrum.precision, 4e-15) * sizes.max()
    if spectrum.symmetric:
        return live
    if sigma is not None:
        live &= sizes > 0.3 * sigma * (np.sqrt(spectrum.long_side) - np.sqrt(live.sum()))
        return live
    first = int(live.argmax())
    for last in first + 1, first:
        if len(sizes) - last > _ENOUGH / 2 and sizes[last] < 0.1 * sizes[last + 1]:
            live[: last + 1] = False
    return live
