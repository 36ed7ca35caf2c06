"""Running a plan: the theory, then the simulations that are not yet saved."""

from collections.abc import Callable
from dataclasses import dataclass, field
from operator import attrgetter
from typing import cast

from rie_cli.errors import RieError, counted
from rie_cli.priors.model import Model
from rie_cli.sweep.plan import Plan, Point
from rie_cli.sweep.rows import Dot, Record
from rie_cli.sweep.store import Store
from rie_cli.sweep.tasks import Backend, Failure, Simulation, Task, TaskResult, Theory, theory_tasks

_ROUNDING = 0.01
"""Rounding the sizes may move the theory by this share unremarked."""


@dataclass
class Work:
    """What one run has to do, and what has come of it."""

    plan: Plan
    theory: list[Task]
    simulations: list[Simulation]
    rows: dict[Model, Record] = field(default_factory=dict)
    failures: list[Failure] = field(default_factory=list)
    simulated: int = 0

    @classmethod
    def of(cls, plan: Plan, store: Store, simulate: bool) -> "Work":
        """List the tasks."""
        models = plan.models | {model: None for *_, model in plan.lines}
        simulations = [Simulation(*pair) for pair in (store.missing() if simulate else ())]
        pattern = Theory((), plan.config.information, plan.lined, plan.config.largest)
        return cls(plan, theory_tasks(models, pattern), simulations)

    def seconds(self) -> float:
        """Return the rough cost on one core."""
        return sum(task.seconds() for task in [*self.theory, *self.simulations])

    def require_room(self, free: float | None) -> None:
        """Refuse an instance that is too large for a worker with this much memory, or for ours."""
        for size in (Simulation.bytes, attrgetter("side")) if self.simulations else ():
            max(self.simulations, key=size).require_room(free)

    def run(
        self, store: Store, backend: Backend, report: Callable[[Task, TaskResult], None]
    ) -> None:
        """Do the tasks, saving each simulation before `report` hears of it."""
        store.begin()
        theory_left = len(self.theory)
        for task, outcome in backend.run([*self.theory, *self.simulations]):
            self.failures += outcome.failures
            if isinstance(task, Theory):
                self.rows.update({task.models[place]: row for place, row in outcome.rows.items()})
                theory_left -= 1
                if not theory_left:
                    self._write_theory(store)
            elif outcome.dots:
                store.add(task.point, outcome.dots)
                self.simulated += 1
            report(task, outcome)
        if self.simulated:
            store.finish()

    def raise_failures(self) -> None:
        """Raise `RieError` if any point has failed."""
        if self.failures:
            first = self.failures[0]
            raise RieError(
                f"{len(self.failures):,} failed, the first at {first.point} ({first.reason}); "
                "the others are done, and the same command tries these again"
            )

    def mmse(self, point: Point, dot: Dot) -> float | None:
        """Return the theory at a dot's real sizes, unless the theory failed."""
        row = self.rows.get(point.model)
        return dot.mmse or (row and point.real_mmse(cast(float, row["mmse"]))) or None

    def doubts(self, store: Store) -> list[str]:
        """Return what the user should know of the dots."""
        points, moves = self.plan.points, {}
        for (instance, _), dot in store.dots.items():
            point = points[instance]
            if point.model in self.rows and not point.model.prior.dense:
                nominal = cast(float, self.rows[point.model]["mmse"])
                moves[point.model, point.m] = (self.mmse(point, dot) or nominal) / nominal - 1
        doubts = []
        if moved := [key for key, move in moves.items() if abs(move) > _ROUNDING]:
            model, m = max(moved, key=lambda key: abs(moves[key]))
            doubts.append(
                "rounding to whole sizes moves the theory by over 1% at "
                f"{counted(len(moved), 'point')}, most by {moves[model, m]:+.1%} at {model} m={m}; "
                "ratios use the real sizes but lines do not, so choose an m that needs no "
                "rounding, or give rank"
            )
        if stuck := [points[key[0]] for key, dot in store.dots.items() if not dot.converged]:
            doubts.append(
                f"{counted(len(stuck), 'run')} did not converge, the first at {stuck[0]}; their "
                "status says so, and they are drawn apart; raise m, observed or delta"
            )
        return doubts

    def _write_theory(self, store: Store) -> None:
        rows = self.rows
        store.write_theory(
            (rows[model] for model in self.plan.models if model in rows),
            (rows[m] | {"panel": p, "curve": c} for p, c, m in self.plan.lines if m in rows),
        )
