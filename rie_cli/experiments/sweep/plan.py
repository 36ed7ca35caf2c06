"""Everything that a config asks for, checked before any work starts."""

import hashlib
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import chain, product
from pathlib import Path
from typing import NamedTuple

import numpy as np

from rie_cli.errors import InputError
from rie_cli.experiments.columns import (
    ID_DIGITS,
    axis_name,
    line_columns,
    recovery_column,
    taken_names,
)
from rie_cli.experiments.methods.method import Method
from rie_cli.experiments.methods.own import Own
from rie_cli.experiments.methods.solver import Solver
from rie_cli.experiments.metrics import (
    METRICS,
    MSE,
    SECONDS,
    ByStep,
    CurveMetric,
    Metric,
    OwnMetric,
)
from rie_cli.experiments.names import Name
from rie_cli.experiments.own_channel import OwnChannel
from rie_cli.experiments.own_prior import Drawn
from rie_cli.experiments.parameters import MAX_POINTS, Values, tidy
from rie_cli.experiments.problems.identity import identity
from rie_cli.experiments.problems.problem import OwnCode, Problem
from rie_cli.experiments.sweep.config import load_config, located
from rie_cli.experiments.sweep.grid import Step
from rie_cli.experiments.sweep.key_checks import check_grid, check_metrics, check_plot, check_used
from rie_cli.experiments.sweep.panel import FEW_POINTS, Panel
from rie_cli.experiments.sweep.schema import Config, PanelKeys
from rie_cli.experiments.usercode.code import Code, Functions
from rie_cli.experiments.usercode.records import found_functions, records_of, stand_ins

Methods = tuple[Method, ...]


@dataclass(frozen=True, slots=True)
class Point:
    """One random instance."""

    problem: Problem
    m: int
    trial: int
    seed: int
    id: str
    """A hash of this point alone. It names the instance in the store, and seeds it."""

    @property
    def number(self) -> int:
        """The id as a seed."""
        return int(self.id[1:], 16)

    def generator(self) -> np.random.Generator:
        """Return the source of this instance's randomness."""
        return np.random.Generator(np.random.PCG64(self.number))

    def __str__(self) -> str:
        return f"{self.problem} m={self.m} trial={self.trial}"


def points_of(problem: Problem, sizes: list[int], trials: int, seed: int) -> list[Point]:
    """Return the instances of a problem."""
    before, after = identity(problem)
    points = []
    for m, trial in product(sizes, range(trials)):
        digest = hashlib.sha256(f"{before}{m} {trial} {seed}{after}".encode()).hexdigest()
        # The letter keeps a spreadsheet from reading the hash as a number.
        points.append(Point(problem, m, trial, seed, "i" + digest[:ID_DIGITS]))
    return points


class Posed(NamedTuple):
    """What a row of theory depends on."""

    problem: Problem
    m: int
    """The rows that a user's rule is told."""


class Line(NamedTuple):
    """A place on a curve's line. Its panel and its curve are counted from 1."""

    panel: int
    curve: int
    m: int | None
    """The size that it belongs to, if the curve's theory depends on that."""
    dot: int | None
    """Then the curve's dots have such places too, counted from 1. The rest are the finer grid."""
    step: Step
    posed: Posed
    methods: list[tuple[Method, Method]]
    """Each method there, and as its column names it: with a keyword along x left bare."""


Place = tuple[int | None, int | None, Step, Posed]
"""The m, the dot, the step and the problem of a `Line`."""


