"""Running a plan: the theory, then the simulations that are not yet saved."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import cast

from rie_cli.model import Model
from rie_cli.sweep.plan import Plan
from rie_cli.sweep.store import Store
from rie_cli.sweep.tables import Row
from rie_cli.sweep.tasks import (
    Backend,
    Failure,
    Outcome,
    Simulation,
    Task,
    Theory,
    shorter_side,
    theory_tasks,
)


@dataclass
class Work:
    """What one run has to do, and what has come of it."""

    plan: Plan
    theory: list[Task]
    simulations: list[Simulation]
    rows: dict[Model, Row] = field(default_factory=dict)
    failures: list[Failure] = field(default_factory=list)
    simulated: int = 0

    @classmethod
    def of(cls, plan: Plan, store: Store, simulate: bool) -> "Work":
        """List the tasks."""
        models = plan.models | {model: None for *_, model in plan.lines}
        missing = store.missing() if simulate else ()
        simulations = [Simulation(*pair) for pair in missing]
        return cls(plan, theory_tasks(models, plan.config.information), simulations)

    def seconds(self) -> float:
        """Return the rough cost on one core."""
        return sum(task.seconds() for task in [*self.theory, *self.simulations])

    def side(self) -> int:
        """Return the size of the largest matrix to decompose."""
        return max((shorter_side(task.point) for task in self.simulations), default=0)

    def run(self, store: Store, backend: Backend, report: Callable[[Task, Outcome], None]) -> None:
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
            elif outcome.errors:
                store.add(task.point, outcome.errors)
                self.simulated += 1
            report(task, outcome)
        if self.simulated:
            store.finish()

    def mmse(self, model: Model) -> float | None:
        """Return the theory's value, unless it failed."""
        return cast(float, self.rows[model]["mmse"]) if model in self.rows else None

    def _write_theory(self, store: Store) -> None:
        rows = self.rows
        store.write_theory(
            (rows[model] for model in self.plan.models if model in rows),
            (rows[m] | {"panel": p, "curve": c} for p, c, m in self.plan.lines if m in rows),
        )
