"""The grid of one panel: its axes, and the problem at each combination of their values."""

from collections.abc import Callable, Collection, Iterable, Sequence
from functools import cached_property
from itertools import islice, product
from math import prod
from typing import Any, NamedTuple

from rie_cli.errors import InputError
from rie_cli.experiments.columns import AXIS_PREFIX, axis_name
from rie_cli.experiments.formulas import Formula
from rie_cli.experiments.names import Name
from rie_cli.experiments.parameters import Parameter, Values
from rie_cli.experiments.problems import (
    estimator_name,
    exclusive_keys,
    family_key,
    for_recovery,
    normal_word,
    parameters,
    selected,
)
from rie_cli.experiments.problems.problem import Problem
from rie_cli.experiments.sweep.keywords import axis_of, bare_keywords, formulas_in, with_values
from rie_cli.experiments.sweep.schema import Config, PanelKeys, expand
from rie_cli.experiments.sweep.variables import Variables

SIZE = Parameter("m", "whole", symbol="$m$")
Pose = Callable[[type[Problem], Values], Problem]
"""Returns a problem of this kind at these values."""


class Step(NamedTuple):
    """A place on a curve."""

    values: Values
    problem: Problem
    sizes: list[int]
    """Those at which it has dots."""


class Curve(NamedTuple):
    """The value of every axis but x, and the steps along x."""

    fixed: Values
    steps: list[Step]


