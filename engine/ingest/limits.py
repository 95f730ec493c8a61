"""The readers' limits, and refusing what passes them."""

from cbfs.storage.errors import InputError, LimitError

from ..graph.edges import MAX_ID_BYTES, MAX_VERTICES
from ..runtime.memory import fits
from ..runtime.units import human_size
from .faults import shown

MAX_LINE_BYTES = 16 * 2**20
# Formats that list all of a vertex's neighbours on one line need more.
MAX_ADJACENCY_LINE_BYTES = 256 * 2**20
_LEAST_BYTES_PER_VERTEX = 64


class InputLimitError(InputError, LimitError):
    """The input passes a stated limit. It may be huge or damaged, so this is both kinds of error."""


def check_vertex_count(count: int, place: str) -> None:
    """Refuse a declared number of vertices before anything is allocated for it."""
    if count > MAX_VERTICES:
        raise InputLimitError(
            f"{place} declares {count:,} vertices, and the limit is {MAX_VERTICES:,}; check that it is right"
        )
    if not fits(needed := count * _LEAST_BYTES_PER_VERTEX):
        raise InputLimitError(
            f"{place} declares {count:,} vertices, which need more memory than is available "
            f"({human_size(needed)} at least); check that it is right, or use a larger machine"
        )


def check_vertex_limit(count: int) -> None:
    if count > MAX_VERTICES:
        raise InputLimitError(f"the graph has more than {MAX_VERTICES:,} vertices, which is the limit")


def too_long(name: str) -> str:
    return f"the id {shown(name)} is longer than the limit of {MAX_ID_BYTES:,} bytes; shorten it"
