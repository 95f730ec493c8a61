"""Putting the ids of all pools in one ascending order."""

import re
import unicodedata
from collections.abc import Callable
from typing import Any

import numpy as np

from cbfs.storage.errors import InputError
from cbfs.storage.interrupts import interruptibly

from ...graph.edges import MAX_ID_BYTES, Names
from ...runtime.escapes import FORMULA
from ..faults import shown
from ..limits import InputLimitError, too_long
from ..spans import Spans, arrow_integers
from ..spelling import Spelling
from .pools import Distinct, Keys

_SLICE = 2**16
_ODD_SPACE, _INVISIBLE = "[\u00a0\u2009\u202f\u3000]", "[\u00ad\u200b\u200e\u200f\u2060\ufeff]"


def order_ids(
    groups: list[tuple[Distinct, Spelling]], note: Callable[[str], None]
) -> tuple[Distinct, list[Keys]]:
    """All the ids, distinct and ascending, and the positions of each group's ids among them."""
    if not groups:
        return np.empty(0, np.int64), []
    integers = [ids for ids, spelling in groups if not isinstance(ids, Names) and not spelling.prefix]
    ordered: Distinct
    if len(integers) == len(groups):
        ordered, positions = _order_integers(np.concatenate(integers))
    else:
        ordered, positions = interruptibly(_order_names, [_spelled(*group, note) for group in groups], note)
    return ordered, np.split(positions, np.cumsum([len(ids) for ids, _ in groups[:-1]], dtype=np.intp))


def _order_integers(ids: Any) -> tuple[Distinct, Keys]:
    if (ids[1:] > ids[:-1]).all():
        return ids, np.arange(len(ids), dtype=np.uint32)
    ordered, positions = interruptibly(lambda: np.unique(ids, return_inverse=True))
    return ordered, positions.astype(np.uint32)


def _order_names(groups: list[Any], note: Callable[[str], None]) -> tuple[Distinct, Keys]:
    import pyarrow as pa
    import pyarrow.compute as pc

    names = pa.concat_arrays([part for group in groups for part in group])
    order = pc.sort_indices(names)
    ordered = names.take(order)
    is_new = np.ones(len(names), np.uint32)
    if len(names) > 1:
        is_new[1:] = np.from_dlpack(pc.not_equal(ordered[1:], ordered[:-1]).cast(pa.uint8()))
    positions = np.empty(len(names), np.uint32)
    positions[np.from_dlpack(order).view(np.int64)] = np.cumsum(is_new, dtype=np.uint32) - 1
    if not is_new.all():
        ordered = ordered.take(arrow_integers(np.flatnonzero(is_new)))
    _note_look_alikes(ordered, note)
    spans = Spans.from_arrow(ordered)
    if (lengths := spans.ends - spans.starts).max() > MAX_ID_BYTES:
        raise InputLimitError(too_long(spans.word(int(lengths.argmax()))))
    return Names(np.append(spans.starts, spans.ends[-1]), spans.text[: spans.ends[-1]].copy()), positions


def _note_look_alikes(names: Any, note: Callable[[str], None]) -> None:
    """Text that was copied from a web page brings characters that nobody sees."""
    import pyarrow.compute as pc

    foreign = names.filter(pc.invert(pc.string_is_ascii(names)))
    odd = foreign.filter(pc.match_substring_regex(foreign, f"{_ODD_SPACE}|{_INVISIBLE}"))
    if not len(odd):
        return
    plain = pc.replace_substring_regex(pc.replace_substring_regex(odd, _ODD_SPACE, " "), _INVISIBLE, "")
    twins = names.filter(pc.is_in(names, plain := pc.utf8_trim(plain, " ")))
    if len(twins):
        twin = odd[pc.index(plain, twins[0]).as_py()]
        note(f"{shown(twins[0].as_py())} and {shown(twin.as_py())} look alike, but are different vertices.")


def _spelled(ids: Distinct, spelling: Spelling, note: Callable[[str], None]) -> list[Any]:
    """The ids as final names, in Arrow arrays."""
    import pyarrow as pa
    import pyarrow.compute as pc

    if isinstance(ids, Names):
        names = pa.LargeStringArray.from_buffers(len(ids), pa.py_buffer(ids.offsets), pa.py_buffer(ids.text))
        names = _unguarded(names, note) if spelling.guarded else names
    else:
        names = arrow_integers(ids).cast(pa.large_string())
    parts = [names[start : start + _SLICE] for start in range(0, len(names), _SLICE)]
    if spelling.prefix:
        parts = [pc.utf8_replace_slice(part, 0, 0, spelling.prefix) for part in parts]
    if spelling.suffix:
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


def _unguarded(names: Any, note: Callable[[str], None]) -> Any:
    """Undo `guard_formula`, unless a bare formula shows that it was never applied."""
    import pyarrow.compute as pc

    is_formula = pc.match_substring_regex(names, FORMULA)
    if not pc.all(pc.starts_with(names.filter(is_formula), "'")).as_py():
        return names
    note("The apostrophe that `cbfs export` puts before a name that looks like a formula was taken off.")
    return pc.if_else(is_formula, pc.utf8_slice_codeunits(names, 1), names)
