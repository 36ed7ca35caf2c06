"""What a pickle holds: the name of a public class, and a versioned state of plain values.

So private code is free to move. Releases 0.1.0 to 0.4.0 pickled private classes: `old_names.py`
lets those load, and `old_states.py` turns them into states of version 1.
"""

from importlib import import_module
from typing import Any, TypeVar

from rie_cli.errors import InputError

VERSION = 1
"""Raise it when a state changes, and convert the earlier states in `old_states.py`."""
State = dict[str, Any]
"""Numbers, text, arrays, and containers of those."""
_VERSION_KEY = "rie_state"
_Class = TypeVar("_Class", bound=type)


def public(cls: _Class) -> _Class:
    """Have pickles of a class's objects give its name in `rie_cli`, wherever it is defined."""

    def reduce(self: Any, protocol: int) -> Any:
        if type(self) is not cls:
            return object.__reduce_ex__(self, protocol)
        return blank, (cls.__name__,), self.__getstate__()

    cls.__reduce_ex__ = reduce  # type: ignore[assignment,method-assign]
    return cls


def blank(name: str) -> object:
    """Return an object of a public class, for a state to fill. Pickles call this by its name."""
    return object.__new__(getattr(import_module("rie_cli"), name))


def law(state: State) -> object:
    """Return the `SpectralLaw` that has this state. Pickles call this by its name."""
    return import_module("rie_cli").SpectralLaw._from_state(state)


def with_version(state: State) -> State:
    """Return a state, ready to be pickled."""
    return {**state, _VERSION_KEY: VERSION}


def has_version(stored: State) -> bool:
    """Whether a state was written by release 0.5.0 or later."""
    return _VERSION_KEY in stored


def without_version(stored: State) -> State:
    """Undo `with_version`, or refuse what a later release wrote."""
    state = dict(stored)
    if state.pop(_VERSION_KEY) > VERSION:
        raise InputError("this object was saved by a later release of rie; upgrade rie")
    return state
