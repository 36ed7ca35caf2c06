"""SciPy's BLAS and LAPACK, called through ctypes.

That reaches routines which SciPy does not wrap. It also releases the GIL, which its wrappers
hold for a whole call, so that a worker's other threads can still answer.
"""

import ctypes
from functools import cache
from importlib import import_module
from typing import Any

import numpy as np

from rie_cli.arrays import Numbers
from rie_cli.errors import SolverError

_NAME = ctypes.PYFUNCTYPE(ctypes.c_char_p, ctypes.py_object)(
    ("PyCapsule_GetName", ctypes.pythonapi)
)
_POINTER = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.py_object, ctypes.c_char_p)(
    ("PyCapsule_GetPointer", ctypes.pythonapi)
)
_Argument = str | int | float | Numbers


def blas(name: str, *arguments: _Argument) -> None:
    """Call a BLAS routine with Fortran's arguments. Arrays are in its order, and may be written."""
    _routine("blas", name, len(arguments))(*map(_reference, arguments))


def lapack(name: str, *arguments: _Argument) -> None:
    """Call a LAPACK routine likewise, less its last argument, and raise if it fails."""
    info = ctypes.c_int()
    _routine("lapack", name, len(arguments) + 1)(*map(_reference, arguments), ctypes.byref(info))
    if info.value:
        raise SolverError(f"LAPACK's {name} failed with code {info.value}; try another seed")


@cache
def _routine(library: str, name: str, count: int) -> Any:
    # The package comes first. A thread that began with its module could hold that module's lock,
    # and wait for another thread that is importing the package and needs the module.
    import_module("scipy.linalg")
    capsule = import_module(f"scipy.linalg.cython_{library}").__pyx_capi__[name]
    signature = _NAME(capsule)
    if signature.count(b"*") != count or b"int *" not in signature:
        raise SolverError(f"this SciPy's {name} takes other arguments; install a standard build")
    return ctypes.CFUNCTYPE(None, *[ctypes.c_void_p] * count)(_POINTER(capsule, signature))


def _reference(value: _Argument) -> Any:
    if isinstance(value, np.ndarray):
        if not (value.flags.f_contiguous and value.dtype in (np.float64, np.intc)):
            raise TypeError("LAPACK takes contiguous arrays of doubles or of C ints")
        return value.ctypes.data
    if isinstance(value, str):
        return ctypes.c_char_p(value.encode())
    if isinstance(value, float):
        return ctypes.byref(ctypes.c_double(value))
    if value >= 2**31:
        raise SolverError("the matrix is too large for LAPACK's 32-bit sizes; lower m")
    return ctypes.byref(ctypes.c_int(value))
