"""One panel of a sweep: its grid of models, arranged as curves along an x axis."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import product
from math import prod
from typing import Any

import numpy as np

from rie_cli.priors import make_prior, options_of
from rie_cli.priors.drawn import Drawn
from rie_cli.priors.fixed_rank import FixedRank
from rie_cli.priors.model import Model
from rie_cli.priors.prior import Prior
from rie_cli.priors.ranges import check_range
from rie_cli.sweep.schema import ALTERNATIVES, Config, PanelKeys, Plot, expand, tidy
from rie_cli.usercode.code import Code, is_code

_SMOOTH_CURVES = 24
"""A panel with more curves than this gets no finer grid by default."""
_LINE_SECONDS, _LINE_POINTS = 4, (16, 200)
"""By default a line gets as many points as take this long, within this range."""
_MAP_SIDE = 12
"""Two axes with more values than this are drawn as a map by default."""
_FACTORIZED_ONLY = ("r2", "rank", "m", "factors")


@dataclass(frozen=True)
class Curve:
    """A prior, and the value of every parameter that is not on the x axis."""

    prior: str
    fixed: dict[str, Any]


class Panel:
    """A panel's own keys laid over the config's."""

    def __init__(self, config: Config, own: PanelKeys, code: Mapping[str, Code]) -> None:
        self.config, self._code = config, code
        self.priors = own.prior or config.prior
        self.symmetric = config.symmetric if own.symmetric is None else own.symmetric
        self.plot = _merged_plot(config.plot, own.plot)
        self.sizes = list(dict.fromkeys(map(round, expand(own.m or config.m))))
        self.axes = _merged_axes(config, own)
        """The values of each parameter of the model. At fixed rank, m is one of those."""
        if "rank" in self.axes:
            self.axes["rank"] = list(dict.fromkeys(map(round, self.axes["rank"])))
            self.axes["m"] = self.sizes
        self._priors: dict[tuple[object, ...], Prior] = {}
        self.x = self._choose_x()
        self.map = self._choose_map()
        """The vertical axis, if the panel is a map."""

    def count(self) -> int:
        """Return the number of models and of their sizes, without building them."""
        total = 0
        for prior in self.priors:
            axes = {"m": self.sizes or [0]} | self._axes_of(prior)
            total += prod(map(len, axes.values()))
        return total

    def curves(self) -> list[Curve]:
        """Return the curves in the order of the config."""
        curves = []
        for prior in self.priors:
            axes = self._axes_of(prior)
            axes.pop(self.swept, None)
            for values in product(*axes.values()):
                curves.append(Curve(prior, dict(zip(axes, values, strict=True))))
        return curves

    def models(self, curve: Curve) -> list[Model]:
        """Return the models at a curve's dots."""
        return self._along(curve, self._axes_of(curve.prior).get(self.swept))

    def sizes_of(self, model: Model) -> list[int]:
        """Return the sizes at which a model is drawn."""
        prior = model.prior
        return [round(prior.inner / prior.r2)] if isinstance(prior, FixedRank) else self.sizes

    def line_models(self, curve: Curve, curves: int, rules: int) -> list[Model]:
        """Return the models on a curve's finer grid, if any. `rules` have lines of their own."""
        values = self._axes_of(curve.prior).get(self.swept, [])
        points = self.config.line_points
        if points is None:
            if curves > _SMOOTH_CURVES:
                return []
            seconds = self.models(curve)[0].theory_seconds(rules)
            points = int(np.clip(_LINE_SECONDS / seconds, *_LINE_POINTS))
        if not 1 < len(values) < points or self.map or self.x == "rank":
            return []
        spaced = np.geomspace if self.xscale == "log" else np.linspace
        return self._along(curve, [tidy(v) for v in spaced(min(values), max(values), points)])

    def values_of(self, name: str) -> list[Any]:
        """Return the values of an axis or of m. Δ and Δ·R2 stand for each other."""
        name = self.noise if name in ("delta", "delta_r2") else name
        return self.sizes if name == "m" else self.axes.get(name, [])

    @property
    def xscale(self) -> str:
        """The scale of the x axis."""
        return self.plot.xscale or scale_of(self.values_of(self.x), self.plot.xlim)

    @property
    def swept(self) -> str:
        """The axis of the grid that moves along x."""
        return self.noise if self.x in ("delta", "delta_r2") else self.x

    @property
    def noise(self) -> str:
        """The axis that gives the noise level."""
        return "delta_r2" if "delta_r2" in self.axes else "delta"

    def _lengths(self) -> dict[str, int]:
        """Return how many values each numeric axis has."""
        numeric = {k: len(v) for k, v in self.axes.items() if k not in ("noise", "factors")}
        # The noise comes first, so that it wins a tie.
        return {self.noise: 1} | numeric | {"m": len(self.sizes)}

    def _choose_x(self) -> str:
        """The axis with the most values, and the noise if there is a tie."""
        lengths = {k: n for k, n in self._lengths().items() if k != self.plot.map}
        return self.plot.x or max(lengths, key=lengths.__getitem__)

    def _choose_map(self) -> str | None:
        if self.plot.map:
            return None if self.plot.map == "none" else self.plot.map
        # These keys are about curves, so whoever gives one wants curves.
        if self.plot.limit or self.plot.inset or self.plot.ylim or self.plot.thresholds:
            return None
        others = self.varied()
        large = all(self._lengths().get(name, 0) > _MAP_SIDE for name in [self.swept, *others])
        return others[0] if large and len(others) == 1 else None

    def varied(self) -> list[str]:
        """Return what has several values, besides the x axis."""
        lists = self.all_values()
        return [name for name, values in lists.items() if len(values) > 1 and name != self.swept]

    def all_values(self) -> dict[str, list[Any]]:
        """Return the values of everything that may vary."""
        estimators = self.config.estimators
        return {"prior": self.priors, **self.axes, "m": self.sizes, "estimators": estimators}

    def _axes_of(self, prior: str) -> dict[str, list[Any]]:
        factorized = "r2" in options_of(prior)
        return {k: v for k, v in self.axes.items() if factorized or k not in _FACTORIZED_ONLY}

    def _along(self, curve: Curve, values: list[float] | None) -> list[Model]:
        """Return a curve's models at these x values, or its one model if it does not use x."""
        if not values:
            return [self._model(curve.prior, curve.fixed)]
        return [self._model(curve.prior, curve.fixed | {self.swept: value}) for value in values]

    def _model(self, prior_name: str, point: dict[str, Any]) -> Model:
        r2 = point["rank"] / point["m"] if "rank" in point else point.get("r2")
        delta = tidy(point["delta_r2"] / r2) if "delta_r2" in point else point.get("delta")
        key = prior_name, r2, point.get("rank")
        if key not in self._priors:
            self._priors[key] = self._prior(*key)
        others = {name: point[name] for name in ("observed", "noise", "factors") if name in point}
        return Model.checked(self._priors[key], self.symmetric, point.get("r1"), delta, **others)

    def _prior(self, name: str, r2: Any, rank: int | None) -> Prior:
        config = self.config
        if is_code(name):
            return Drawn(self._code[name], config.largest)
        if rank:
            check_range("r2", r2)
            return FixedRank(r2, rank)
        spectrum = None
        if config.spectrum is not None and "spectrum" in options_of(name):
            spectrum = tuple(config.spectrum)
        return make_prior(name, self.symmetric, r2=r2, spectrum=spectrum)


