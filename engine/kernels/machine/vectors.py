"""Vectors of unsigned or float lanes, which LLVM compiles to whatever registers the processor has.

Operators work lane by lane, and a number is repeated in every lane. Integers have `+ - * & | ^ ~ << >>`,
and floats `+ - * /`. A comparison gives a mask, a vector of one-bit lanes. Lane counts are constants.
"""

from collections.abc import Iterable
from typing import Any

from .listing import COMPARISONS, Operand, listing
from .scalars import BOOL, FLOAT, FLOAT_INSTRUCTIONS, integer, number, restored, stored
from .spans import SpanValue, pointer_to
from .steps import primitive

Vector = Any
_FLOAT_BITS = {"float": 32, FLOAT: 64}
_INSTRUCTIONS = {name: name for name in ("add", "sub", "mul", "and", "or", "xor")}
_INSTRUCTIONS |= {"lshift": "shl", "rshift": "lshr"}
_INSTRUCTIONS |= {name: f"icmp {name}" if name in ("eq", "ne") else f"icmp u{name}" for name in COMPARISONS}


class VectorValue(Operand):
    """Its kind is LLVM's type of a lane, and their number."""

    def __init__(self, kind: tuple[str, int], *registers: str) -> None:
        super().__init__(kind, *registers)
        self.element, self.lanes = kind
        self.is_float = self.element in _FLOAT_BITS
        self.bits = _FLOAT_BITS.get(self.element) or int(self.element[1:])

    @property
    def types(self) -> tuple[str, ...]:
        return (_type(self.kind),)

    def combine(self, operation: str, left: Any, right: Any) -> Any:
        instruction = (FLOAT_INSTRUCTIONS if self.is_float else _INSTRUCTIONS).get(operation)
        if not instruction:
            return NotImplemented
        result = listing.let(
            f"{instruction} {_spread(self.kind, left)}, {_spread(self.kind, right).registers[0]}"
        )
        return VectorValue((BOOL, self.lanes) if operation in COMPARISONS else self.kind, result)

    def __invert__(self) -> Any:
        return self.combine("xor", self, -1)

    def intrinsic(self, name: str, result: str, *operands: object) -> str:
        suffix = f"v{self.lanes}{'f' if self.is_float else 'i'}{self.bits}"
        return listing.call(result, f"llvm.{name}.{suffix}", *operands)

    def lane_wise(self, name: str, other: Any) -> Vector:
        return VectorValue(self.kind, self.intrinsic(name, self.types[0], self, _spread(self.kind, other)))

    def reduced(self, name: str) -> Any:
        return restored(self.element, self.intrinsic(f"vector.reduce.{name}", self.element, self))


def _type(kind: tuple[str, int]) -> str:
    return f"<{kind[1]} x {kind[0]}>"


def _spread(kind: tuple[str, int], value: Any) -> Vector:
    """Repeat a number in every lane; a vector passes through."""
    if isinstance(value, VectorValue):
        if value.kind != kind:
            raise TypeError(f"expected a vector of {_type(kind)}, not {_type(value.kind)}")
        return value
    element = stored(value if kind[0] in _FLOAT_BITS else integer(value), kind[0])
    first = VectorValue(kind, listing.let(f"insertelement {_type(kind)} undef, {element}, i32 0"))
    return _shuffled(first, first, [0] * kind[1])


def _shuffled(a: Vector, b: Vector, picks: Iterable[int]) -> Vector:
    """These lanes of `a` followed by `b`."""
    places = [f"i32 {pick}" for pick in picks]
    order = f"<{len(places)} x i32> <{', '.join(places)}>"
    return VectorValue((a.element, len(places)), listing.let(f"shufflevector {a}, {b}, {order}"))


def _cast(instruction: str, value: Any, element: str, lanes: int) -> Vector:
    return VectorValue((element, lanes), listing.let(f"{instruction} {value} to {_type((element, lanes))}"))


def _load(kind: tuple[str, int], span: SpanValue, start: Any) -> Vector:
    address = pointer_to(_type(kind), span.address(start))
    return VectorValue(kind, listing.let(f"load {_type(kind)}, {address}, align 1"))


def _select(mask: Vector, chosen: Any, otherwise: Any) -> Vector:
    kind = (otherwise if isinstance(otherwise, VectorValue) else chosen).kind
    operands = _spread((BOOL, kind[1]), mask), _spread(kind, chosen), _spread(kind, otherwise)
    return VectorValue(kind, listing.let("select {}, {}, {}".format(*operands)))


@primitive
def load(span: SpanValue, start: Any, lanes: int) -> Vector:
    """Later lanes may lie past the span: such arrays end in spare bytes."""
    return _load((span.element, lanes), span, start)


