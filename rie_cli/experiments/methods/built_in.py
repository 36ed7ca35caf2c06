"""The estimators that come with rie. A new one is a function here, and an entry in `BUILT_IN`."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple, cast

from rie_cli.arrays import Floats
from rie_cli.experiments.methods.method import Estimator, Function, within_spectrum
from rie_cli.maths.priors.model import Model
from rie_cli.maths.shrinkers import FIXED
from rie_cli.maths.shrinkers.data_driven import data_driven
from rie_cli.maths.shrinkers.soft import best_threshold, soft_threshold
from rie_cli.maths.simulation.instance import Instance


class Entry(NamedTuple):
    """A rule, and what is known of it."""

    rule: Callable[[Instance, Model], Floats]
    revision: int
    """Raise it with any change to the rule's results."""
    has_line: bool = False
    """Whether it is a fixed function of y other than the optimal one."""


def _paper(instance: Instance, model: Model) -> Floats:
    return model.shrink(instance.values)


def _oracle(instance: Instance, model: Model) -> Floats:
    return instance.overlaps


def _linear(instance: Instance, model: Model) -> Floats:
    return instance.values / (1 + instance.delta)


def _nuclear(instance: Instance, model: Model) -> Floats:
    return soft_threshold(instance.values, _threshold(model))


@lru_cache(maxsize=64)
def _threshold(model: Model) -> float:
    return best_threshold(model.cached_law())


def _data_driven(instance: Instance, model: Model) -> Floats:
    y = instance.values / instance.sigma
    return instance.sigma * data_driven(y, instance.shape, instance.symmetric)


def _in_noise_units(name: str) -> Callable[[Instance, Model], Floats]:
    return lambda found, _: found.sigma * FIXED[name](found.values / found.sigma, found.shape)


BUILT_IN = {
    "paper": Entry(_paper, 1),
    "oracle": Entry(_oracle, 1),
    "linear": Entry(_linear, 1, has_line=True),
    "nuclear": Entry(_nuclear, 1, has_line=True),
    "data-driven": Entry(_data_driven, 1),
    **{name: Entry(_in_noise_units(name), 1, has_line=True) for name in FIXED},
}


@dataclass(frozen=True)
class BuiltIn(Estimator):
    """One of `BUILT_IN`."""

    @property
    def revision(self) -> str:
        return str(BUILT_IN[self.name].revision)

    @property
    def is_optimal(self) -> bool:
        return self.name in ("paper", "oracle")

    @property
    def may_have_line(self) -> bool:
        return BUILT_IN[self.name].has_line

    def apply(self, instance: Instance, model: Model) -> Floats:
        return BUILT_IN[self.name].rule(instance, model)

    def apply_in_loop(self, instance: Instance, model: Model) -> Floats:
        if self.name == "paper":
            return within_spectrum(model.shrink, instance.values, model)
        return self.apply(instance, model)

    def function(self, model: Model, m: int) -> Function | None:
        # These rules know the shape only as a ratio.
        shape = 1, cast(int, max(model.r1, 1 / model.r1))
        return lambda y: self.apply(Instance(shape, model.delta, model.symmetric, y, y, 0), model)
