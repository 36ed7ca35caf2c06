"""The estimators that a sweep can score, by name."""

from collections.abc import Mapping

from rie_cli.errors import InputError, suggest
from rie_cli.experiments.methods.built_in import BUILT_IN, BuiltIn
from rie_cli.experiments.methods.method import Estimator
from rie_cli.experiments.methods.mismatched import Mismatched
from rie_cli.experiments.methods.own import Own
from rie_cli.experiments.usercode.code import Code, is_code


def estimator_name(text: object) -> str:
    """Return the one spelling of an estimator's name, or raise `InputError`."""
    if is_code(text) or (isinstance(text, str) and text in BUILT_IN):
        return str(text)
    if isinstance(text, str) and ":" in text and "=" in text:
        raise InputError(
            f"{text!r:.60} is not understood; write keywords as 'mine.py:soft t=0.5 n=3'"
        )
    if isinstance(text, str) and text.startswith("paper "):
        return Mismatched.parse(text).name
    raise InputError(f"{text!r:.40} is unknown; {suggest(text, [*BUILT_IN, 'FILE.py:NAME'])}")


def solver_name(text: object) -> str:
    """Return a solver's name, or raise `InputError`."""
    if not is_code(text):
        raise InputError(f"{text!r:.60} names no function; write it as 'mine.py:solve steps=100'")
    return str(text)


def make_estimator(name: str, code: Mapping[str, Code]) -> Estimator:
    """Return the estimator of a checked name. `code` holds the user's functions."""
    if is_code(name):
        return Own(name, code[name])
    return BuiltIn(name) if name in BUILT_IN else Mismatched.parse(name)
