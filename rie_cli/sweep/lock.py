"""One sweep at a time in a folder."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from filelock import FileLock, Timeout

from rie_cli.errors import InputError


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Make the folder and hold it. The system drops the lock when its process dies."""
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder}: it is a file; give --out a folder")
    folder.mkdir(parents=True, exist_ok=True)
    lock = FileLock(folder / ".lock")
    try:
        # Opened here first, since a lock that cannot be created can pass for one that is held.
        (folder / ".lock").touch()
        lock.acquire(timeout=0)
    except Timeout:
        raise InputError(
            f"{folder}: another sweep is using this folder; wait for it, or choose another --out"
        ) from None
    try:
        yield
    finally:
        lock.release()
