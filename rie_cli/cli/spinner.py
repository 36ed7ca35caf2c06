"""A long fit's progress on standard error: a spinner on a terminal, plain lines elsewhere."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich.console import Console

_LINE_SECONDS = 5


@contextmanager
def steps() -> Iterator[Callable[[str], None]]:
    """Yield the function to call at each step."""
    if sys.stderr.isatty():
        with Console(stderr=True).status("reading") as status:
            yield status.update
        return
    start = printed = time.monotonic()

    def report(step: str) -> None:
        nonlocal printed
        if (now := time.monotonic()) - printed >= _LINE_SECONDS:
            print(f"{now - start:.0f} s: {step}", file=sys.stderr, flush=True)
            printed = now

    yield report
