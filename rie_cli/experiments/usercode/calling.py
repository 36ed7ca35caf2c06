"""What surrounds every call of a user's code: seeds before it, and one line if it fails."""

import random
import threading
import traceback
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import numpy as np

from rie_cli.errors import InputError

ONE_AT_A_TIME = threading.RLock()
"""The global generators and `sys.modules` are shared by a Dask worker's threads."""
GENERATORS = np.random.Generator, np.random.SeedSequence, np.random.RandomState, random.Random


@contextmanager
def seeded(seed: int) -> Iterator[None]:
    """Seed NumPy's and Python's global generators, and restore them afterwards."""
    with ONE_AT_A_TIME:
        numpy_state, python_state = np.random.get_state(), random.getstate()  # noqa: NPY002
        np.random.seed(np.random.SeedSequence([seed, 0]).generate_state(4))  # noqa: NPY002
        random.seed(seed)
        try:
            yield
        finally:
            np.random.set_state(numpy_state)  # noqa: NPY002
            random.setstate(python_state)


def reseed(values: Iterable[object], seed: int) -> None:
    """Seed every random generator among some values. Else all instances would draw alike."""
    generators = [generator for value in values for generator in generators_in(value)]
    for number, generator in enumerate(generators):
        sequence = np.random.SeedSequence([seed, 2, number])
        # Setting a generator's state would leave its seed sequence, which `spawn` draws from.
        if isinstance(generator, np.random.Generator):
            type(generator.bit_generator).__init__(generator.bit_generator, sequence)
        elif isinstance(generator, np.random.SeedSequence):
            np.random.SeedSequence.__init__(generator, sequence.entropy)
        else:
            generator.seed(int(sequence.generate_state(1)[0]))


def generators_in(value: object) -> list[Any]:
    """Return the value if it is a random generator, or its items if it is a list of them."""
    if isinstance(value, GENERATORS):
        return [value]
    if isinstance(value, list | tuple) and value and isinstance(value[0], GENERATORS):
        return [item for item in value if isinstance(item, GENERATORS)]
    return []


@contextmanager
def blamed(name: str, files: Mapping[str, str]) -> Iterator[None]:
    """Turn an exception into one line that names its place. `files` are shown under other names."""
    try:
        yield
    except (Exception, SystemExit) as error:
        place, words = _place_of(error, files) or name, str(error)
        if isinstance(error, SyntaxError):
            file = files.get(error.filename or "", error.filename)
            place, words = f"{file}, line {error.lineno}", error.msg
        fix = "install it" if isinstance(error, ModuleNotFoundError) else "correct it there"
        words = " ".join(words.split())
        raise InputError(f"{place}: {type(error).__name__}: {words}; {fix}") from None


def _place_of(error: BaseException, files: Mapping[str, str]) -> str | None:
    """Return the last line of the user's files that ran, or else that of a module on import."""
    frames = traceback.extract_tb(error.__traceback__)
    own = [frame for frame in frames if frame.filename in files]
    if not own:
        own = [frame for frame in frames if frame.name == "<module>"]
    if not own:
        return None
    return f"{files.get(own[-1].filename, own[-1].filename)}, line {own[-1].lineno}"
