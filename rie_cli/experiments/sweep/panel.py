"""One panel of a sweep: its grid, arranged as curves along an x axis or as a map."""

from collections.abc import Collection, Mapping
from contextlib import suppress
from functools import cached_property
from typing import Any

import numpy as np

from rie_cli.errors import InputError
from rie_cli.experiments.columns import AXIS_PREFIX, axis_name
from rie_cli.experiments.formulas import Formula, formula
from rie_cli.experiments.landmarks import mmse_label
from rie_cli.experiments.metrics import MSE, SECONDS
from rie_cli.experiments.parameters import Parameter, Values, tidy
from rie_cli.experiments.problems import (
    DEFAULT_ESTIMATOR,
    alternative,
    parameters,
)
from rie_cli.experiments.sweep.grid import Curve, ParameterGrid, Pose, Step, merged_vary
from rie_cli.experiments.sweep.keywords import bare_keywords
from rie_cli.experiments.sweep.quantity import Quantity
from rie_cli.experiments.sweep.scales import scale_of
from rie_cli.experiments.sweep.schema import Config, PanelKeys, Plot, View

_SMOOTH_CURVES = 24
"""A panel with more curves than this gets no finer grid by default."""
_QUICK, _MANY_POINTS, FEW_POINTS = 0.005, 200, 17
"""By default a line starts with many points if each takes under so many seconds, and else few."""
_MAP_SIDE = 12
"""Two axes with more values than this are drawn as a map by default."""
OWN_X, STEP = "x", "step"
_WITHIN_A_RUN = {OWN_X: "$x$", STEP: "step", SECONDS.name: "seconds"}
"""What `plot.x` may be besides an axis, with its label."""