class Plan:
    """The problems and instances of a sweep, each once, in the order of the config."""

    def __init__(
        self,
        config: Config,
        code: Mapping[Name, Code] | None = None,
        own_curves: Collection[str] = (),
    ) -> None:
        """`code` has the user's functions by name. Without it the plan can be drawn, not run."""
        self.config = config
        self.code = Functions(code or stand_ins(config.functions()))
        self._largest, self._may_run = config.largest, code is not None
        self._posed: dict[tuple[object, ...], Problem] = {}
        self.panels = [
            Panel(config, own, self._pose, own_curves) for own in config.panels or [PanelKeys()]
        ]
        self._metrics_in = {panel: self._metrics_of_panel(panel) for panel in self.panels}
        self.metrics = {k: one for some in self._metrics_in.values() for k, one in some.items()}
        self.keywords = {axis_name(key): key for panel in self.panels for key in panel.vary}
        """The keywords that are axes, by their column."""
        self.with_recovery = any(panel.needs_recovery for panel in self.panels)
        """Whether the theory has each estimator's threshold of recovery."""

        names = [name for panel in self.panels for name in panel.estimators]
        self._has_own_rules = any(name.is_own for name in names)
        names += [name for panel in self.panels for name in panel.solvers]
        self.names = list(dict.fromkeys(names))
        """The methods, as the config writes them."""
        self._check()

        self.problems: dict[Problem, dict[str, Metric]] = {}
        """The problems at the dots, each with the metrics of its panels."""
        self.with_curves: set[Posed] = set()
        """Those of the panels that show curves."""
        self.lines: list[Line] = []
        self._at_dots: list[Line] = []
        """More places of the lines that follow their bends. `theory.csv` has these."""
        self._sized: set[tuple[int, int]] = set()
        """The panel and the curve of each line that depends on the size."""
        self.seconds_for_bends = 0.0
        """The rough cost of the places that will be added."""
        self.theory: dict[Posed, dict[str, Method]] = {}
        """The problems of both, each with the methods that may have a line there."""
        self._resolved: dict[tuple[type[Problem], str], Method] = {}
        self.variants: dict[str, dict[str, Method]] = {name: {} for name in self.names}
        """For each of those, the methods that it stands for at the dots."""
        self.axes_at: dict[Problem | tuple[Problem, int, str], Values] = {}
        """The axes that formulas have made a problem from, and a row of it by m and method."""
        self._trials: dict[tuple[Problem, int], dict[Method, int]] = {}
        for number, panel in enumerate(self.panels, 1):
            self._add_panel(number, panel)

        self.methods: dict[str, Method] = {
            name: method for group in self.variants.values() for name, method in group.items()
        }
        """One method of each name that has dots, with a value for each keyword."""
        self.points: dict[str, Point] = {}
        self.methods_at: dict[str, Methods] = {}
        """The instances and their methods, by id."""
        self._add_points()

    def as_written(self, problem: Problem) -> Posed:
        """Return a problem with the config's own values, as `theory.csv` has it."""
        return Posed(problem, self._largest)

    def as_drawn(self, problem: Problem, m: int, unrounded: Collection[str] = ()) -> Posed:
        """Return the problem that an instance with m rows really poses."""
        return Posed(problem.at_size(m, unrounded), m if self._has_own_rules else self._largest)

    def _pose(self, kind: type[Problem], values: Values) -> Problem:
        """Values that agree to 12 digits name the same instances, and so the same problem."""
        problem = kind.posed(values, OwnCode(self._own_prior, self._own_channel))
        cells = (tidy(value) if type(value) is float else value for _, value in problem.settings)
        return self._posed.setdefault((type(problem), *cells), problem)

    def _own_prior(self, name: Name) -> Drawn:
        return Drawn(self.code[name], self._largest, may_run=self._may_run)

    def _own_channel(self, name: Name) -> OwnChannel:
        return OwnChannel(self.code[name])

    def method(self, panel: Panel, name: Name, values: Values, problem: Problem) -> Method:
        """Return one of a panel's methods, with these values for its bare keywords."""
        typed = panel.method_at(name, values)
        key = type(problem), typed
        if key not in self._resolved:
            if name in panel.solvers:
                reserved = taken_names() | {keyword.lower() for keyword in self.keywords}
                self._resolved[key] = Solver(typed, self.code[typed], reserved)
            elif name.is_own:
                self._resolved[key] = Own(typed, self.code[typed])
            else:
                self._resolved[key] = problem.built_in(typed)
        return self._resolved[key]

    def metrics_of(self, problem: Problem) -> dict[str, Metric]:
        """Return the metrics that have a meaning in a problem."""
        features = problem.features()
        return {
            name: metric for name, metric in self.problems[problem].items() if metric.fits(features)
        }

    def method_columns(self, methods: Collection[Method]) -> list[str]:
        """Return the columns that these methods add to the theory."""
        columns = line_columns(methods, self.metrics.values())
        if self.with_recovery:
            with_lines = [method for method in methods if method.may_have_line]
            columns += dict.fromkeys(map(recovery_column, [None, *with_lines]))
        return columns

    def line_columns(self) -> list[str]:
        """Return those of all its methods, at the dots and between them."""
        along = {method.name: method for line in self.lines for _, method in line.methods}
        columns = [*self.method_columns(self.methods.values()), *self.keywords]
        return list(dict.fromkeys([*columns, *self.method_columns(along.values())]))

    def _metrics_of_panel(self, panel: Panel) -> dict[str, Metric]:
        metrics = [MSE, *map(self._metric, panel.metrics)]
        if panel.shows_steps:
            numbers = [metric for metric in metrics if not isinstance(metric, CurveMetric)]
            if panel.x == SECONDS.name:
                numbers.append(SECONDS)
            metrics += map(ByStep.along, numbers)
        return {metric.name: metric for metric in metrics}

    def _metric(self, name: Name) -> Metric:
        if name.is_own:
            return OwnMetric(name, name, code=self.code[name])
        return replace(METRICS[name.head], name=name)

    def _check(self) -> None:
        check_used(self.config, self.panels)
        check_count(self.panels)
        for panel in self.panels:
            check_grid(panel)
        for panel in self.panels:
            check_plot(panel, self.names)
        check_metrics(self._metrics_in)
        firsts = (curve.steps[0].problem for panel in self.panels for curve in panel.curves)
        for problem in {tuple(one.functions()): one for one in firsts if self._may_run}.values():
            problem.try_functions()

    def _add_panel(self, panel_number: int, panel: Panel) -> None:
        for curve_number, curve in enumerate(panel.curves, 1):
            for step in curve.steps:
                self._add_dots(panel, step)

            self._add_line(panel_number, curve_number)
            if len(self.lines) > MAX_POINTS:
                raise InputError(f"line_points: the lines exceed {MAX_POINTS:,} points; lower it")

    def _add_line(self, panel_number: int, curve_number: int) -> None:
        key, panel = (panel_number, curve_number), self.panels[panel_number - 1]
        curve = panel.curves[curve_number - 1]
        first = curve.steps[0]
        seconds = first.problem.costs(first.problem).theory(self._methods(panel, first))
        # This refuses a width or a rank that rounds to 0.
        at_dots: list[Place] = [
            (m, dot, step, self.as_drawn(step.problem, m))
            for dot, step in enumerate(curve.steps, 1)
            for m in step.sizes
        ]
        as_written: Iterator[Place] = (
            (None, None, step, self.as_written(step.problem)) for step in curve.steps
        )
        if any(posed != self.as_written(step.problem) for _, _, step, posed in at_dots):
            self._sized.add(key)
            self.lines += self._lines_at(*key, at_dots)
        elif panel.shows_curves:
            self.lines += self._lines_at(*key, as_written)
        elif panel.follows_bends:
            self._at_dots += self._lines_at(*key, as_written)

        finer = panel.finer_steps(curve, seconds)
        self.lines += self._lines_at(*key, self._between(key, finer))
        if panel.follows_bends and len(finer) <= FEW_POINTS:
            self.seconds_for_bends += seconds * FEW_POINTS

    def _between(self, key: tuple[int, int], steps: list[Step]) -> list[Place]:
        if key not in self._sized:
            return [(None, None, step, self.as_written(step.problem)) for step in steps]
        moving = self.panels[key[0] - 1].moving
        # Between two sizes there is no instance, and so nothing to round to.
        return [
            (m, None, step, self.as_drawn(step.problem, m, unrounded=moving))
            for step in (steps if "m" not in moving else ())
            for m in step.sizes
        ]

    def _lines_at(
        self, panel_number: int, curve_number: int, places: Iterable[Place]
    ) -> list[Line]:
        panel, lines = self.panels[panel_number - 1], []
        fixed = panel.curves[curve_number - 1].fixed
        for m, dot, step, posed in places:
            along = (self.method(panel, name, fixed, step.problem) for name in panel.methods)
            methods = list(zip(self._add_theory(panel, step, posed), along, strict=True))
            lines.append(Line(panel_number, curve_number, m, dot, step, posed, methods))
            if panel.shows_curves:
                self.with_curves.add(posed)
        return lines

    def open_lines(self) -> Iterator[Line]:
        """Yield the places of the lines that may get more. A rounded dot may lie off its line."""
        for line in chain(self.lines, self._at_dots):
            if line.dot is None and self.panels[line.panel - 1].follows_bends:
                yield line

    def add_places(self, panel_number: int, curve_number: int, values: list[float]) -> list[Line]:
        """Give a curve's line more places along its axis, and return those."""
        key, panel = (panel_number, curve_number), self.panels[panel_number - 1]
        fixed = panel.curves[curve_number - 1].fixed
        steps = panel.steps([fixed | {panel.swept: value} for value in values])
        lines = self._lines_at(*key, self._between(key, steps))
        self.lines += lines
        return lines

    def _add_dots(self, panel: Panel, step: Step) -> None:
        metrics = self._metrics_in[panel]
        if (earlier := self.problems.setdefault(step.problem, metrics)) is not metrics:
            self.problems[step.problem] = earlier | metrics
        methods = self._add_theory(panel, step, self.as_written(step.problem))
        for name, method in zip(panel.methods, methods, strict=True):
            self.variants[name].setdefault(method.name, method)
        if panel.has_formulas:
            self._note_axes(panel, step, methods)
        for m in step.sizes:
            trials = self._trials.setdefault((step.problem, m), {})
            for method in methods:
                trials[method] = max(trials.get(method, 0), panel.trials)

    def _note_axes(self, panel: Panel, step: Step, methods: list[Method]) -> None:
        def values(axes: list[str]) -> Values:
            return {axis: step.values[axis] for axis in axes if axis in step.values}

        self.axes_at.setdefault(step.problem, values(panel.axes_of_problems))
        for name, method in zip(panel.methods, methods, strict=True):
            for m in step.sizes:
                self.axes_at.setdefault((step.problem, m, method.name), values(panel.axes_of[name]))

    def _methods(self, panel: Panel, step: Step) -> list[Method]:
        return [self.method(panel, name, step.values, step.problem) for name in panel.methods]

    def _add_theory(self, panel: Panel, step: Step, posed: Posed) -> list[Method]:
        """Note the lines at a step, and return all its methods."""
        methods = self._methods(panel, step)
        with_lines = self.theory.setdefault(posed, {})
        for method in methods:
            try:
                step.problem.check_method(method)
            except InputError as error:
                raise panel.located(error, step.values) from None
            if method.may_have_line:
                with_lines[method.name] = method
        return methods

    def _add_points(self) -> None:
        """Panels that share an instance share its rows, as far as their trials go."""
        order = {name: place for place, name in enumerate(self.methods)}
        for (problem, m), trials in self._trials.items():
            methods = tuple(sorted(trials, key=lambda method: order[method.name]))
            counts = set(trials.values())
            for point in points_of(problem, [m], max(counts), self.config.seed):
                if point.trial in counts:
                    methods = tuple(method for method in methods if trials[method] > point.trial)
                self.points[point.id], self.methods_at[point.id] = point, methods


