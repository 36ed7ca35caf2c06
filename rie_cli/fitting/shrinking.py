"""From a spectrum in white noise to its denoised one: null directions, σ, then the rule."""

from dataclasses import dataclass, field

import numpy as np

from rie_cli.arrays import Floats, Mask
from rie_cli.errors import InputError, counted
from rie_cli.fitting import sigma as level
from rie_cli.fitting.constraints import carries_noise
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
    """ξ, σ and the estimated ‖S − Ŝ‖, over the spectrum's unit, and any doubts about them."""

    xi: Floats
    sigma: float
    error: float
    live: Mask
    """The values that carry noise. The others are exact constraints."""
    rank: int = 0
    """How many values stand above the noise."""
    bulk: Bulk | None = None
    doubts: list[str] = field(default_factory=list)

    @property
    def stands_apart(self) -> bool:
        """Whether the spectrum shows one white bulk, clear of the signal."""
        return self.bulk is not None and level.stands_apart(self.bulk)


def shrink(spectrum: Spectrum, sigma: float | None, rule: Rule) -> Shrunk:
    """Apply a rule. `sigma` is over the spectrum's unit, or None to estimate it."""
    live = carries_noise(spectrum, sigma)
    values = spectrum.values[live]
    if sigma is None and 2 * len(values) < len(live):
        return noiseless(spectrum)
    if not len(values):
        doubt = "the whole spectrum lies far below the given sigma; check its units"
        return Shrunk(0 * spectrum.values, sigma or 0.0, 0.0, live, doubts=[doubt])
    shape = len(values), len(values) if spectrum.symmetric else spectrum.long_side
    bulk = find_bulk(values, shape, spectrum.symmetric)
    if sigma is None and rule.known:
        sigma = rule.known.sigma(values, shape)
    sigma, level_doubt = _noise_level(spectrum, bulk, sigma)
    if not sigma:
        return noiseless(spectrum)
    chosen, error, rule_doubt = _apply(rule, values / sigma, shape, spectrum)
    xi = np.zeros(len(live))
    xi[live] = sigma * chosen
    doubts = [doubt for doubt in (_size_doubt(shape[0]), level_doubt, rule_doubt) if doubt]
    return Shrunk(xi, sigma, sigma * error, live, bulk.rank(sigma), bulk, doubts)


def noiseless(spectrum: Spectrum, doubt: str | None = None) -> Shrunk:
    """Return the spectrum as it is."""
    doubt = doubt or (
        "most of the spectrum is one exact value, so the matrix shows no noise and is returned "
        f"as it is; {_DERIVED}; if it has white noise, give sigma (--sigma)"
    )
    live = carries_noise(spectrum, None)
    return Shrunk(spectrum.values, 0.0, 0.0, live, int(live.sum()), doubts=[doubt])


def _noise_level(spectrum: Spectrum, bulk: Bulk, given: float | None) -> tuple[float, str | None]:
    """Return σ, which is 0 if the spectrum shows no noise, and why it may be wrong."""
    largest = np.abs(spectrum.values).max()
    if not given:
        sigma = level.estimate_sigma(bulk)
        if level.is_rounding(sigma, spectrum.rounding) and len(bulk.outliers) >= ENOUGH:
            return sigma, f"the only noise found is the rounding of the entries; {_DERIVED}"
        return 0.0 if sigma < 1e-17 * largest else sigma, level.doubt_estimate(bulk)
    if not 1e-60 < given / largest < 1e60:
        raise InputError("sigma: it is out of all proportion to the data; check its units")
    if 2 * len(bulk.sizes) < len(spectrum.values):
        return given, "most singular values lie far below the given sigma; check its units"
    return given, level.doubt_given(bulk, given, spectrum.unit)


def _apply(
    rule: Rule, y: Floats, shape: tuple[int, int], spectrum: Spectrum
) -> tuple[Floats, float, str | None]:
    """Return ξ and ‖S − Ŝ‖ in units of the noise, and any doubt about the rule."""
    chosen = best = data_driven(y, shape, spectrum.symmetric)
    if rule.known:
        chosen = rule.known.shrink(y, shape, spectrum.tall)
    elif rule.method in FIXED:
        chosen = FIXED[rule.method](y, shape)
    least, added = remaining_error(y, best, shape), float(np.sum((chosen - best) ** 2))
    misfit = rule.known and added > _PRIOR_SLACK * least + 2 * shape[0]
    doubt = "the spectrum does not fit the prior; check it, or use data-driven"
    return chosen, float(np.sqrt(least + added)), doubt if misfit else None


def _size_doubt(count: int) -> str | None:
    if count >= ENOUGH:
        return None
    return (
        f"the method needs size, and there {'is' if count == 1 else 'are'} only "
        f"{counted(count, 'singular value')}; treat the result as rough, or "
        f"use at least {ENOUGH} rows and columns"
    )
