"""The coordinates of a panel's lines and dots."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from rie_cli.arrays import Floats
from rie_cli.experiments.plots.saved_rows import Results, Values
from rie_cli.experiments.sweep.panel import Curve, Panel, position
from rie_cli.experiments.sweep.plan import Point
from rie_cli.experiments.sweep.rows import Dot, parameters
from rie_cli.experiments.sweep.schema import INFORMATION
from rie_cli.maths.priors.model import Model

_DIVISORS = {"over_scalar": "scalar_mmse", "over_mmse": "mmse"}


class Means(NamedTuple):
    """The dots of one method along a curve, in the order of x. Each is the mean of all its runs."""

    x: Floats
    y: Floats
    errors: Floats
    """The standard error of each mean, and 0 for a single run."""
    unconverged: Floats
    missing: Floats
    """How many of each dot's runs did not converge, and how many have no row."""


@dataclass(frozen=True)
class Series:
    """One curve of one panel, for one choice of y."""

    results: Results
    panel: Panel
    curve: Curve
    number: tuple[int, int]
    """The panel's and the curve's place, from 1."""
    y: str

    @classmethod
    def all_of(cls, results: Results, panel: Panel, number: int) -> list["Series"]:
        """Return the curves of the panel with this number."""
        curves = enumerate(panel.curves(), 1)
        return [cls(results, panel, c, (number, i), panel.plot.y or "mse") for i, c in curves]

    def line(self, column: str = "mmse") -> Floats:
        """Return a column of the theory as sorted rows of (x, y); none if it has no values."""
        theory, models = self.results.theory, self.panel.sized_models(self.curve)
        rows = [(theory[model], sizes) for model, sizes in models.items() if model in theory]
        rows += [(row, self.panel.sizes) for row in self.results.lines.get(self.number, [])]
        column = self.y if self.y in INFORMATION else column
        points = [
            (x, row[column] / self._divisor(row))
            for row, sizes in rows
            if column in row
            for x in self._positions(row, sizes)
        ]
        return np.array(sorted(points)).reshape(-1, 2)

    def dots(self, sizes: list[int], estimator: str) -> Means:
        """Return a method's dots at these sizes. A point with no run at all has none."""
        points = []
        models = {} if self.y in INFORMATION else self.panel.sized_models(self.curve)
        for model, drawn in models.items():
            row = {k: v for k, v in parameters(model).items() if isinstance(v, int | float)}
            for m in set(sizes) & set(drawn):
                trials = sorted(self.results.dots.get((model, m, estimator), {}).items())
                if not trials:
                    continue
                heights = [self._height(dot, model, m) for _, dot in trials]
                error = np.std(heights, ddof=1) / np.sqrt(len(heights)) if len(heights) > 1 else 0
                unconverged = sum(not dot.converged for _, dot in trials)
                missing = max(self.panel.config.trials - len(trials), 0)
                for x in self._positions(row, [m]):
                    points.append((x, np.mean(heights), error, unconverged, missing))
        return Means(*np.array(sorted(points)).reshape(-1, 5).T)

    def _height(self, dot: Dot, model: Model, m: int) -> float:
        theory = self.results.theory.get(model, {})
        if self.y == "over_mmse":
            if dot.mmse:
                return dot.mse / dot.mmse
            # Format 1 did not store the theory at the real sizes.
            if theory.get("mmse") and dot.mmse is None and not model.prior.dense:
                return dot.mse / Point(model, m, 0, 0).real_mmse(theory["mmse"])
        return dot.mse / self._divisor(theory)

    def _positions(self, row: Values, sizes: list[int]) -> list[float]:
        """A model that does not depend on x stands all along it."""
        if not np.isnan(x := position(self.panel.x, row)):
            return [x]
        values = self.panel.values_of(self.panel.x)
        return list(sizes) if self.panel.x == "m" else [min(values), max(values)]

    def _divisor(self, row: Values) -> float:
        """A ratio to an error of 0, as in exact recovery, has no value."""
        if self.y not in _DIVISORS:
            return 1.0
        return row.get(_DIVISORS[self.y]) or np.nan
