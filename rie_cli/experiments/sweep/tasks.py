"""The work that goes to a worker: parameters and seeds in, a few numbers out."""

import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Protocol

import numpy as np

from rie_cli.errors import RieError, RieWarning, counted
from rie_cli.experiments.methods.method import Contender, Estimator
from rie_cli.experiments.methods.solver import Solver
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


@dataclass(kw_only=True)
class TaskResult:
    """What a task found. It has theory rows or dots, and may have failures and warnings."""

    rows: dict[int, Record] = field(default_factory=dict)
    """By the model's place in its task."""
    dots: dict[str, Dot] = field(default_factory=dict)
    """By estimator."""
    failures: list[Failure] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    parts: list["TaskResult"] = field(default_factory=list)
    """The results of a batch's simulations."""
    is_lost: bool = False
    """Whether its worker gave no answer."""

    @classmethod
    def lost(cls, task: "Task", reason: str) -> "TaskResult":
        """Return the result of a task whose worker gave no answer."""
        return cls(failures=[Failure(str(task), reason)], is_lost=True)

    def include(self, other: "TaskResult") -> None:
        """Add what another piece of the same task found."""
        for place, row in other.rows.items():
            self.rows.setdefault(place, {}).update(row)
        self.dots |= other.dots
        self.failures += other.failures
        self.warnings += other.warnings

    @contextmanager
    def recording(self, *what: object) -> Iterator[None]:
        """Keep the warnings of some work, and turn its exception into a failure of `what`."""
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", RieWarning)
            try:
                yield
            except Exception as error:
                self.failures.append(Failure.of(" at ".join(map(str, what)), error))
        self.warnings += map(_warning_text, caught)


def _warning_text(warning: warnings.WarningMessage) -> str:
    text = " ".join(str(warning.message).split())
    if warning.category is RieWarning:
        return text
    return f"{Path(warning.filename).name}, line {warning.lineno}: {text}"


@dataclass(frozen=True, slots=True)
class Theory:
    """A few models to solve, with the lines of some estimators, which are told `m` rows."""

    models: tuple[Model, ...]
    information: bool
    estimators: tuple[Estimator, ...] = ()
    m: int = 0
    with_recovery: bool = False

    def __call__(self) -> TaskResult:
        result = TaskResult()
        for place, model in enumerate(self.models):
            problem = problem_of(model)
            with result.recording("theory", model):
                result.rows[place] = theory_row(model, self.information)
                if self.with_recovery:
                    result.rows[place][recovery_column("paper")] = problem.recovery(model, None, 0)
            if place in result.rows:
                for estimator in self.estimators:
                    with result.recording(f"the line of {estimator.name}", model):
                        result.rows[place] |= self._lines(model, estimator)
        return result

    def _lines(self, model: Model, estimator: Estimator) -> Record:
        problem = problem_of(model)
        with estimator.one_run():
            cells: Record = {line_column(estimator.name): problem.line(model, estimator, self.m)}
            if self.with_recovery:
                cells[recovery_column(estimator.name)] = problem.recovery(model, estimator, self.m)
        return cells

    def pieces(self) -> list["Task"]:
        """Return it as one task for each estimator, and one for none."""
        alone = [(), *((estimator,) for estimator in self.estimators)]
        return [replace(self, estimators=estimators) for estimators in alone]

    def seconds(self) -> float:
        """Return the rough cost on one core."""
        first = self.models[0]
        seconds = len(self.models) * problem_of(first).theory_seconds(first, len(self.estimators))
        return 2 * seconds if self.information else seconds

    def __str__(self) -> str:
        what = "theory"
        if len(self.estimators) == 1:
            what = f"the line of {self.estimators[0].name}"
        return f"{what} at {counted(len(self.models), 'point')} from {self.models[0]}"


@dataclass(frozen=True, slots=True)
class Simulation:
    """One instance to draw, and the estimators and solvers to score on it."""

    point: Point
    estimators: tuple[Contender, ...]
    is_recheck: bool = False
    """Whether its dot is saved already, and is only compared."""

    def __call__(self) -> TaskResult:
        result, point = TaskResult(), self.point
        with result.recording(point):
            model = point.model.at_size(point.m)
            trial = problem_of(model).trial(model, point.generator(), point.m, point.number)
            mmse = cached_mmse(trial.model)
            for estimator in self.estimators:
                with result.recording(estimator.name, point), estimator.one_run():
                    mse, converged = self._score(estimator, trial)
                    result.dots[estimator.name] = Dot.new(mse, trial.energy, mmse, converged)
        return result

    def pieces(self) -> list["Task"]:
        """Return it as one task for each estimator and solver."""
        return [replace(self, estimators=(estimator,)) for estimator in self.estimators]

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
        if len(self.estimators) == 1:
            return f"{self.estimators[0].name} at {self.point}"
        return str(self.point)


@dataclass(frozen=True, slots=True)
class Batch:
    """Small simulations that travel together."""

    simulations: tuple[Simulation, ...]

    def __call__(self) -> TaskResult:
        return TaskResult(parts=[simulation() for simulation in self.simulations])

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
    """Yield each result by itself.

    A task that kills its worker runs again in pieces, so that only the guilty piece is lost.
    """
    again: list[Task] = []
    in_pieces: list[Theory | Simulation] = []
    for task, result in backend.run(tasks):
        if isinstance(task, Batch):
            if result.is_lost:
                again += task.simulations
            else:
                yield from zip(task.simulations, result.parts, strict=True)
        elif result.is_lost and len(task.pieces()) > 1:
            in_pieces.append(task)
        else:
            yield task, result

    if again:
        yield from run_unbatched(backend, again)
    for task in in_pieces:
        whole = TaskResult()
        for _, result in backend.run(task.pieces()):
            whole.include(result)
        yield task, whole
