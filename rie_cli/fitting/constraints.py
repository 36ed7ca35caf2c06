"""Directions with no noise in them: exact constraints, such as centring, seen through rounding."""

import numpy as np

from rie_cli.arrays import Floats, Mask, Numbers
from rie_cli.fitting.singular_values import Spectrum

_BELOW_GIVEN = 0.3
"""Noise of a given σ leaves no value under this share of its lower edge."""
_CENTRING_GAP, _CENTRING_REST = 0.1, 10
"""The last value or two are centring if they are this far below the next, with this many above."""
_ROUNDING_EDGE = 1.5
"""Values made by rounding end within this factor of its noise edge, in the smallest blocks too."""
_ROUNDING_GAP = 2
"""Real noise starts at least this many times higher; if not, the two cannot be told apart."""
_MOST_DIGITS = 12
"""Rounding to more digits than this is lost in that of the decomposition."""
_SAMPLE = 60
"""The rows and columns whose digits are counted."""


def carries_noise(spectrum: Spectrum, sigma: float | None) -> Mask:
    """Mark the values that are not exact constraints."""
    sizes = np.abs(spectrum.values)
    live: Mask = sizes > max(spectrum.precision, 4e-15) * sizes.max()
    if spectrum.symmetric:
        return live
    live[: _made_by_rounding(sizes, spectrum.long_side, spectrum.rounding)] = False
    if sigma is not None:
        live &= sizes > _BELOW_GIVEN * sigma * (np.sqrt(spectrum.long_side) - np.sqrt(live.sum()))
        return live
    first = int(live.argmax())
    for last in first + 1, first:
        if len(sizes) - last > _CENTRING_REST and sizes[last] < _CENTRING_GAP * sizes[last + 1]:
            live[: last + 1] = False
    return live


def _made_by_rounding(sizes: Floats, long_side: int, rounding: float) -> int:
    """Count the smallest values that rounding explains. Were they most, it would be the noise.

    d exact zeros become the values of a d × (p − m + d) matrix of rounding errors.
    """
    d = np.arange(1, len(sizes) // 2 + 1)
    edge = rounding * (np.sqrt(d) + np.sqrt(long_side - len(sizes) + d))
    ends = (sizes[d - 1] <= _ROUNDING_EDGE * edge) & (sizes[d] > _ROUNDING_GAP * edge)
    ends &= sizes[d] > _ROUNDING_GAP * sizes[d - 1]
    return int(d[ends].max(initial=0))


def rounding_noise(matrix: Numbers) -> float:
    """Return the standard deviation of the error from saving entries to a few digits.

    A line may have its own number of decimals, and the whole a number of significant digits.
    """
    lines = (np.linspace(0, n - 1, min(n, _SAMPLE), dtype=int) for n in matrix.shape)
    sample = np.abs(np.real(matrix[np.ix_(*lines)]).astype(float))
    usable = (sample > 1e-200) & (sample < 1e200)
    if not usable.any():
        return 0.0
    sample = np.where(usable, sample, 1.0)
    leading = 10.0 ** np.floor(np.log10(sample))
    single = matrix.dtype in (np.float32, np.complex64)
    digits = np.full(sample.shape, np.inf)
    for count in range(5 if single else _MOST_DIGITS, -1, -1):
        scaled = sample / leading * 10.0**count
        digits[np.abs(scaled - scaled.round()) <= (1e-7 if single else 2e-15) * scaled] = count
    own = np.where(usable, leading * 10.0**-digits, np.inf)
    steps = np.maximum(own.min(axis=0), own.min(axis=1, keepdims=True))
    steps = np.maximum(steps, leading * 10.0 ** -digits[usable].max())[usable]
    return float(steps.max() and steps.max() * np.sqrt(np.mean((steps / steps.max()) ** 2) / 12))
