"""One panel of a sweep: its grid of models, arranged as curves along an x axis."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product
from math import prod

import numpy as np

from rie_cli.errors import InputError
from rie_cli.model import Model
from rie_cli.priors import make_prior, options_of
from rie_cli.priors.base import Prior
from rie_cli.sweep.schema import INFORMATION, Config, Grid, Plot, expand, tidy

MAX_SIZE = 10**9
_SMOOTH_CURVES = 24
"""A panel with more curves than this gets no finer grid by default."""


@dataclass(frozen=True)
class Curve:
    """A prior, and the value of every parameter that is not on the x axis."""

    prior: str
    fixed: dict[str, float]


class Panel:
    """A panel's own keys laid over the config's."""

    def __init__(self, config: Config, own: Grid) -> None:
        self.config = config
        self.priors = own.prior or config.prior
        self.symmetric = config.symmetric if own.symmetric is None else own.symmetric
        self.plot = Plot.model_construct(
            **{
                k: getattr(g.plot, k)
                for g in (config, own)
                if g.plot
                for k in g.plot.model_fields_set
            }
        )
        noise = own if own.delta or own.delta_r2 else config
        axes = {
            "r1": own.r1 or (None if own.symmetric else config.r1),
            "r2": own.r2 or config.r2,
            "delta": noise.delta,
            "delta_r2": noise.delta_r2,
        }
        self.axes = {name: expand(axis) for name, axis in axes.items() if axis}
        self.sizes = list(dict.fromkeys(map(round, expand(own.m or config.m))))
        self._built: dict[tuple[str, float | None], Prior] = {}
        self.x = self._choose_x()
        self._check()

    def count(self) -> int:
        """Return the number of models, without building them."""
        return sum(prod(map(len, self._axes_of(prior).values())) for prior in self.priors)

    def curves(self) -> list[Curve]:
        """Return the curves in the order of the config."""
        curves = []
        for prior in self.priors:
            axes = self._axes_of(prior)
            axes.pop(self._swept, None)
            curves += [
                Curve(prior, dict(zip(axes, v, strict=True))) for v in product(*axes.values())
            ]
        return curves

    def models(self, curve: Curve) -> list[Model]:
        """Return the models at a curve's dots."""
        return list(self._along(curve, self._axes_of(curve.prior).get(self._swept)))

    def line_models(self, curve: Curve, curves: int) -> list[Model]:
        """Return the models on a finer grid between a curve's dots, if it should have one."""
        values = self._axes_of(curve.prior).get(self._swept, [])
        points = self.config.line_points
        if points is None:
            seconds = self.models(curve)[0].prior.theory_seconds()
            points = int(np.clip(4 / seconds, 16, 200)) if curves <= _SMOOTH_CURVES else 0
        if not 1 < len(values) < points:
            return []
        spaced = np.geomspace if self.xscale == "log" else np.linspace
        return list(self._along(curve, [tidy(v) for v in spaced(min(values), max(values), points)]))

    def position(self, r1: float, r2: float | None, delta: float) -> float:
        """Return where a model lies on the x axis, unless that axis is m."""
        rank = np.nan if r2 is None else r2
        return {"r1": r1, "r2": rank, "delta": delta, "delta_r2": delta * rank}[self.x]

    @property
    def xscale(self) -> str:
        """Logarithmic, unless the values span less than a factor of 8 or are evenly spaced."""
        if self.plot.xscale:
            return self.plot.xscale
        values = np.sort(self.sizes if self.x == "m" else self.axes[self._swept])
        even = len(values) > 2 and np.allclose(np.diff(values), values[1] - values[0], atol=0)
        from_zero = self.plot.xlim and min(self.plot.xlim) <= 0
        return "linear" if even or from_zero or values[-1] < 8 * values[0] else "log"

    @property
    def _swept(self) -> str:
        """The axis of the grid that moves along x: Δ and Δ·R2 stand for each other."""
        return self._noise if self.x in ("delta", "delta_r2") else self.x

    @property
    def _noise(self) -> str:
        return "delta_r2" if "delta_r2" in self.axes else "delta"

    def _choose_x(self) -> str:
        """The axis with the most values, and the noise if there is a tie."""
        lengths = {self._noise: 1} | {name: len(values) for name, values in self.axes.items()}
        lengths["m"] = len(self.sizes)
        return self.plot.x or max(lengths, key=lengths.__getitem__)

    def _axes_of(self, prior: str) -> dict[str, list[float]]:
        return {k: v for k, v in self.axes.items() if k != "r2" or k in options_of(prior)}

    def _along(self, curve: Curve, values: list[float] | None) -> Iterator[Model]:
        for moving in [{self._swept: value} for value in values] if values else [{}]:
            point = curve.fixed | moving
            prior = self._prior(curve.prior, point.get("r2"))
            delta = point.get("delta")
            if "delta_r2" in point:
                delta = tidy(point["delta_r2"] / point["r2"])
            yield Model.checked(prior, self.symmetric, point.get("r1"), delta)

    def _prior(self, name: str, r2: float | None) -> Prior:
        if (name, r2) not in self._built:
            values = self.config.spectrum if "spectrum" in options_of(name) else None
            spectrum = None if values is None else tuple(values)
            self._built[name, r2] = make_prior(name, self.symmetric, r2=r2, spectrum=spectrum)
        return self._built[name, r2]

    def _check(self) -> None:
        plot = self.plot
        if {"delta", "delta_r2"} <= self.axes.keys():
            raise InputError("delta_r2: delta is given too; keep one of them")
        if self._noise not in self.axes:
            raise InputError("delta: it is missing; give the noise level, such as 0.5")
        if min(self.axes.get("delta_r2", [1])) <= 0:
            raise InputError("delta_r2: a value is not positive; use numbers above 0")
        for size in self.sizes:
            if not 2 <= size <= MAX_SIZE:
                raise InputError(f"m: {size} is not a usable size; use 2 to {MAX_SIZE:,}")
        uses_rank = {
            "delta_r2": "delta_r2" in self.axes,
            "plot.x": self.x == "delta_r2",
            "plot.limit": plot.limit == "low_rank",
            "plot.thresholds": plot.thresholds,
        }
        for key, used in uses_rank.items():
            if used and not all("r2" in options_of(prior) for prior in self.priors):
                raise InputError(f"{key}: this needs r2, which a prior here lacks; remove it")
        if plot.thresholds and self.x not in ("delta", "delta_r2"):
            raise InputError("plot.thresholds: they are noise levels; set x to delta or delta_r2")
        if not (self.sizes if self.x == "m" else self.axes.get(self._swept)):
            raise InputError(f"plot.x: the sweep has no {self.x}; give it values, or change x")
        for view in filter(None, [plot, plot.inset]):
            if view.y in INFORMATION and self.symmetric:
                raise InputError(f"plot.y: {view.y} is for rectangular matrices; drop symmetric")
            if view.y in INFORMATION and not self.config.information:
                raise InputError(f"plot.y: {view.y} is not computed; add 'information: true'")
