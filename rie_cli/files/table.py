"""A matrix with what surrounded it in its file."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from rie_cli.arrays import Numbers
from rie_cli.errors import InputError


@dataclass(frozen=True)
class Reading:
    """What the user has said about a file. None leaves a question to the reader."""

    header: bool | None = None
    labels: bool | None = None
    skip: int = 0
    delimiter: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    key: str | None = None
    gaps: bool = False
    """Whether missing cells are read as NaN, and not refused."""


@dataclass
class Table:
    """The numbers of a file, and all that is needed to write others in their place."""

    values: Numbers
    precision: float | None = None
    """The rounding of the stored type, if `values` has a finer one."""
    key: str | None = None
    """The variable or sheet."""
    comments: list[str] = field(default_factory=list)
    """The comment lines that a text file starts with."""
    titles: list[list[object]] = field(default_factory=list)
    headers: list[list[object]] = field(default_factory=list)
    labels: list[list[object]] = field(default_factory=list)
    """Each row's leading cells."""
    short_header: bool = False
    """Whether the header had no cell over the labels, as R writes it."""
    delimiter: str | None = None
    decimal: str = "."
    encoding: str = "utf-8"
    notes: list[str] = field(default_factory=list)
    """What the reader found or passed over, for the user."""

    def rows(self) -> Iterator[tuple[list[object], list[float | complex]]]:
        """Yield each row's labels and numbers."""
        for index, row in enumerate(np.atleast_2d(self.values)):
            yield self.labels[index] if self.labels else [], row.tolist()


def choose_key(names: list[str], key: str | None, kind: str) -> str:
    """Return the variable or sheet to read, out of those that could hold a matrix."""
    if key in names or (key is None and len(names) == 1):
        return key or names[0]
    if not names:
        raise InputError(f"it has no {kind} with a matrix of numbers; save one in it")
    cause = f"it has {len(names)} {kind}s" if key is None else f"it has no numeric {kind} '{key}'"
    raise InputError(f"{cause}; choose one with --key: {', '.join(names[:20])}")
