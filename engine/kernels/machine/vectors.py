"""Vectors of unsigned or float lanes, which LLVM compiles to whatever registers the processor has.

Operators work lane by lane, and a number is repeated in every lane. Integers have `+ - * & | ^ ~ << >>`,
and floats `+ - * /`. A comparison gives a mask, a vector of one-bit lanes.
Sizes and lane counts are constants.
"""

from typing import Any

from .spans import Span
from .steps import primitive

Vector = Any


@primitive
def load(span: Span, start: int, lanes: int) -> Any:
    """Later lanes may lie past the span: such arrays end in spare bytes."""


@primitive
def load_within(span: Span, lanes: int) -> Any:
    """The first integers of a span. Lanes past its end are not read, and hold the largest value."""


@primitive
def unpack(span: Span, start: int, size: int, lanes: int) -> Any:
    """As `load` from a span of bytes, for integers of any `size` up to 8 bytes."""


@primitive
def store(span: Span, start: int, vector: Vector) -> Any:
    """The lanes must be of the span's type."""


@primitive
def filled(value: float, size: int, lanes: int) -> Any:
    """`lanes` copies of a value, of `size` bytes each. A float gives float lanes."""


@primitive
def select(mask: Vector, chosen: Vector, otherwise: Vector) -> Any:
    """Lane by lane. One of the two may be a number."""


@primitive
def minimum(a: Vector, b: Vector) -> Any:
    """Lane by lane. `b` may be a number."""


@primitive
def maximum(a: Vector, b: Vector) -> Any:
    """Lane by lane. `b` may be a number."""


@primitive
def saturating_add(a: Vector, b: Vector) -> Any:
    """A sum that stops at the largest value. `b` may be a number."""


@primitive
def least(vector: Vector) -> Any:
    """Its smallest lane."""


@primitive
def greatest(vector: Vector) -> Any:
    """Its largest lane."""


@primitive
def total(vector: Vector) -> Any:
    """The sum of 2ⁿ lanes, at their own size. Halves are added, so floats round alike on any processor."""


@primitive
def any_set(vector: Vector) -> Any:
    """Whether any bit is set."""


@primitive
def lane(vector: Vector, index: int) -> Any:
    """One lane, as a number."""


@primitive
def bits_of(mask: Vector) -> Any:
    """An integer whose bit i is lane i."""


@primitive
def mask_of(bits: int, lanes: int) -> Any:
    """The mask whose lane i is bit i."""


@primitive
def regroup(vector: Vector, size: int) -> Any:
    """The same bits, as unsigned lanes of `size` bytes."""


@primitive
def floats(vector: Vector) -> Any:
    """The same values, as float64 lanes."""


@primitive
def widen(vector: Vector, size: int) -> Any:
    """Lanes of `size` bytes. The largest value ("never") stays the largest."""


@primitive
def least_sums(a: Vector, b: Vector) -> Any:
    """For each lane of `a`, its least sum with any lane of `b`. Sums wrap around."""


@primitive
def unzip(vector: Vector) -> Any:
    """Its even lanes, and its odd lanes."""


@primitive
def interleave(a: Vector, b: Vector) -> Any:
    """A lane of each in turn, which `unzip` undoes."""
