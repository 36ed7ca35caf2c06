"""The keys of a config, and what each may hold."""

import contextlib
import math
from collections.abc import Callable
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    PlainSerializer,
    PlainValidator,
    StrictBool,
    model_validator,
)

from rie_cli.errors import suggest
from rie_cli.experiments.methods import estimator_name, solver_name
from rie_cli.experiments.usercode.code import is_code
from rie_cli.maths.priors import PRIORS
from rie_cli.maths.priors.noise import noise_name
from rie_cli.maths.simulation.entries import law_name

FORMAT = 2
"""The version of the config and of the result folder."""
MAX_POINTS = 1_000_000
INFORMATION = ("mutual_information", "hciz")
ALTERNATIVES = {"delta": "delta_r2", "delta_r2": "delta", "r2": "rank", "rank": "r2"}
"""Keys that stand in place of each other."""
_USUAL_SIZE = 500
_MOST_INCHES = 50
"""A PNG of this size takes 400 MB to draw."""


def tidy(value: float) -> float:
    """Round a computed grid value to 12 digits, so that every machine gets the same one."""
    return float(f"{value:.12g}")


def _number(value: object) -> float:
    if isinstance(value, str) and "," not in value:
        with contextlib.suppress(ValueError):
            value = float(value)
    if isinstance(value, list | dict):
        raise ValueError("it takes one number here, not several; give one")
    if isinstance(value, bool) or not isinstance(value, int | float):
        raise ValueError(f"{value!r:.40} is not a number; write one as 0.5 or 1e-3")
    if not math.isfinite(value):
        raise ValueError(f"{value} is not a finite number; replace it with one")
    return float(value)


def _whole(value: object) -> int:
    if type(value) is int:
        return value
    if not _number(value).is_integer():
        raise ValueError(f"{value} is not a whole number; round it")
    return int(_number(value))


def _listed(value: object) -> list[object]:
    if value == []:
        raise ValueError("the list is empty; give at least one value")
    return value if isinstance(value, list) else [value]


def _names(spelled: Callable[[object], str]) -> PlainValidator:
    return PlainValidator(lambda value: list(dict.fromkeys(map(spelled, _listed(value)))))


def _prior_name(name: object) -> str:
    if not (is_code(name) or (isinstance(name, str) and name in PRIORS)):
        raise ValueError(f"{name!r:.40} is unknown; {suggest(name, [*PRIORS, 'FILE.py:NAME'])}")
    return str(name)


def _noise_name(name: object) -> str:
    return str(name) if is_code(name) else noise_name(name)


def _two(values: list[float]) -> list[float]:
    if len(values) != 2 or values[0] == values[1]:
        raise ValueError("it needs two different ends; write [first, last]")
    return values


def _inches(values: list[float]) -> list[float]:
    if len(values) != 2 or not 1 <= min(values) <= max(values) <= _MOST_INCHES:
        raise ValueError(f"it needs a width and a height of 1 to {_MOST_INCHES} inches, as [7, 3]")
    return values


def _by_estimator(texts: dict[str, str]) -> dict[str, str]:
    return {estimator_name(name): text for name, text in texts.items()}


Number = Annotated[float, BeforeValidator(_number)]
Whole = Annotated[int, BeforeValidator(_whole)]
Ends = Annotated[list[Number], BeforeValidator(_listed), AfterValidator(_two)]


class Section(BaseModel):
    """A mapping that refuses unknown keys by naming the nearest known one."""

    model_config = ConfigDict(frozen=True, coerce_numbers_to_str=True)

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, data: object) -> object:
        if not isinstance(data, dict):
            raise ValueError(f"expected lines of 'key: value', with {', '.join(cls.model_fields)}")
        for key, value in data.items():
            if key not in cls.model_fields:
                raise ValueError(f"unknown key {key!r:.40}; {suggest(key, cls.model_fields)}")
            if key == "seed" and isinstance(value, list):
                raise ValueError("seed: it takes one number; for more instances, raise trials")
            if key == "noise" and isinstance(value, int | float):
                raise ValueError("noise: it names the law of the noise; give its level as delta")
            if value is None:
                raise ValueError(f"{key}: it has no value; give one, or remove the key")
        return data


class Range(Section):
    """Evenly spaced values, both ends included."""

    log: Ends | None = None
    linear: Ends | None = None
    points: Whole = Field(ge=2, le=MAX_POINTS)

    @model_validator(mode="after")
    def _one_spacing(self) -> Self:
        if (self.log is None) == (self.linear is None):
            raise ValueError("a range needs one spacing; write {log: [0.1, 10], points: 8}")
        if self.log and min(self.log) <= 0:
            raise ValueError(f"a log range cannot reach {min(self.log):g}; use positive ends")
        return self


