"""Data frames and labelled arrays: their numbers out, and a result back in.

No library is imported here: an object of one of them shows that it is loaded already.
"""

import numbers
import sys
from collections.abc import Callable
from dataclasses import dataclass, field
from decimal import Decimal
from functools import partial
from typing import Any

import numpy as np

from rie_cli.arrays import Numbers, as_matrix, densified
from rie_cli.errors import InputError
from rie_cli.system.memory import require_room
from rie_cli.tables.patterns import judge

_SAMPLE = 200


@dataclass(frozen=True)
class Unpacked:
    """The numbers of an input, and how to put others in their place."""

    matrix: Numbers
    repack: Callable[[Numbers], Any] | None = None
    columns: list[str] | None = None
    warnings: list[str] = field(default_factory=list)


def unpack(y: Any) -> Unpacked:
    """Return the numbers of anything that `denoise` takes."""
    if _is(y, "pandas", "DataFrame"):
        columns = [_pandas_numbers(y.iloc[:, i]) for i in range(y.shape[1])]
        return _frame(y, columns, _into_pandas)
    if _is(y, "polars", "DataFrame"):
        return _frame(y, [_polars_numbers(column) for column in y.get_columns()], _into_polars)
    if _is(y, "xarray", "DataArray"):
        return Unpacked(as_matrix(y.to_numpy()), partial(_into_xarray, y))
    if _is(y, "polars", "LazyFrame") or _is(y, "xarray", "Dataset"):
        raise InputError(f"a {type(y).__name__} is not one matrix; collect it, or pick a variable")
    if _is(y, "scipy.sparse", "sparray") or _is(y, "scipy.sparse", "spmatrix"):
        require_room(y.shape, y.dtype.kind == "c", copies=2)
        return Unpacked(as_matrix(densified(y)))
    return Unpacked(as_matrix(y), np.ma.masked_invalid if np.ma.isMaskedArray(y) else None)


def _is(y: object, module: str, name: str) -> bool:
    return isinstance(y, getattr(sys.modules.get(module), name, ()))


def _frame(frame: Any, columns: list[Numbers | None], into: Callable[..., Any]) -> Unpacked:
    """Every column of numbers is data, and the others pass through."""
    data = {i: column for i, column in enumerate(columns) if column is not None}
    if not data:
        raise InputError("the frame has no column of numbers; convert them, say with astype(float)")
    matrix = as_matrix(np.stack(list(data.values()), axis=1))
    names, lines = [str(frame.columns[i]) for i in data], matrix[:_SAMPLE].real.astype(float).T
    others = list(lines[len(lines) // 2 :][:10])
    labels = [
        repr(name)
        for i, name in enumerate(names)
        if judge(name, lines[i], others, "inner" if i else "first") == "label"
    ]
    doubt = (
        f"{', '.join(labels[:8])}: denoised, though it looks like a label; make it an index or text"
    )
    warnings = [doubt] * (0 < len(labels) < len(names))
    return Unpacked(matrix, partial(into, frame, list(data)), names, warnings)


def _pandas_numbers(column: Any) -> Numbers | None:
    if column.dtype.kind in "biufc":
        if isinstance(column.dtype, np.dtype):
            return np.asarray(column)
        return np.asarray(column.to_numpy(float, na_value=np.nan))
    values, missing = np.array(column, object), np.asarray(column.isna())
    is_number = [isinstance(value, numbers.Number | Decimal) for value in values[~missing]]
    if str(column.dtype) == "category":
        # NumPy makes numbers of numeric categories, so they have always been data.
        return np.asarray(column, float) if all(is_number) else None
    if is_number and not any(is_number):
        return None
    if not all(is_number):
        word = values[~missing][is_number.index(False)]
        raise InputError(
            f"column {column.name!r} mixes numbers with {word!r}; make that NaN, or the column text"
        )
    values[missing] = np.nan
    return values.astype(complex if any(isinstance(v, complex) for v in values) else float)


def _polars_numbers(column: Any) -> Numbers | None:
    polars = sys.modules["polars"]
    if column.dtype.is_float():
        return np.asarray(column.to_numpy())
    if column.dtype.is_numeric() or column.dtype in (polars.Boolean, polars.Null):
        return np.asarray(column.cast(polars.Float64).to_numpy())
    values = column.to_list() if column.dtype == polars.Object else [""]
    if all(value is None or isinstance(value, numbers.Real | Decimal) for value in values):
        return np.array(values, float)
    return None


def _into_pandas(frame: Any, places: list[int], matrix: Numbers) -> Any:
    out = frame.copy()
    out.isetitem(places, matrix)
    return out


def _into_polars(frame: Any, places: list[int], matrix: Numbers) -> Any:
    import polars

    pairs = zip(places, matrix.T, strict=True)
    return frame.with_columns(
        polars.Series(frame.columns[i], c, nan_to_null=True) for i, c in pairs
    )


def _into_xarray(array: Any, matrix: Numbers) -> Any:
    out = array.copy(data=matrix)
    # Packing that was made for the input, as into int16, would round the result when it is saved.
    out.encoding = {}
    return out
