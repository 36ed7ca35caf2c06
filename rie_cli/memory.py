"""How much memory there is, and refusing work that needs more."""

import math
import sys
from contextlib import suppress
from pathlib import Path

import psutil

from rie_cli.errors import InputError
from rie_cli.linear.blocks import BLOCK_ENTRIES

_CGROUP_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


def available_bytes() -> int:
    """Return the free memory, or what a container's or the shell's limit leaves if that is less."""
    used = psutil.Process().memory_info()
    limits = [psutil.virtual_memory().available]
    for path in _CGROUP_LIMITS:
        with suppress(OSError, ValueError):
            limits.append(int(Path(path).read_text()) - used.rss)
    if sys.platform == "linux":
        address_space = psutil.Process().rlimit(psutil.RLIMIT_AS)[0]
        if address_space > 0:
            limits.append(address_space - used.vms)
    return int(max(min(limits), 0))


def require_memory(needed: float, what: str, fix: str, available: float | None = None) -> None:
    """Raise `InputError` if `needed` bytes are more than there are."""
    free = available_bytes() if available is None else available
    if needed > free:
        raise InputError(
            f"{what} needs about {size_text(needed)} of memory and {size_text(free)} is free; {fix}"
        )


def require_room(shape: tuple[int, ...], is_complex: bool, copies: float = 1) -> None:
    """Refuse a matrix for whose decomposition, and this many copies, there is no memory."""
    rows, columns = math.prod(map(int, shape[:-1])), int(shape[-1])
    needed = _matrix_bytes(rows, columns, copies) * (1 + is_complex)
    what = f"denoising a {rows:,} × {columns:,} matrix"
    require_memory(needed, what, "use a part of it, or a larger machine")


def has_room(shape: tuple[int, ...], copies: float) -> bool:
    """Whether there is memory for a real matrix's decomposition and this many copies."""
    return _matrix_bytes(shape[0], shape[1], copies) <= available_bytes()


def _matrix_bytes(rows: int, columns: int, copies: float) -> float:
    block = min(rows * columns, BLOCK_ENTRIES)
    return 8 * (
        copies * rows * columns + 14 * min(rows, columns) ** 2 + 6 * (block + rows + columns)
    )


def size_text(size: float) -> str:
    """Return a number of bytes for people to read."""
    return f"{size / 1e9:,.1f} GB" if size >= 1e9 else f"{size / 1e6:.0f} MB"
