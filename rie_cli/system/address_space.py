"""Living under `ulimit -v`, which limits each process's addresses and not its memory."""

import ctypes
import os
import sys
import threading
from contextlib import suppress

from rie_cli.errors import InputError

THREAD_VARIABLES = (
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "BLIS_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
)
_LEAST = 600e6
"""The libraries and their buffers take this much. With less, OpenBLAS can spin for ever."""
_PER_THREAD = 250e6
"""A BLAS thread's stack and buffers, in NumPy's copy and in SciPy's, with room to spare."""
_THREAD_STACK_BYTES = 2**20
_M_ARENA_MAX = -8
"""glibc's code for the setting that limits how many arenas malloc makes."""


def address_limit() -> int | None:
    """Return the limit in bytes, if there is one."""
    if sys.platform != "linux":
        return None
    import resource

    limit = resource.getrlimit(resource.RLIMIT_AS)[0]
    return None if limit == resource.RLIM_INFINITY else limit


def most_threads() -> int | None:
    """Return how many BLAS threads fit in half of what the limit leaves."""
    limit = address_limit()
    if limit is None:
        return None
    return max(int((limit - _LEAST) / 2 / _PER_THREAD), 1)


def economize() -> None:
    """Under a limit, keep threads from reserving it all, here and in every worker.

    glibc gives each thread an arena of 64 MB. Call this before NumPy is loaded.
    """
    limit = address_limit()
    if limit is None:
        return
    if limit < _LEAST:
        raise InputError(
            f"ulimit -v allows {limit / 1e6:.0f} MB, and rie needs {_LEAST / 1e6:.0f}; raise it"
        )
    os.environ["MALLOC_ARENA_MAX"] = "1"
    # Arrow's own allocator reserves 1 GB of addresses.
    os.environ.setdefault("ARROW_DEFAULT_MEMORY_POOL", "system")
    with suppress(AttributeError, OSError):
        ctypes.CDLL(None).mallopt(_M_ARENA_MAX, 1)
    threading.stack_size(_THREAD_STACK_BYTES)
    threads = min(most_threads() or 1, os.cpu_count() or 1)
    for name in THREAD_VARIABLES:
        given = os.environ.get(name, "")
        os.environ[name] = str(min(int(given), threads) if given.isdigit() else threads)