class ParameterGrid:
    """A panel's own keys laid over the config's."""

    def __init__(
        self, config: Config, own: PanelKeys, pose: Pose, is_recovery: bool, drawn: Collection[str]
    ) -> None:
        """With `is_recovery` only thresholds are wanted. `drawn` are the variables of the plot."""
        self.config, self._pose = config, pose
        self.estimators = own.estimators or config.estimators
        self.trials = own.trials or config.trials
        self.solvers = own.solvers or config.solvers or []
        self.methods = self.estimators + self.solvers
        self.line_points = config.line_points if own.line_points is None else own.line_points
        self.vary = merged_vary(config, own)
        self.paired = [self._named(name) for name in own.paired or config.paired or []]
        """The axes that vary together. They keep any repeated values."""

        given = _merged_parameters(config, own)
        self.assumed = for_recovery(given) if is_recovery else {}
        """Values that it needs to pose a problem, and that do not change what it shows."""
        given |= self.assumed
        self.kind = selected(given)
        taken = {p.name: p for p in self.kind.parameters if p.name in given}
        self.parameters = parameters() | {SIZE.name: SIZE}
        self.axes = {
            name: self._expanded(name, given[name])
            for name in given
            if name in taken and taken[name].is_axis
        }
        """The values of each axis, which may be formulas. m is one if anything depends on it."""
        self.constants = {name: given[name] for name in taken if name not in self.axes}
        """The switches and the lists."""

        has_dots = self.kind.key not in self.assumed
        self._sizes = self._expanded("m", own.m or config.m) if has_dots else []
        self._add_axes_of_vary()
        is_named = "m" in self.variables.under(drawn) | self._named_in_formulas(self.names())
        is_needed = any(self.parameters[name].size_in for name in self.axes)
        self._has_size_axis = is_named or "m" in self.paired or "m" in self.variables.formulas
        if self._sizes and (is_needed or self._has_size_axis):
            self.axes["m"] = self._sizes
        counts = {name: len(self.axes[name]) for name in self.paired if name in self.axes}
        if len(set(counts.values())) > 1:
            told = ", ".join(f"{name} has {count}" for name, count in counts.items())
            raise InputError(
                f"paired: the axes differ in length ({told}); give each as many values"
            )

    def _add_axes_of_vary(self) -> None:
        """Find the formulas, and keep the axes that they or a bare keyword use."""
        of_vary = {axis_name(key): values for key, values in self.vary.items()}
        self.parameters |= {axis_name(key): axis_of(key, one) for key, one in self.vary.items()}
        defaults = {p.name: p.default for p in parameters().values() if p.is_numeric and p.default}
        every = self.axes | of_vary | ({"m": self._sizes} if self._sizes else {})
        self.variables = Variables(every, self.parameters, defaults)

        known = self.variables.known
        self._in_names = {name: formulas_in(name, of_vary, known) for name in self.names()}
        """The formulas of each name's keywords."""
        for name, formulas in self._in_names.items():
            for formula in formulas.values():
                self.variables.check(name, formula)
        for axis in self.axes_used_by(self.names()):
            self.axes[axis] = self._expanded(axis, of_vary[axis])

    def _named_in_formulas(self, names: Iterable[Name]) -> set[str]:
        """Return what the formulas of the parameters, and of these names' keywords, rest on."""
        formulas = [one for some in self.variables.formulas.values() for one in some]
        formulas += [one for name in names for one in self._in_names.get(name, {}).values()]
        return self.variables.under(name for formula in formulas for name in formula.names)

    def axes_used_by(self, names: Sequence[Name]) -> list[str]:
        """Return the axes of `vary` that the parameters or these names depend on."""
        used = {*map(axis_name, bare_keywords(names)), *self._named_in_formulas(names)}
        return [name for name in map(axis_name, self.vary) if name in used]

    @cached_property
    def axes_of(self) -> dict[Name, list[str]]:
        """Those that each method's rows depend on."""
        words = [name for name in self.names() if name not in self.methods]
        return {name: self.axes_used_by([name, *words]) for name in self.methods}

    @cached_property
    def axes_of_problems(self) -> list[str]:
        """Those that the formulas of its parameters rest on."""
        used = self.variables.under(self.variables.formulas.keys() - {"m"})
        return [name for name in map(axis_name, self.vary) if name in used]

    @cached_property
    def has_formulas(self) -> bool:
        """Whether any parameter or keyword follows one."""
        return bool(self.variables.formulas) or any(self._in_names.values())

    @cached_property
    def sizes(self) -> list[int]:
        """All values of m."""
        if "m" not in self.variables.formulas:
            return list(dict.fromkeys(self._sizes))
        points = [point for _, along in self._points_along("m") for point in along]
        self._solve(points)
        return list(dict.fromkeys(point["m"] for point in points))

    def names(self) -> list[Name]:
        """Return all its names that may have keywords: methods, priors and noises."""
        words = [p.name for p in self.kind.parameters if p.kind == "word"]
        return self.methods + [name for axis in words for name in self.axes.get(axis, [])]

    def method_at(self, name: Name, values: Values) -> Name:
        """Return a method's name, with these values for its bare keywords and its formulas."""
        typed = with_values(name, values, self._in_names[name])
        try:
            return typed if typed is name else estimator_name(typed)
        except InputError as error:
            raise self.located(InputError(f"vary: {typed}: {error}"), values) from None

    def located(self, error: InputError, values: Values) -> InputError:
        """Return an error with the point at which a formula has led to it."""
        free = self._named_in_formulas(self.names()) - self.variables.formulas.keys()
        cause, _, fix = str(error).partition("; ")
        return InputError(f"{cause}{self.variables.place(values, free)}; {fix}") if free else error

    def count(self) -> int:
        """Return the number of its instances, or else of its steps, without building them."""
        total = 0
        for axes in self._grids():
            sizes = 1 if "m" in axes else max(len(self._sizes), 1)
            total += sizes * prod(len(axes[names[0]]) for names in self._together(axes))
        return total * (self.trials if self._sizes else 1)

    def curves_along(self, swept: str) -> list[Curve]:
        """Return the grid as curves along one axis, in the order of the config."""
        curves = self._points_along(swept)
        steps = iter(self.steps([point for _, along in curves for point in along]))
        return [Curve(fixed, list(islice(steps, len(along)))) for fixed, along in curves]

    def _points_along(self, swept: str) -> list[tuple[Values, list[Values]]]:
        curves = []
        for axes in self._grids():
            directions = self._directions(axes)
            along_x: list[Values] = next((moves for moves in directions if swept in moves[0]), [{}])
            for moves in product(*(moves for moves in directions if moves is not along_x)):
                fixed = {name: value for move in moves for name, value in move.items()}
                curves.append((fixed, [fixed | move for move in along_x]))
        return curves

    def _solve(self, points: list[Values]) -> None:
        more = {(name, one) for name, some in self._in_names.items() for one in some.values()}
        self.variables.solve(points, more)

    def _named(self, axis: str) -> str:
        """Return the name of an axis, which for a keyword may be written `vary.steps` too."""
        return axis_name(axis.removeprefix(AXIS_PREFIX)) if axis.startswith(AXIS_PREFIX) else axis

    def _expanded(self, name: str, axis: Any) -> list[Any]:
        values = expand(axis, keep_repeats=True)
        if self.parameters[name].kind == "whole":
            values = [one if isinstance(one, Formula) else round(one) for one in values]
        return expand(values, keep_repeats=name in self.paired)

    def _grids(self) -> list[dict[str, list[Any]]]:
        """Return the axes of each family of signals, less those that have no meaning with it."""
        grids, key = [], family_key()
        for family in self.axes.get(key, [None]):
            axes = {}
            for name, values in self.axes.items():
                if self.parameters[name].only_with in (None, (key, family)):
                    axes[name] = [family] if name == key else values
            others = [name for name in self.names() if name not in self.axes.get(key, [])]
            used = self.axes_used_by([*others, family] if family else others)
            for name in set(map(axis_name, self.vary)).difference(used):
                axes.pop(name, None)
            if not (self._has_size_axis or any(self.parameters[name].size_in for name in axes)):
                axes.pop("m", None)
            grids.append(axes)
        return grids

    def _directions(self, axes: dict[str, list[Any]]) -> list[list[Values]]:
        """Return each direction of a grid as its moves. Paired axes move together."""
        directions = []
        for names in self._together(axes):
            rows = zip(*(axes[name] for name in names), strict=True)
            directions.append([dict(zip(names, row, strict=True)) for row in rows])
        return directions

    def _together(self, axes: Collection[str]) -> list[tuple[str, ...]]:
        paired = tuple(name for name in self.paired if name in axes)
        return list(dict.fromkeys(paired if name in paired else (name,) for name in axes))

    def steps(self, points: list[Values]) -> list[Step]:
        """Return the places with these values of the axes. Their formulas become numbers."""
        self._solve(points)
        words = [
            name
            for name in self.axes
            if name in parameters() and not self.parameters[name].is_numeric
        ]
        steps = []
        for values in points:
            given = self.constants | values
            try:
                for name in words:
                    if (word := given.get(name)) and word.texts:
                        given[name] = normal_word(
                            name, with_values(word, values, self._in_names[word])
                        )
                problem = self._pose(self.kind, given)
            except InputError as error:
                raise self.located(error, values) from None
            steps.append(Step(values, problem, [values["m"]] if "m" in values else self.sizes))
        return steps


def merged_vary(config: Config, own: PanelKeys) -> dict[str, list[Any]]:
    """Return the panel's axes of `vary`, laid over the config's."""
    return (config.vary or {}) | (own.vary or {})


def _merged_parameters(config: Config, own: PanelKeys) -> Values:
    """Return the panel's parameters, and the config's where the panel says nothing against them."""
    given = config.given()
    for name, value in own.given().items():
        for other in [*exclusive_keys(name), parameters()[name].excludes if value else ""]:
            given.pop(other, None)
    given |= own.given()
    return {name: given[name] for name in parameters() if name in given}
