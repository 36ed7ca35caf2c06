"""What all problems about the paper's signal S share, however it is observed."""

from abc import abstractmethod
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from typing import ClassVar, Self

import numpy as np
from numpy.random import Generator

from rie_cli.arrays import Floats
from rie_cli.errors import InputError
from rie_cli.experiments.estimates import Estimate, RuleLimit, Whole
from rie_cli.experiments.methods.method import Estimator, Method, Trial
from rie_cli.experiments.methods.own import RuleContext
from rie_cli.experiments.methods.solver import Solver
from rie_cli.experiments.metrics import Needs
from rie_cli.experiments.parameters import Parameter, Values
from rie_cli.experiments.problems.costs import Cost, Costs, dense_cost
from rie_cli.experiments.problems.model_keys import SIGNAL, model_of
from rie_cli.experiments.problems.observation import Observation
from rie_cli.experiments.problems.problem import (
    OwnCode,
    Problem,
    cached_mmse,
)
from rie_cli.maths.priors.model import Model
from rie_cli.maths.simulation.entries import GAUSSIAN

_ROUNDED = "r1", "r2", "samples"
"""The parameters that are a whole number over m."""


class ModelCosts(Costs["ModelProblem"]):
    """By default an instance is drawn whole, and decomposed once."""

    def instance(self, m: int, methods: Sequence[Method], needs: Needs) -> Cost:
        cost = self._of_estimators(m, max(len(methods), 1))
        if any(isinstance(method, Solver) for method in methods):
            return self._with_solvers(cost, m)
        if needs and not cost.is_dense:
            dense = dense_cost(self.problem.model, m)
            return dense._replace(
                seconds=cost.seconds + len(methods) * dense.seconds,
                bytes=cost.bytes + dense.bytes,
                advice="lower m, or drop the metrics that need whole matrices",
            )
        return cost

    def _of_estimators(self, m: int, count: int) -> Cost:
        """Return what one instance takes with so many of them."""
        return dense_cost(self.problem.model, m)

    def _with_solvers(self, cost: Cost, m: int) -> Cost:
        advice = "lower m, or drop the solvers, which need all the data whole"
        whole = dense_cost(self.problem.model, m)
        return cost._replace(bytes=cost.bytes + whole.bytes, advice=advice)


