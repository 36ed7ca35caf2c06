"""Everything that a config asks for, checked before any work starts."""

import hashlib
import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

import numpy as np

from rie_cli.errors import InputError
from rie_cli.estimators import make_estimator
from rie_cli.estimators.mismatched import Mismatched
from rie_cli.priors.model import Model, cached_mmse
from rie_cli.priors.prior import Prior
from rie_cli.sweep.config import load_config, with_code
from rie_cli.sweep.key_checks import check_grid, check_options, check_plot
from rie_cli.sweep.panel import Panel
from rie_cli.sweep.schema import MAX_POINTS, Config, PanelKeys

_ID_DIGITS = 20
ID_PATTERN = re.compile(f"i[0-9a-f]{{{_ID_DIGITS}}}")


@dataclass(frozen=True, slots=True)
class Point:
    """One random instance."""

    model: Model
    m: int
    trial: int
    seed: int

    @property
    def id(self) -> str:
        """A hash of this point alone. It names the instance in the store, and seeds it."""
        model = self.model
        text = (
            f"{_prior_digest(model.prior)} {model.symmetric:d} {model.r1:.12g} {model.delta:.12g} "
            f"{self.m} {self.trial} {self.seed}{model.variations()}"
        )
        # The letter keeps a spreadsheet from reading the hash as a number.
        return "i" + hashlib.sha256(text.encode()).hexdigest()[:_ID_DIGITS]

    def generator(self) -> np.random.Generator:
        """Return the source of this instance's randomness."""
        return np.random.Generator(np.random.PCG64(int(self.id[1:], 16)))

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

    def __init__(self, config: Config) -> None:
        self.config = config
        self.panels = [Panel(config, own) for own in config.panels or [PanelKeys.model_construct()]]
        self.estimators = {n: make_estimator(n, config.code or {}) for n in config.estimators}
        self.lined = tuple(e for e in self.estimators.values() if e.may_have_line)
        """Those that may have a theory of their own."""
        check_options(config, self.panels)
        for panel in self.panels:
            check_grid(panel)
            check_plot(panel)
        count = sum(p.count() * (config.trials if p.sizes else 1) for p in self.panels)
        if count * len(config.estimators) > MAX_POINTS:
            raise InputError(
                f"the sweep has {count * len(config.estimators):,} points (its axes × m × "
                f"trials × estimators) and the limit is {MAX_POINTS:,}; split it into several"
            )
        self.models: dict[Model, None] = {}
        self.lines: list[tuple[int, int, Model]] = []
        """The finer grid, as (panel, curve, model)."""
        sized: dict[tuple[Model, int], None] = {}
        for number, panel in enumerate(self.panels, 1):
            curves = panel.curves()
            for index, curve in enumerate(curves, 1):
                models = panel.models(curve)
                self.models.update(dict.fromkeys(models))
                sized.update({(model, m): None for model in models for m in panel.sizes_of(model)})
                finer = panel.line_models(curve, len(curves), len(self.lined))
                self.lines += [(number, index, model) for model in finer]
                if len(self.lines) > MAX_POINTS:
                    raise InputError(
                        f"line_points: the lines exceed {MAX_POINTS:,} points; lower it"
                    )
        for model, m in {(model.prior, model.r1, m): (model, m) for model, m in sized}.values():
            model.at_size(m)
        for estimator in self.lined:
            if isinstance(estimator, Mismatched):
                for model in self.models:
                    estimator.assumed(model)
        points = (
            Point(*pair, trial, config.seed) for pair in sized for trial in range(config.trials)
        )
        self.points = {point.id: point for point in points}


def load_plan(path: Path, changes: Mapping[str, object] | None = None, run: bool = False) -> Plan:
    """Return the plan of a config file. Only with `run` is the user's code loaded."""
    config = load_config(path, changes)
    try:
        return Plan(with_code(config, path.parent) if run else config)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
