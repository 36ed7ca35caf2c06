"""The variables in an array or a frame, with the cautions that the command gives for a file."""

from typing import Any

import numpy as np

from rie_cli.arrays import Floats
from rie_cli.covariances.inputs import in_words, left_out_warning, too_short
from rie_cli.files.formats.frames import Unpacked, is_instance, label_columns
from rie_cli.files.tables.missing import gap_codes
from rie_cli.scikit import rows_of


def variables_of(X: Any) -> tuple[Floats, list[Any] | None, list[str]]:
    """Return the numbers, their labels in a frame, and warnings. Booleans are variables too."""
    unpacked, rows = _numbers(X, None)
    if unpacked.columns is None or unpacked.places is None:
        return rows, None, _code_warnings(rows)

    warnings, names = [], [str(label) for label in X.columns]
    is_label = label_columns(rows, unpacked.columns, any_size=True)
    is_suspect = is_label & (np.fmax.reduce(rows) > np.fmin.reduce(rows))
    if is_suspect.any():
        suspects = in_words(names, np.array(unpacked.places)[is_suspect])
        warnings.append(f"took {suspects} as data, unlike the command; drop any that is a label")
    flags = [i for i, dtype in enumerate(X.dtypes) if str(dtype).lower() in ("bool", "boolean")]
    places = sorted({*unpacked.places, *flags})
    if flags:
        _, rows = _numbers(X, places)
    if len(others := np.setdiff1d(np.arange(len(names)), places)):
        warnings.append(f"left out {in_words(names, others)}, with no numbers")
    if (is_short := too_short(rows)).any():
        warnings.append(left_out_warning([names[i] for i in places], is_short))
        rows, places = rows[:, ~is_short], np.array(places)[~is_short].tolist()
    labels = list(X.columns)
    return rows, [labels[i] for i in places], warnings + _code_warnings(rows)


def rows_like(X: Any, fitted: list[Any] | None) -> tuple[Floats, list[Any] | None]:
    """Return the numbers of the columns that were fitted, and their labels."""
    wanted = set(fitted or ())
    places = [i for i, label in enumerate(getattr(X, "columns", ())) if label in wanted]
    unpacked, rows = _numbers(X, places if len(places) == len(fitted or ()) else None)
    return rows, unpacked.columns


def row_names(X: Any) -> list[str]:
    """Return a pandas frame's index as text; nothing for other inputs."""
    return list(X.index.to_flat_index().map(str)) if is_instance(X, "pandas", "DataFrame") else []


def is_reordered(weights: Any, X: Any) -> bool:
    """Whether a series of weights has the labels of a frame's rows, in another order."""
    is_labelled = is_instance(weights, "pandas", "Series") and is_instance(X, "pandas", "DataFrame")
    return is_labelled and not weights.index.equals(X.index) and set(weights.index) == set(X.index)


def _numbers(X: Any, places: list[int] | None) -> tuple[Unpacked, Floats]:
    """An infinity is a gap, as it is in a file."""
    with np.errstate(invalid="ignore"):
        unpacked, rows = rows_of(X, places, allow_infinity=True)
    rows[np.isinf(rows)] = np.nan
    return unpacked, rows


def _code_warnings(rows: Floats) -> list[str]:
    codes = [code for code, _ in gap_codes(rows) if code]
    return [f"{code:.7g} looks like a code for a gap; if it is, make it NaN" for code in codes]
