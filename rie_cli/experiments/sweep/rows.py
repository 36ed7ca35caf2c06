"""The rows of a result folder's tables."""

import sys
from collections.abc import Iterable, Mapping
from functools import cache
from importlib.metadata import version
from typing import NamedTuple

import numpy as np

from rie_cli.experiments.methods.method import Contender
from rie_cli.experiments.problems import PROBLEMS, problem_of
from rie_cli.experiments.sweep.plan import Point
from rie_cli.experiments.sweep.schema import INFORMATION
from rie_cli.maths.priors.fixed_rank import FixedRank
from rie_cli.maths.priors.model import Model
from rie_cli.maths.simulation.entries import GAUSSIAN
from rie_cli.maths.theory.limits import low_rank_limit
from rie_cli.system.version import __version__

Record = dict[str, object]
FORMAT_1_COLUMNS = (
    "r1",
    "r2",
    "delta",
    "m",
    "trial",
    "mse",
    "estimator",
    "prior",
    "symmetric",
    "p",
    "r",
    "seed",
    "instance",
)
SIMULATION_COLUMNS = (
    *FORMAT_1_COLUMNS,
    "observed",
    "noise",
    "factors",
    "energy",
    "mmse",
    "revision",
    "versions",
    "status",
)
"""`status` comes last. It has only two values, so a line that is cut short never looks whole."""
OK, UNCONVERGED = "ok", "unconverged"
_NO_PROBLEM = {key: problem.default for key, problem in PROBLEMS.items()}
DEFAULTS = {**_NO_PROBLEM, "noise": GAUSSIAN, "factors": GAUSSIAN, "rank": None}
"""The parameters that a theory table has a column for only if some row needs it."""
LINE_PREFIX, RECOVERY_PREFIX = "mse_", "recovery_"


@cache
def package_versions() -> dict[str, str]:
    """Return the releases that compute in this process."""
    return {"rie": __version__} | {name: version(name) for name in ("numpy", "scipy")}


class Dot(NamedTuple):
    """One estimator's result on one instance. Format 1 has no `energy` or `mmse`."""

    mse: float
    energy: float | None
    """‖S‖²."""
    mmse: float | None
    """The theory at the instance's real sizes."""
    versions: str
    converged: bool

    @classmethod
    def new(cls, mse: float, energy: float, mmse: float, converged: bool = True) -> "Dot":
        """Return a result of this process, to ten digits: further ones depend on the BLAS."""
        mse, energy, mmse = (float(f"{value:.10g}") for value in (mse, energy, mmse))
        versions = " ".join(f"{name} {release}" for name, release in package_versions().items())
        return cls(mse, energy, mmse, versions, converged)

    @classmethod
    def read(cls, row: dict[str, str]) -> "Dot":
        """Return the result in a row of either format."""
        energy, mmse = (float(row[name]) if row.get(name) else None for name in ("energy", "mmse"))
        versions = sys.intern(row.get("versions", ""))
        return cls(float(row["mse"]), energy, mmse, versions, row.get("status", OK) == OK)


def line_column(estimator: str) -> str:
    """Return the column of an estimator's own theory."""
    return LINE_PREFIX + estimator


def recovery_column(estimator: str) -> str:
    """Return the column of the amount from which an estimator recovers a noiseless signal."""
    return RECOVERY_PREFIX + estimator


def simulation_columns(rows: Iterable[Mapping[str, object]]) -> list[str]:
    """Return the header for rows with these parameters. A problem's key is added where used."""
    others = [key for key in PROBLEMS if key not in SIMULATION_COLUMNS]
    used = {key for row in rows for key in others if row.get(key)}
    return [*SIMULATION_COLUMNS[:-1], *(key for key in others if key in used), "status"]


def theory_columns(
    models: Iterable[Model], information: bool, lines: Iterable[str] = ()
) -> list[str]:
    """Return the header of `theory.csv`, which is also that of `rie theory`."""
    used = set()
    for row in map(parameters, models):
        used |= {name for name, default in DEFAULTS.items() if row[name] != default}

    columns = ["r1", "r2", "delta", "mmse", "prior", "symmetric", "scalar_mmse", "low_rank_mmse"]
    if information:
        columns += INFORMATION
    columns += [name for name in DEFAULTS if name in used]
    return columns + [line_column(estimator) for estimator in lines]


def theory_row(model: Model, information: bool) -> Record:
    """Solve one model."""
    problem = problem_of(model)
    row = parameters(model) | {"scalar_mmse": problem.scalar_mmse(model)}
    if model.observation:
        return row | {"mmse": problem.mmse(model)}
    law = model.cached_law()
    row["mmse"] = law.mmse()
    if model.r2 is not None and not model.noise_prior:
        d = np.array(model.delta * model.r2)
        row["low_rank_mmse"] = float(low_rank_limit(np.array(model.r1), d))
    # The MMSE of spectral estimators is the same for any entries, but the information is not.
    if information and model.is_gaussian:
        row["mutual_information"] = law.mutual_information()
        row["hciz"] = None if model.symmetric else law.hciz()
    return row


def simulation_row(point: Point, estimator: Contender, dot: Dot) -> Record:
    """Return one line of `simulation.csv`."""
    model, m = point.model, point.m
    return parameters(model) | {
        "m": m,
        "p": model.columns(m),
        "r": model.prior.rank(m),
        "trial": point.trial,
        "seed": point.seed,
        "instance": point.id,
        "estimator": estimator.name,
        "revision": problem_of(model).revision_of(estimator),
        "mse": _ten_digits(dot.mse),
        "energy": _ten_digits(dot.energy),
        "mmse": _ten_digits(dot.mmse),
        "versions": dot.versions,
        "status": OK if dot.converged else UNCONVERGED,
    }


def _ten_digits(value: float | None) -> str | None:
    return None if value is None else f"{value:.10g}"


def parameters(model: Model) -> Record:
    """Return the cells that tell a model from every other."""
    return {
        "r1": model.r1,
        "r2": model.r2,
        "delta": model.delta,
        **_NO_PROBLEM,
        **dict([model.observation] if model.observation else []),
        "prior": model.prior.name,
        "symmetric": str(model.symmetric).lower(),
        "noise": model.noise,
        "factors": model.factors,
        "rank": model.prior.inner if isinstance(model.prior, FixedRank) else None,
    }
