"""Running a plan: the theory, then the simulations that are not yet saved."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field
from operator import attrgetter
from typing import cast

from rie_cli.errors import RieError, counted, listed
from rie_cli.experiments.sweep.plan import Plan, Point
from rie_cli.experiments.sweep.rechecks import no_longer_fits, rechecks
from rie_cli.experiments.sweep.rows import Dot, Record, line_column
from rie_cli.experiments.sweep.store import Store
from rie_cli.experiments.sweep.tasks import (
    Backend,
    Failure,
    Simulation,
    Task,
    TaskResult,
    Theory,
    batches,
    run_unbatched,
    theory_tasks,
)
from rie_cli.experiments.usercode.code import is_code
from rie_cli.maths.priors.model import Model

_ROUNDING = 0.01
"""Rounding the sizes may move the theory by this share without a warning."""


@dataclass
class Work:
    """What one run has to do, and what has come of it."""

    plan: Plan
    theory: list[Task]
    simulations: list[Simulation]
    rechecks: list[Simulation]
    changed: set[str] = field(default_factory=set)
    """The user's functions that no longer give their saved dots."""
    rows: dict[Model, Record] = field(default_factory=dict)
    failures: list[Failure] = field(default_factory=list)
    workers_warnings: dict[str, None] = field(default_factory=dict)
    """An ordered set."""
    simulated: int = 0

    @classmethod
    def of(cls, plan: Plan, store: Store, simulate: bool) -> "Work":
        """List the tasks."""
        models = plan.models | {model: None for _, _, model in plan.lines}
        simulations = []
        if simulate:
            simulations = [Simulation(point, lacking) for point, lacking in store.missing()]
        pattern = Theory(
            (), plan.config.information, plan.with_lines, plan.config.largest, plan.with_recovery
        )
        again = rechecks(plan, store) if simulate else []
        return cls(plan, theory_tasks(models, pattern), simulations, again)

    def seconds(self) -> float:
        """Return the rough cost on one core."""
        return sum(task.seconds() for task in [*self.theory, *self.simulations])

    def require_room(self, free: float | None) -> None:
        """Refuse an instance that is too large for a worker with this much memory, or for ours."""
        if self.simulations:
            max(self.simulations, key=Simulation.bytes).require_room(free)
            max(self.simulations, key=attrgetter("side")).require_room(free)

    def run(
        self, store: Store, backend: Backend, report: Callable[[Task, TaskResult], None]
    ) -> None:
        """Do the tasks, saving each simulation before `report` hears of it."""
        store.begin()
        theory_left = len(self.theory)
        tasks = [*self.theory, *self.rechecks, *batches(self.simulations)]
        for task, result in run_unbatched(backend, tasks):
            if isinstance(task, Simulation) and task.is_recheck:
                self.changed.update(filter(None, [no_longer_fits(task, result, store)]))
                continue
            self.failures += result.failures
            self.workers_warnings |= dict.fromkeys(result.warnings)
            if isinstance(task, Theory):
                self.rows.update({task.models[place]: row for place, row in result.rows.items()})
                theory_left -= 1
                if not theory_left:
                    self._write_theory(store)
            elif isinstance(task, Simulation) and result.dots:
                store.add(task.point, result.dots)
                self.simulated += 1
            report(task, result)
        if self.simulated:
            store.finish()

    def raise_failures(self) -> None:
        """Raise `RieError` if any point has failed."""
        if self.failures:
            first = self.failures[0]
            raise RieError(
                f"{len(self.failures):,} failed, first {first.point}: {first.reason}. "
                "The others are done, and the same command tries these again"
            )

    def mmse(self, point: Point, dot: Dot) -> float | None:
        """Return the theory at a dot's real sizes, unless the theory failed."""
        if dot.mmse is not None:
            return dot.mmse
        if point.model not in self.rows:
            return None
        return point.real_mmse(self._nominal_mmse(point))

    def line(self, point: Point, dot: Dot, name: str) -> float | None:
        """Return the theory of the estimator that gave a dot, if it has one."""
        estimator = self.plan.estimators.get(name)
        if estimator and estimator.is_optimal:
            return self.mmse(point, dot)
        return cast(float | None, self.rows.get(point.model, {}).get(line_column(name)))

    def warnings(self, store: Store) -> list[str]:
        """Return what the user should know of the dots."""
        found = (
            self._rounding_warning(store),
            self._convergence_warning(store),
            self._information_warning(),
            self._change_warning(),
            *self.workers_warnings,
        )
        return [warning for warning in found if warning]

    def _nominal_mmse(self, point: Point) -> float:
        return cast(float, self.rows[point.model]["mmse"])

    def _rounding_warning(self, store: Store) -> str | None:
        changes = {}
        for (instance, _), dot in store.dots.items():
            point = self.plan.points[instance]
            has_drawn_theory = point.model.prior.dense or is_code(point.model.noise)
            if point.model in self.rows and not has_drawn_theory:
                nominal = self._nominal_mmse(point)
                change = (self.mmse(point, dot) or nominal) / nominal - 1 if nominal else 0
                if abs(change) > _ROUNDING:
                    changes[point.model, point.m] = change
        if not changes:
            return None
        model, m = max(changes, key=lambda key: abs(changes[key]))
        return (
            "rounding to whole sizes moves the theory by over 1% at "
            f"{counted(len(changes), 'point')}, most by {changes[model, m]:+.1%} at {model} m={m}, "
            "so dots will miss their lines there; choose an m that needs no rounding, or give rank"
        )

    def _convergence_warning(self, store: Store) -> str | None:
        failed = [key for key, dot in store.dots.items() if not dot.converged]
        if not failed:
            return None
        counts = Counter(name for _, name in failed)
        whose = listed([f"{count:,} of {name}" for name, count in counts.items()], 8)
        return (
            f"{counted(len(failed), 'run')} did not converge ({whose}), the first at "
            f"{self.plan.points[failed[0][0]]}; each counts in its dot, which is marked"
        )

    def _change_warning(self) -> str | None:
        if not self.changed:
            return None
        return (
            f"saved dots no longer fit {listed(sorted(self.changed), 4)}, so a data file or a "
            "package that it uses has changed; compute them again with --force"
        )

    def _information_warning(self) -> str | None:
        others = [model for model in self.plan.models if not model.is_gaussian]
        if not (self.plan.config.information and others):
            return None
        return (
            f"the information is left empty at {counted(len(others), 'point')}, the first at "
            f"{others[0]}: its formula holds only for Gaussian noise and factors"
        )

    def _write_theory(self, store: Store) -> None:
        at_dots = (self.rows[model] for model in self.plan.models if model in self.rows)
        on_lines = (
            self.rows[model] | {"panel": panel, "curve": curve}
            for panel, curve, model in self.plan.lines
            if model in self.rows
        )
        store.write_theory(at_dots, on_lines)
