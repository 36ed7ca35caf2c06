"""Standard input, pipes and gzip, turned into a plain file."""

import gzip
import sys
import tempfile
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import IO

from rie_cli.errors import InputError
from rie_cli.system.memory import require_memory

STANDARD = Path("-")
_CHUNK = 2**24


@contextmanager
def plain_file(path: Path) -> Iterator[Path]:
    """Yield a file that holds the content, unpacked, and that can be read more than once."""
    with ExitStack() as stack:

        def spooled(stream: IO[bytes] | gzip.GzipFile) -> Path:
            folder = stack.enter_context(tempfile.TemporaryDirectory(prefix="rie-"))
            with (Path(folder) / "input").open("wb") as copy:
                while chunk := stream.read(_CHUNK):
                    require_memory(copy.tell() + len(chunk), "its content", "use a part of it")
                    copy.write(chunk)
            return Path(copy.name)

        if path == STANDARD:
            path = spooled(sys.stdin.buffer)
        elif not path.is_file():
            path = spooled(stack.enter_context(path.open("rb")))
        if first_bytes(path).startswith(b"\x1f\x8b"):
            try:
                path = spooled(stack.enter_context(gzip.open(path)))
            except (gzip.BadGzipFile, EOFError, zlib.error) as error:
                raise InputError(f"its gzip is damaged ({error}); copy it again") from None
        yield path


def first_bytes(path: Path) -> bytes:
    """Return enough of a file to tell its format."""
    with path.open("rb") as file:
        return file.read(128)
