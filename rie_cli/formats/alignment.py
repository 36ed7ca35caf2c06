"""Matching labelled arguments to an input by its labels, and not by position."""

from typing import Any

import numpy as np

from rie_cli.errors import InputError, suggest
from rie_cli.formats.frames import Unpacked, is_instance


def aligned_sigma(sigma: Any, y: Any, unpacked: Unpacked) -> Any:
    """Return labelled noise levels as an array in the order of `y`, and others as they are."""
    if is_instance(sigma, "xarray", "DataArray") and is_instance(y, "xarray", "DataArray"):
        if not set(sigma.dims) <= set(y.dims):
            raise InputError("sigma: it has a dimension that the array lacks; rename it")
        if not sigma.dims:
            return float(sigma)
        return sigma.reindex_like(y).broadcast_like(y).transpose(*y.dims).to_numpy()
    if unpacked.columns is None:
        return sigma
    rows, columns = getattr(y, "index", None), unpacked.columns
    if is_instance(sigma, "pandas", "Series"):
        by_column, by_row = _order(sigma.index, columns), _order(sigma.index, rows)
        if by_column is not None and (
            by_row is None or len(by_column) == len(sigma) != len(by_row)
        ):
            return sigma.to_numpy()[None, by_column]
        if by_row is not None and (by_column is None or len(by_row) != len(by_column)):
            return sigma.to_numpy()[by_row, None]
        return _by_position(sigma, [sigma.index])
    if is_instance(sigma, "pandas", "DataFrame"):
        by_column, by_row = _order(sigma.columns, columns), _order(sigma.index, rows)
        unmatched = [
            labels
            for labels, order in ((sigma.index, by_row), (sigma.columns, by_column))
            if order is None
        ]
        sigma = _by_position(sigma, [labels for labels in unmatched if len(labels) > 1])
        sigma = sigma if by_row is None else sigma.iloc[by_row]
        return sigma if by_column is None else sigma.iloc[:, by_column]
    return sigma


def _order(labels: Any, wanted: Any) -> Any:
    """Return where each wanted label stands among `labels`, or None unless all do."""
    if wanted is None:
        return None
    if list(labels) == list(wanted):
        return np.arange(len(labels))
    if not labels.is_unique:
        return None
    order = labels.get_indexer(list(wanted))
    return order if (order >= 0).all() else None


def _by_position(sigma: Any, unmatched: list[Any]) -> Any:
    """Let levels go by position only if their labels are pandas' default ones."""
    if any(list(labels) != list(range(len(labels))) for labels in unmatched):
        raise InputError(
            "sigma: its labels are neither the frame's rows nor its columns; use those, or give "
            "sigma.to_numpy() to match by position"
        )
    return sigma


def axis_number(axis: int | str, y: Any, dimensions: int) -> int:
    """Return an axis from 0, given its number or its name in an xarray."""
    names = [str(name) for name in getattr(y, "dims", getattr(y, "dimensions", ()))]
    if isinstance(axis, str):
        if axis not in names:
            fix = suggest(axis, names) if names else "only an xarray has names, so give a number"
            raise InputError(f"axis: there is no '{axis}'; {fix}")
        return names.index(axis)
    if not isinstance(axis, int | np.integer) or not -dimensions <= axis < dimensions:
        raise InputError(f"axis: {axis!r} is not an axis; give a number from 0 to {dimensions - 1}")
    return int(axis) % dimensions
