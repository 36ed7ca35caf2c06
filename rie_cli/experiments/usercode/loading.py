"""Running a user's recorded files as Python would run them from their folder.

The recorded text is what runs, so neither an edit in mid-sweep nor stale bytecode can change a
result. Its modules are in `sys.modules` only while it runs, so that two folders may each have a
module of one name.
"""

import atexit
import shutil
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from importlib import import_module
from importlib.abc import MetaPathFinder
from importlib.machinery import ModuleSpec, SourceFileLoader
from importlib.util import spec_from_file_location
from pathlib import Path
from types import CodeType, ModuleType

from rie_cli.errors import InputError
from rie_cli.experiments.usercode.local_modules import (
    Files,
    imported_names,
    module_name,
    with_parents,
)
from rie_cli.experiments.usercode.watching import reached_files, users_file
from rie_cli.system.charsets import decode


class Project(MetaPathFinder):
    """A file and the local modules that it imports."""

    def __init__(self, folder: str, file: str, text: str, imports: Files) -> None:
        files = dict(imports) | {file: text}
        self.folder = _folder_with(files, Path(folder))
        self.files = {str(self.folder / name): name for name in files}
        """The short name of each file, by its path."""
        self._name = file.removesuffix(".py")
        is_taken = self._name in (*sys.stdlib_module_names, *imported_names(text, ""))
        if is_taken or "." in self._name:
            self._name = "rie_user_" + self._name.replace(".", "_")

        self._sources = {module_name(name): (name, source) for name, source in imports}
        self._sources[self._name] = file, text
        self._names = {part for name in self._sources for part in with_parents(name)}
        self._modules: dict[str, ModuleType] = {}

    def find_spec(self, name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        """Answer for the recorded files, and leave the rest to Python."""
        if name not in self._sources:
            return None
        short, text = self._sources[name]
        file = str(self.folder / short)
        return spec_from_file_location(name, file, loader=_Recorded(name, file, text))

    def load(self) -> ModuleType:
        """Run the file, if it has not run yet, and return its module."""
        if self._name in self._modules:
            return self._modules[self._name]
        with self.running():
            before = set(sys.modules)
            module = import_module(self._name)
            # The user's other modules go with it, so that an edited one is never found loaded.
            self._names |= {n for n in set(sys.modules) - before if users_file(sys.modules[n])}
            return module

    def unload(self) -> None:
        """Forget its modules, and with them all that they have kept."""
        self._modules = {}
        # A file that adds a folder to the path does so again whenever it loads.
        sys.path[:] = dict.fromkeys(sys.path)

    def other_files(self) -> set[Path]:
        """Return the user's files that it has loaded or may load, besides the recorded ones."""
        with self.running():
            names = set(self._names)
            for name, (short, text) in self._sources.items():
                package = name if short.endswith("__init__.py") else name.rpartition(".")[0]
                names.update(imported_names(text, package))
            return reached_files(names) - {Path(file).resolve() for file in self.files}

    def values(self) -> list[object]:
        """Return the globals of its modules. Call it while `running`."""
        modules = (sys.modules[name] for name in sorted(self._names) if name in sys.modules)
        return [value for module in modules for value in vars(module).values()]

    @contextmanager
    def running(self) -> Iterator[None]:
        """Make the folder importable."""
        hidden = self._take_modules()
        sys.modules.update(self._modules)
        sys.meta_path.insert(0, self)
        sys.path.append(str(self.folder))
        # Bytecode would hide an edit that keeps a file's size, within the same second.
        setting_before, sys.dont_write_bytecode = sys.dont_write_bytecode, True
        try:
            yield
        finally:
            sys.dont_write_bytecode = setting_before
            sys.path.remove(str(self.folder))
            sys.meta_path.remove(self)
            self._modules = self._take_modules()
            sys.modules.update(hidden)

    def _take_modules(self) -> dict[str, ModuleType]:
        return {name: sys.modules.pop(name) for name in self._names if name in sys.modules}


class _Recorded(SourceFileLoader):
    def __init__(self, name: str, path: str, text: str) -> None:
        super().__init__(name, path)
        self._text = text

    def get_code(self, fullname: str) -> CodeType:
        return _compiled(self._text, self.path)


@cache
def _compiled(text: str, path: str) -> CodeType:
    return compile(text, path, "exec", dont_inherit=True)


def _folder_with(files: dict[str, str], folder: Path) -> Path:
    """Return the user's folder if it holds just these texts; else a copy, as on a cluster."""
    paths = {folder / name: text for name, text in files.items()}
    with suppress(OSError, InputError):
        if all(path.is_file() and decode(path)[0] == text for path, text in paths.items()):
            return folder
    copy = Path(tempfile.mkdtemp(prefix="rie-"))
    atexit.register(shutil.rmtree, copy, ignore_errors=True)
    for name, text in files.items():
        (copy / name).parent.mkdir(parents=True, exist_ok=True)
        (copy / name).write_bytes(text.encode())
    return copy
