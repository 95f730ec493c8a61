"""How ids are written: integers in unusual spellings, marks for missing ones, and names with a prefix."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .plan import SIDE_PREFIXES, Plan
from .strings import Strings
from .words import FLOAT_SPELLING, is_missing

_EXACT_BELOW = 2**53


class Spelling(NamedTuple):
    """How the ids of a column become names, should the graph's ids not all be integers."""

    prefix: str = ""  # makes them names in any case
    suffix: str = ""
    guarded: bool = False  # an export may have put an apostrophe before formulas
    space: str = ""  # equal ids of different spaces are different vertices
    only_numbers: bool = False  # the prefix is for integers, and names have theirs already


PLAIN = Spelling()
SIDES = Spelling(SIDE_PREFIXES[0]), Spelling(SIDE_PREFIXES[1])


def spellings_of(plan: Plan) -> tuple[Spelling, Spelling]:
    first, second = (
        Spelling(prefix, space=space, only_numbers=plan.are_numbered)
        for prefix, space in zip(plan.prefixes, plan.spaces, strict=True)
    )
    return first, second


def with_prefix(names: Any, spelling: Spelling) -> Any:
    """Arrow strings with the prefix of their kind."""
    import pyarrow.compute as pc

    if not spelling.prefix:
        return names
    spelled = pc.utf8_replace_slice(names, 0, 0, spelling.prefix)
    if spelling.only_numbers:
        return pc.if_else(pc.match_substring_regex(names, "^-?[0-9]+$"), spelled, names)
    return spelled


def spelled_integers(
    words: Strings, pattern: str = FLOAT_SPELLING
) -> tuple[NDArray[np.int64], NDArray[np.bool_]]:
    """The values of some words, and which of them are exact integers that are spelled as `pattern` says."""
    import pyarrow as pa
    import pyarrow.compute as pc

    texts = words.to_arrow()
    matches = pc.match_substring_regex(texts, f"^(?:{pattern})$")
    values = np.full(len(words), np.inf)
    chosen = np.from_dlpack(matches.cast(pa.uint8())).view(np.bool_)
    values[chosen] = np.from_dlpack(texts.filter(matches).cast(pa.float64()))
    exact = (np.abs(values) < _EXACT_BELOW) & (values == np.trunc(values))
    return np.where(exact, values, 0).astype(np.int64), exact


def first_name(words: Strings, rows: NDArray[np.integer]) -> int | None:
    """The first of some rows whose word is no mark for a missing value."""
    return next((int(row) for row in rows if not is_missing(words.word(row))), None)
