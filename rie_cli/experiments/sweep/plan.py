"""Everything that a config asks for, checked before any work starts."""

import hashlib
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import product
from pathlib import Path

import numpy as np

from rie_cli.errors import InputError
from rie_cli.experiments.methods import make_estimator
from rie_cli.experiments.methods.method import Contender
from rie_cli.experiments.methods.mismatched import Mismatched
from rie_cli.experiments.methods.solver import Solver
from rie_cli.experiments.problems import cached_mmse
from rie_cli.experiments.sweep.config import load_config, with_code
from rie_cli.experiments.sweep.key_checks import (
    check_grid,
    check_options,
    check_plot,
    check_problems,
)
from rie_cli.experiments.sweep.panel import Panel
from rie_cli.experiments.sweep.schema import MAX_POINTS, Config, PanelKeys
from rie_cli.experiments.usercode.code import Code, recorded
from rie_cli.maths.priors.model import Model
from rie_cli.maths.priors.prior import Prior

_ID_DIGITS = 20
ID_PATTERN = re.compile(f"i[0-9a-f]{{{_ID_DIGITS}}}")


@dataclass(frozen=True, slots=True)
class Point:
    """One random instance."""

    model: Model
    m: int
    trial: int
    seed: int
    id: str = field(init=False)
    """A hash of this point alone. It names the instance in the store, and seeds it."""

    def __post_init__(self) -> None:
        model = self.model
        text = (
            f"{_prior_digest(model.prior)} {model.symmetric:d} {model.r1:.12g} {model.delta:.12g} "
            f"{self.m} {self.trial} {self.seed}{model.variations()}"
        )
        if model.noise_prior:
            text += f" {_prior_digest(model.noise_prior)}"
        # The letter keeps a spreadsheet from reading the hash as a number.
        object.__setattr__(self, "id", "i" + hashlib.sha256(text.encode()).hexdigest()[:_ID_DIGITS])

    @property
    def number(self) -> int:
        """The id as a seed."""
        return int(self.id[1:], 16)

    def generator(self) -> np.random.Generator:
        """Return the source of this instance's randomness."""
        return np.random.Generator(np.random.PCG64(self.number))

    def real_mmse(self, nominal: float) -> float:
        """Return the theory at this point's real sizes, given that at its model's."""
        sized = self.model.at_size(self.m)
        return nominal if sized == self.model else cached_mmse(sized)

    def __str__(self) -> str:
        return f"{self.model} m={self.m} trial={self.trial}"


@lru_cache(maxsize=256)
def _prior_digest(prior: Prior) -> str:
    return hashlib.sha256(prior.identity().encode()).hexdigest()


class Plan:
    """The models and instances of a sweep, each once, in the order of the config."""

    def __init__(self, config: Config, code: Mapping[str, Code] | None = None) -> None:
        """`code` has the user's functions by name. Without it the plan can be drawn, not run."""
        self.config = config
        self.code = code or _functions(config, Path())
        panel_keys = config.panels or [PanelKeys.model_construct()]
        self.panels = [Panel(config, own, self.code) for own in panel_keys]
        self.estimators = {name: make_estimator(name, self.code) for name in config.estimators}
        self.with_lines = tuple(e for e in self.estimators.values() if e.may_have_line)
        """The estimators that may have a theory of their own."""
        solvers = (name for panel in self.panels for name in panel.solvers)
        self.contenders: dict[str, Contender] = {**self.estimators}
        self.contenders |= {name: Solver(name, self.code[name]) for name in solvers}
        self.with_recovery = any(panel.marks_recovery for panel in self.panels)
        """Whether the theory has each estimator's threshold of recovery."""
        check_options(config, self.panels)
        for panel in self.panels:
            check_grid(panel)
            check_plot(panel)
        self._check_count()

        self.models: dict[Model, None] = {}
        """The models at the dots, as an ordered set."""
        self.lines: list[tuple[int, int, Model]] = []
        """The finer grid, as (panel, curve, model), both counted from 1."""
        self.points: dict[str, Point] = {}
        """The instances, by their id."""
        self._solvers: dict[str, set[str]] = {}
        for number, panel in enumerate(self.panels, 1):
            self._add_panel(number, panel)
        check_problems(config, self.models)
        self._check_sizes()
        self._check_assumptions()

    def contenders_at(self, instance: str) -> list[Contender]:
        """Return all estimators, and the solvers of the panels that have this instance."""
        solvers = self._solvers.get(instance, ())
        return [
            c for name, c in self.contenders.items() if name in self.estimators or name in solvers
        ]

    def _check_count(self) -> None:
        count = 0
        for panel in self.panels:
            trials = self.config.trials if panel.sizes else 1
            count += panel.count() * trials * len(panel.contenders)
        if count > MAX_POINTS:
            raise InputError(
                f"the sweep's axes, sizes, trials and estimators make {count:,} points, and the "
                f"limit is {MAX_POINTS:,}; split it into several"
            )

    def _add_panel(self, panel_number: int, panel: Panel) -> None:
        curves = panel.curves()
        for curve_number, curve in enumerate(curves, 1):
            for model, sizes in panel.sized_models(curve).items():
                self.models[model] = None
                for m, trial in product(sizes, range(self.config.trials)):
                    point = Point(model, m, trial, self.config.seed)
                    self.points[point.id] = point
                    if panel.solvers:
                        self._solvers.setdefault(point.id, set()).update(panel.solvers)

            finer = panel.line_models(curve, len(curves), len(self.with_lines))
            self.lines += [(panel_number, curve_number, model) for model in finer]
            if len(self.lines) > MAX_POINTS:
                raise InputError(f"line_points: the lines exceed {MAX_POINTS:,} points; lower it")

    def _check_sizes(self) -> None:
        """Refuse a width or a rank that rounds to 0. One point of each shape shows it."""
        shapes = {
            (p.model.prior, p.model.noise_prior, p.model.r1, p.m): p for p in self.points.values()
        }
        for point in shapes.values():
            point.model.at_size(point.m)

    def _check_assumptions(self) -> None:
        """Refuse an estimator that assumes a model outside the solver's range."""
        for estimator in self.estimators.values():
            if isinstance(estimator, Mismatched):
                for model in self.models:
                    estimator.assumed(model, clip=bool(model.observation))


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
