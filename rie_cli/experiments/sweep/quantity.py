"""What `plot.y` shows: a formula of a row's columns, of which a plain metric is the simplest."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from rie_cli.errors import InputError
from rie_cli.experiments.columns import RECOVERY, is_metric, name_in, our_columns
from rie_cli.experiments.formulas import Formula, formula, formula_or_none
from rie_cli.experiments.landmarks import RATIOS
from rie_cli.experiments.metrics import METRICS, MSE, CurveMetric
from rie_cli.experiments.names import Name
from rie_cli.experiments.problems import estimator_name

Source = tuple[str, Name | None]
"""A score, and the method that it is of. None stands for the method that is drawn."""
_WHOLE_NAME = "y"


@dataclass(frozen=True)
class Quantity:
    """One formula gives the dots, their errors and the line."""

    text: str
    """As the config has it."""
    formula: Formula
    scores: Mapping[str, str]
    """The variables that are a method's own numbers, each with its column."""
    of_others: Mapping[tuple[Any, ...], Source]
    """The calls such as mse("sample")."""

    @classmethod
    def of(
        cls, text: str, factor: float | None, metrics: Sequence[Name], axes: Sequence[str]
    ) -> "Quantity":
        """Return it for a panel with these metrics and other variables, or raise `InputError`."""
        scores: dict[str, str] = {}
        arithmetic = f"{MSE.name} / {RATIOS[text]}" if text in RATIOS else text
        if text in metrics or (is_metric(text) and not formula_or_none(text)):
            arithmetic, scores = _WHOLE_NAME, {_WHOLE_NAME: text}
        whole = formula(arithmetic)
        if factor:
            whole = formula(f"{factor!r} * ({whole})")

        def column(name: str) -> str:
            """A metric goes by the name of its function, and without its keywords."""
            named = [one for one in metrics if one.function == name]
            return named[0] if len(named) == 1 else name

        for name in whole.names - scores.keys():
            is_cell = name in axes or (name in our_columns() and name not in METRICS)
            if column(name) != name or not is_cell:
                scores[name] = column(name)
        others = {call: (column(call[0]), _method_in(call)) for call in whole.calls}
        return cls(text, whole, scores, others)

    @cached_property
    def sources(self) -> list[Source]:
        """All the scores that it needs."""
        own: list[Source] = [(name, None) for name in sorted(self.scores.values())]
        return list(dict.fromkeys([*own, *self.of_others.values()]))

    @cached_property
    def metric(self) -> str:
        """The one score of the drawn method that it rests on; empty if there are none or more."""
        own = set(self.scores.values())
        return own.pop() if len(own) == 1 else ""

    @cached_property
    def curve(self) -> CurveMetric | None:
        """The built-in curve that it rests on, if any."""
        found = (METRICS.get(name.head) for one in self.scores.values() if (name := name_in(one)))
        return next((metric for metric in found if isinstance(metric, CurveMetric)), None)

    @property
    def is_error(self) -> bool:
        """Whether it is the error, as it is or over a limit."""
        return self.text in (MSE.name, *RATIOS)

    @property
    def is_recovery(self) -> bool:
        """Whether it rests on thresholds of recovery."""
        return any(name == RECOVERY for name, _ in self.sources)

    @property
    def has_dots(self) -> bool:
        """Whether any run has a part in it."""
        return not self.is_recovery and bool(self.sources or "energy" in self.formula.names)

    def value(self, cells: Mapping[str, Any], score: Callable[[str, Name | None], Any]) -> Any:
        """Return it for some cells, and for a way to look up each of its `sources`."""
        scope = {**cells, **{name: score(column, None) for name, column in self.scores.items()}}
        return self.formula.value_or_nan(
            scope, lambda *call: np.asarray(score(*self.of_others[call]), float)
        )


def _method_in(call: tuple[Any, ...]) -> Name:
    if len(call) != 2 or not isinstance(call[1], str):
        raise InputError(f'{call[0]} is no function here; name one method, as in mse("NAME")')
    return estimator_name(call[1])
