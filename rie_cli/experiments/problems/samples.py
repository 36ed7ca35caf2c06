"""Few samples: a sample covariance if the model is symmetric, and else a cross-covariance.

`samples` is n/m. The paper's rule is then that of Ledoit and Péché, or the limit of that of
Benaych-Georges, Bouchaud and Potters.
"""

import time
from collections.abc import Sequence
from dataclasses import fields, replace
from functools import cached_property
from typing import ClassVar

import numpy as np
from numpy.random import Generator

from rie_cli.arrays import Floats
from rie_cli.errors import InputError
from rie_cli.experiments.estimates import Estimate, NewValues
from rie_cli.experiments.methods.built_in import Oracle
from rie_cli.experiments.methods.method import Estimator, Function, Method, Trial
from rie_cli.experiments.methods.outcome import Outcome
from rie_cli.experiments.methods.paper import Paper
from rie_cli.experiments.methods.solver import Solver
from rie_cli.experiments.metrics import NOISY_MATRIX, Needs
from rie_cli.experiments.parameters import Parameter, Values
from rie_cli.experiments.problems.costs import Cost, decomposition_seconds, law_seconds
from rie_cli.experiments.problems.model_keys import LAWS_OF_ENTRIES, SIGNAL, model_of
from rie_cli.experiments.problems.paper_model import ModelCosts, ModelProblem, ModelTrial
from rie_cli.experiments.problems.problem import OwnCode
from rie_cli.maths.priors.model import Model
from rie_cli.maths.priors.ranges import check_range
from rie_cli.maths.priors.sample_model import SampleModel
from rie_cli.maths.shrinkers.covariance import by_the_rule
from rie_cli.maths.shrinkers.cross import cleaned_singular_values
from rie_cli.maths.simulation.instance import Instance
from rie_cli.maths.simulation.samples import SampleInstance, SampleRows, variances_of
from rie_cli.maths.theory.sample_law import SampleLaw, linear_shrinkage

SAMPLES = Parameter(
    "samples",
    limits=(0.01, 1000),
    symbol="samples $n/m$",
    help="Samples n/m, for a cross-covariance, or with --symmetric for a covariance.",
)
_CROSS_SECONDS = 0.035
"""What one point of a cross-covariance's theory costs."""


class Unchanged(Estimator):
    """The sample matrix as it is."""

    def apply(self, instance: Instance, model: Model) -> Floats:
        return instance.values

    def function(self, model: Model, m: int) -> Function:
        return lambda y: y


class LinearShrinkage(Estimator):
    """The best one: towards the identity for a covariance, and else towards 0."""

    def apply(self, instance: Instance, model: Model) -> Floats:
        return self.function(model, 0)(instance.values)

    def function(self, model: Model, m: int) -> Function:
        return linear_shrinkage(_law_of(model))[0]


class FromTheData(Estimator):
    """It is told nothing. For a covariance it is the rule inside `rie covariance`."""

    @property
    def revision(self) -> str:
        return "2"

    @property
    def may_have_line(self) -> bool:
        return False

    def apply(self, instance: Instance, model: Model) -> Floats:
        assert isinstance(instance, SampleInstance)
        y, rows = instance.values, instance.rows
        if not y.any():
            return y
        if not instance.symmetric:
            return cleaned_singular_values(y, variances_of(rows), rows.n)

        positive = y[y > 0]
        # More rows than the rank show that the truth itself is 0 on the null space.
        variables = len(positive) if rows.n > len(positive) else len(y)
        return np.pad(by_the_rule(positive, rows.n, variables), (len(y) - variables, 0))

    def function(self, model: Model, m: int) -> None:
        return None


class SamplesCosts(ModelCosts):
    """The time and the memory of samples."""

    def theory(self, methods: Sequence[Method]) -> float:
        seconds, efforts = law_seconds(self.problem.model), sum(one.effort for one in methods)
        if self.problem.model.symmetric:
            return seconds * (1 + efforts)
        # Finding the bulks costs far more than an integral over them.
        return _CROSS_SECONDS + seconds * (4 + 4 * efforts)

    def instance(self, m: int, methods: Sequence[Method], needs: Needs) -> Cost:
        """Gaussian rows are reduced to at most one for each variable, unless all are needed."""
        model, n = self.problem.model, round(self.problem.amount * m)
        width = m if model.symmetric else m + model.columns(m)
        has_solvers = any(isinstance(method, Solver) for method in methods)
        has_all_rows = model.dense or has_solvers or needs == Needs.DATA
        rows = n if has_all_rows else min(n, width)
        is_quick = model.symmetric and not (has_all_rows or needs)
        rank = model.prior.rank(m) or 0
        entries = 8 * m**2 if is_quick else 10 * width**2 + (6 * rows + 2 * rank) * width
        seconds = decomposition_seconds(m) + (0 if is_quick else 5e-11 * rows * width**2)
        side = min(m, model.columns(m))
        return Cost(seconds, 8 * entries, side, not is_quick, advice="lower m, or samples")


