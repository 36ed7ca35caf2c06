"""Independent noise whose variance is a level for the row times one for the column."""

import numpy as np

from rie_cli.arrays import Floats, Numbers, squared
from rie_cli.fitting.covariance import SIDES, Data, Noise
from rie_cli.fitting.evidence import Evidence, Lines
from rie_cli.fitting.fit import Fit
from rie_cli.linear.blocks import Blocks
from rie_cli.linear.svd import decompose
from rie_cli.noise.noise_model import Finding, NoiseModel, spread

_PASSES, _EQUALIZED = 4, 3
"""The equalizer is first-order, so it is repeated while its log variances span more than this."""
_ROUNDS = 5
"""The levels settle in two or three. More let a line with no noise of its own run on towards 0."""
_SETTLED = 0.03
"""The rms change of the log variances at which a further round gains under 0.1% of the error."""
_MOST_MOVED = 2.5
"""Pooling moves no level by more standard errors than this, so a few odd lines stay odd."""
_CHANCE = 5
"""A departure counts from this many standard errors, which white noise does not reach."""
_ODD_LEFT, _ODD = 1.2, 1.8
"""A line with _ODD times the others' variance takes a singular vector, and leaves _ODD_LEFT."""
_ALONE = 0.4
"""It may then leave no residual, and shows by having this share of the typical line's freedom."""
_SPENT = 0.25
"""The leverage, over the typical line's, that a line of twice the others' level takes."""
_STARK = 5
"""Fitted to white noise on the benchmark's pictures, no line's variance is so far above most."""
_FLOOR = 1e-6
"""No variance falls further than this in one round."""


class Uneven(NoiseModel):
    """Starts from too much noise, since a line that is given too little leaves no residual."""

    name = "uneven"
    texture = 0.3

    def test(self, evidence: Evidence) -> Finding | None:
        levels = [_sure_levels(lines, evidence.kurtosis) for lines in evidence.sides]
        free = [1 - lines.leverage for lines in evidence.sides]
        alone = [part.min() < _ALONE * np.median(part) for part in free]
        odd = [part.max() > _ODD_LEFT for part in levels]
        size = sum(map(spread, levels))
        where = " and ".join(
            f"{name}s"
            for name, part, lone in zip(SIDES, levels, alone, strict=True)
            if lone or np.ptp(part) > 0
        )
        words = f"the noise level differs between {where}"
        return Finding.if_any(size, words, any(alone) or any(odd))

    def fit(self, data: Data) -> Noise:
        levels = [np.ones(length) for length in data.y.shape]
        for number in range(1, _PASSES + 1):
            data.report(f"equalizing, round {number}")
            factors = equalizer(Noise.of(levels).whiten(data.y))
            levels = [old * new for old, new in zip(levels, factors, strict=True)]
            if max(np.ptp(np.log(part)) for part in factors) < _EQUALIZED:
                break
        for number in range(1, _ROUNDS + 1):
            data.report(f"noise levels, round {number}")
            fit = Fit(data, Noise.of(levels, 1.0))
            free = (1 - fit.leverage()) * np.outer(1 - fit.nulls[0], 1 - fit.nulls[1])
            before, levels = levels, refit(squared(fit.residual()), free, levels)
            change = sum(np.var(np.log(a / b)) for a, b in zip(levels, before, strict=True))
            if change < _SETTLED**2:
                break
        return Noise.of(levels)

    def finding(self, fit: Fit) -> Finding | None:
        return describe_levels([side.variances for side in fit.noise.sides])


def describe_levels(levels: list[Floats]) -> Finding | None:
    """Return what the variances of the rows and of the columns amount to."""
    ratios = [np.sqrt(part.max() / part.min()) for part in levels]
    parts = [f"{r:.3g}-fold between {n}s" for r, n in zip(ratios, SIDES, strict=True) if r > 1.05]
    loudest = max(part.max() / np.quantile(part, 0.75) for part in levels)
    words = f"the noise level differs {' and '.join(parts)}"
    size = sum(map(spread, levels))
    return Finding(size, words, loudest > _STARK) if loudest > _ODD else Finding.if_any(size, words)


def equalizer(y: Numbers) -> tuple[Floats, Floats]:
    """Return the Dyson equalizer's variances (Landa and Kluger, 2023).

    With η the median singular value, a line's variance is proportional to s/(1 − s), where s is
    its share of the vectors weighted by y²/(y² + η²).
    """
    if y.shape[0] > y.shape[1]:
        return equalizer(y.T)[::-1]
    values, vectors = decompose(Blocks.whole(y), False)
    eta2 = np.median(values[values > 1e-9 * values[-1]]) ** 2
    weights = 1 / (values**2 + eta2)
    short = squared(vectors) @ (values**2 * weights) / (squared(vectors) @ weights)
    share = weights @ squared(vectors.conj().T @ y)
    parts = short, share / (1 + 1e-12 - share) / share.sum()
    rows, columns = (np.maximum(part, 1e-30 * part.mean()) for part in parts)
    return rows, columns


def refit(squares: Floats, free: Floats, levels: list[Floats]) -> list[Floats]:
    """Return new variances, given squared residuals that `levels` have whitened.

    `free` is what each square would be if the levels were right.
    """
    found, scale = list(levels), np.ones(squares.shape[1])
    for axis, (energy, freedom) in enumerate([(squares, free.sum(1)), (squares.T, free.sum(0))]):
        freedom = np.maximum(freedom, 1e-9)
        ratio = np.maximum(energy @ (1 / scale) / freedom, _FLOOR)
        found[axis] = pooled(levels[axis] * ratio, freedom)
        scale = found[axis] / levels[axis]
    return found


def pooled(variances: Floats, freedom: Floats) -> Floats:
    """Move log variances towards their mean by as much as sampling explains of their scatter."""
    scatter = 2 / np.maximum(freedom, 1)
    logs = np.log(variances) + scatter / 2
    offset = logs - np.average(logs, weights=1 / scatter)
    real = max(np.average(offset**2 - scatter, weights=1 / scatter), 0)
    most = _MOST_MOVED * np.sqrt(scatter)
    return np.asarray(np.exp(logs - np.clip(offset * scatter / (scatter + real), -most, most)))


def _sure_levels(lines: Lines, kurtosis: float) -> Floats:
    """Return each line's variance over the median, or ones if chance explains the differences."""
    # The kurtosis allows for heavy tails. Uneven levels raise it too, so it has a cap.
    freedom = np.maximum(lines.freedom, 1e-9) * 2 / np.clip(kurtosis - 1, 2, 8)
    levels = lines.energy / freedom
    levels = np.maximum(levels / (np.median(levels) or 1.0), _FLOOR)
    # The cube root of a χ² is nearly Gaussian (Wilson and Hilferty).
    z = (np.cbrt(levels) - 1) * np.sqrt(4.5 * freedom)
    together = (np.var(z) - 1) * np.sqrt(len(z) / 2)
    single = np.abs(z).max() - np.sqrt(2 * np.log(len(z)))
    # A high level is less likely to be chance in a line that the fit has already spent much on.
    spent = lines.leverage[z.argmax()] > _SPENT + np.median(lines.leverage)
    if together < _CHANCE and single < (0 if spent else _CHANCE / 2):
        return np.ones(len(z))
    levels = pooled(levels, freedom)
    return np.asarray(levels / np.median(levels))