def check_count(panels: list[Panel]) -> int:
    """Return the number of runs, without listing them, or refuse too many."""
    count = sum(panel.count() * len(panel.methods) for panel in panels)
    if count > MAX_POINTS:
        raise InputError(
            f"the sweep's axes, sizes, trials and estimators make {count:,} points, and the "
            f"limit is {MAX_POINTS:,}; split it into several"
        )
    return count


def runnable_plan(config: Config, folder: Path, objects: Mapping[str, Code]) -> Plan:
    """Return a plan with the user's code, once every function has been found."""
    held = config.code or {}
    named = [name for name in config.functions() if name.head not in objects]
    found = found_functions(named, held, folder)
    config = config.model_copy(update={"code": records_of(found.values(), held) or None})
    return Plan(
        config,
        {
            code.spec: code
            for code in [*objects.values(), *(one.checked() for one in found.values())]
        },
    )


def load_plan(
    path: Path,
    changes: Mapping[str, object] | None = None,
    run: bool = False,
    own_curves: Collection[str] = (),
) -> Plan:
    """Return the plan of a config file. Only with `run` is the user's code loaded."""
    config = load_config(path, changes)
    try:
        return runnable_plan(config, path.parent, {}) if run else Plan(config, None, own_curves)
    except InputError as error:
        raise located(error, path, changes) from None
