"""Formulas in a config. They are arithmetic on floats, and never code."""

import ast
from collections.abc import Callable, Mapping
from functools import lru_cache, reduce
from typing import Any, Self

import numpy as np
from simpleeval import SimpleEval

from rie_cli.errors import InputError, suggest

_LONGEST, _LARGEST_POWER = 500, 1000


def _power(base: Any, exponent: Any) -> Any:
    if (np.abs(exponent) > _LARGEST_POWER).any():
        raise OverflowError
    return np.float_power(base, exponent)


def _quotient(above: Any, below: Any) -> Any:
    """A ratio to 0, as to an error in exact recovery, has no value."""
    return np.divide(above, np.where(below == 0, np.nan, below))


_OPERATORS: dict[type, Callable[..., Any]] = {
    **{ast.Add: np.add, ast.Sub: np.subtract, ast.Mult: np.multiply, ast.Div: _quotient},
    **{ast.Pow: _power, ast.FloorDiv: np.floor_divide, ast.Mod: np.mod},
    **{ast.USub: np.negative, ast.UAdd: np.positive},
}
_OF_ONE = "sqrt exp log log2 log10 abs sign sin cos tan tanh arcsin arccos arctan floor ceil round"
FUNCTIONS: dict[str, Callable[..., Any]] = {name: getattr(np, name) for name in _OF_ONE.split()}
FUNCTIONS |= {
    "min": lambda *values: reduce(np.minimum, values),
    "max": lambda *values: reduce(np.maximum, values),
}
CONSTANTS = {"pi": np.pi}
Lookup = Callable[..., Any]
"""Returns the value of a call such as mse("sample"), given its name and its arguments."""


class Formula(str):
    """The text of a formula, parsed. Get one from `formula`."""

    names: frozenset[str]
    """Its variables."""
    calls: frozenset[tuple[Any, ...]]
    """Each call that names something, as its function and its texts or whole numbers."""
    _tree: ast.expr

    def __new__(cls, text: str) -> Self:
        self = super().__new__(cls, text)
        if len(text) > _LONGEST:
            raise InputError(f"a formula has over {_LONGEST} characters; shorten it")
        try:
            self._tree = ast.parse(text, mode="eval").body
        except (SyntaxError, ValueError):
            fix = "write a number as 0.5 or 1e-3, or a formula as 2 * n / d**2"
            raise InputError(f"{text!r:.60} is not a number or a formula; {fix}") from None
        names: set[str] = set()
        calls: set[tuple[Any, ...]] = set()
        self._check(self._tree, names, calls)
        self.names, self.calls = frozenset(names - CONSTANTS.keys()), frozenset(calls)
        # Whatever is wrong with its constants shows now.
        self.value_or_nan({}, lambda *_: np.nan)
        return self

    def _check(self, node: ast.expr, names: set[str], calls: set[tuple[Any, ...]]) -> None:
        """Refuse all but arithmetic, and gather what it names."""
        parts: list[ast.expr] = []
        match node:
            case ast.Name():
                names.add(node.id)
            case ast.Constant(value=int(number) | float(number)) if abs(number) < 1e308:
                node.value = float(number)
            case ast.UnaryOp() if type(node.op) in _OPERATORS:
                parts = [node.operand]
            case ast.BinOp() if type(node.op) in _OPERATORS:
                parts = [node.left, node.right]
            case ast.BinOp(op=ast.BitXor()):
                raise InputError(f"{self!r:.60} has a ^; write a power as x**2")
            case ast.Call(func=ast.Name(id=name), keywords=[]) if name in FUNCTIONS:
                parts = node.args
                if len(parts) != 1 and not (parts and name in ("min", "max")):
                    raise InputError(f"{self!r:.60} gives {name} {len(parts)} values; give it one")
            case ast.Call(func=ast.Name(id=name), keywords=[]):
                given = [one.value for one in node.args if isinstance(one, ast.Constant)]
                if len(given) < len(node.args) or {type(one) for one in given} - {str, int}:
                    raise InputError(f"{self!r:.60} calls {name}; {suggest(name, FUNCTIONS)}")
                calls.add((name, *given))
            case _:
                raise InputError(
                    f"{ast.unparse(node)!r:.40} is not arithmetic; use numbers, names, "
                    "+ - * / ** and functions such as sqrt"
                )
        for part in parts:
            self._check(part, names, calls)

    @property
    def is_name(self) -> bool:
        """Whether it is one variable and no more."""
        return isinstance(self._tree, ast.Name) and bool(self.names)

    def value(self, scope: Mapping[str, Any], lookup: Lookup | None = None) -> Any:
        """Return its value for numbers or arrays. Outside a function's domain that is NaN."""
        if self.calls and not lookup:
            name = min(call[0] for call in self.calls)
            raise InputError(f"{self!r:.60} calls {name}; {suggest(name, FUNCTIONS)}")
        names = CONSTANTS | {name: np.asarray(scope[name], float) for name in self.names}
        functions = FUNCTIONS | {call[0]: _bound(lookup, call[0]) for call in self.calls}
        try:
            with np.errstate(all="ignore"):
                return SimpleEval(_OPERATORS, functions, names).eval(self, self._tree)
        except OverflowError:
            raise InputError(f"{self!r:.60} has a power over {_LARGEST_POWER}; lower it") from None

    def value_or_nan(self, scope: Mapping[str, Any], lookup: Lookup | None = None) -> Any:
        """Return its value, with NaN for each variable that the scope lacks."""
        return self.value({name: scope.get(name, np.nan) for name in self.names}, lookup)


def _bound(lookup: Lookup | None, name: str) -> Lookup:
    assert lookup
    return lambda *arguments: lookup(name, *arguments)


def formula(text: str) -> Formula:
    """Parse a formula, or raise `InputError`."""
    return text if isinstance(text, Formula) else _formula(text.strip())


_formula = lru_cache(maxsize=1024)(Formula)


def formula_or_none(text: str) -> Formula | None:
    """Return a text's formula, if it is one."""
    try:
        return formula(text)
    except InputError:
        return None
