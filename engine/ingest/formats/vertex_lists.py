"""Ids for formats that list their vertices before their edges."""

import re
from collections.abc import Sequence

from ..context import Context
from ..objects.networks import first_repeat, vertex_ids
from ..strings import Ids

_PLAIN_INTEGER = re.compile(r"0|-?[1-9][0-9]{0,18}")


def written_ids(words: Sequence[str], name: str) -> Ids:
    """Integers if every word is a plain one, as in any other file."""
    for suffix in "", ".0":
        if all(
            word.endswith(suffix) and _PLAIN_INTEGER.fullmatch(word.removesuffix(suffix)) for word in words
        ):
            numbers = [int(word.removesuffix(suffix)) for word in words]
            if all(-(2**63) <= number < 2**63 for number in numbers):
                return vertex_ids(numbers, name)
    return vertex_ids(words, name)


def labelled_ids(labels: Sequence[str], name: str, context: Context) -> Ids | None:
    """The labels as ids, if every vertex has its own."""
    if labels and all(labels) and first_repeat(labels) is None:
        return written_ids(labels, name)
    if any(labels):
        context.note(f"{name}: some labels are missing or repeated, so the vertices keep their numbers.")
    return None