def expand(axis: Range | list[Any] | None, keep_repeats: bool = False) -> list[Any]:
    """Return an axis's values in order, and by default each once."""
    if isinstance(axis, Range):
        first, last = axis.log or axis.linear or []
        spaced = np.geomspace if axis.log else np.linspace
        axis = [tidy(value) for value in spaced(first, last, axis.points).tolist()]
    return list(axis or []) if keep_repeats else list(dict.fromkeys(axis or []))


def _axis(value: object) -> Range | list[float]:
    if isinstance(value, dict):
        return Range.model_validate(value)
    if isinstance(value, str) and "," in value:
        raise ValueError(f"{value!r:.40} is not a number; write one as 0.5, and a list as [1, 2]")
    return [_number(item) for item in _listed(value)]


def _sizes(value: object) -> Range | list[float]:
    return _axis(value) if isinstance(value, dict) else [_whole(item) for item in _listed(value)]


_DUMP = PlainSerializer(lambda v: v.model_dump(exclude_none=True) if isinstance(v, Range) else v)
Axis = Annotated[Range | list[float], PlainValidator(_axis), _DUMP]
Sizes = Annotated[Range | list[float], PlainValidator(_sizes), _DUMP]
Scale = Literal["linear", "log"]
Abscissa = Literal["delta", "delta_r2", "r1", "r2", "rank", "observed", "measured", "m"]
Ordinate = Literal["mse", "over_scalar", "over_mmse", "mutual_information", "hciz"]


class View(Section):
    """What one set of axes shows."""

    y: Ordinate | None = None
    xlim: Ends | None = None
    ylim: Ends | None = None
    xscale: Scale | None = None
    yscale: Scale | None = None

    @model_validator(mode="after")
    def _positive_on_log(self) -> Self:
        for name, ends, scale in ("x", self.xlim, self.xscale), ("y", self.ylim, self.yscale):
            if scale == "log" and ends and min(ends) <= 0:
                raise ValueError(f"{name}lim: a log axis cannot reach 0; use positive ends")
        return self


class Plot(View):
    """How a panel is drawn."""

    x: Abscissa | None = None
    map: Literal[Abscissa, "none"] | None = None
    title: str | None = None
    limit: Literal["scalar", "low_rank", "none"] | None = None
    thresholds: StrictBool | None = None
    inset: View | None = None
    xlabel: str | None = None
    ylabel: str | None = None
    legend: Annotated[dict[str, str], AfterValidator(_by_estimator)] | None = None
    """The text that stands for each estimator or solver."""
    size: Annotated[list[Number], BeforeValidator(_listed), AfterValidator(_inches)] | None = None
    """The width and the height of the whole figure."""


class PanelKeys(Section):
    """The keys that a panel may set for itself."""

    prior: Annotated[list[str], _names(_prior_name)] | None = None
    symmetric: StrictBool | None = None
    r1: Axis | None = None
    r2: Axis | None = None
    delta: Axis | None = None
    delta_r2: Axis | None = None
    rank: Sizes | None = None
    observed: Axis | None = None
    measured: Axis | None = None
    noise: Annotated[list[str], _names(_noise_name)] | None = None
    factors: Annotated[list[str], _names(law_name)] | None = None
    m: Sizes | None = None
    paired: Annotated[list[str], _names(str)] | None = None
    """Axes that vary together, value by value."""
    solvers: Annotated[list[str], _names(solver_name)] | None = None
    plot: Plot | None = None


class Config(PanelKeys):
    """A whole sweep. Its grid keys are the defaults of its panels."""

    prior: Annotated[list[str], _names(_prior_name)] = ["factorized"]
    symmetric: StrictBool = False
    spectrum: Annotated[list[Number], BeforeValidator(_listed)] | None = None
    noise_spectrum: Annotated[list[Number], BeforeValidator(_listed)] | None = None
    trials: Whole = Field(1, ge=1)
    seed: Whole = Field(0, ge=0)
    estimators: Annotated[list[str], _names(estimator_name)] = ["paper"]
    information: StrictBool = False
    line_points: Whole | None = Field(None, ge=0, le=10_000)
    title: str | None = None
    panels: Annotated[list[PanelKeys], BeforeValidator(_listed), Field(max_length=12)] | None = None
    format: Whole = Field(FORMAT, ge=1)
    versions: dict[str, str] | None = None
    code: dict[str, str] | None = None
    """The text of each file of the user's, and a hash of each installed module."""

    @property
    def largest(self) -> int:
        """The largest m, at which the theory draws a user's prior and asks a user's rule."""
        grids = [self, *(self.panels or [])]
        return max((round(m) for grid in grids for m in expand(grid.m)), default=_USUAL_SIZE)

    def functions(self) -> list[str]:
        """Return the names of the user's own priors, noises, estimators and solvers."""
        grids = [self, *(self.panels or [])]
        priors = [name for grid in grids for name in (grid.prior or []) + (grid.noise or [])]
        solvers = [name for grid in grids for name in grid.solvers or []]
        return [name for name in dict.fromkeys(priors + self.estimators + solvers) if is_code(name)]
