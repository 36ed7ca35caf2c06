"""Everything that a config asks for, checked before any work starts."""

import hashlib
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from itertools import product
from pathlib import Path

import numpy as np

from rie_cli.errors import InputError
from rie_cli.experiments.methods.method import Method
from rie_cli.experiments.methods.own import Own
from rie_cli.experiments.methods.solver import Solver
from rie_cli.experiments.metrics import METRICS, MSE
from rie_cli.experiments.names import is_code
from rie_cli.experiments.problems.problem import Problem
from rie_cli.experiments.sweep.config import load_config, with_code
from rie_cli.experiments.sweep.key_checks import check_grid, check_plot, check_takers
from rie_cli.experiments.sweep.panel import Panel, Step
from rie_cli.experiments.sweep.schema import MAX_POINTS, Config, PanelKeys
from rie_cli.experiments.usercode.code import Code, recorded

_ID_DIGITS = 20
ID_PATTERN = re.compile(f"i[0-9a-f]{{{_ID_DIGITS}}}")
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
    before, after = problem.identity()
    points = []
    for m, trial in product(sizes, range(trials)):
        digest = hashlib.sha256(f"{before}{m} {trial} {seed}{after}".encode()).hexdigest()
        # The letter keeps a spreadsheet from reading the hash as a number.
        points.append(Point(problem, m, trial, seed, "i" + digest[:_ID_DIGITS]))
    return points


class Plan:
    """The problems and instances of a sweep, each once, in the order of the config."""

    def __init__(self, config: Config, code: Mapping[str, Code] | None = None) -> None:
        """`code` has the user's functions by name. Without it the plan can be drawn, not run."""
        self.config = config
        self.code = code or _functions(config, Path())
        self.panels = [Panel(config, own, self.code) for own in config.panels or [PanelKeys()]]
        self.metrics = {MSE.name: MSE} | {name: METRICS[name] for name in config.metrics or []}
        self.with_recovery = any(panel.marks_recovery for panel in self.panels)
        """Whether the theory has each estimator's threshold of recovery."""

        names = [name for panel in self.panels for name in panel.estimators]
        names += [name for panel in self.panels for name in panel.solvers]
        self._order = {name: place for place, name in enumerate(dict.fromkeys(names))}
        check_takers(config, self.panels)
        for panel in self.panels:
            check_grid(panel)
        self._check_count()
        for panel in self.panels:
            check_plot(panel, list(self._order))

        self.problems: dict[Problem, None] = {}
        """The problems at the dots, as an ordered set."""
        self.lines: list[tuple[int, int, Step]] = []
        """The finer grid, as (panel, curve, step), both counted from 1."""
        self.theory: dict[Problem, Methods] = {}
        """The problems of both, each with the methods that may have a line there."""
        self.points: dict[str, Point] = {}
        self.methods_at: dict[str, Methods] = {}
        """The instances and their methods, by id."""
        self._resolved: dict[tuple[type[Problem], str], Method] = {}
        for number, panel in enumerate(self.panels, 1):
            self._add_panel(number, panel)
        self.methods = {method.name: method for method in self._joined((), self._resolved.values())}
        """One method of each name."""

    def _check_count(self) -> None:
        count = 0
        for panel in self.panels:
            trials = self.config.trials if panel.sizes else 1
            count += panel.count() * trials * len(panel.methods)
        if count > MAX_POINTS:
            raise InputError(
                f"the sweep's axes, sizes, trials and estimators make {count:,} points, and the "
                f"limit is {MAX_POINTS:,}; split it into several"
            )

    def _add_panel(self, panel_number: int, panel: Panel) -> None:
        for curve_number, curve in enumerate(panel.curves, 1):
            for step in curve.steps:
                self._add_dots(panel, step)

            first = self._methods(panel, curve.steps[0])
            lines = sum(method.may_have_line and not method.is_optimal for method in first)
            for step in panel.finer_steps(curve, lines):
                self._add_theory(step.problem, self._methods(panel, step))
                self.lines.append((panel_number, curve_number, step))
            if len(self.lines) > MAX_POINTS:
                raise InputError(f"line_points: the lines exceed {MAX_POINTS:,} points; lower it")

    def _add_dots(self, panel: Panel, step: Step) -> None:
        methods = self._methods(panel, step)
        self.problems[step.problem] = None
        self._add_theory(step.problem, methods)
        for m in step.sizes:
            # This refuses a width or a rank that rounds to 0.
            step.problem.at_size(m)
        for point in points_of(step.problem, step.sizes, self.config.trials, self.config.seed):
            self.points[point.id] = point
            earlier = self.methods_at.get(point.id)
            self.methods_at[point.id] = self._joined(earlier, methods) if earlier else methods

    def _add_theory(self, problem: Problem, methods: Methods) -> None:
        with_lines = [method for method in methods if method.may_have_line]
        self.theory[problem] = self._joined(self.theory.get(problem, ()), with_lines)

    def _joined(self, some: Methods, others: Iterable[Method]) -> Methods:
        """Return both lots of methods, each name once, in the order of the config."""
        by_name = {method.name: method for method in [*some, *others]}
        return tuple(by_name[name] for name in sorted(by_name, key=self._order.__getitem__))

    def _methods(self, panel: Panel, step: Step) -> Methods:
        methods = []
        for name in panel.methods:
            key = type(step.problem), name
            if key not in self._resolved:
                self._resolved[key] = self._method(name, step.problem, name in panel.solvers)
            step.problem.check_method(self._resolved[key])
            methods.append(self._resolved[key])
        return self._joined((), methods)

    def _method(self, name: str, problem: Problem, is_solver: bool) -> Method:
        if is_solver:
            return Solver(name, self.code[name])
        return Own(name, self.code[name]) if is_code(name) else problem.built_in(name)


def _functions(config: Config, folder: Path) -> dict[str, Code]:
    return {name: recorded(name, config.code or {}, folder) for name in config.functions()}


def runnable_plan(config: Config, folder: Path, objects: Mapping[str, Code]) -> Plan:
    """Return a plan with the user's code, once every function has been found."""
    config = with_code(config, folder)
    named = {name: code for name, code in _functions(config, folder).items() if name not in objects}
    return Plan(config, {**{name: code.checked() for name, code in named.items()}, **objects})


def load_plan(path: Path, changes: Mapping[str, object] | None = None, run: bool = False) -> Plan:
    """Return the plan of a config file. Only with `run` is the user's code loaded."""
    config = load_config(path, changes)
    try:
        return runnable_plan(config, path.parent, {}) if run else Plan(config)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