class Panel(ParameterGrid):
    """A grid with the keys of its plot."""

    def __init__(
        self, config: Config, own: PanelKeys, pose: Pose, own_curves: Collection[str] = ()
    ) -> None:
        """`own_curves` are the user's metrics that are known to give curves."""
        self.plot = plot = _merged_plot(config.plot, own.plot)
        self.vary = merged_vary(config, own)
        self.metrics = own.metrics or config.metrics or []
        self.y = self.quantity(plot)
        of_x = self._formula_of_x()
        drawn = self.y.formula.names | (of_x.names if of_x and not of_x.is_name else set())
        super().__init__(config, own, pose, self.y.is_recovery, drawn)

        is_curve = self.y.curve or self.y.metric in own_curves
        self.x = self._choose_x(of_x, bool(is_curve))
        """The variable that moves along the x axis."""
        self.is_within_runs = self.x in _WITHIN_A_RUN and self.x not in self.vary
        """Whether x runs within each run: along its steps, or along a curve that it gives."""
        self.x_formula = None if of_x in (None, self.x) else of_x
        """What is drawn, if that is not x itself."""
        self.map = None if self.is_within_runs else self._choose_map()
        """The vertical axis, if the panel is a map."""
        if self.is_within_runs:
            curve = self.y.curve
            symbol = curve.x_label if curve and self.x == OWN_X else _WITHIN_A_RUN[self.x]
            self.parameters[self.x] = Parameter(self.x, symbol=symbol)

    @property
    def views(self) -> list[View]:
        """Its own axes, and those of any inset."""
        return [self.plot, self.plot.inset] if self.plot.inset else [self.plot]

    def quantity(self, view: View) -> Quantity:
        """Return what the panel or its inset shows."""
        is_inherited = view is not self.plot and not (view.y or view.yfactor)
        factor = self.plot.yfactor if is_inherited else view.yfactor
        variables = [*map(axis_name, self.vary), OWN_X, STEP]
        try:
            return Quantity.of(view.y or self.plot.y or MSE.name, factor, self.metrics, variables)
        except InputError as error:
            raise InputError(f"plot.y: {error}") from None

    def _formula_of_x(self) -> Formula | None:
        if self.plot.x is None or self.plot.x.startswith(AXIS_PREFIX):
            return None
        try:
            return formula(self.plot.x)
        except InputError as error:
            raise InputError(f"plot.x: {error}") from None

    @property
    def shows_curves(self) -> bool:
        """Whether its y is a metric that gives a curve."""
        return self.is_within_runs and self.x == OWN_X

    @property
    def shows_steps(self) -> bool:
        """Whether its x is the steps of a run, or their time."""
        return self.is_within_runs and self.x != OWN_X

    @property
    def is_of_data(self) -> bool:
        """Whether what it shows is the same for every method."""
        return not self.y.scores or bool(self.y.curve and self.y.curve.is_of_data)

    @cached_property
    def curves(self) -> list[Curve]:
        """The curves, in the order of the config."""
        return self.curves_along(self.swept)

    @cached_property
    def mmse_label(self) -> str:
        """What the column `mmse` is here."""
        return mmse_label(curve.steps[0].problem for curve in self.curves)

    @cached_property
    def moving(self) -> set[str]:
        """The swept axis, and the parameters whose formulas follow it."""
        following = (k for k in self.variables.formulas if self.swept in self.variables.under([k]))
        return {self.swept, *following}

    @cached_property
    def has_lines_between(self) -> bool:
        """Whether the theory has a meaning between the dots, as it has between two sizes."""
        if self.map or self.is_within_runs or self.swept in self.paired:
            return False
        # An axis that only formulas use is any number.
        whole = {name for name in self.moving if self.parameters[name].kind == "whole"}
        return not whole & {*parameters(), *map(axis_name, bare_keywords(self.names()))}

    @cached_property
    def follows_bends(self) -> bool:
        """Whether its lines get more points where they bend."""
        is_wanted = self.line_points is None and len(self.curves) <= _SMOOTH_CURVES
        return is_wanted and self.has_lines_between and len(self.curves[0].steps) > 1

    def finer_steps(self, curve: Curve, seconds: float) -> list[Step]:
        """Return a curve's even grid between its dots, if it has one. Each point takes so long."""
        points = self.line_points or 0
        if self.follows_bends:
            points = _MANY_POINTS if seconds < _QUICK else FEW_POINTS
        if not (self.has_lines_between and 1 < len(curve.steps) < points):
            return []
        values = self.axes[self.swept]
        spaced = np.geomspace if self.xscale == "log" and min(values) > 0 else np.linspace
        finer = [tidy(value) for value in spaced(min(values), max(values), points)]
        return self.steps([curve.fixed | {self.swept: value} for value in finer])

    def values_of(self, name: str) -> list[Any]:
        """Return the values of an axis or of m."""
        return self.sizes if name == "m" else self.axes.get(self._axis_of(name), [])

    def position(self, row: Mapping[str, float]) -> float:
        """Return where a row of cells lies along x, or NaN if it does not depend on x."""
        if self.is_within_runs:
            return 0.0
        if self.x in row:
            return row[self.x]
        readers = [self.parameters[self.x].derived]
        if self.x == "m":
            readers = [parameter.size_in for parameter in self.parameters.values()]
        for read in filter(None, readers):
            with suppress(KeyError):
                return read(row)
        return float(self.parameters[self.x].default or np.nan)

    @property
    def xscale(self) -> str:
        """The scale of the x axis."""
        return self.plot.xscale or scale_of(self.drawn(self.values_of(self.x)), self.plot.xlim)

    def drawn(self, values: Any, fixed: Values | None = None) -> Any:
        """Return where values of x are drawn, on the curve with these other values or the first."""
        x = np.asarray(values, float)
        if self.x_formula:
            fixed = self.curves[0].fixed if fixed is None else fixed
            scope = self.variables.scope(fixed | {self.x: x})
            x = np.full(x.shape, self.x_formula.value_or_nan(scope))
        if self.plot.xfactor or self.plot.xpower:
            scaled = formula(f"{self.plot.xfactor or 1!r} * x**{self.plot.xpower or 1!r}")
            x = scaled.value({"x": x})
        return x

    @cached_property
    def swept(self) -> str:
        """The axis of the grid that moves along x."""
        return self._axis_of(self.x)

    @property
    def marks_recovery(self) -> bool:
        """Whether it shows the amounts from which a noiseless signal is recovered."""
        return bool(self.plot.thresholds) and not self.map and self.is_over_amount

    @property
    def needs_recovery(self) -> bool:
        """Whether it shows those amounts in any way."""
        if self.marks_recovery or any(self.quantity(view).is_recovery for view in self.views):
            return True
        # A formula gives the boundary of the best method.
        return self.has_boundary and self.is_over_amount and self.estimators != [DEFAULT_ESTIMATOR]

    @property
    def is_over_amount(self) -> bool:
        """Whether x, or a map's vertical axis, is how much a loop sees."""
        return self.kind.has_loop and self.kind.key in (self.x, self.map)

    @property
    def has_boundary(self) -> bool:
        """Whether it is a map that marks a threshold."""
        wanted = self.plot.thresholds
        return bool(self.map) and (self.is_over_amount if wanted is None else wanted)

    def all_values(self) -> dict[str, list[Any]]:
        """Return the values of everything that may vary."""
        return {**self.axes, "m": self.axes.get("m") or self.sizes, "estimators": self.methods}

    def varied(self) -> list[str]:
        """Return what has several values, besides the x axis. Of paired axes only one counts."""
        leader = self.swept if self.swept in self.paired else next(iter(self.paired), None)
        followers = set(self.paired) - {leader}
        several = [name for name, values in self.all_values().items() if len(values) > 1]
        return [name for name in several if name != self.swept and name not in followers]

    def varied_axes(self) -> list[str]:
        """Return what `varied` does, without the estimators."""
        return [name for name in self.varied() if name != "estimators"]

    def _axis_of(self, name: str) -> str:
        """A derived parameter and the one that it stands for move along the same axis."""
        other = alternative(name)
        if other in self.axes and any(self.parameters[one].derived for one in (name, other)):
            return other
        return name

    def _lengths(self) -> dict[str, int]:
        """Return how many values each axis of numbers has, with the usual x first."""
        numeric = [name for name in self.axes if self.parameters[name].is_numeric]
        numeric.sort(key=lambda name: not self.parameters[name].usual_x)
        lengths = {name: len(self.axes[name]) for name in numeric} | {"m": len(set(self._sizes))}
        return {
            name: count for name, count in lengths.items() if name not in self.variables.formulas
        }

    def _choose_x(self, of_x: Formula | None, is_curve: bool) -> str:
        """The longest axis that `plot.x` rests on. Of paired ones, the first."""
        lengths = self._lengths()
        others = [self._named(self.plot.map or ""), *self.paired[1:], *self.assumed]
        candidates = [name for name in lengths if name not in others]
        if of_x is None:
            usual = OWN_X if is_curve else max(candidates, key=lengths.__getitem__, default="m")
            return self._named(self.plot.x or "") or usual
        if of_x.is_name and of_x not in self.variables.formulas:
            return str(of_x)

        names = self.variables.under(of_x.names)
        for name in sorted(names - self.variables.known):
            if name in _WITHIN_A_RUN or (name in self.parameters and self.parameters[name].derived):
                return name
        self.variables.check("plot.x", of_x)
        if not (names := names & lengths.keys()):
            raise InputError(f"plot.x: {of_x!r:.60} is the same everywhere; name an axis in it")
        preferred = [name for name in candidates or lengths if name in names]
        return max(preferred or names, key=lengths.__getitem__)

    def _choose_map(self) -> str | None:
        if self.plot.map:
            return None if self.plot.map == "none" else self._named(self.plot.map)
        # These keys are about curves, so whoever gives one wants curves.
        if self.plot.limit or self.plot.inset or self.plot.ylim or self.plot.thresholds:
            return None
        if self.paired:
            return None
        others = self.varied_axes()
        large = all(self._lengths().get(name, 0) > _MAP_SIDE for name in [self.swept, *others])
        return others[0] if large and len(others) == 1 else None


def _merged_plot(*plots: Plot | None) -> Plot:
    """Return the keys that any of the plots sets. A later plot overrides an earlier one."""
    keys: dict[str, Any] = {}
    for plot in filter(None, plots):
        keys |= {name: getattr(plot, name) for name in plot.model_fields_set}
    return Plot.model_construct(**keys)
