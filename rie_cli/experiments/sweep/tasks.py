"""The work that goes to a worker: parameters and seeds in, a few numbers out."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from typing import Protocol

import numpy as np

from rie_cli.errors import RieError
from rie_cli.experiments.estimators.estimator import Contender, Estimator
from rie_cli.experiments.estimators.solver import Solver
from rie_cli.experiments.problems import cached_mmse, problem_of
from rie_cli.experiments.problems.problem import Cost, Score, Trial, squared_error
from rie_cli.experiments.sweep.plan import Point
from rie_cli.experiments.sweep.rows import Dot, Record, line_column, recovery_column, theory_row
from rie_cli.experiments.usercode.code import is_code
from rie_cli.maths.priors.model import Model
from rie_cli.system.memory import available_bytes, require_memory, require_side, shared_bytes

_CHUNK_SECONDS = 0.1
"""Small pieces of work are grouped until they take this long, so that sending them is cheap."""
_FEWEST_BATCHES = 32
"""Simulations are not grouped into fewer tasks than this, so that all workers stay busy."""
WORKER_BYTES = 130e6
"""What a worker needs before it has any matrix."""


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
    with_recovery: bool = False

    def __call__(self) -> TaskResult:
        result = TaskResult({}, {}, [])
        for place, model in enumerate(self.models):
            try:
                row = result.rows[place] = theory_row(model, self.information)
                problem = problem_of(model)
                if self.with_recovery:
                    row[recovery_column("paper")] = problem.recovery(model, None, 0)
                for estimator in self.estimators:
                    row[line_column(estimator.name)] = problem.line(model, estimator, self.m)
                    if self.with_recovery:
                        row[recovery_column(estimator.name)] = problem.recovery(
                            model, estimator, self.m
                        )
            except Exception as error:
                result.failures.append(Failure.of(f"theory at {model}", error))
        return result

    def seconds(self) -> float:
        """Return the rough cost on one core."""
        first = self.models[0]
        seconds = len(self.models) * problem_of(first).theory_seconds(first, len(self.estimators))
        return 2 * seconds if self.information else seconds

    def __str__(self) -> str:
        return f"theory at {len(self.models)} points from {self.models[0]}"


@dataclass(frozen=True, slots=True)
class Simulation:
    """One instance to draw, and the estimators and solvers to score on it."""

    point: Point
    estimators: tuple[Contender, ...]
    is_recheck: bool = False
    """Whether its dot is saved already, and is only compared."""

    def __call__(self) -> TaskResult:
        try:
            return self._run()
        except Exception as error:
            return TaskResult.failed(Failure.of(self.point, error))

    def _run(self) -> TaskResult:
        point = self.point
        model = point.model.at_size(point.m)
        trial = problem_of(model).trial(model, point.generator(), point.m, point.number)
        result, mmse = TaskResult({}, {}, []), cached_mmse(trial.model)
        for estimator in self.estimators:
            try:
                mse, converged = self._score(estimator, trial)
            except Exception as error:
                result.failures.append(Failure.of(point, error))
            else:
                result.dots[estimator.name] = Dot.new(mse, trial.energy, mmse, converged)
        return result

    def _score(self, contender: Contender, trial: Trial) -> Score:
        if isinstance(contender, Solver):
            signal, seen = trial.measurements()
            estimate = contender.solve(seen, trial.model, self.point.m, self.point.number)
            return Score(squared_error(estimate, signal))
        assert isinstance(contender, Estimator)
        return trial.score(contender)

    @property
    def has_solver(self) -> bool:
        """Whether it needs all the data whole."""
        return any(isinstance(contender, Solver) for contender in self.estimators)

    @property
    def _cost(self) -> Cost:
        model, m = self.point.model, self.point.m
        problem = problem_of(model)
        cost = problem.cost(model, m)
        if model.observation:
            # Each estimator runs a loop of its own.
            cost = cost._replace(seconds=cost.seconds * max(len(self.estimators), 1))
        if self.has_solver:
            cost = cost._replace(bytes=cost.bytes + problem.solver_bytes(model, m))
        return cost

    @property
    def side(self) -> int:
        """The size of the full matrix that is decomposed; 0 for a band."""
        return self._cost.side

    def seconds(self) -> float:
        """Return the rough cost on one core."""
        return self._cost.seconds

    @property
    def has_own_code(self) -> bool:
        """Whether it calls a function of the user's, whose cost is unknown."""
        model = self.point.model
        names = model.prior.name, model.noise, *(estimator.name for estimator in self.estimators)
        return any(map(is_code, names))

    def bytes(self) -> float:
        """Return the peak memory of its worker."""
        return WORKER_BYTES + self._cost.bytes

    def require_room(self, free: float | None = None) -> None:
        """Refuse an instance that is too large for a worker with this much memory, or for ours."""
        what = f"m: an instance with m = {self.point.m:,}"
        if free is None:
            # A worker's addresses start where ours are, but its memory comes on top of ours.
            free = min(shared_bytes(), available_bytes() + WORKER_BYTES)
        fix = (
            "lower m, or drop the solvers, which need all the data whole"
            if self.has_solver
            else "lower m"
        )
        require_memory(self.bytes(), what, fix, free)
        require_side(self.side, "lower m, or give a small rank", self._cost.is_dense)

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
    room, last_kind = 0.0, None
    for model in models:
        kind = model.prior.name, model.noise
        if room <= 0 or kind != last_kind:
            groups.append([])
            room, last_kind = _CHUNK_SECONDS, kind
            each = problem_of(model).theory_seconds(model, len(pattern.estimators))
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
