"""NumPy's and MATLAB's array files. No pickle is ever loaded."""

import math
import re
import zipfile
from pathlib import Path
from typing import IO, Any

import numpy as np
import scipy.io
from numpy.lib import format as npy

from rie_cli.arrays import as_matrix, rounding
from rie_cli.errors import InputError
from rie_cli.files.table import Reading, Table, choose_key
from rie_cli.linear.blocks import spans
from rie_cli.memory import require_room

_NOT_NUMERIC = ("char", "cell", "struct", "object", "function", "opaque", "unknown")


def read_npy(path: Path, reading: Reading) -> Table:
    """Read a .npy file."""
    with path.open("rb") as file:
        return _read_array(file)


def read_npz(path: Path, reading: Reading) -> Table:
    """Read the one matrix of a .npz file, or the one that is named."""
    with zipfile.ZipFile(path) as archive:
        shapes = {}
        for name in archive.namelist():
            if name.endswith(".npy"):
                with archive.open(name) as file:
                    shape, _, dtype = _header(file)
                if dtype.kind in "biufc":
                    shapes[name.removesuffix(".npy")] = shape
        if {"indices", "indptr"} <= shapes.keys() or {"row", "col", "shape"} <= shapes.keys():
            raise InputError("it holds a sparse matrix; save it dense, with .toarray()")
        key = choose_key(_matrices(shapes, reading.key), reading.key, "array")
        with archive.open(f"{key}.npy") as file:
            table = _read_array(file)
    table.key = key
    return table


def read_mat(path: Path, reading: Reading) -> Table:
    """Read the one matrix of a MATLAB file up to version 7, or the one that is named."""
    try:
        listed = scipy.io.whosmat(path)
    except NotImplementedError:
        raise InputError("it is a version 7.3 file; save it with save(name, '-v7')") from None
    shapes = {name: shape for name, shape, kind in listed if kind not in _NOT_NUMERIC}
    key = choose_key(_matrices(shapes, reading.key), reading.key, "variable")
    require_room(shapes[key], False, copies=2)
    values: Any = scipy.io.loadmat(path, variable_names=[key], spmatrix=False)[key]
    return Table(as_matrix(values if isinstance(values, np.ndarray) else values.toarray()), key=key)


def write_arrays(path: Path, table: Table, suffix: str) -> None:
    """Write the numbers alone."""
    name = table.key if table.key and re.fullmatch(r"[A-Za-z]\w*", table.key, re.A) else "denoised"
    if suffix == ".mat" and table.values.nbytes >= 2**31:
        raise InputError("a .mat file holds 2 GB at most; write .npy")
    if suffix == ".mat":
        scipy.io.savemat(str(path), {name: table.values}, appendmat=False)
    elif suffix == ".npy":
        with path.open("wb") as file:
            np.save(file, table.values, allow_pickle=False)
    else:
        with zipfile.ZipFile(path, "w") as z, z.open(f"{name}.npy", "w", force_zip64=True) as f:
            np.save(f, table.values, allow_pickle=False)


def _matrices(shapes: dict[str, tuple[int, ...]], key: str | None) -> list[str]:
    """Prefer true matrices to the numbers and vectors that are often saved beside them."""
    proper = [name for name, shape in shapes.items() if len(shape) >= 2 and min(shape) > 1]
    return proper if proper and key is None else list(shapes)


def _header(file: IO[bytes]) -> tuple[tuple[int, ...], bool, np.dtype[Any]]:
    old = npy.read_magic(file) == (1, 0)
    return npy.read_array_header_1_0(file) if old else npy.read_array_header_2_0(file)


def _read_array(file: IO[bytes]) -> Table:
    """Convert to double precision piece by piece, so that the stored copy is never whole."""
    shape, fortran, dtype = _header(file)
    if dtype.hasobject:
        raise InputError(
            "it holds pickled objects, which are never loaded; save an array of numbers"
        )
    as_matrix(np.broadcast_to(np.zeros((), dtype), shape))
    require_room(shape, dtype.kind == "c")
    flat = np.empty(math.prod(shape), complex if dtype.kind == "c" else float)
    for span in spans(len(flat), 1):
        size = len(flat[span]) * dtype.itemsize
        data = file.read(size)
        if len(data) < size:
            raise InputError("it ends before its array does; copy or save it again")
        flat[span] = np.frombuffer(data, dtype)
    return Table(flat.reshape(shape, order="F" if fortran else "C"), rounding(dtype))
