"""`Span`: what a contiguous array becomes inside a kernel, an address and a length.

Spans index, slice, iterate and have a `len`. Unlike numba's arrays they count no references, know
no negative indexes, and are one type whether writable or mapped read-only. Every integer element
is read as an int64, so a mix of signed and unsigned never turns into a float, and every float as a float64.
Indexes are checked only under NUMBA_BOUNDSCHECK=1, where one out of bounds raises SystemError.
"""

import os
from typing import Any

from numpy.typing import NDArray

from .steps import primitive, step

Span = NDArray[Any]
CHECKS_BOUNDS = os.environ.get("NUMBA_BOUNDSCHECK") == "1"
_CACHE_LINE = 64


@primitive
def view(span: Span, start: int, count: int, size: int) -> Any:
    """`count` unsigned integers of a constant `size`, from byte `start` of a span of bytes."""


@primitive
def item_bytes(span: Span) -> Any:
    """The size of an element."""


@primitive
def largest(span: Span) -> Any:
    """The greatest value that an element can hold, as `span[i]` would read it."""


@primitive
def prefetch(span: Span, index: int) -> Any:
    """Start to load that cache line. Any index is harmless."""


@step
def prefetch_all(span: Span) -> None:
    """Start to load every cache line of a span."""
    for index in range(0, len(span), _CACHE_LINE // item_bytes(span)):
        prefetch(span, index)
    prefetch(span, len(span) - 1)


@primitive
def copy_bytes(target: Span, source: Span) -> Any:
    """Copy all of `source` to the start of `target`. They may overlap."""


@primitive
def atomic_load(span: Span, index: int) -> Any:
    """Read an int64, and make visible all that its writer did before."""


@primitive
def atomic_store(span: Span, index: int, value: int) -> Any:
    """Write an int64, and publish all that this thread did before."""


@primitive
def atomic_add(span: Span, index: int, amount: int) -> Any:
    """Returns the value before."""


@primitive
def compare_and_swap(span: Span, index: int, expected: int, value: int) -> Any:
    """Returns whether it stored the value."""
