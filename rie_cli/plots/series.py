"""The coordinates of a panel's lines and dots."""

from dataclasses import dataclass

import numpy as np

from rie_cli.arrays import Floats
from rie_cli.plots.results import Results, Values
from rie_cli.sweep.panel import Curve, Panel
from rie_cli.sweep.schema import INFORMATION

_DIVISORS = {"over_scalar": "scalar_mmse", "over_mmse": "mmse"}


@dataclass(frozen=True)
class Series:
    """One curve of one panel, for one choice of y."""

    results: Results
    panel: Panel
    curve: Curve
    number: tuple[int, int]
    """The panel's and the curve's place, from 1."""
    y: str

    def line(self, column: str = "mmse") -> Floats:
        """Return the theory, or one of its limits, as sorted rows of (x, y)."""
        theory, models = self.results.theory, self.panel.models(self.curve)
        rows = [theory[model] for model in models if model in theory]
        rows += self.results.lines.get(self.number, [])
        points = [
            (x, row.get(self.y if self.y in INFORMATION else column, np.nan) / self._divisor(row))
            for row in rows
            for x in self._positions(row["r1"], row.get("r2"), row["delta"], self.panel.sizes)
        ]
        return np.array(sorted(points)).reshape(-1, 2)

    def dots(self, sizes: list[int], estimator: str) -> Floats:
        """Return rows of x, the mean over trials, and its standard error (0 for one trial)."""
        points = []
        for model in [] if self.y in INFORMATION else self.panel.models(self.curve):
            for m in sizes:
                if trials := self.results.errors.get((model, m, estimator)):
                    errors = np.array([trials[trial] for trial in sorted(trials)])
                    errors /= self._divisor(self.results.theory.get(model, {}))
                    spread = errors.std(ddof=1) / np.sqrt(len(errors)) if len(errors) > 1 else 0
                    positions = self._positions(model.r1, model.r2, model.delta, [m])
                    points += [(x, errors.mean(), spread) for x in positions]
        return np.array(sorted(points)).reshape(-1, 3)

    def _positions(
        self, r1: float, r2: float | None, delta: float, sizes: list[int]
    ) -> list[float]:
        if self.panel.x == "m":
            return list(sizes)
        if self.panel.x == "r2" and r2 is None:
            return [min(self.panel.axes["r2"]), max(self.panel.axes["r2"])]
        return [self.panel.position(r1, r2, delta)]

    def _divisor(self, row: Values) -> float:
        return row.get(_DIVISORS[self.y], np.nan) if self.y in _DIVISORS else 1.0
