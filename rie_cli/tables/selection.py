"""The rows or columns that a user names on the command line."""

import re
from collections.abc import Sequence

from rie_cli.errors import InputError, suggest


def select(
    flag: str, items: Sequence[str], names: Sequence[str], places: Sequence[int]
) -> set[int]:
    """Return the indices that names, places and ranges pick. A number is a place if it can be."""
    chosen: set[int] = set()
    stripped = [name.strip() for name in names] if items else []
    for text in items:
        for item in map(str.strip, [text] if text.strip() in stripped else text.split(",")):
            found = []
            if span := re.fullmatch(r"(\d{1,12})(?:-(\d{1,12}))?", item):
                low, high = int(span[1]), int(span[2] or span[1])
                found = [i for i, place in enumerate(places) if low <= place <= high]
                found *= high <= places[-1]
            found = found or [i for i, name in enumerate(stripped) if name == item]
            if not found:
                known = [name for name in stripped if name]
                fix = suggest(item, known, most=8) if known else "there are no names"
                raise InputError(
                    f"{flag}: '{item}' is no name, nor a place from {places[0]} to {places[-1]}; "
                    + fix
                )
            chosen.update(found)
    return chosen
