"""The work that goes to a worker: parameters and seeds in, a few numbers out."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Protocol

from rie_cli.errors import RieError
from rie_cli.estimators import ESTIMATORS
from rie_cli.model import Model
from rie_cli.sweep.plan import Point
from rie_cli.sweep.tables import Row, theory_row

_CHUNK_SECONDS = 0.1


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
class Outcome:
    """What a task found. It has theory rows or errors, and may have failures."""

    rows: dict[int, Row]
    """By the model's place in its task."""
    errors: dict[str, float]
    failures: list[Failure]

    @classmethod
    def failed(cls, failure: Failure) -> "Outcome":
        """Return the outcome of a task that gave nothing."""
        return cls({}, {}, [failure])


@dataclass(frozen=True, slots=True)
class Theory:
    """A few models to solve."""

    models: tuple[Model, ...]
    information: bool

    def __call__(self) -> Outcome:
        outcome = Outcome({}, {}, [])
        for place, model in enumerate(self.models):
            try:
                outcome.rows[place] = theory_row(model, self.information and not model.symmetric)
            except Exception as error:
                outcome.failures.append(Failure.of(f"theory at {model}", error))
        return outcome

    def seconds(self) -> float:
        """Return the rough cost on one core."""
        return len(self.models) * self.models[0].prior.theory_seconds() * (1 + self.information)

    def __str__(self) -> str:
        return f"theory at {len(self.models)} points from {self.models[0]}"


@dataclass(frozen=True, slots=True)
class Simulation:
    """One instance to draw, and the estimators to score on it."""

    point: Point
    estimators: tuple[str, ...]

    def __call__(self) -> Outcome:
        try:
            model = self.point.model.at_size(self.point.m)
            instance = model.draw(self.point.generator(), self.point.m)
            errors = {e: instance.error(ESTIMATORS[e](instance, model)) for e in self.estimators}
        except Exception as error:
            return Outcome.failed(Failure.of(self.point, error))
        return Outcome({}, errors, [])

    def seconds(self) -> float:
        """Return the rough cost on one core."""
        side = shorter_side(self.point)
        return 0.003 + 1.5e-7 * side**2 + 1e-10 * side**3

    def __str__(self) -> str:
        return str(self.point)


Task = Theory | Simulation


class Backend(Protocol):
    """Somewhere to run tasks."""

    def run(self, tasks: list[Task]) -> Iterator[tuple[Task, Outcome]]:
        """Yield each task once with its outcome, as they finish."""


def shorter_side(point: Point) -> int:
    """Return the size of the matrix that a point decomposes."""
    return min(point.m, point.model.columns(point.m))


def worker_bytes(side: int) -> float:
    """Return the peak memory of a worker whose matrices have this shorter side."""
    return 130e6 + 6 * 8 * side**2


def theory_tasks(models: Iterable[Model], information: bool) -> list[Task]:
    """Group models into tasks that are long enough to be worth sending."""
    groups: list[list[Model]] = []
    room = 0.0
    for model in models:
        if room <= 0 or model.prior.name != groups[-1][0].prior.name:
            groups.append([])
            room, each = _CHUNK_SECONDS, model.prior.theory_seconds()
        groups[-1].append(model)
        room -= each
    return [Theory(tuple(group), information) for group in groups]