@primitive
def unpack(span: SpanValue, start: Any, size: int, lanes: int) -> Vector:
    """As `load` from a span of bytes, for integers of any `size` up to 8 bytes."""
    held = 1 << (size - 1).bit_length()
    data = _load(("i8", held * lanes), span, start)
    picks = [
        lane * size + byte if byte < size else data.lanes for lane in range(lanes) for byte in range(held)
    ]
    return _cast("bitcast", _shuffled(data, _spread(data.kind, 0), picks), f"i{8 * held}", lanes)


@primitive
def store(span: SpanValue, start: Any, vector: Vector) -> None:
    vector = _spread((span.element, vector.lanes), vector)
    listing.do(f"store {vector}, {pointer_to(vector.types[0], span.address(start, vector.lanes))}, align 1")


@primitive
def filled(value: Any, size: int, lanes: int) -> Vector:
    """`lanes` copies of a value, of `size` bytes each. A float gives float lanes."""
    return _spread(
        ({4: "float", 8: FLOAT}[size] if number(value).kind == FLOAT else f"i{8 * size}", lanes), value
    )


@primitive
def select(mask: Vector, chosen: Any, otherwise: Any) -> Vector:
    """Lane by lane. One of the two may be a number."""
    return _select(mask, chosen, otherwise)


@primitive
def minimum(a: Vector, b: Any) -> Vector:
    return _select(a > b, b, a) if a.is_float else a.lane_wise("umin", b)


@primitive
def maximum(a: Vector, b: Any) -> Vector:
    return _select(a < b, b, a) if a.is_float else a.lane_wise("umax", b)


@primitive
def saturating_add(a: Vector, b: Any) -> Vector:
    return a.lane_wise("uadd.sat", b)


@primitive
def least(vector: Vector) -> Any:
    """Its smallest lane."""
    return vector.reduced("fmin" if vector.is_float else "umin")


@primitive
def greatest(vector: Vector) -> Any:
    return vector.reduced("fmax" if vector.is_float else "umax")


@primitive
def total(vector: Vector) -> Any:
    """The sum of 2ⁿ lanes, at their own size. Halves are added, so floats round alike on any processor."""
    while vector.lanes > 1:
        half = vector.lanes // 2
        vector = _shuffled(vector, vector, range(half)) + _shuffled(vector, vector, range(half, 2 * half))
    return restored(vector.element, listing.let(f"extractelement {vector}, i32 0"))


@primitive
def any_set(vector: Vector) -> Any:
    """Whether any bit is set."""
    return vector.reduced("or") != 0


@primitive
def lane(vector: Vector, index: Any) -> Any:
    return restored(vector.element, listing.let(f"extractelement {vector}, {integer(index)}"))


@primitive
def bits_of(mask: Vector) -> Any:
    """An integer whose bit i is lane i."""
    return restored(f"i{mask.lanes}", listing.let(f"bitcast {mask} to i{mask.lanes}"))


@primitive
def mask_of(bits: Any, lanes: int) -> Vector:
    """The mask whose lane i is bit i."""
    return _cast("bitcast", stored(integer(bits), f"i{lanes}"), BOOL, lanes)


@primitive
def regroup(vector: Vector, size: int) -> Vector:
    """The same bits, as unsigned lanes of `size` bytes."""
    return _cast("bitcast", vector, f"i{8 * size}", vector.bits * vector.lanes // (8 * size))


@primitive
def floats(vector: Vector) -> Vector:
    """The same values, as float64 lanes."""
    if vector.element == FLOAT:
        return vector
    return _cast("fpext" if vector.is_float else "uitofp", vector, FLOAT, vector.lanes)


@primitive
def least_sums(a: Vector, b: Vector) -> Vector:
    """For each lane of `a`, its least sum with any lane of `b`. Sums wrap around."""
    sums = [a + _shuffled(b, b, (i ^ k for i in range(b.lanes))) for k in range(b.lanes)]
    while len(sums) > 1:
        sums.append(sums.pop(0).lane_wise("umin", sums.pop(0)))
    return sums[0]


@primitive
def unzip(vector: Vector) -> tuple[Vector, ...]:
    """Its even lanes, and its odd lanes."""
    return tuple(_shuffled(vector, vector, range(first, vector.lanes, 2)) for first in (0, 1))


@primitive
def interleave(a: Vector, b: Vector) -> Vector:
    """A lane of each in turn, which `unzip` undoes."""
    return _shuffled(a, b, (i // 2 + i % 2 * a.lanes for i in range(2 * a.lanes)))


@primitive
def widen(vector: Vector, size: int) -> Vector:
    """Lanes of `size` bytes. The largest value ("never") stays the largest."""
    if vector.bits == 8 * size:
        return vector
    kind = f"i{8 * size}", vector.lanes
    return _cast("zext", vector, *kind) | _cast("sext", vector == -1, *kind)
