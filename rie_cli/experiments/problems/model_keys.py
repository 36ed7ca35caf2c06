"""A noise is a law of independent entries, or any prior, which gives it a spectrum of its own."""

import re
from collections.abc import Iterable

from rie_cli.errors import InputError, suggest
from rie_cli.maths.priors import PRIORS, make_prior, options_of
from rie_cli.maths.priors.prior import Prior
from rie_cli.maths.simulation.entries import GAUSSIAN, LAWS, law_name

_RANK = re.compile(r"r2=((?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?)")


def noise_name(text: object) -> str:
    """Return the one spelling of a noise, such as `sign`, `orthogonal` or `factorized r2=0.1`."""
    name, *words = str(text).lower().split() or [""]
    if name not in PRIORS or name == GAUSSIAN:
        try:
            return law_name(text)
        except InputError:
            if name.startswith("student-"):
                raise
            choices = dict.fromkeys([*LAWS, *PRIORS])
            raise InputError(f"{text!r:.40} is no noise; {suggest(name, choices)}") from None
    if "r2" not in options_of(name):
        if words:
            raise InputError(f"{text!r:.40} takes no parameter; write {name} alone")
        return name
    if len(words) != 1 or not (match := _RANK.fullmatch(words[0])):
        raise InputError(f"{text!r:.40} needs its rank ratio; write it as '{name} r2=0.1'")
    return f"{name} r2={float(match[1]):.12g}"


def is_of_entries(name: str) -> bool:
    """Whether a noise of this spelling has independent entries."""
    return name in LAWS or name.startswith("student-")


def noise_prior(name: str, symmetric: bool, spectrum: tuple[float, ...] | None) -> Prior | None:
    """Return the prior of a noise of this spelling, or None if it has independent entries."""
    if is_of_entries(name):
        return None
    kind, _, r2 = name.partition(" r2=")
    if kind == "spectrum" and spectrum is None:
        raise InputError("noise_spectrum: the noise 'spectrum' needs it; give the noise's values")
    try:
        values = spectrum if kind == "spectrum" else None
        return make_prior(kind, symmetric, r2=float(r2) if r2 else None, spectrum=values)
    except InputError as error:
        raise InputError(f"noise_{error}" if kind == "spectrum" else f"noise: {error}") from None


def named_noise(
    text: object, symmetric: bool, spectrum: tuple[float, ...] | None
) -> dict[str, object]:
    """Return the keys of a model for a user's noise, outside a config."""
    if ":" in str(text):
        raise InputError(f"noise: {text} is code, which only a sweep runs; put it in a config")
    try:
        name = noise_name(text)
    except InputError as error:
        raise InputError(f"noise: {error}") from None
    return {"noise": name, "noise_prior": noise_prior(name, symmetric, spectrum)}


def require_taker(names: Iterable[str], spectrum: object) -> None:
    """Refuse a noise's spectrum that none of these noises takes."""
    if spectrum is not None and "spectrum" not in names:
        raise InputError("noise_spectrum: only the noise 'spectrum' takes it; use that, or drop it")
