"""The error in each gap, from what the hidden cells show."""

import numpy as np
from scipy.optimize import nnls

from rie_cli.arrays import Floats, Mask, Numbers, squared
from rie_cli.completion.blend import Cells, Completed
from rie_cli.completion.method import STEP_BUDGET, column_moments
from rie_cli.fitting.fit import Fit


def calibrated(
    errors: Floats, noise: Floats, known: Mask, completed: Completed, fit: Fit
) -> Floats:
    """Correct a fit's error variances, as far as the hidden cells contradict them.

    A hidden cell's squared miss is its noise plus the error. Where the fit gives too little, the
    rest is regressed on what is known of a cell beforehand: the fit's own error, the variance of
    its row or column, its depth in a run, and how far the methods disagree.
    """
    hidden, squares = completed.hidden, completed.squares
    errors, at_hidden = errors.copy(), (hidden.rows, hidden.columns)
    expected = errors[at_hidden]
    if not completed.shape.is_scattered and fit.noise.is_independent and fit.shrunk.rank:
        errors[~known] = np.maximum(errors, _factor_errors(fit, known))[~known]
        by_fold = [_factor_errors(fit, known & ~fold)[fold] for fold in completed.folds]
        expected = np.maximum(expected, np.concatenate(by_fold))

    excess = squares - noise[at_hidden]
    most = excess.mean() + 2 * excess.std() / np.sqrt(len(excess))
    # Correlated noise is in part predicted, so there the misses set no such bound.
    if fit.noise.is_independent and expected.mean() > most > 0:
        errors *= most / expected.mean()

    shortfall = excess.mean() - expected.mean()
    if shortfall > 0:
        modelled = noise[at_hidden] + expected
        features = _features(hidden, expected, known, completed)
        coefficients = _fit_variances(features, squares, modelled)
        # A shortfall that chance explains is dropped, and a clear one is kept whole.
        by_chance = 3 * modelled.mean() * np.sqrt(2 / len(excess))
        belief = max(1 - (by_chance / shortfall) ** 2, 0)
        stretch = _stretch(squares, modelled, features @ coefficients)
        in_gaps = _features(completed.gaps, errors[~known], known, completed)
        errors[~known] += belief * stretch * (in_gaps @ coefficients)
    return errors


def _factor_errors(fit: Fit, known: Mask) -> Floats:
    """Return each entry's posterior variance, if the fit's strongest vectors are taken as known.

    Row i's coefficients have the precision diag(m/ξ²) + Σⱼ vⱼvⱼᴴ/σ² over its known entries, and
    likewise for a column. So a row that is known only where the vectors are alike stays uncertain.
    """
    count = min(fit.shrunk.rank, len(fit.xi), int(np.sqrt(STEP_BUDGET / known.size)) + 1, 20)
    xi = fit.xi[len(fit.xi) - count :]
    errors = np.zeros(known.shape)
    for target, seen, vectors in (
        (errors, known, fit.vectors[1]),
        (errors.T, known.T, fit.vectors[0]),
    ):
        strongest = vectors[:, vectors.shape[1] - count :]
        outer = (strongest[:, :, None] * strongest[:, None, :].conj()).reshape(len(vectors), -1)
        precisions = (seen @ outer).reshape(len(seen), count, count) / fit.sigma**2
        covariances = np.linalg.inv(precisions + np.diag(len(seen) / xi**2))
        target += (covariances.reshape(len(seen), -1) @ outer.conj().T).real
    return np.asarray(errors * fit.noise.variances())


def _stretch(squares: Floats, modelled: Floats, extra: Floats) -> float:
    """Return the factor on the extra variance with which the 95% intervals hold 95% of the misses.

    Real misses have heavy tails, so it is seldom 1. It stays within a factor of 2, and is near 1
    where the noise outweighs the extra variance.
    """
    needed = (squares / 1.96**2 - modelled) / np.maximum(extra, 1e-9 * squares.mean())
    share = extra.mean() / (extra.mean() + modelled.mean())
    return float(np.clip(np.quantile(needed, 0.95), 0.5, 2) ** share)


def _features(cells: Cells, errors: Floats, known: Mask, completed: Completed) -> Floats:
    """Return, for each cell, some variances that its error may be proportional to."""
    y, axis = completed.matrix, completed.shape.axis
    series = cells.columns if axis == 0 else cells.rows
    variance, step = _variance_and_step(y, known) if axis == 0 else _variance_and_step(y.T, known.T)
    # A random walk strays by its squared step for each step, until it has lost its past.
    by_depth = np.minimum(step[series] * cells.depths, 2 * variance[series])
    by_series = np.bincount(series, cells.disagreement)[series] / np.bincount(series)[series]
    return np.column_stack(
        [np.ones(len(series)), errors, variance[series], by_depth, cells.disagreement, by_series]
    )


def _variance_and_step(y: Numbers, known: Mask) -> tuple[Floats, Floats]:
    """Return each column's variance, and the mean squared step between its known neighbours."""
    pairs = known[1:] & known[:-1]
    steps = squared(np.diff(y, axis=0)).sum(axis=0, where=pairs) / np.maximum(pairs.sum(axis=0), 1)
    return column_moments(y.real, known)[1], steps


def _fit_variances(features: Floats, squares: Floats, modelled: Floats) -> Floats:
    """Fit squares ≈ modelled + features·c with c ≥ 0, by Gaussian maximum likelihood."""
    scales = np.maximum(features.mean(axis=0), 1e-300)
    variances = np.full(len(squares), squares.mean())
    for _ in range(5):
        weighted = features / scales / variances[:, None] * squares.mean()
        coefficients = nnls(weighted, (squares - modelled) / variances)[0] * squares.mean() / scales
        variances = np.maximum(modelled + features @ coefficients, 1e-3 * squares.mean())
    return np.asarray(coefficients)
