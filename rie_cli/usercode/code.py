"""A function of the user's own, named as `file.py:name` or `module:name`.

A file travels as its text, so a worker needs no copy of it. Nothing runs until `function`.
"""

import hashlib
import importlib
import re
import sys
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache, cached_property
from pathlib import Path
from types import ModuleType
from typing import Any

from rie_cli.errors import InputError, suggest
from rie_cli.formats.charsets import decode
from rie_cli.system.paths import beside

MAX_BYTES = 200_000
"""A file's text is kept in the resolved config, which has a limit of its own."""
_SPEC = re.compile(r"([\w./~][^\n,;|]*\.py|\w+(\.\w+)*):[^\W\d]\w*")


def is_code(name: object) -> bool:
    """Whether a name has the form of a user's function."""
    return isinstance(name, str) and bool(_SPEC.fullmatch(name))


def origin_of(spec: str) -> str:
    """Return the file or module of a function's name."""
    return spec.rpartition(":")[0]


def record(origin: str, folder: Path) -> str:
    """Return what identifies some code: a file's text, or a hash of an installed module's file."""
    if not origin.endswith(".py"):
        with _blamed(origin, origin):
            file = getattr(importlib.import_module(origin), "__file__", None)
        return hashlib.sha256(Path(file).read_bytes() if file else b"").hexdigest()
    path = beside(folder, origin)
    if not path.is_file():
        raise InputError(f"there is no file {path}; give its path from the config's folder")
    if path.stat().st_size > MAX_BYTES:
        raise InputError(f"{path} is over {MAX_BYTES:,} bytes; install it, and name its module")
    return decode(path)[0]


@dataclass(frozen=True)
class Code:
    """A function's name, and the `record` of its file or module."""

    spec: str
    content: str

    @cached_property
    def digest(self) -> str:
        """A short hash, which any edit of the file changes."""
        return "h" + hashlib.sha256(self.content.encode()).hexdigest()[:12]

    def function(self) -> Callable[..., Any]:
        """Run the file or import the module, once in each process, and return the function."""
        origin, _, name = self.spec.rpartition(":")
        module = _module(origin, self.content, self.digest)
        if not callable(found := getattr(module, name, None)):
            names = [key for key, value in vars(module).items() if callable(value)] or ["none"]
            raise InputError(f"{origin} has no function '{name}'; {suggest(name, names, 8)}")
        return found  # type: ignore[no-any-return]

    def __call__(self, *arguments: object) -> Any:
        function, origin = self.function(), origin_of(self.spec)
        file = getattr(sys.modules.get(origin), "__file__", None)
        with _blamed(self.spec, file or origin):
            return function(*arguments)


@cache
def _module(origin: str, content: str, digest: str) -> ModuleType:
    if not origin.endswith(".py"):
        if record(origin, Path()) != content:
            raise InputError(f"the module {origin} differs on a worker; install the same one there")
        return importlib.import_module(origin)
    module = sys.modules[f"rie_user_{digest}"] = ModuleType(f"rie_user_{digest}")
    module.__file__ = origin
    with _blamed(origin, origin):
        exec(compile(content, origin, "exec"), vars(module))
    return module


@contextmanager
def _blamed(name: str, file: str) -> Iterator[None]:
    """Turn an exception in the user's code into one line that names its file and line."""
    try:
        yield
    except (Exception, SystemExit) as error:
        place, words = _place_of(error, file) or name, str(error)
        if isinstance(error, SyntaxError):
            place, words = f"{error.filename}, line {error.lineno}", error.msg
        fix = "install it" if isinstance(error, ModuleNotFoundError) else "correct it there"
        words = " ".join(words.split())
        raise InputError(f"{place}: {type(error).__name__}: {words}; {fix}") from None


def _place_of(error: BaseException, file: str) -> str | None:
    """Return the last line of the user's file that ran, or else that of a module on import."""
    frames = traceback.extract_tb(error.__traceback__)
    own = [frame for frame in frames if frame.filename == file]
    if not own:
        own = [frame for frame in frames if frame.name == "<module>"]
    if not own:
        return None
    return f"{own[-1].filename}, line {own[-1].lineno}"
