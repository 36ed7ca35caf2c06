"""The estimators that a sweep can score, by name. Each maps an instance to its ξᵢ."""

from collections.abc import Callable

from rie_cli.arrays import Floats
from rie_cli.model import Model
from rie_cli.shrinkers.data_driven import data_driven
from rie_cli.shrinkers.gavish_donoho import hard_threshold, optimal_shrinker
from rie_cli.simulation.instance import Instance

Estimator = Callable[[Instance, Model], Floats]


def _paper(instance: Instance, model: Model) -> Floats:
    return model.shrink(instance.values)


def _oracle(instance: Instance, model: Model) -> Floats:
    return instance.overlaps


def _linear(instance: Instance, model: Model) -> Floats:
    return instance.values / (1 + instance.delta)


def _data_driven(instance: Instance, model: Model) -> Floats:
    y = instance.values / instance.sigma
    return instance.sigma * data_driven(y, instance.shape, instance.symmetric)


def _in_noise_units(rule: Callable[[Floats, tuple[int, int]], Floats]) -> Estimator:
    return lambda found, _: found.sigma * rule(found.values / found.sigma, found.shape)


ESTIMATORS: dict[str, Estimator] = {
    "paper": _paper,
    "oracle": _oracle,
    "linear": _linear,
    "data-driven": _data_driven,
    "gd-threshold": _in_noise_units(hard_threshold),
    "gd-shrinker": _in_noise_units(optimal_shrinker),
}
