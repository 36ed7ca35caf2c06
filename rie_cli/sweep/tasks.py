"""The work that goes to a worker: parameters and seeds in, a few numbers out."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from typing import Protocol

import numpy as np

from rie_cli.errors import RieError
from rie_cli.estimators.estimator import Estimator
from rie_cli.priors.model import Model, cached_mmse
from rie_cli.problems.completion import complete_with_prior
from rie_cli.simulation.instance import Instance
from rie_cli.sweep.plan import Point
from rie_cli.sweep.rows import Dot, Record, line_column, theory_row
from rie_cli.system.memory import available_bytes, require_memory, require_side, shared_bytes
from rie_cli.usercode.code import is_code

_CHUNK_SECONDS = 0.1
"""Small pieces of work are grouped until they take this long, so that sending them is cheap."""
_FEWEST_BATCHES = 32
"""Simulations are not grouped into fewer tasks than this, so that all workers stay busy."""
WORKER_BYTES = 130e6
"""What a worker needs before it has any matrix."""
_COMPLETION_ROUNDS = 40
"""The usual rounds of message passing, each of which costs a decomposition."""


@dataclass(frozen=True)
class Failure:
    """A point that has no result, and why."""

    point: str
    reason: str

    @classmethod
    def of(cls, point: object, error: Exception) -> "Failure":
        """Describe an exception in one line."""
        kind = "" if isinstance(error, RieError) else f"{type(error).__name__}: "
        return cls(str(point), kind + " ".join(str(error).split()))


@dataclass(frozen=True)
class TaskResult:
    """What a task found. It has theory rows or dots, and may have failures."""

    rows: dict[int, Record]
    """By the model's place in its task."""
    dots: dict[str, Dot]
    """By estimator."""
    failures: list[Failure]
    parts: list["TaskResult"] = field(default_factory=list)
    """The results of a batch's simulations."""

    @classmethod
    def failed(cls, failure: Failure) -> "TaskResult":
        """Return the result of a task that gave nothing."""
        return cls({}, {}, [failure])


@dataclass(frozen=True, slots=True)
class Theory:
    """A few models to solve, with the lines of some estimators, which are told `m` rows."""

    models: tuple[Model, ...]
    information: bool
    estimators: tuple[Estimator, ...] = ()
    m: int = 0

    def __call__(self) -> TaskResult:
        result = TaskResult({}, {}, [])
        for place, model in enumerate(self.models):
            try:
                row = result.rows[place] = theory_row(model, self.information)
                for estimator in self.estimators:
                    if function := estimator.function(model, self.m):
                        row[line_column(estimator.name)] = model.law().mse(function)
            except Exception as error:
                result.failures.append(Failure.of(f"theory at {model}", error))
        return result

    def seconds(self) -> float:
        """Return the rough cost on one core."""
        seconds = len(self.models) * self.models[0].theory_seconds(len(self.estimators))
        return 2 * seconds if self.information else seconds

    def __str__(self) -> str:
        return f"theory at {len(self.models)} points from {self.models[0]}"


