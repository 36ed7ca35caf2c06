"""Paths as people write them."""

import os
import shlex
import subprocess
from pathlib import Path


def at_home(path: str | os.PathLike[str]) -> Path:
    """Expand a leading ~, which shells leave alone after = and in files. Any other name stays."""
    return Path(os.path.expanduser(path))  # noqa: PTH111 (pathlib's raises on an unknown user)


def beside(folder: Path, name: str) -> Path:
    """Return the file that a config in this folder names, with either kind of slash."""
    return folder / at_home(name.replace("\\", "/"))


def quoted(path: Path) -> str:
    """Return a path as it must be typed in a command."""
    text = f".{os.sep}{path}" if str(path).startswith(("-", "~")) else str(path)
    return subprocess.list2cmdline([text]) if os.name == "nt" else shlex.quote(text)
