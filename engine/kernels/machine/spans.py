"""`Span`: what a contiguous array becomes inside a kernel, an address and a length.

Spans index, slice, iterate and have a `len`. They know no negative indexes. Every integer element is
read as an int64, and every float as a float64. Indexes are checked only under CBFS_BOUNDSCHECK=1.
"""

import os
from typing import Any

from numpy.typing import NDArray

from .listing import Value, listing
from .scalars import BOOL, INT, Number, integer, restored, stored
from .steps import PRIMITIVES, implements, primitive, step

Span = NDArray[Any]
CHECKS_BOUNDS = os.environ.get("CBFS_BOUNDSCHECK") == "1"
OUT_OF_BOUNDS = "out_of_bounds"  # the label of the block that raises IndexError
# For each of NumPy's types, LLVM's and its bytes.
ELEMENTS = {f"{sign}int{8 * size}": (f"i{8 * size}", size) for sign in ("", "u") for size in (1, 2, 4, 8)}
ELEMENTS |= {"float32": ("float", 4), "float64": ("double", 8)}
_CACHE_LINE = 64


class SpanValue(Value):
    """Its kind is the name of its dtype."""

    def __init__(self, kind: str, *registers: str) -> None:
        super().__init__(kind, *registers)
        self.element, self.item_bytes = ELEMENTS[kind]
        self.length: Any = Number(INT, registers[1])

    @classmethod
    def at(cls, kind: str, address: object, length: Any) -> "SpanValue":
        return cls(kind, pointer_to(ELEMENTS[kind][0], address).registers[0], *integer(length).registers)

    @property
    def types(self) -> tuple[str, ...]:
        return f"{self.element}*", INT

    def address(self, index: Any, count: Any = 1) -> Value:
        """Where `span[index]` is, which starts a run of `count` elements."""
        index = integer(index)
        if CHECKS_BOUNDS:
            listing.leave_if((index | count < 0) | (count > self.length - index), OUT_OF_BOUNDS)
        return self.unchecked_address(index)

    def unchecked_address(self, index: Any) -> Value:
        return Value(self.types[0], listing.let(f"getelementptr {self.element}, {self}, {integer(index)}"))

    def __getitem__(self, index: Any) -> Any:
        if not isinstance(index, slice):
            register = listing.let(f"load {self.element}, {self.address(index)}, align 1")
            return restored(self.element, register, is_signed=self.kind.startswith("int"))
        if index.step is not None:
            raise TypeError("a slice of a span takes no step")
        start = 0 if index.start is None else index.start
        length = (self.length if index.stop is None else PRIMITIVES[min](index.stop, self.length)) - start
        return SpanValue(self.kind, *self.address(start, length).registers, *integer(length).registers)

    def __setitem__(self, index: Any, value: Any) -> None:
        listing.do(f"store {stored(value, self.element)}, {self.address(index)}, align 1")


def pointer_to(element: str, address: object) -> Value:
    return Value(f"{element}*", listing.let(f"bitcast {address} to {element}*"))


@implements(len)
def _length(items: SpanValue | tuple[Any, ...]) -> Any:
    return items.length if isinstance(items, SpanValue) else len(items)


@primitive
def view(span: SpanValue, start: Any, count: Any, size: int) -> SpanValue:
    """`count` unsigned integers of `size` bytes, from byte `start` of a span of bytes."""
    return SpanValue.at(f"uint{8 * size}", span.address(start, count * size), count)


@primitive
def item_bytes(span: SpanValue) -> int:
    return span.item_bytes


@primitive
def largest(span: SpanValue) -> int | float:
    """The greatest value that an element can hold, as `span[i]` would read it."""
    if span.kind.startswith("float"):
        return float("inf")
    return -1 if span.kind == "uint64" else (1 << 8 * span.item_bytes - span.kind.startswith("int")) - 1


@primitive
def prefetch(span: SpanValue, index: Any) -> None:
    """Start to load that cache line. Any index is harmless."""
    for_reading, keep_cached, as_data = "i32 0", "i32 3", "i32 1"
    address = pointer_to("i8", span.unchecked_address(index))
    listing.call("void", "llvm.prefetch.p0i8", address, for_reading, keep_cached, as_data)


@step
def prefetch_all(span: Span) -> None:
    """Start to load every cache line of a span."""
    for index in range(0, len(span), _CACHE_LINE // item_bytes(span)):
        prefetch(span, index)
    prefetch(span, len(span) - 1)


@primitive
def copy_bytes(target: SpanValue, source: SpanValue) -> None:
    """Copy all of `source` to the start of `target`. They may overlap."""
    if target.kind != source.kind:
        raise TypeError(f"cannot copy the bytes of {source.kind} to {target.kind}")
    ends = pointer_to("i8", target.address(0, source.length)), pointer_to("i8", source)
    listing.call("void", "llvm.memmove.p0i8.p0i8.i64", *ends, source.length * source.item_bytes, "i1 0")


@primitive
def atomic_load(span: SpanValue, index: Any) -> Any:
    """Also makes visible all that its writer did before."""
    return Number(INT, listing.let(f"load atomic {INT}, {_word(span, index)} acquire, align 8"))


@primitive
def atomic_store(span: SpanValue, index: Any, value: Any) -> None:
    """Also publishes all that this thread did before."""
    listing.do(f"store atomic {integer(value)}, {_word(span, index)} release, align 8")


@primitive
def atomic_add(span: SpanValue, index: Any, amount: Any) -> Any:
    """Returns the value before."""
    return Number(INT, listing.let(f"atomicrmw add {_word(span, index)}, {integer(amount)} acq_rel"))


@primitive
def compare_and_swap(span: SpanValue, index: Any, expected: Any, value: Any) -> Any:
    """Returns whether it stored the value."""
    pair = listing.let(f"cmpxchg {_word(span, index)}, {integer(expected)}, {integer(value)} acq_rel acquire")
    return Number(BOOL, listing.let(f"extractvalue {{{INT}, {BOOL}}} {pair}, 1"))


def _word(span: SpanValue, index: Any) -> Value:
    if span.element != INT:
        raise TypeError(f"atomic operations need 64-bit integers, not {span.kind}")
    return span.address(index)
