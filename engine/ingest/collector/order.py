"""Putting the ids of all pools in one ascending order."""

import re
import unicodedata
from bisect import bisect_left
from collections.abc import Callable
from typing import Any

import numpy as np

from cbfs.storage.interrupts import interruptibly

from ...graph.edges import MAX_ID_BYTES, Names
from ...runtime.escapes import FORMULA
from ...runtime.units import counted
from ..faults import InputError, InputLimitError, Option, shown, too_long
from ..records import PLAIN, Spelling
from ..strings import Strings, arrow_integers
from .pools import Distinct, Keys

_SLICE = 2**16
COPIES_OF_NAMES = 3  # as read, in order, and as stored
_NULLS = ("\\N", "NULL", "#N/A")  # unlike `NA`, these are hardly ever meant as names
_ODD_SPACE, _INVISIBLE = "[\u00a0\u2009\u202f\u3000]", "[\u00ad\u200b\u200e\u200f\u2060\ufeff]"
_SPACED_THOUSANDS = rf"^\d{{1,3}}(( |{_ODD_SPACE})\d{{3}})+$"
Groups = list[tuple[Distinct, Spelling]]
Note = Callable[[str], None]


def memory_for_names(groups: Groups, new_names: list[Any]) -> int:
    """The bytes that the text of the ids will need, at most."""
    if not new_names and _are_integers(groups):
        return 0
    size = sum(names.nbytes for names in new_names)
    for ids, spelling in groups:
        size += len(ids) * len(spelling.prefix + spelling.suffix)
        size += len(ids.text) if isinstance(ids, Names) else len(ids) * len(str(np.abs(ids).max()))
    return COPIES_OF_NAMES * size


def _are_integers(groups: Groups) -> bool:
    return not any(isinstance(ids, Names) or spelling.prefix for ids, spelling in groups)


def order_ids(groups: Groups, note: Note, as_names: bool = False) -> tuple[Distinct, list[Keys]]:
    """All the ids, distinct and ascending, and the positions of each group's ids among them."""
    if not groups:
        return np.empty(0, np.int64), []
    if _are_integers(groups) and not as_names:
        ordered, positions = interruptibly(_order_integers, [ids for ids, _ in groups])
    else:
        ordered, positions = interruptibly(_order_names, [_spelled(*group, note) for group in groups], note)
    return ordered, np.split(positions, np.cumsum([len(ids) for ids, _ in groups[:-1]], dtype=np.intp))


def renamed(ids: Distinct, places: Keys, new_names: list[Any], note: Note) -> tuple[Distinct, Keys]:
    """The ids, with new names at some places, in order again; and where each has moved to."""
    import pyarrow as pa
    import pyarrow.compute as pc

    old, given = pa.concat_arrays(_spelled(ids, PLAIN, note)), pa.concat_arrays(map(_composed, new_names))
    rows = np.full(len(old), -1)
    filled = np.flatnonzero(np.from_dlpack(pc.binary_length(given)))[::-1]  # the first row for a vertex wins
    rows[places[filled]] = filled
    if differing := pc.indices_nonzero(pc.not_equal(given.take(rows[places[filled]]), given.take(filled))):
        vertex = old[int(places[filled[differing[0].as_py()]])].as_py()
        raise InputError(f"the vertex {shown(vertex)} has two names in {Option.NAME_COLUMN}; keep one")
    if unnamed := int(np.count_nonzero(rows < 0)):
        lack = "has no name, and keeps its id" if unnamed == 1 else "have no name, and keep their ids"
        note(f"{unnamed:,} of {counted(len(old), 'vertex')} {lack}.")
    names = pc.coalesce(given.take(pa.array(rows, mask=rows < 0)), old)
    opening, closing, nothing = (pa.scalar(text, pa.large_string()) for text in (" (", ")", ""))
    while True:  # a name with its id may equal yet another name
        ordered, moves = _order_names([[names]], note)
        if len(ordered) == len(names):
            return ordered, moves
        note("A name that several vertices share is followed by each one's id, as in 'Ann Lee (17)'.")
        with_ids = pc.binary_join_element_wise(names, opening, old, closing, nothing)
        names = pc.if_else(np.bincount(moves)[moves] > 1, with_ids, names)


def _order_integers(groups: list[Any]) -> tuple[Distinct, Keys]:
    ids = np.concatenate(groups)
    if (ids[1:] > ids[:-1]).all():
        return ids, np.arange(len(ids), dtype=np.uint32)
    order = ids.argsort()
    ids.sort()
    is_new = np.append(True, ids[1:] != ids[:-1])
    return ids if is_new.all() else ids[is_new], _ranks(order, is_new)


