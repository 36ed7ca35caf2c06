"""The numbers that a sweep records of an estimate. A new one is an entry in `METRICS`."""

from collections.abc import Callable
from dataclasses import dataclass

from rie_cli.experiments.estimates import Estimate


@dataclass(frozen=True)
class Metric:
    """One column of `simulation.csv`."""

    name: str
    label: str
    """How a figure shows it."""
    score: Callable[[Estimate], float]
    has_line: bool = False
    """Whether `score` also takes an estimate's limit, and so gives the theory."""


def _mse(estimate: Estimate) -> float:
    return estimate.error()


MSE = Metric("mse", "MSE", _mse, has_line=True)
METRICS = {metric.name: metric for metric in [MSE]}
