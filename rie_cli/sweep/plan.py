"""Everything that a config asks for, checked before any work starts."""

import hashlib
import re
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

import numpy as np

from rie_cli.errors import InputError
from rie_cli.model import Model
from rie_cli.priors import make_prior, options_of
from rie_cli.priors.base import Prior
from rie_cli.sweep.config import load_config, with_sizes
from rie_cli.sweep.panel import Panel
from rie_cli.sweep.schema import MAX_POINTS, Config, Grid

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
            f"{self.m} {self.trial} {self.seed}"
        )
        # The letter keeps a spreadsheet from reading the hash as a number.
        return "i" + hashlib.sha256(text.encode()).hexdigest()[:_ID_DIGITS]

    def generator(self) -> np.random.Generator:
        """Return the source of this instance's randomness."""
        return np.random.Generator(np.random.PCG64(int(self.id[1:], 16)))

    def __str__(self) -> str:
        return f"{self.model} m={self.m} trial={self.trial}"


@lru_cache(maxsize=256)
def _prior_digest(prior: Prior) -> str:
    values = [np.sort(np.ravel(getattr(prior, option))) for option in options_of(prior.name)]
    text = " ".join([prior.name, *(f"{value:.12g}" for option in values for value in option)])
    return hashlib.sha256(text.encode()).hexdigest()


class Plan:
    """The models and instances of a sweep, each once, in the order of the config."""

    def __init__(self, config: Config) -> None:
        self.config = config
        self.panels = [Panel(config, own) for own in config.panels or [Grid.model_construct()]]
        self._check_options()
        count = sum(p.count() * max(len(p.sizes) * config.trials, 1) for p in self.panels)
        if count * len(config.estimators) > MAX_POINTS:
            raise InputError(
                f"the sweep has {count * len(config.estimators):,} points (r1 × r2 × delta × m × "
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
                sized.update({(model, m): None for model in models for m in panel.sizes})
                self.lines += [(number, index, m) for m in panel.line_models(curve, len(curves))]
                if len(self.lines) > MAX_POINTS:
                    raise InputError(
                        f"line_points: the lines exceed {MAX_POINTS:,} points; lower it"
                    )
        for model, m in {(model.prior, model.r1, m): (model, m) for model, m in sized}.values():
            model.at_size(m)
        points = (
            Point(*pair, trial, config.seed) for pair in sized for trial in range(config.trials)
        )
        self.points = {point.id: point for point in points}

    def _check_options(self) -> None:
        """Refuse an option that no prior within its reach takes."""
        if self.config.information and all(panel.symmetric for panel in self.panels):
            raise InputError("information: it is for rectangular matrices; drop it or symmetric")
        everywhere = [name for panel in self.panels for name in panel.priors]
        scopes: list[tuple[Grid, list[str]]] = [(self.config, everywhere)]
        scopes += zip(self.config.panels or [], (p.priors for p in self.panels), strict=False)
        for grid, names in scopes:
            for option in "r2", "spectrum":
                value = getattr(grid, option, None)
                if value is not None and not any(option in options_of(name) for name in names):
                    make_prior(names[0], False, **{option: value})


def load_plan(path: Path, sizes: list[int] | None = None) -> Plan:
    """Return the plan of a config file, with `sizes` in place of its m if they are given."""
    config = load_config(path)
    try:
        return Plan(with_sizes(config, sizes) if sizes else config)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
