"""Whether the saved dots of a user's code still fit it, since its data files are not watched."""

import numpy as np

from rie_cli.experiments.methods.method import Method
from rie_cli.experiments.methods.solver import Solver
from rie_cli.experiments.names import is_code, parsed
from rie_cli.experiments.problems.problem import EXACT
from rie_cli.experiments.sweep.plan import Plan, Point
from rie_cli.experiments.sweep.store import Store
from rie_cli.experiments.sweep.tasks import Simulation, TaskResult

_MOST_SECONDS = 10
"""A dot that costs more than this is not computed twice."""
_OF_A_SOLVER = 0.02
"""A solver may iterate, and so another processor may move its dot by this share."""


def rechecks(plan: Plan, store: Store) -> list[Simulation]:
    """Return two of the smallest saved dots of each of the user's functions, to compute again."""
    saved: dict[str, list[Simulation]] = {}
    for instance, point in plan.points.items() if plan.code else ():
        for method in plan.methods_at[instance]:
            dot = store.dots.get((instance, method.name))
            if not (dot and dot.converged):
                continue
            if owner := _owner(method, point):
                saved.setdefault(owner, []).append(Simulation(point, (method,), is_recheck=True))
            for name in filter(is_code, dot.scores):
                recheck = Simulation(point, (method,), (plan.metrics[name],), is_recheck=True)
                saved.setdefault(name, []).append(recheck)

    chosen: list[Simulation] = []
    for simulations in saved.values():
        least = min(simulation.point.m for simulation in simulations)
        smallest = [simulation for simulation in simulations if simulation.point.m == least]
        chosen += dict.fromkeys([smallest[0], smallest[len(smallest) // 2]])
    return [simulation for simulation in chosen if simulation.seconds() < _MOST_SECONDS]


def no_longer_fitting(task: Simulation, result: TaskResult, store: Store) -> list[str]:
    """Return the functions whose saved dots differ from those just computed."""
    found, point = [], task.point
    for method in task.methods:
        now, then = result.dots.get(method.name), store.dots.get((point.id, method.name))
        if not (now and then):
            continue
        tolerance = _OF_A_SOLVER if isinstance(method, Solver) else point.problem.rounding
        owners = {name: name for name in now.scores if is_code(name) and name in then.scores}
        if owner := _owner(method, point):
            owners["mse"] = owner
        for name, function in owners.items():
            scores = now.scores[name], then.scores[name]
            if not np.isclose(*scores, rtol=tolerance, atol=EXACT, equal_nan=True):
                found.append(function)
    return found


def _owner(method: Method, point: Point) -> str | None:
    """Return the first function of the user's that a dot depends on, without its keywords."""
    names = filter(is_code, [method.name, *point.problem.functions()])
    return next((parsed(name).name for name in names), None)
