"""What a file leaves open, gathered so that one run asks it all."""

from collections.abc import Iterator
from contextlib import contextmanager

from rie_cli.errors import InputError


@contextmanager
def asking() -> Iterator[list[str]]:
    """Yield a list for questions, and raise them as one line. A refusal meanwhile is the last."""
    questions: list[str] = []
    try:
        yield questions
    except InputError as error:
        questions.append(str(error))
    if len(questions) == 1:
        raise InputError(questions[0])
    if questions:
        numbered = " ".join(f"[{number}] {text}." for number, text in enumerate(questions, 1))
        raise InputError(f"{len(questions)} things need your answer: {numbered}")


def as_places(places: list[int]) -> str:
    """Return ascending numbers as a flag takes them, such as 1,4-6."""
    starts = [n for i, n in enumerate(places) if not i or places[i - 1] != n - 1]
    ends = [n for i, n in enumerate(places, 1) if i == len(places) or places[i] != n + 1]
    return ",".join(str(a) if a == b else f"{a}-{b}" for a, b in zip(starts, ends, strict=True))
