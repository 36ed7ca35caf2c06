"""A result folder's rows, matched to the models of its config."""

from bisect import bisect
from collections import defaultdict
from collections.abc import Mapping
from pathlib import Path

from rie_cli.errors import InputError
from rie_cli.experiments.problems import PROBLEMS
from rie_cli.experiments.sweep import result_files
from rie_cli.experiments.sweep.plan import load_plan
from rie_cli.experiments.sweep.rows import DEFAULTS, FORMAT_1_COLUMNS, Dot, parameters
from rie_cli.maths.priors.model import Model

_ROUNDING = 6e-3
"""A spreadsheet may keep only three digits of a parameter."""
_NUMBERS = ("r1", "r2", "delta", *PROBLEMS, "rank")
_WORDS = ("prior", "symmetric", "noise", "factors")
_REQUIRED = ("r1", "r2", "delta", "mmse")

Values = dict[str, float]


class Results:
    """What a folder holds. A partial folder is fine. No code of the user's is run."""

    def __init__(self, folder: Path, changes: Mapping[str, object] | None = None) -> None:
        for key in changes or {}:
            # Each saved line belongs to a curve, and x and map decide what the curves are.
            if key in ("plot.x", "plot.map") or not (key == "title" or key.startswith("plot.")):
                raise InputError(f"--set: {key} is more than a look; give it to 'rie sweep'")
        if not (folder / result_files.RESOLVED).is_file():
            raise InputError(
                f"{folder}: it is not a folder with a {result_files.RESOLVED}; "
                "give one that 'rie sweep' wrote"
            )
        self.plan = load_plan(folder / result_files.RESOLVED, changes)
        self._index_models()
        self._unmatched = 0
        self.theory: dict[Model, Values] = {}
        self.lines: dict[tuple[int, int], list[Values]] = defaultdict(list)
        """The finer grid, by panel and curve."""
        self.dots: dict[tuple[Model, int, str], dict[int, Dot]] = defaultdict(dict)
        """The result of each trial, by model, m and estimator."""
        self._read_theory(folder)
        self._read_dots(folder)
        if not (self.theory or self.dots):
            raise InputError(f"{folder}: it has no results yet; run its sweep first")

    def _index_models(self) -> None:
        """List the models by their parameters, and the values that each number takes."""
        rows = {model: parameters(model) for model in self.plan.models}
        self._models = {tuple(row[k] for k in _NUMBERS + _WORDS): m for m, row in rows.items()}
        self._grid: dict[str, list[float]] = {}
        for name in _NUMBERS:
            values = {row[name] for row in rows.values()}
            self._grid[name] = sorted(value for value in values if isinstance(value, int | float))

    def _read_theory(self, folder: Path) -> None:
        for row in result_files.read_rows(folder / result_files.THEORY, _REQUIRED):
            if row["mmse"] and (model := self._model(row)):
                self.theory[model] = _values(row)
        required = (*_REQUIRED, "panel", "curve")
        for row in result_files.read_rows(folder / result_files.LINES, required):
            self.lines[_whole(row["panel"]), _whole(row["curve"])].append(_values(row))

    def _read_dots(self, folder: Path) -> None:
        for row in result_files.read_rows(folder / result_files.SIMULATION, FORMAT_1_COLUMNS[:6]):
            point = self.plan.points.get(row.get("instance", ""))
            model = point.model if point else self._model(row)
            if model:
                key = model, _whole(row["m"]), row.get("estimator", "paper")
                self.dots[key][_whole(row["trial"])] = Dot.read(row)

    def missing(self) -> str:
        """Say what the config asks for and the folder lacks, or nothing."""
        plan, parts = self.plan, []
        if unsolved := [model for model in plan.models if model not in self.theory]:
            parts.append(
                f"{len(unsolved):,} of {len(plan.models):,} theory points are missing "
                f"(first: {unsolved[0]})"
            )
        for name, (runs, absent, _) in self._tallies().items():
            if absent:
                parts.append(f"{absent:,} of {runs:,} runs of {name} failed or are missing")
        if self._unmatched:
            parts.append(f"{self._unmatched:,} rows match no point of the config")
        if not parts:
            return ""
        return "; ".join([*parts, "run the sweep again to complete the folder, or to see why"])

    def warnings(self) -> list[str]:
        """Return what a reader of its figure should know."""
        found = [self.missing()]
        for name, (runs, _, unconverged) in self._tallies().items():
            if unconverged:
                found.append(
                    f"{unconverged:,} of {runs:,} runs of {name} did not converge; "
                    "each counts in its dot, which is marked"
                )
        return [warning for warning in found if warning]

    def _tallies(self) -> dict[str, list[int]]:
        """Count each method's runs: all that are planned, the absent and the unconverged."""
        tallies: dict[str, list[int]] = defaultdict(lambda: [0, 0, 0])
        for point in self.plan.points.values():
            for contender in self.plan.contenders_at(point.id):
                dot = self.dots.get((point.model, point.m, contender.name), {}).get(point.trial)
                tally = tallies[contender.name]
                tally[0] += 1
                tally[1] += dot is None
                tally[2] += dot is not None and not dot.converged
        return tallies

    def _model(self, row: dict[str, str]) -> Model | None:
        """Return the model that a row's cells describe, if the config has it."""
        # A spreadsheet translates TRUE and FALSE, so only a sweep with both kinds consults them.
        kinds = {panel.symmetric for panel in self.plan.panels}
        symmetric = kinds.pop() if len(kinds) == 1 else row.get("symmetric") in ("true", "1")
        cells = {name: str(default or "") for name, default in DEFAULTS.items()}
        cells["prior"] = self.plan.config.prior[0]
        cells |= row | {"symmetric": str(symmetric).lower()}
        numbers = (self._nearest(name, cells[name]) for name in _NUMBERS)
        model = self._models.get((*numbers, *(cells[name] for name in _WORDS)))
        if model is None:
            self._unmatched += 1
        return model

    def _nearest(self, name: str, cell: str) -> float | None:
        if not cell:
            return None
        value, grid = float(cell), self._grid[name]
        place = bisect(grid, value)
        nearest = min(grid[max(place - 1, 0) : place + 1], key=lambda v: abs(v - value), default=0)
        return float(nearest) if abs(nearest - value) <= _ROUNDING * value else value


def _whole(cell: str) -> int:
    return round(float(cell))


def _values(row: dict[str, str]) -> Values:
    return {k: float(cell) for k, cell in row.items() if cell and k not in _WORDS}
