"""Denoising a whole matrix."""

from dataclasses import dataclass

import numpy as np

from rie_cli.arrays import Floats, Numbers, rounding
from rie_cli.denoising import checks
from rie_cli.denoising.screening import screen_rows
from rie_cli.errors import InputError, suggest
from rie_cli.linear.blocks import Blocks, spans, working_type
from rie_cli.linear.svd import decompose, rebuild
from rie_cli.memory import require_room
from rie_cli.noise.spectrum import METHODS, Spectrum, shrink
from rie_cli.priors import make_prior
from rie_cli.ranges import check_range
from rie_cli.shrinkers.known_prior import KnownPrior


@dataclass(frozen=True, eq=False)
class Denoised:
    """The result of `denoise`, in the data's own units."""

    matrix: Numbers
    """The estimate of the signal: float64 or complex128, in the input's shape."""
    sigma: float
    """The standard deviation of one entry's noise, as given or as estimated."""
    rmse: float
    """The estimated root-mean-square error that remains in an entry. Before, it was `sigma`."""
    singular_values: Floats
    """Those of the input, largest first; eigenvalues if it is symmetric."""
    denoised_values: Floats
    """What each of `singular_values` became."""
    core_shape: tuple[int, int]
    """The shape that those values belong to: the input less constant and repeated lines."""
    warnings: tuple[str, ...]
    """Why the result may be poor, and what to do."""


@dataclass(frozen=True)
class Settings:
    """The checked options of `denoise`."""

    sigma: float | None
    method: str
    symmetric: bool
    known: KnownPrior | None

    @classmethod
    def checked(
        cls,
        sigma: float | None,
        method: str,
        symmetric: bool,
        prior: str | None,
        r2: float | None,
        spectrum: tuple[float, ...] | None,
        delta: float | None,
    ) -> "Settings":
        """Build settings from a user's values, or raise `InputError`."""
        if sigma is not None and not 0 < sigma < np.inf:
            raise InputError(f"sigma: {sigma:g} is not a positive number; correct it, or omit it")
        if method not in METHODS:
            raise InputError(f"method: '{method}' is unknown; {suggest(method, METHODS)}")
        if method != "paper":
            for name, value in {
                "prior": prior,
                "r2": r2,
                "spectrum": spectrum,
                "delta": delta,
            }.items():
                if value is not None:
                    raise InputError(f"{name}: only the method paper takes it; choose that method")
            return cls(sigma, method, symmetric, None)
        if delta is not None:
            check_range("delta", delta)
        signal = make_prior(prior or "factorized", symmetric, r2=r2, spectrum=spectrum)
        return cls(sigma, method, symmetric, KnownPrior(signal, symmetric, delta))


def denoise_matrix(
    y: Numbers, settings: Settings, precision: float | None = None, in_place: bool = False
) -> Denoised:
    """Denoise `y`. `precision` is the rounding of its entries, if not that of their type."""
    in_place = in_place and y.dtype == working_type(y)
    require_room(y.shape, np.iscomplexobj(y), copies=not in_place)
    matrix, symmetric = np.atleast_2d(y), settings.symmetric
    largest = checks.largest_entry(matrix)
    if symmetric:
        checks.require_symmetric(matrix, largest)
    rows = screen_rows(matrix)
    columns = rows if symmetric else screen_rows(matrix.T)
    core = len(rows.kept), len(columns.kept)
    out = matrix if in_place else matrix.astype(working_type(y))
    if not (largest and min(core)):
        zeros = np.zeros(min(core))
        doubt = "every row or column is constant, so there is no noise to remove; check the input"
        return Denoised(out.reshape(y.shape), settings.sigma or 0, 0, zeros, zeros, core, (doubt,))

    # A power of two changes no digit, and keeps squares of 1e±150 in range.
    unit = float(np.ldexp(1.0, max(np.frexp(largest)[1] - 1, -1000)))
    tall = core[0] > core[1]
    short, long = (columns, rows) if tall else (rows, columns)
    blocks = Blocks(matrix.T if tall else matrix, short.kept, long.kept, unit)
    values, vectors = decompose(blocks, symmetric)
    spectrum = Spectrum(values, max(core), tall, symmetric, unit, precision or rounding(y.dtype))
    shrunk = shrink(
        spectrum, settings.sigma and settings.sigma / unit, settings.method, settings.known
    )

    if shrunk.sigma:
        for index, block in rebuild(blocks, values, vectors, shrunk.xi, symmetric):
            block *= unit
            (out.T if tall else out)[index] = block
    for target, lines in (out, rows), (out.T, columns):
        for span in spans(len(lines.copies), target.shape[1]):
            target[lines.copies[span]] = target[lines.originals[span]]
    entries = (core[0] + len(rows.copies)) * (core[1] + len(columns.copies))
    rmse = shrunk.error * np.sqrt(entries / (core[0] * core[1]) / matrix.size)
    return Denoised(
        out.reshape(y.shape),
        settings.sigma or shrunk.sigma * unit,
        float(rmse * unit),
        values[::-1] * unit,
        shrunk.xi[::-1] * unit,
        core,
        tuple(shrunk.doubts),
    )