def _ranks(order: Any, is_new: Any) -> Keys:
    positions = np.empty(len(order), np.uint32)
    positions[order] = np.cumsum(is_new, dtype=np.uint32) - 1
    return positions


def _order_names(groups: list[Any], note: Note) -> tuple[Distinct, Keys]:
    import pyarrow as pa
    import pyarrow.compute as pc

    names = pa.concat_arrays([part for group in groups for part in group])
    groups.clear()
    order = pc.sort_indices(names)
    names = names.take(order)
    is_new = np.ones(len(names), np.bool_)
    if len(names) > 1:
        is_new[1:] = np.from_dlpack(pc.not_equal(names[1:], names[:-1]).cast(pa.uint8()))
    positions = _ranks(np.from_dlpack(order).view(np.int64), is_new)
    if not is_new.all():
        names = names.take(arrow_integers(np.flatnonzero(is_new)))
    _note_look_alikes(names, note)
    strings = Strings.from_arrow(names)
    if (lengths := strings.ends - strings.starts).max() > MAX_ID_BYTES:
        raise InputLimitError(too_long(strings.word(int(lengths.argmax()))))
    for mark in _NULLS:
        if strings.word(min(bisect_left(range(len(names)), mark, key=strings.word), len(names) - 1)) == mark:
            note(f"{shown(mark)} was read as a name; if it marks a missing id, remove its rows.")
    first, last = (bisect_left(range(len(names)), mark, key=strings.word) for mark in "1:")
    figures = names[first:last]
    if grouped := figures.filter(pc.match_substring_regex(figures, _SPACED_THOUSANDS))[:1]:
        note(f"{shown(grouped[0])} was read as a name; if its space marks thousands, remove that.")
    ordered = Names(np.append(strings.starts, strings.ends[-1]), strings.text[: strings.ends[-1]].copy())
    del names, strings, order, figures
    pa.default_memory_pool().release_unused()
    return ordered, positions


def _note_look_alikes(names: Any, note: Note) -> None:
    """Text that was copied from a web page brings characters that nobody sees."""
    import pyarrow.compute as pc

    foreign = names.filter(pc.invert(pc.string_is_ascii(names)))
    odd = foreign.filter(pc.match_substring_regex(foreign, f"{_ODD_SPACE}|{_INVISIBLE}"))
    if not len(odd):
        return
    plain = pc.replace_substring_regex(pc.replace_substring_regex(odd, _ODD_SPACE, " "), _INVISIBLE, "")
    for name in names.filter(pc.is_in(names, plain := pc.utf8_trim(plain, " ")))[:1]:
        note(f"{shown(name)} and {shown(odd[pc.index(plain, name).as_py()])} look alike, but are not one.")


def _spelled(ids: Distinct, spelling: Spelling, note: Note) -> list[Any]:
    """The ids as final names, in Arrow arrays."""
    import pyarrow as pa
    import pyarrow.compute as pc

    if isinstance(ids, Names):
        names = pa.LargeStringArray.from_buffers(len(ids), pa.py_buffer(ids.offsets), pa.py_buffer(ids.text))
        names = _unguarded(names, note) if spelling.guarded else names
    else:
        names = arrow_integers(ids).cast(pa.large_string())
    parts = [spelling.prefixed(names[start : start + _SLICE]) for start in range(0, len(names), _SLICE)]
    if spelling.suffix and not spelling.prefix:  # `1.0` of a numbered kind is `L1`
        parts = [pc.utf8_replace_slice(part, MAX_ID_BYTES, MAX_ID_BYTES, spelling.suffix) for part in parts]
    return [_composed(part) for part in parts]


def _composed(names: Any) -> Any:
    """Normalise with Python's tables, since look-ups use those."""
    import pyarrow as pa
    import pyarrow.compute as pc

    if pc.all(pc.string_is_ascii(names)).as_py():
        return names
    try:
        return pa.array([unicodedata.normalize("NFC", name) for name in names.to_pylist()], pa.large_string())
    except UnicodeError:
        raise InputError("some ids are not valid UTF-8; convert them to text first") from None


def is_guarded(name: str) -> bool:
    return name.startswith("'") and re.match(FORMULA, name) is not None


def _unguarded(names: Any, note: Note) -> Any:
    """Undo `guard_formula`, unless a bare formula shows that it was never applied."""
    import pyarrow.compute as pc

    is_formula = pc.match_substring_regex(names, FORMULA)
    if not pc.all(pc.starts_with(names.filter(is_formula), "'")).as_py():
        return names
    note("The apostrophe that `cbfs export` puts before a name that looks like a formula was taken off.")
    return pc.if_else(is_formula, pc.utf8_slice_codeunits(names, 1), names)
