"""Waiting for a file that another program holds, as a spreadsheet does on Windows."""

import errno
import os
import time
import warnings
from collections.abc import Callable
from functools import wraps
from pathlib import Path
from typing import ParamSpec

from rie_cli.errors import RieWarning

_PAUSE = 1.0
_Arguments = ParamSpec("_Arguments")


def patient(write: Callable[_Arguments, None]) -> Callable[_Arguments, None]:
    """Try a write again until its file is free, and say once which file to close."""

    @wraps(write)
    def waiting(*arguments: _Arguments.args, **options: _Arguments.kwargs) -> None:
        named = set()
        while True:
            try:
                return write(*arguments, **options)
            except PermissionError as error:
                if not _is_held(error):
                    raise
                if error.filename not in named:
                    named.add(error.filename)
                    words = f"{error.filename} is open in another program; close it to go on"
                    warnings.warn(words, RieWarning, stacklevel=2)
            time.sleep(_PAUSE)

    return waiting


def _is_held(error: PermissionError) -> bool:
    """Whether access was denied to a file that its permissions would let us write."""
    if error.errno != errno.EACCES or not error.filename:
        return False
    path = Path(os.path.realpath(error.filename))
    return path.is_file() and os.access(path, os.W_OK) and os.access(path.parent, os.W_OK)