class FewSamples(ModelProblem):
    """Its model is a `SampleModel`."""

    parameters = (*SIGNAL, SAMPLES, *LAWS_OF_ENTRIES)
    key = SAMPLES.name
    costs = SamplesCosts
    estimators: ClassVar = {
        "paper": Paper,
        "oracle": Oracle,
        "sample": Unchanged,
        "linear": LinearShrinkage,
        "data-driven": FromTheData,
    }

    @classmethod
    def _model_of(cls, values: Values, own: OwnCode | None) -> Model:
        model = model_of(values, own, is_covariance=bool(values.get("symmetric")))
        shared = {field.name: getattr(model, field.name) for field in fields(model)}
        return SampleModel(**shared, samples=values[cls.key])

    def check(self) -> None:
        model = self.model
        if model.channel:
            raise InputError("channel: it has no meaning with samples; drop one of them")
        if model.noise_prior:
            raise InputError(f"noise: with samples it is the law of entries; drop {model.noise}")
        if model.delta == 0 and not model.symmetric:
            raise InputError("delta: a cross-covariance needs a positive one; raise it")
        if model.delta != 0:
            check_range("delta", model.delta)
        if model.symmetric and not model.prior.is_semidefinite():
            raise InputError(
                f"prior: {model.prior.name} has negative eigenvalues, so it is no covariance; "
                "use factorized, or values of 0 or more"
            )

    def revision_of(self, method: Method) -> str:
        """The prefix is the revision of how a cross-covariance's rows are drawn whole."""
        if self.model.dense and not self.model.symmetric:
            return f"2d{method.revision}"
        return method.revision

    def features(self) -> set[str]:
        return {NOISY_MATRIX, "a covariance"} if self.model.symmetric else {NOISY_MATRIX}

    @property
    def is_noiseless(self) -> bool:
        return False

    @property
    def has_thresholds(self) -> bool:
        return False

    def mmse(self) -> float:
        return self.model.cached_law().mmse()

    def scalar_mmse(self) -> float:
        """The best linear shrinkage treats each entry by itself."""
        return linear_shrinkage(_law_of(self.model))[1]

    def line(self, method: Method, m: int) -> Estimate | None:
        return self._line_in_law(method, m)

    def draw(self, rng: Generator, m: int) -> tuple[Floats, Floats]:
        return self.model.draw_dense(rng, m)[:2]

    def trial(self, rng: Generator, m: int, seed: int) -> Trial:
        return SamplesTrial(self, rng, m, seed)


def _law_of(model: Model) -> SampleLaw:
    law = model.cached_law()
    assert isinstance(law, SampleLaw)
    return law


class SamplesTrial(ModelTrial):
    """Estimators get the sample's values, and solvers its rows."""

    def __init__(self, problem: FewSamples, rng: Generator, m: int, seed: int) -> None:
        assert isinstance(problem.model, SampleModel)
        instance, told = problem.model.draw_told(rng, m)
        super().__init__(problem, told, m, seed)
        self._instance, self._rng = replace(instance, seed=seed), rng

    @cached_property
    def _rows(self) -> SampleRows:
        return self._instance.rows.in_random_bases(self._rng)

    @cached_property
    def _all_rows(self) -> tuple[Floats, ...]:
        return self._rows.all_rows(self._rng)

    @property
    def signal(self) -> Floats:
        return self._rows.truth

    def data(self) -> Floats | tuple[Floats, ...]:
        sides = tuple(map(np.copy, self._all_rows))
        return sides[0] if self.model.symmetric else sides

    def seconds_to_reduce(self) -> float:
        sides = self._all_rows
        start = time.perf_counter()
        _ = sides[0].T @ sides[-1] / len(sides[0])
        return time.perf_counter() - start

    def noisy_values(self) -> Floats:
        return self._instance.values

    def noisy_matrix(self) -> Floats:
        return self._rows.sample

    def energy(self) -> float:
        return self._instance.energy

    def apply(self, estimator: Estimator) -> Outcome:
        xi = estimator.apply(self._instance, self.model)
        return Outcome(
            NewValues(self._instance, xi, lambda: (self.signal, self._rows.sample), self.model)
        )
