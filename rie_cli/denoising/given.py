"""Noise levels that the user knows."""

import numpy as np

from rie_cli.arrays import Floats, Mask
from rie_cli.completion.weighted import weigh_entries
from rie_cli.denoising.choice import Choice, leftovers
from rie_cli.denoising.outcome import Outcome
from rie_cli.denoising.result import Variances
from rie_cli.errors import InputError
from rie_cli.fitting.covariance import Data, Noise
from rie_cli.fitting.fit import Fit
from rie_cli.fitting.shrinking import Rule
from rie_cli.linear.scaling import balance
from rie_cli.noise.uneven import Uneven

_SEPARABLE = 0.02
"""Levels whose logs stray less than this from a row's plus a column's gain nothing by weights."""
_SLACK = 1.25
"""The given levels may differ from the spectrum's by this factor unremarked."""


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


def with_levels(
    data: Data, variances: Floats, rule: Rule, known: Mask | None = None, drawn: Data | None = None
) -> Outcome:
    """Denoise under these variances. With gaps, `drawn` has noise drawn in them."""
    rows, columns = balance(variances)
    noise = Noise.of((rows, columns), 1.0)
    fit = Fit(drawn or data, noise, rule, reweight=True)
    final = Fit(data, noise, rule, reweight=True) if drawn else fit
    if rule == Rule() and np.log(variances / np.outer(rows, columns)).std() > _SEPARABLE:
        seen = np.ones(variances.shape, bool) if known is None else known
        final = weigh_entries(data, variances, seen, final)
    outcome = Outcome.of(
        Choice("uneven", "the levels were given", _doubts(fit), fit=fit), fit, final
    )
    outcome.noise = Variances(variances)
    return outcome


def _doubts(fit: Fit) -> list[str]:
    bulk, fix = fit.shrunk.bulk, "check their order and units, or leave out --sigma"
    if bulk is None or bulk.scale * _SLACK < np.sqrt(1 - min(bulk.energy_lost, 0.75)):
        return [f"the given levels are more noise than the matrix holds; {fix}"]
    if bulk.scale > _SLACK and fit.shrunk.stands_apart:
        return [f"the noise seems {bulk.scale:.3g} times the given levels; {fix}"]
    if (sign := Uneven().test(fit.evidence)) and sign.size > np.log(_SLACK):
        return [f"over the given levels, {sign.words}; {fix}"]
    return leftovers(fit, "uneven", False)
