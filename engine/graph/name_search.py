"""Finding names by a part of them, in any case."""

import re
import unicodedata

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from ..runtime.threads import Team
from .ids import Ids, NameIds

_NAMES_PER_SLICE = 1 << 16


def containing(ids: Ids, part: str, limit: int, team: Team) -> NDArray[np.uint32]:
    """The names that start with `part` as typed, then those that do in another case, then the others.

    Each group ascends. A space matches an underscore, and the reverse. Integers match only by their start.
    """
    ids = ids.whole
    exact = ids.starting_with(part, limit)
    if len(exact) == limit or not isinstance(ids, NameIds) or re.search("[\ud800-\udfff]", part):
        return exact
    letters = unicodedata.normalize("NFC", part)
    pattern = "".join("[ _]" if letter in " _" else f"\\x{{{ord(letter):x}}}" for letter in letters)
    keys, count = ids.table.keys, len(ids.ascending)
    names = pa.LargeStringArray.from_buffers(count, pa.py_buffer(keys.offsets), pa.py_buffer(keys.text))
    scores = np.zeros(count, np.uint8)  # 1 for a match, 2 for one at the start

    def score(first: int, stop: int) -> None:
        matches = pc.match_substring_regex(names[first:stop], pattern, ignore_case=True)
        starts = pc.match_substring_regex(names[first:stop].filter(matches), "^" + pattern, ignore_case=True)
        scores[first:stop][_as_mask(matches)] = 1 + _as_mask(starts)

    team.over(count, _NAMES_PER_SLICE, score)
    scores[exact] = 0
    in_order = scores[ids.ascending]
    return np.concatenate([exact, *(ids.ascending[in_order == kind][:limit] for kind in (2, 1))])[:limit]


def _as_mask(flags: pa.Array) -> NDArray[np.bool_]:
    """Arrow's own conversion would import pandas."""
    return np.from_dlpack(flags.cast(pa.uint8())).view(np.bool_)