@dataclass(frozen=True, slots=True)
class Simulation:
    """One instance to draw, and the estimators to score on it."""

    point: Point
    estimators: tuple[Estimator, ...]

    def __call__(self) -> TaskResult:
        try:
            return self._run()
        except Exception as error:
            return TaskResult.failed(Failure.of(self.point, error))

    def _run(self) -> TaskResult:
        m, rng = self.point.m, self.point.generator()
        model = self.point.model.at_size(m)
        if not model.dense:
            return self._score(model.draw(rng, m), model)
        signal, y = model.draw_dense(rng, m)
        model = replace(model, prior=model.prior.given(signal, model.symmetric))
        if model.observed == 1:
            return self._score(Instance.of(signal, y, model.delta, model.symmetric), model)
        estimate, converged = complete_with_prior(y, ~np.isnan(y), model)
        mse = np.sum((estimate - signal) ** 2) / np.sqrt(y.size)
        dot = Dot.new(mse, np.sum(signal**2), cached_mmse(model), converged)
        return TaskResult({}, {self.estimators[0].name: dot}, [])

    def _score(self, instance: Instance, model: Model) -> TaskResult:
        result, mmse = TaskResult({}, {}, []), cached_mmse(model)
        instance = replace(instance, seed=self.point.number)
        for estimator in self.estimators:
            try:
                mse = instance.error(estimator.apply(instance, model))
            except Exception as error:
                result.failures.append(Failure.of(self.point, error))
            else:
                result.dots[estimator.name] = Dot.new(mse, instance.energy, mmse)
        return result

    @property
    def side(self) -> int:
        """The size of the full matrix that is decomposed; 0 for a band."""
        return 0 if self._band else self._shape[0]

    @property
    def _shape(self) -> list[int]:
        return sorted([self.point.m, self.point.model.columns(self.point.m)])

    @property
    def _band(self) -> int:
        model = self.point.model
        return 0 if model.dense or model.symmetric else model.prior.band(self._shape[0])

    def seconds(self) -> float:
        """Return the rough cost on one core."""
        (m, p), model = self._shape, self.point.model
        if self._band:
            return 0.003 + 2e-8 * m**2 * (2 + self._band / 3)
        seconds = 0.003 + 1.5e-7 * m**2 + 1e-10 * m**3
        if model.dense:
            seconds += 4e-10 * m**2 * p
        if model.observed < 1:
            seconds *= _COMPLETION_ROUNDS
        return seconds

    @property
    def has_own_code(self) -> bool:
        """Whether it calls a function of the user's, whose cost is unknown."""
        names = self.point.model.prior.name, *(estimator.name for estimator in self.estimators)
        return any(map(is_code, names))

    def bytes(self) -> float:
        """Return the peak memory of its worker."""
        (m, p), model = self._shape, self.point.model
        if self._band:
            return WORKER_BYTES + 8 * m * (8 * self._band + 1200)
        entries = 6 * m**2
        if model.dense:
            rank = model.prior.rank(self.point.m) or 0
            entries += 12 * m * p + 2 * rank * (m + p)
        return WORKER_BYTES + 8 * entries

    def require_room(self, free: float | None = None) -> None:
        """Refuse an instance that is too large for a worker with this much memory, or for ours."""
        what = f"m: an instance with m = {self.point.m:,}"
        if free is None:
            # A worker's addresses start where ours are, but its memory comes on top of ours.
            free = min(shared_bytes(), available_bytes() + WORKER_BYTES)
        require_memory(self.bytes(), what, "lower m", free)
        require_side(self.side, "lower m, or give a small rank", self.point.model.dense)

    def __str__(self) -> str:
        return str(self.point)


@dataclass(frozen=True, slots=True)
class Batch:
    """Small simulations that travel together."""

    simulations: tuple[Simulation, ...]

    def __call__(self) -> TaskResult:
        return TaskResult({}, {}, [], [simulation() for simulation in self.simulations])

    def seconds(self) -> float:
        """Return the rough cost on one core."""
        return sum(simulation.seconds() for simulation in self.simulations)


Task = Theory | Simulation | Batch


class Backend(Protocol):
    """Somewhere to run tasks."""

    def run(self, tasks: list[Task]) -> Iterator[tuple[Task, TaskResult]]:
        """Yield each task once with its result, as they finish."""


def theory_tasks(models: Iterable[Model], pattern: Theory) -> list[Task]:
    """Group models into tasks like `pattern` that are long enough to be worth sending."""
    groups: list[list[Model]] = []
    room = 0.0
    for model in models:
        if room <= 0 or model.prior.name != groups[-1][0].prior.name:
            groups.append([])
            room, each = _CHUNK_SECONDS, model.theory_seconds(len(pattern.estimators))
        groups[-1].append(model)
        room -= each
    return [replace(pattern, models=tuple(group)) for group in groups]


def batches(simulations: list[Simulation]) -> list[Task]:
    """Group small simulations into tasks that are long enough to be worth sending."""
    most = len(simulations) // _FEWEST_BATCHES
    groups: list[list[Simulation]] = []
    room = 0.0
    for simulation in simulations:
        seconds = np.inf if simulation.has_own_code else simulation.seconds()
        if seconds > room or len(groups[-1]) >= most:
            groups.append([])
            room = _CHUNK_SECONDS
        groups[-1].append(simulation)
        room -= seconds
    return [Batch(tuple(group)) if len(group) > 1 else group[0] for group in groups]


def run_unbatched(backend: Backend, tasks: list[Task]) -> Iterator[tuple[Task, TaskResult]]:
    """Yield each result by itself. A batch that kills its worker runs again, one point a task."""
    lost: list[Task] = []
    for task, result in backend.run(tasks):
        if not isinstance(task, Batch):
            yield task, result
        elif result.parts:
            yield from zip(task.simulations, result.parts, strict=True)
        else:
            lost += task.simulations
    if lost:
        yield from backend.run(lost)