def _merged_plot(*plots: Plot | None) -> Plot:
    """Return the keys that any of the plots sets. A later plot overrides an earlier one."""
    keys: dict[str, Any] = {}
    for plot in filter(None, plots):
        keys |= {name: getattr(plot, name) for name in plot.model_fields_set}
    return Plot.model_construct(**keys)


def _merged_axes(config: Config, own: PanelKeys) -> dict[str, list[Any]]:
    """Return the panel's axes, and the config's where the panel says nothing against them."""
    axes = {}
    for name in "r1", "r2", "rank", "delta", "delta_r2", "observed", "noise", "factors":
        overridden = getattr(own, name) or getattr(own, ALTERNATIVES.get(name, name))
        if name == "r1" and own.symmetric:
            overridden = True
        if axis := getattr(own if overridden else config, name):
            axes[name] = expand(axis)
    return axes


def scale_of(values: list[float], limits: list[float] | None = None) -> str:
    """Return "log", unless the values span less than a factor of 8 or are evenly spaced."""
    ordered = np.sort(values)
    even = len(ordered) > 2 and np.allclose(np.diff(ordered), ordered[1] - ordered[0], atol=0)
    from_zero = limits and min(limits) <= 0
    return "linear" if even or from_zero or ordered[-1] < 8 * ordered[0] else "log"


def position(axis: str, row: Mapping[str, float]) -> float:
    """Return where a row of theory lies on an axis, or NaN if that is not one of its parameters."""
    r2 = row.get("r2", np.nan)
    derived = {"delta_r2": row["delta"] * r2, "m": row.get("rank", np.nan) / r2, "observed": 1.0}
    return row.get(axis, derived.get(axis, np.nan))
