"""One instance, its methods and their scores, as a task for a worker."""

import math
from contextlib import ExitStack
from dataclasses import dataclass, field, replace
from functools import lru_cache

import numpy as np

from rie_cli.arrays import Floats
from rie_cli.experiments.estimates import Estimate
from rie_cli.experiments.methods.method import Method, Trial
from rie_cli.experiments.methods.outcome import Outcome
from rie_cli.experiments.methods.steps import StepRecord
from rie_cli.experiments.metrics import (
    MSE,
    SECONDS,
    ByStep,
    CurveMetric,
    Metric,
    Needs,
    Run,
    by_step,
)
from rie_cli.experiments.problems.costs import Cost
from rie_cli.experiments.problems.problem import Problem
from rie_cli.experiments.sweep.plan import Methods, Point
from rie_cli.experiments.sweep.rows import Dot
from rie_cli.experiments.sweep.stamps import stamp_of
from rie_cli.experiments.sweep.task_results import TaskResult
from rie_cli.experiments.usercode.inputs import Input, gathering


@dataclass(frozen=True, slots=True)
class Simulation:
    """One instance to draw, the methods to run on it, and the metrics that score them."""

    point: Point
    methods: Methods
    metrics: tuple[Metric, ...] = (MSE,)
    cost: Cost = field(init=False, compare=False, repr=False)
    """It is kept, since planning asks for it a dozen times."""

    def __post_init__(self) -> None:
        needs = max(metric.whole for metric in self.metrics)
        cost = _cost_of(self.point.problem, self.point.m, self.methods, needs)
        object.__setattr__(self, "cost", cost)

    def __call__(self) -> TaskResult:
        result, point = TaskResult(), self.point
        with result.recording(point):
            problem = point.problem.at_size(point.m)
            with gathering() as drawn_from:
                trial = problem.trial(point.generator(), point.m, point.number)
            of_data: dict[str, float | Floats] = {}
            for method in self.methods:
                with result.recording(method.name, point):
                    self._run(method, trial, drawn_from, of_data, result)
        return result

    def _run(
        self,
        method: Method,
        trial: Trial,
        drawn_from: set[Input],
        of_data: dict[str, float | Floats],
        result: TaskResult,
    ) -> None:
        """Run a method and score it. A metric that fails costs only its own cell.

        `of_data` keeps the curves that are the same for every method, once one has found them.
        """
        inputs: dict[str, set[Input]] = {}
        stepped = [metric for metric in self.metrics if isinstance(metric, ByStep)]
        with ExitStack() as stack:
            for one in stepped:
                inputs[one.name] = stack.enter_context(gathering())
                stack.enter_context(one.metric.one_run())
            with gathering() as used, method.one_run():
                if stepped:
                    outcome, curves = self._in_steps(method, trial, stepped, result)
                else:
                    outcome, curves = method.run(trial), {}
                seconds = method.seconds(trial) if SECONDS in self.metrics else math.nan
        inputs[MSE.name] = drawn_from | used

        run = Run(outcome.estimate, trial, seconds)
        scores: dict[str, float | Floats] = {MSE.name: MSE.of(run), **outcome.report, **curves}
        for metric in self.metrics:
            if metric.name in of_data:
                scores[metric.name] = of_data[metric.name]
            elif metric.name not in scores and metric not in stepped:
                recording = result.recording(f"{metric.name} of {method.name}", self.point)
                with recording, gathering() as inputs[metric.name], metric.one_run():
                    scores[metric.name] = metric.of(run)
                    if isinstance(metric, CurveMetric) and metric.is_of_data:
                        of_data[metric.name] = scores[metric.name]

        stamps = {name: stamp_of(found) for name, found in inputs.items() if found}
        result.stamps |= {stamp: frozenset(inputs[name]) for name, stamp in stamps.items()}
        result.dots[method.name] = Dot.new(
            scores, trial.energy(), trial.mmse(), outcome.converged, stamps
        )

    def _in_steps(
        self, method: Method, trial: Trial, wanted: list[ByStep], result: TaskResult
    ) -> tuple[Outcome, dict[str, Floats]]:
        """Run a method, and return the curves of its steps too. Without steps they are empty."""
        metrics = [one.metric for one in wanted]

        def score(estimate: Estimate, seconds: float) -> dict[str, float]:
            scores = {}
            for metric in metrics:
                with result.recording(f"{metric.name} of {method.name}", self.point):
                    scores[metric.name] = metric.of(Run(estimate, trial, seconds))
            metrics[:] = [metric for metric in metrics if metric.name in scores]
            return {name: one for name, one in scores.items() if isinstance(one, float)}

        if SECONDS in metrics:
            # The first run pays for any set-up that is kept.
            method.run(trial)
        trial.steps = StepRecord(score)
        try:
            outcome = method.run(trial)
            curves = trial.steps.curves(outcome)
        finally:
            trial.steps = None
        curves = {metric.name: np.empty((0, 2)) for metric in metrics} | curves
        failed = {one.metric.name for one in wanted if one.metric not in metrics}
        return outcome, {by_step(k): points for k, points in curves.items() if k not in failed}

    def pieces(self) -> list["Simulation"]:
        """Return it as one task for each method, and for each metric of the user's."""
        ours = tuple(metric for metric in self.metrics if not metric.is_own)
        groups = [ours, *((metric,) for metric in self.metrics if metric.is_own)]
        return [replace(self, methods=(m,), metrics=g) for m in self.methods for g in groups]

    def seconds(self) -> float:
        """Return the rough cost on one core."""
        return self.cost.seconds

    @property
    def has_own_code(self) -> bool:
        """Whether it calls a function of the user's, whose cost is unknown."""
        own = [one.name.is_own for one in self.methods] + [one.is_own for one in self.metrics]
        return any(own) or bool(self.point.problem.functions())

    def __str__(self) -> str:
        if len(self.methods) != 1:
            return str(self.point)
        own = [f"{metric.name} of " for metric in self.metrics if metric.is_own]
        return f"{''.join(own)}{self.methods[0].name} at {self.point}"


@lru_cache(maxsize=64)
def _cost_of(problem: Problem, m: int, methods: Methods, needs: Needs) -> Cost:
    """The trials of a problem share one."""
    return problem.costs(problem).instance(m, methods, needs)
