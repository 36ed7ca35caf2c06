"""The formulas of one panel: what each rests on, and their values all over a grid at once."""

from collections.abc import Collection, Iterable, Mapping
from graphlib import CycleError, TopologicalSorter
from typing import Any

import numpy as np

from rie_cli.errors import InputError, suggest
from rie_cli.experiments.columns import axis_name
from rie_cli.experiments.formulas import Formula
from rie_cli.experiments.parameters import Parameter, Values, tidy


class Variables:
    """The numbers that a formula may name: parameters, `m`, and the axes of `vary`."""

    def __init__(
        self, axes: Mapping[str, list[Any]], parameters: Mapping[str, Parameter], defaults: Values
    ) -> None:
        self._parameters, self._defaults = parameters, defaults
        self.known = {*defaults, *(name for name in axes if parameters[name].is_numeric)}
        self.formulas = {
            name: found
            for name, values in axes.items()
            if (found := [value for value in values if isinstance(value, Formula)])
        }
        """Those among the values of each axis."""
        for name, formulas in self.formulas.items():
            for formula in formulas:
                self.check(name, formula)
        needs = {name: _names_in(formulas) for name, formulas in self.formulas.items()}
        try:
            order = TopologicalSorter(needs).static_order()
            self._order = [name for name in order if name in needs]
        except CycleError as error:
            cycle = error.args[1]
            raise InputError(
                f"{cycle[0]}: its formula rests on itself ({' → '.join(reversed(cycle))}); "
                "give one of these a number"
            ) from None

    def check(self, key: str, formula: Formula) -> None:
        """Refuse a formula with an unknown name."""
        for name in sorted(formula.names - self.known):
            if axis_name(name) in self.known:
                raise InputError(
                    f"{key}: {name} is the name of a column, so no formula can use the axis of "
                    f"that name; call it otherwise in vary, as {name}0"
                )
            what = "" if formula.is_name else f" in {formula!r:.60}"
            fix = suggest(name, sorted(filter(str.isidentifier, self.known)))
            raise InputError(f"{key}: '{name}'{what} is not a number, and no axis has it; {fix}")

    def under(self, names: Iterable[str]) -> set[str]:
        """Return these variables, and all that they rest on."""
        found = set(names)
        for name in reversed(self._order):
            if name in found:
                found |= _names_in(self.formulas[name])
        return found

    def scope(self, values: Values) -> Values:
        """Return the values at one point, or arrays of them, with each formula worked out."""
        scope = self._defaults | values
        for name in self._order:
            if isinstance(formula := scope.get(name), Formula):
                scope[name] = formula.value_or_nan(scope)
        return scope

    def solve(self, points: list[Values], more: Collection[tuple[str, Formula]]) -> None:
        """Put numbers in place of these points' formulas. Those in `more` go under their text."""
        for name in self._order:
            for formula in self.formulas[name]:
                some = [point for point in points if point.get(name) is formula]
                numbers = self._numbers(name, formula, some)
                is_whole = self._parameters[name].kind == "whole"
                for point, number in zip(some, numbers, strict=True):
                    point[name] = round(number) if is_whole else number
        for key, formula in more:
            if not formula.is_name:
                for point, number in zip(points, self._numbers(key, formula, points), strict=True):
                    point[formula] = number

    def _numbers(self, key: str, formula: Formula, points: list[Values]) -> list[float]:
        scope = {
            name: [point.get(name, self._defaults.get(name, np.nan)) for point in points]
            for name in formula.names
        }
        numbers = np.broadcast_to(formula.value(scope), len(points))
        for place in np.flatnonzero(~np.isfinite(numbers))[:1]:
            at = self.place({name: values[place] for name, values in scope.items()})
            raise InputError(f"{key}: {formula!r:.60} has no finite value{at}; change it")
        # A grid has many points with one value.
        distinct, places = np.unique(numbers, return_inverse=True)
        return list(np.array([tidy(number) for number in distinct.tolist()])[places].tolist())

    def place(self, point: Values, names: Collection[str] | None = None) -> str:
        """Return the words that say where a point is."""
        parts = [
            f"{k}={v:g}" for k, v in point.items() if k in (self.known if names is None else names)
        ]
        return f" at {', '.join(sorted(parts))}" if parts else ""


def _names_in(formulas: Iterable[Formula]) -> set[str]:
    return {name for formula in formulas for name in formula.names}
