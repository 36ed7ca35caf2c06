"""Noise that is correlated between neighbouring rows, columns or both."""

from dataclasses import replace

import numpy as np
from scipy.fft import dct, dctn

from rie_cli.arrays import Floats, squared
from rie_cli.fitting.covariance import SIDES, Data, Noise, Side
from rie_cli.fitting.evidence import Evidence, Lines
from rie_cli.fitting.fit import Fit
from rie_cli.noise.autoregression import Autoregression
from rie_cli.noise.noise_model import Finding, NoiseModel, spread
from rie_cli.noise.uneven import equalizer

_MOST_ORDER = 8
"""A freer spectrum would take a smooth signal for noise."""
_LINES_PER_ORDER = 6
"""Nor may a short side have more terms than one for this many lines."""
_ROUNDS = 6
"""Each round uncovers more of the noise that the one before took for signal."""
_SETTLED = 0.03
"""The rms change of the log spectrum at which a further round gains under 0.1% of the error."""
_CHANCE = 5
"""A correlation counts from this many standard errors, which white noise does not reach."""
_LEAST_GAIN = 5e-4
"""A further term must lower the log variance of the innovations by this, and more than chance."""
_GUESS_SCATTER = 10
"""The first guess includes signal, so each entry counts for this many times less."""
_MINOR = 0.25
"""Beside correlation along one side, under this share of it along the other is mostly signal."""
_LEAST_POWER = 1e-9
"""No mode has under this share of the mean, or smoothed data make the equations singular."""
_FILLS = 40
"""Rounds in which the spectrum at modes that the signal covers is filled in from the others."""


class Correlated(NoiseModel):
    """An autoregression on each side, fitted to the residuals' spectrum. Its order may be 0."""

    name = "correlated"
    texture = 2.0

    def test(self, evidence: Evidence) -> Finding | None:
        chance = _CHANCE / np.sqrt(evidence.sides[0].freedom.sum())
        found = [lines.correlation for lines in evidence.sides]
        sure = [np.clip(r, -0.99, 0.99) * (np.abs(r) > chance) for r in found]
        if finding := _finding(sure):
            return finding
        # Of a short side, the fit takes correlated noise whole, as many smooth components.
        taken = [lines.taken * _is_smooth(lines) for lines in evidence.sides]
        finding = None if evidence.textured else _finding([np.clip(r, -0.99, 0.99) for r in taken])
        return finding and replace(finding, indirect=True)

    def fit(self, data: Data) -> Noise:
        data.report("noise correlation, first guess")
        # The equalizer errs towards too much noise; too little would leave no residual.
        spectra = equalizer(np.asarray(dctn(data.y, norm="ortho")))
        entries = data.y.size / _GUESS_SCATTER
        sides = _main([_simplest(s, np.ones(len(s)), entries) for s in spectra])
        for number in range(1, _ROUNDS + 1):
            data.report(f"noise correlation, round {number}")
            fit = Fit(data, Noise(sides[0], sides[1]))
            if not fit.sigma:
                break
            residual, before = fit.residual(), sides
            sides = _main([_refit(fit, axis, (residual, residual.T)[axis]) for axis in (0, 1)])
            pairs = zip(sides, before, strict=True)
            ratios = (new.mode_variances() / old.mode_variances() for new, old in pairs)
            if sum(np.var(np.log(ratio)) for ratio in ratios) < _SETTLED**2:
                break
        return Noise(sides[0], sides[1])

    def finding(self, fit: Fit) -> Finding | None:
        sides = fit.noise.sides
        found = [s.correlations[1:] if isinstance(s, Autoregression) else [0.0] for s in sides]
        size = sum(spread(side.mode_variances()) for side in sides)
        return Finding.if_any(size, _words([max(r, key=abs) for r in found]))


def _finding(correlations: list[Floats]) -> Finding | None:
    size = sum(2 * np.arctanh(r**2).sum() for r in correlations)
    return Finding.if_any(size, _words([r[np.abs(r).argmax()] for r in correlations]))


def _is_smooth(lines: Lines) -> bool:
    """Whether the directions that the fit took are smoother, or rougher, than chance allows."""
    count, taken = len(lines.leverage), lines.leverage.sum()
    return bool(abs(lines.taken[0]) > _CHANCE * np.sqrt(taken / (count - taken)) / count)


def _main(sides: list[Side]) -> list[Side]:
    """Make a side white if it departs from that far less than the other."""
    sizes = [spread(side.mode_variances()) for side in sides]
    pairs = zip(sides, sizes, strict=True)
    return [side if size >= _MINOR * max(sizes) else Side(side.variances) for side, size in pairs]


def _words(correlations: list[float]) -> str:
    parts = [f"{n}s ({r:.2f})" for n, r in zip(SIDES, correlations, strict=True) if r]
    return f"the noise is correlated between neighbouring {' and '.join(parts)}"


def _refit(fit: Fit, axis: int, residual: Floats) -> Side:
    """Return the noise that one side's residuals show."""
    side = fit.noise.sides[axis]
    free = 1 - fit.line_leverage(axis, dct(fit.vectors[axis], axis=0, norm="ortho"))
    energy = squared(dct(residual, axis=0, norm="ortho")).sum(axis=1)
    spectrum = side.mode_variances() * np.maximum(energy / free, 1e-12 * energy.mean())
    # A mode that the signal covers repeats the level that it was given, and is no evidence.
    weights = (free / np.quantile(free, 0.9)).clip(max=1) ** 2
    entries = weights.sum() * (1 - fit.line_leverage(1 - axis)).sum()
    return _simplest(spectrum, weights, entries)


def _simplest(spectrum: Floats, weights: Floats, entries: float) -> Side:
    """Return the autoregression that pays for its order, for a spectrum from this many entries."""
    length, price = len(spectrum), max(_CHANCE**2 / entries, _LEAST_GAIN)
    best, least = Side(np.ones(length)), _surprise(spectrum, np.ones(length), weights)
    for order in range(1, min(_MOST_ORDER, length // _LINES_PER_ORDER) + 1):
        series = _autoregression(spectrum, weights, order)
        if (cost := _surprise(spectrum, series.mode_variances(), weights) + price * order) < least:
            best, least = series, cost
    return best


def _autoregression(spectrum: Floats, weights: Floats, order: int) -> Autoregression:
    """Solve Yule and Walker's equations for a spectrum that is known only as far as `weights`."""
    length = len(spectrum)
    cosines = np.cos(np.pi * np.outer(np.arange(order + 1), np.arange(length) + 0.5) / length)
    filled = spectrum
    for _ in range(_FILLS):
        lifted = filled + _LEAST_POWER * filled.mean()
        series = Autoregression.of(cosines @ lifted / lifted.sum(), length)
        model = series.mode_variances()
        model *= np.average(spectrum / model, weights=weights)
        filled = weights * spectrum + (1 - weights) * model
    return series


def _surprise(spectrum: Floats, model: Floats, weights: Floats) -> float:
    """Return Whittle's deviance for a mode, at the model's best scale."""
    scale = np.average(spectrum / model, weights=weights)
    return float(np.log(scale) + np.average(np.log(model), weights=weights))
