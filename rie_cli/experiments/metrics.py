"""The numbers that a sweep records of an estimate. A new one is an entry in `METRICS`."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from rie_cli.experiments.estimates import Estimate
from rie_cli.experiments.methods.method import Trial
from rie_cli.experiments.usercode.code import Code
from rie_cli.experiments.usercode.returns import real_number


class Run(NamedTuple):
    """One method's work on one instance."""

    estimate: Estimate
    trial: Trial
    seconds: float


@dataclass(frozen=True)
class Metric:
    """One column of `simulation.csv`."""

    name: str
    label: str
    """How a figure shows it."""
    score: Callable[[Estimate], float] = lambda _: math.nan
    has_line: bool = False
    """Whether `score` also takes an estimate's limit, and so gives the theory."""
    needs_matrices: bool = False

    @property
    def revision(self) -> str:
        """It changes whenever the scores would."""
        return ""

    def of(self, run: Run) -> float:
        """Return the score of a run."""
        return self.score(run.estimate)


class Seconds(Metric):
    """The time from the data to the matrix Ŝ, so an estimator's includes its decomposition."""

    def of(self, run: Run) -> float:
        return run.seconds


@dataclass(frozen=True, kw_only=True)
class OwnMetric(Metric):
    """`f(estimate, signal, problem)`, a function of the user's."""

    code: Code
    needs_matrices: bool = True

    @property
    def revision(self) -> str:
        return self.code.digest

    def of(self, run: Run) -> float:
        estimate, signal = run.estimate.matrices
        arguments = estimate.copy(), signal.copy(), run.trial.description()
        with self.code.one_run():
            return real_number(self.name, self.code(*arguments, seed=run.trial.seed))


def _mse(estimate: Estimate) -> float:
    return estimate.error()


def _overlap(estimate: Estimate) -> float:
    """⟨Ŝ, S⟩/(‖Ŝ‖‖S‖), and 0 for Ŝ = 0."""
    both, own, signal = estimate.products()
    return both / math.sqrt(own * signal) if own > 0 else 0.0


def _train_mse(estimate: Estimate) -> float:
    return estimate.residual()


def _spectral_error(estimate: Estimate) -> float:
    """The largest singular value of Ŝ − S."""
    return float(np.linalg.norm(np.subtract(*estimate.matrices), 2))


MSE = Metric("mse", "MSE", _mse, has_line=True)
METRICS = {
    metric.name: metric
    for metric in [
        MSE,
        Metric("overlap", "overlap", _overlap, has_line=True),
        Metric("train_mse", "training error", _train_mse, has_line=True),
        Metric("spectral_error", "spectral error", _spectral_error, needs_matrices=True),
        Seconds("seconds", "seconds", needs_matrices=True),
    ]
}
