"""Noise levels that the user knows."""

import numpy as np

from rie_cli.arrays import Floats, Mask
from rie_cli.denoising.entry_weights import weigh_entries
from rie_cli.denoising.modelled import finish
from rie_cli.denoising.result import Denoised
from rie_cli.denoising.settings import Settings
from rie_cli.denoising.submatrix import Submatrix
from rie_cli.errors import InputError
from rie_cli.fitting.covariance import Covariance
from rie_cli.fitting.fit import Data, Fit
from rie_cli.fitting.shrinking import Rule
from rie_cli.linear.scaling import balance
from rie_cli.noise.iteration import SETTLED
from rie_cli.noise.kind import NoiseKind
from rie_cli.noise.noise_model import NoiseModel


def entry_levels(levels: Floats, shape: tuple[int, ...], known: Mask | None) -> Floats:
    """Return a level for each entry, from one for each row, column or entry."""
    rows, columns = shape
    if levels.size in shape and levels.size == max(levels.shape) and levels.shape != shape:
        if rows != columns:
            levels = levels.reshape((-1, 1) if levels.size == rows else (1, -1))
        elif levels.ndim == 1:
            raise InputError(
                f"sigma: the matrix is square, so give shape ({rows}, 1) for its rows or "
                f"(1, {rows}) for its columns"
            )
    if levels.shape not in (shape, (rows, 1), (1, columns)):
        raise InputError(
            f"sigma: its shape is {levels.shape}; give {rows:,} levels for the rows, {columns:,} "
            "for the columns, or one for each entry"
        )
    good = (levels > 0) & (levels < np.inf)
    if not (good if known is None else good | ~known).all() or not good.any():
        raise InputError("sigma: a level is not a positive number; correct it")
    return np.broadcast_to(np.where(good, levels, np.median(levels[good])), shape)


def with_levels(part: Submatrix, variances: Floats, settings: Settings) -> Denoised:
    """Denoise a submatrix without gaps under these variances."""
    model = given_model(part.data(), variances)
    fit = model.fit.under(settings.rule).reweighted()
    estimate = model.estimate(
        weighted(fit, variances, np.ones(part.shape, bool), settings.rule), settings.smooth
    )
    return finish(part, model, estimate._replace(noise=variances), settings)


def given_model(data: Data, variances: Floats) -> NoiseModel:
    """Return the model with the row and column levels that come nearest to these variances."""
    return NoiseModel(NoiseKind(uneven=True), Fit(data, Covariance.of(balance(variances), 1.0)))


def weighted(fit: Fit, variances: Floats, known: Mask, rule: Rule) -> Fit:
    """Return a final fit that also uses what row and column levels leave of the variances."""
    separable = np.outer(fit.noise.rows.variances, fit.noise.columns.variances)
    if rule != Rule() or np.log(variances / separable).std() < SETTLED:
        return fit
    return weigh_entries(fit, variances, known)
