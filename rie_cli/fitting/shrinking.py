"""From a spectrum in white noise to its denoised one: null directions, σ, then the rule."""

from dataclasses import dataclass, field

import numpy as np

from rie_cli.arrays import Floats, Mask
from rie_cli.errors import InputError, counted
from rie_cli.fitting.constraints import carries_noise
from rie_cli.fitting.sigma import (
    estimate_sigma,
    is_rounding,
    stands_apart,
    warning_on_estimate,
    warning_on_given,
)
from rie_cli.fitting.singular_values import Spectrum
from rie_cli.shrinkers import FIXED
from rie_cli.shrinkers.bulk import Bulk, find_bulk
from rie_cli.shrinkers.data_driven import data_driven, remaining_error
from rie_cli.shrinkers.known_prior import KnownPrior

ENOUGH = 20
"""With fewer singular values than this, the limit laws are a poor guide."""
_PRIOR_SLACK = 0.1
"""A prior fits if using it adds at most this share to the error, besides sampling scatter."""
_DERIVED = "if rows or columns were interpolated or derived from others, denoise the originals"


@dataclass(frozen=True)
class Rule:
    """A method, and the prior that the method `paper` needs."""

    method: str = "data-driven"
    known: KnownPrior | None = None


@dataclass(frozen=True)
class Shrunk:
    """ξ, σ and the estimated ‖S − Ŝ‖, over the spectrum's unit, and any warnings about them."""

    xi: Floats
    sigma: float
    error: float
    noisy: Mask
    """The values that carry noise. The others are exact constraints."""
    rank: int = 0
    """How many values stand above the noise."""
    bulk: Bulk | None = None
    warnings: list[str] = field(default_factory=list)

    @property
    def stands_apart(self) -> bool:
        """Whether the spectrum shows one white bulk, clear of the signal."""
        return self.bulk is not None and stands_apart(self.bulk)


def shrink(spectrum: Spectrum, sigma: float | None, rule: Rule) -> Shrunk:
    """Apply a rule. `sigma` is over the spectrum's unit, or None to estimate it."""
    noisy = carries_noise(spectrum, sigma)
    values = spectrum.values[noisy]
    if sigma is None and 2 * len(values) < len(noisy):
        return _noiseless(spectrum)
    if not len(values):
        warning = "the whole matrix lies far below the given sigma; check its units"
        return Shrunk(np.zeros(len(noisy)), sigma or 0.0, 0.0, noisy, warnings=[warning])

    shape = len(values), len(values) if spectrum.symmetric else spectrum.long_side
    bulk = find_bulk(values, shape, spectrum.symmetric)
    if sigma is None and rule.known:
        sigma = rule.known.sigma(values, shape)
    if sigma:
        sigma_warning = _check_given_sigma(spectrum, bulk, sigma)
    else:
        sigma, sigma_warning = _estimate_sigma(spectrum, bulk)
    if not sigma:
        return _noiseless(spectrum)

    shrunk, error, rule_warning = _apply(rule, values / sigma, shape, spectrum, bulk.rank(sigma))
    xi = np.zeros(len(noisy))
    xi[noisy] = sigma * shrunk
    warnings = [w for w in (_size_warning(len(values)), sigma_warning, rule_warning) if w]
    return Shrunk(xi, sigma, sigma * error, noisy, bulk.rank(sigma), bulk, warnings)


def _noiseless(spectrum: Spectrum) -> Shrunk:
    """Return the spectrum as it is."""
    warning = (
        f"the matrix shows no noise, and is returned as it is; {_DERIVED}; "
        "if it has white noise, give --sigma"
    )
    noisy = carries_noise(spectrum, None)
    return Shrunk(spectrum.values, 0.0, 0.0, noisy, int(noisy.sum()), warnings=[warning])


def _estimate_sigma(spectrum: Spectrum, bulk: Bulk) -> tuple[float, str | None]:
    """Return σ, which is 0 if the spectrum shows no noise, and why it may be wrong."""
    sigma = estimate_sigma(bulk)
    if is_rounding(sigma, spectrum.rounding) and len(bulk.outliers) >= ENOUGH:
        return sigma, f"the only noise found is the rounding of the entries; {_DERIVED}"
    if sigma < 1e-17 * np.abs(spectrum.values).max():
        return 0.0, None
    return sigma, warning_on_estimate(bulk)


def _check_given_sigma(spectrum: Spectrum, bulk: Bulk, sigma: float) -> str | None:
    """Refuse a σ that would overflow, and return why any other may be wrong."""
    if not 1e-60 < sigma / np.abs(spectrum.values).max() < 1e60:
        raise InputError("sigma: it is out of all proportion to the data; check its units")
    if 2 * len(bulk.sizes) < len(spectrum.values):
        return "most singular values lie far below the given sigma; check its units"
    return warning_on_given(bulk, sigma, spectrum.unit)


def _apply(
    rule: Rule, y: Floats, shape: tuple[int, int], spectrum: Spectrum, rank: int
) -> tuple[Floats, float, str | None]:
    """Return ξ and ‖S − Ŝ‖ in units of the noise, and any warning about the rule.

    A rule's squared error is that of the best ξ, plus its squared distance from that ξ.
    """
    xi = best = data_driven(y, shape, spectrum.symmetric)
    if not spectrum.is_gaussian:
        # Signal inside the bulk is found by the bulk's shape, which here says nothing.
        best[: len(y) - rank] = 0
    if rule.known:
        xi = rule.known.shrink(y, shape, spectrum.tall)
    elif rule.method in FIXED:
        xi = FIXED[rule.method](y, shape)
    least_error = remaining_error(y, best, shape)
    added_error = float(np.sum((xi - best) ** 2))

    warning = None
    if rule.known and added_error > _PRIOR_SLACK * least_error + 2 * shape[0]:
        warning = "the spectrum does not fit the prior; check it, or use --method data-driven"
    return xi, float(np.sqrt(least_error + added_error)), warning


def _size_warning(count: int) -> str | None:
    if count >= ENOUGH:
        return None
    return (
        f"the method needs size, and the matrix has only {counted(count, 'singular value')}; "
        f"treat the result as rough, or use at least {ENOUGH} rows and columns"
    )
