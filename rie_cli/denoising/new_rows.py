"""What is learnt from training rows, and denoising other rows with it. Arrays in, arrays out."""

from dataclasses import dataclass

import numpy as np

from rie_cli.arrays import Floats, Mask
from rie_cli.denoising.given_levels import entry_levels, given_model
from rie_cli.denoising.row_filter import RowFilter, learn_filter
from rie_cli.denoising.settings import Settings
from rie_cli.denoising.validation import require_suitable
from rie_cli.fitting.covariance import Covariance, Side
from rie_cli.fitting.fit import Data, Fit
from rie_cli.noise.choice import choose_model, fit_model
from rie_cli.noise.counts import are_counts
from rie_cli.noise.kind import NoiseKind
from rie_cli.noise.noise_model import NoiseModel
from rie_cli.noise.whiteness import may_not_be_white


@dataclass(frozen=True)
class Trained:
    """The noise of a typical row, and the filter for its signal. No training row is kept."""

    kind: NoiseKind
    varying: Mask
    """The columns that were not constant. The others pass through."""
    unit: float
    columns: Side | None = None
    """The covariance of a typical row's noise, over the unit squared; None if there is no noise."""
    filter: RowFilter | None = None
    log_mean: float = 0.0
    row_spread: float = 0.0
    """The variance of the rows' log variances."""
    typical_total: float = 1.0

    @property
    def sigma(self) -> float:
        """The root mean square of a typical row's noise; for relative noise, of its logarithm."""
        if self.columns is None:
            return 0.0
        level = float(np.sqrt(self.columns.variances.mean()))
        return level if self.kind.relative else level * self.unit

    def denoise(self, rows: Floats) -> Floats:
        """Return the estimate of each row's signal, from that row alone."""
        out = rows.copy()
        if self.columns is None or self.filter is None:
            return out
        require_suitable(rows[:, self.varying], NoiseKind(relative=self.kind.relative))
        y = rows[:, self.varying] / self.unit
        if self.kind.relative:
            y = np.log(y) - self.log_mean

        white = self.columns.whiten(y.T).T
        variances = self._row_variances(y, white, self.filter)
        white, kept = self.filter.apply(white, variances)
        signal = self.columns.restore(white.T).T

        if self.kind.relative:
            removed = np.outer(variances * (1 - kept), self.columns.variances)
            signal = np.exp(signal + self.log_mean + removed / 2)
        elif self.kind.counts:
            signal = np.maximum(signal, 0)
            totals = np.maximum(signal.sum(axis=1, keepdims=True), 1e-300)
            signal = signal / totals * np.maximum(y.sum(axis=1, keepdims=True), 0)
        out[:, self.varying] = signal * self.unit
        return out

    def _row_variances(self, y: Floats, white: Floats, row_filter: RowFilter) -> Floats:
        """Return each row's noise over the typical one, from its total or its weak directions."""
        if self.kind.counts:
            return np.asarray(np.maximum(y.sum(axis=1), 1 / self.unit) / self.typical_total)
        if not self.row_spread:
            return np.ones(len(y))
        weights = (1 + row_filter.signal) ** -2
        freedom = weights @ row_filter.dimensions
        energies = row_filter.energies(white) - row_filter.signal * row_filter.dimensions
        measured = np.maximum(energies @ weights / freedom, np.exp(-3 * np.sqrt(self.row_spread)))
        # The measure is pooled with the typical level, by how far each can be trusted.
        return np.asarray(measured ** (self.row_spread / (self.row_spread + 2 / freedom)))


def train(rows: Floats, settings: Settings) -> Trained:
    """Fit the noise as `denoise` does, and learn the filter under it."""
    varying = np.ptp(rows, axis=0) > 0
    if settings.kind:
        require_suitable(rows, settings.kind)
    if not varying.any():
        return Trained(NoiseKind(), varying, 1.0)
    unit = float(np.abs(rows).max())
    model = _noise_model(rows, varying, unit, settings)
    fit = model.fit
    if not fit.sigma:
        return Trained(NoiseKind(), varying, unit)

    totals = fit.data.y.sum(axis=1)
    variances = fit.noise.rows.variances
    if model.kind.counts:
        typical, variances = variances.mean(), np.maximum(totals, 1 / unit) / totals.mean()
    else:
        typical = np.exp(np.log(variances).mean())
        variances = variances / typical
    columns = Side(
        fit.sigma**2 * typical * fit.noise.columns.variances, fit.noise.columns.autoregression
    )
    return Trained(
        kind=model.kind,
        varying=varying,
        unit=unit,
        columns=columns,
        filter=learn_filter(columns.whiten(fit.data.y.T).T, np.sqrt(variances)),
        log_mean=model.log_mean,
        row_spread=0.0 if fit.noise.rows.is_even else float(np.log(variances).var()),
        typical_total=float(totals.mean()),
    )


def _noise_model(rows: Floats, varying: Mask, unit: float, settings: Settings) -> NoiseModel:
    data = Data(rows[:, varying] / unit, unit)
    if settings.levels is not None:
        levels = entry_levels(settings.levels, rows.shape, None)[:, varying]
        return given_model(data, (levels / unit) ** 2)
    if settings.kind and settings.kind.names():
        return fit_model(data, settings.kind, data.y)

    sigma = None if settings.sigma is None else settings.sigma / unit
    white = NoiseModel(NoiseKind(), Fit(data, Covariance.white(data.y.shape, sigma)))
    shrunk = white.fit.shrunk
    if (
        settings.white_because
        or not shrunk.bulk
        or not may_not_be_white(white.fit.residuals, shrunk)
    ):
        return white
    model = choose_model(white.fit, data.y if are_counts(rows) else None)
    # Such a series describes the slow signal too, which the filter would then remove.
    return white if model.slow_axes else model