@dataclass(frozen=True)
class ModelProblem(Problem):
    """A problem whose first parameters are those of `SIGNAL`."""

    model: Model

    columns: ClassVar[tuple[str, ...]] = ("scalar_mmse", "low_rank_mmse")
    size_columns = "p", "r"

    @classmethod
    def posed(cls, values: Values, own: OwnCode | None) -> Problem:
        model = cls._model_of(values, own)
        values = values | {"r1": model.r1, "r2": model.r2, "delta": model.delta}
        problem = cls(cls._settings(values), model)
        if model.channel and model.noise_prior:
            raise InputError(
                f"channel: its noise must have independent entries; drop {model.noise}"
            )
        problem.check()
        if not problem.functions():
            problem.try_functions()
        return problem

    @classmethod
    def _model_of(cls, values: Values, own: OwnCode | None) -> Model:
        return model_of(values, own)

    @abstractmethod
    def check(self) -> None:
        """Raise `InputError` unless the solvers cover these values."""

    @abstractmethod
    def scalar_mmse(self) -> float:
        """Return the line for independent Gaussian entries, which bounds every other."""

    @property
    def amount(self) -> float:
        """How many numbers are observed for each free entry of S."""
        return float(self.values[self.key]) if self.key else 1.0

    @property
    def has_thresholds(self) -> bool:
        """Whether formulas give those of detection and of recovery, and a low-rank limit."""
        model = self.model
        return model.r2 is not None and not (model.noise_prior or model.channel)

    @property
    def delta(self) -> float:
        """The level of the noise that a rule meets: Δ, or behind a channel Δ′."""
        return self.model.linear().delta

    @property
    def is_noiseless(self) -> bool:
        return self.model.delta == 0 and not self.model.channel

    @property
    def has_lines(self) -> bool:
        model = self.model
        return not model.channel or model.prior.has_normal_entries(model.r1, model.symmetric)

    @property
    def is_mmse_least(self) -> bool:
        """A user's function may favour some directions, which another method could use."""
        model = self.model
        has_gaussian_noise = model.noise == GAUSSIAN or bool(model.noise_prior)
        is_usual = model.factors == GAUSSIAN and not (model.channel or self.functions())
        return has_gaussian_noise and is_usual

    def try_functions(self) -> None:
        self.model.linear()

    def theory(self, information: bool) -> Values:
        if not self.has_lines:
            return {"mmse": None}
        return {"mmse": self.mmse(), "scalar_mmse": self.scalar_mmse()}

    def features(self) -> set[str]:
        return {"a residual"}

    def _line_in_law(self, method: Method, m: int) -> Estimate | None:
        """Return the limit of a rule that is applied once, to the values of Y."""
        assert isinstance(method, Estimator)
        model = self.model.linear()
        law = model.cached_law()
        if method.applies_result_1:
            return RuleLimit(law.mmse(), law, None, model=model)
        rule = method.function(model, m)
        return RuleLimit(law.mse(rule), law, rule, model=model) if rule else None

    def _line_of_likelihood(self, level: float, error: float) -> Estimate:
        """Return the limit of Result 1 in a loop that ends at this τ. Its residual is unknown."""
        noisy = self.model.in_noise(level)
        return RuleLimit(error, noisy.cached_law(), None, lambda: np.nan, model=noisy)

    def draw_entries(self, rng: Generator, m: int) -> tuple[Floats, Observation]:
        """Return S and all its noisy entries, with the model that estimators are told of those."""
        signal, noisy, told = self.model.draw_dense(rng, m)
        return signal, Observation.of_matrix(told, noisy, rng)

    def draw(self, rng: Generator, m: int) -> tuple[Floats, Floats]:
        """Return S and Y whole, if what is observed is a matrix."""
        raise InputError(f"{self.key}: what is observed is no matrix; drop it, or use run")

    def at_size(self, m: int, unrounded: Collection[str] = ()) -> Self:
        model = self.model.at_size(m)
        for name in unrounded:
            if name == "r2":
                model = replace(model, prior=self.model.prior)
            elif name in _ROUNDED:
                model = replace(model, **{name: getattr(self.model, name)})
        if model == self.model:
            return self
        real = ((k, getattr(model, k) if k in _ROUNDED else value) for k, value in self.settings)
        return replace(self, settings=tuple(real), model=model)

    def sizes(self, m: int) -> Values:
        return {"p": self.model.columns(m), "r": self.model.prior.rank(m)}

    def check_method(self, method: Method) -> None:
        if isinstance(method, Estimator):
            # Behind a channel a rule meets Δ′, which is positive even at Δ = 0. 1 stands in for
            # it, since finding it might run a user's function.
            is_behind_channel = self.model.channel and method.is_rule
            method.check(self.model.in_noise(1) if is_behind_channel else self.model, self.has_loop)

    def recovery_amount(self) -> float:
        """Return the amount above which a noiseless factorized signal is recovered exactly.

        It is the signal's parameters over its free entries: r(m + p − r)/(mp), at rank r.
        """
        assert self.model.r2
        rank = min(self.model.r2, self.model.r1, 1)
        return rank * (1 + self.model.r1 - rank) / self.model.r1

    @property
    def other_parameters(self) -> list[Parameter]:
        """Those that the priors' digests and the shape do not cover."""
        return [p for p in self.parameters[len(SIGNAL) :] if p.kind != "list"]

    def __str__(self) -> str:
        model = self.model
        shape = "symmetric" if model.symmetric else f"r1={model.r1:g}"
        rank = "" if model.r2 is None else f" r2={model.r2:g}"
        others = self.variations(self.other_parameters)
        return f"prior={model.prior.name} {shape}{rank} delta={model.delta:g}{others}"


@dataclass(frozen=True)
class Description(RuleContext):
    """What a metric is told."""

    rank: int | None
    amount: float
    """The value of the problem's key; 1 in denoising."""


class ModelTrial(Trial):
    """An instance of such a problem."""

    def __init__(self, problem: ModelProblem, told: Model, m: int, seed: int) -> None:
        """`told` is what the paper's estimator knows: of a user's prior, this signal's spectrum."""
        super().__init__(seed)
        self._has_lines = problem.has_lines
        self.problem = problem if told == problem.model else replace(problem, model=told)
        self.model, self.m = told.linear(), m
        """What a rule for singular values meets."""

    @property
    def sigma(self) -> float:
        """The standard deviation of one datum's noise at Δ = 1."""
        return float(np.sqrt(1 / self.m / np.sqrt(self.model.r1)))

    def description(self) -> Description:
        rule = RuleContext.of(self.problem.model, self.m, self.seed)
        return Description(
            **vars(rule) | {"sigma": self.sigma * rule.delta**0.5},
            rank=self.model.prior.rank(self.m),
            amount=self.problem.amount,
        )

    def estimate(self, matrix: Floats) -> Estimate:
        return Whole(matrix, self.signal, model=self.model)

    def mmse(self) -> float | None:
        return cached_mmse(self.problem) if self._has_lines else None
