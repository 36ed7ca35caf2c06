"""The rows and columns of a result folder's tables."""

import sys
from collections.abc import Iterable, Mapping
from functools import cache
from importlib.metadata import version
from typing import NamedTuple

from rie_cli.experiments.methods.method import Method
from rie_cli.experiments.metrics import METRICS, MSE, Metric
from rie_cli.experiments.parameters import Values
from rie_cli.experiments.problems import parameters
from rie_cli.experiments.problems.problem import Problem
from rie_cli.experiments.sweep.plan import Point
from rie_cli.experiments.sweep.schema import INFORMATION
from rie_cli.system.version import __version__

FORMAT_1_COLUMNS = (
    *("r1", "r2", "delta", "m", "trial", "mse", "estimator", "prior", "symmetric"),
    *("p", "r", "seed", "instance"),
)
SIMULATION_COLUMNS = (
    *FORMAT_1_COLUMNS,
    *("observed", "noise", "factors", "energy", "mmse", "revision", "versions", "status"),
)
"""Those that format 2 always has. `status` has only two values and comes last, after any others, so
that a line which is cut short never looks whole."""
THEORY_COLUMNS = ("r1", "r2", "delta", "mmse", "prior", "symmetric")
OK, UNCONVERGED = "ok", "unconverged"
RECOVERY = "recovery"


@cache
def package_versions() -> dict[str, str]:
    """Return the releases that compute in this process."""
    return {"rie": __version__} | {name: version(name) for name in ("numpy", "scipy")}


class Dot(NamedTuple):
    """One method's result on one instance. Format 1 has no `energy` or `mmse`."""

    scores: dict[str, float]
    """By metric."""
    energy: float | None
    """‖S‖²."""
    mmse: float | None
    """The theory at the instance's real sizes."""
    versions: str
    converged: bool

    @property
    def mse(self) -> float:
        """The one score that every dot has."""
        return self.scores[MSE.name]

    @classmethod
    def new(
        cls, scores: dict[str, float], energy: float, mmse: float | None, converged: bool
    ) -> "Dot":
        """Return a result of this process, to ten digits: further ones depend on the BLAS."""
        versions = " ".join(f"{name} {release}" for name, release in package_versions().items())
        scores = {name: _rounded(score) for name, score in scores.items()}
        return cls(scores, _rounded(energy), mmse and _rounded(mmse), versions, converged)

    @classmethod
    def read(cls, row: dict[str, str]) -> "Dot":
        """Return the result in a row of either format."""
        scores = {name: float(row[name]) for name in METRICS if row.get(name)}
        energy, mmse = (float(row[name]) if row.get(name) else None for name in ("energy", "mmse"))
        versions = sys.intern(row.get("versions", ""))
        return cls(scores, energy, mmse, versions, row.get("status", OK) == OK)


def _rounded(value: float) -> float:
    return float(f"{value:.10g}")


def line_column(metric: str, method: Method) -> str:
    """Return the column of a method's theory."""
    return "mmse" if metric == MSE.name and method.is_optimal else f"{metric}_{method.name}"


def line_columns(methods: Iterable[Method], metrics: Iterable[Metric]) -> list[str]:
    """Return the columns of all lines but the MMSE."""
    with_lines = [method for method in methods if method.may_have_line]
    names = [metric.name for metric in metrics if metric.has_line]
    columns = [line_column(name, method) for name in names for method in with_lines]
    return [column for column in columns if column != "mmse"]


def recovery_column(method: Method | None) -> str:
    """Return the column of the amount from which a method recovers a noiseless signal."""
    return (
        f"{RECOVERY}_paper" if method is None or method.is_optimal else f"{RECOVERY}_{method.name}"
    )


def cells(problem: Problem) -> Values:
    """Return the cells that tell a problem from every other."""
    row = {p.name: p.default for p in parameters().values() if p.is_column}
    row.update(problem.settings)
    return {k: str(value).lower() if isinstance(value, bool) else value for k, value in row.items()}


def _parameters_in(rows: Iterable[Mapping[str, object]], besides: Iterable[str]) -> list[str]:
    """Return the parameters that are off their default in some row."""
    usual = {p.name: (None, "", p.default, str(p.default)) for p in parameters().values()}
    candidates = [name for name in usual if name not in besides]
    used = {name for row in rows for name in candidates if row.get(name) not in usual[name]}
    return [name for name in candidates if name in used]


def simulation_columns(rows: Iterable[Mapping[str, object]], scores: Iterable[str]) -> list[str]:
    """Return the header for rows with these parameters and scores."""
    # The column r has what a parameter that depends on the size would.
    besides = [*SIMULATION_COLUMNS, *(p.name for p in parameters().values() if p.size_in)]
    others = [name for name in scores if name not in SIMULATION_COLUMNS]
    return [*SIMULATION_COLUMNS[:-1], *_parameters_in(rows, besides), *others, "status"]


def theory_columns(problems: Iterable[Problem], information: bool) -> list[str]:
    """Return the header of `rie theory`, with which that of `theory.csv` starts."""
    problems = list(problems)
    columns = [*THEORY_COLUMNS, *dict.fromkeys(name for p in problems for name in p.columns)]
    if information:
        columns += INFORMATION
    used = _parameters_in(map(cells, problems), besides=columns)
    return columns + sorted(used, key=lambda name: bool(parameters()[name].size_in))


def simulation_row(point: Point, point_cells: Values, method: Method, dot: Dot) -> Values:
    """Return one line of `simulation.csv`, given the cells of its problem."""
    numbers = {**dot.scores, "energy": dot.energy, "mmse": dot.mmse}
    return {
        **point_cells,
        **point.problem.sizes(point.m),
        **{name: f"{value:.10g}" for name, value in numbers.items() if value is not None},
        "m": point.m,
        "trial": point.trial,
        "seed": point.seed,
        "instance": point.id,
        "estimator": method.name,
        "revision": point.problem.revision_of(method),
        "versions": dot.versions,
        "status": OK if dot.converged else UNCONVERGED,
    }
