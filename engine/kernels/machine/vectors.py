"""Vectors of unsigned lanes, which LLVM compiles to whatever registers the processor has.

`| & ^ + - ~` and comparisons work lane by lane, and an integer operand is repeated in every lane.
A comparison gives a mask, a vector of one-bit lanes. Lane counts are compile-time constants.
"""

import operator
from typing import Any

from llvmlite import ir
from numba.core import types
from numba.extending import models, register_model

from .primitives import I32, I64, call_llvm, lowers, primitive, resize
from .spans import SpanType, element

Vector = Any


class VectorType(types.Type):
    def __init__(self, bits: int, lanes: int) -> None:
        self.bits, self.lanes = bits, lanes
        super().__init__(f"v{lanes}i{bits}")

    @property
    def llvm(self) -> Any:
        return ir.VectorType(ir.IntType(self.bits), self.lanes)

    def spread(self, builder: Any, value: Any) -> Any:
        """Repeat an integer in every lane; a vector passes through."""
        if isinstance(value.type, ir.VectorType):
            return value
        first = builder.insert_element(self.llvm(None), resize(builder, value, self.llvm.element), I32(0))
        return builder.shuffle_vector(first, first, ir.VectorType(I32, self.lanes)(None))


@register_model(VectorType)
class VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: VectorType) -> None:
        super().__init__(manager, kind, kind.llvm)


def _lane_wise(operation: Any, *, compares: bool = False) -> Any:
    def rule(kind: VectorType, other: Any) -> Any:
        if other != kind and not isinstance(other, types.Integer):
            return None
        result = VectorType(1, kind.lanes) if compares else kind
        return result, lambda _, builder, a, b: operation(builder, kind, a, kind.spread(builder, b))

    return rule


def _instruction(name: str) -> Any:
    return _lane_wise(lambda builder, _, a, b: getattr(builder, name)(a, b))


def _comparison(sign: str) -> Any:
    return _lane_wise(lambda builder, _, a, b: builder.icmp_unsigned(sign, a, b), compares=True)


def _function(name: str) -> Any:
    return _lane_wise(lambda builder, kind, a, b: call_llvm(builder, f"llvm.{name}.{kind}", kind.llvm, a, b))


for _operator, _rule in {
    operator.or_: _instruction("or_"),
    operator.ior: _instruction("or_"),
    operator.and_: _instruction("and_"),
    operator.xor: _instruction("xor"),
    operator.add: _instruction("add"),
    operator.sub: _instruction("sub"),
    operator.eq: _comparison("=="),
    operator.ne: _comparison("!="),
    operator.lt: _comparison("<"),
}.items():
    lowers(_operator, VectorType, types.Type)(_rule)

minimum = primitive(VectorType, types.Type)(_function("umin"))
saturating_add = primitive(VectorType, types.Type)(_function("uadd.sat"))


@lowers(operator.invert, VectorType)
def _invert(kind: VectorType) -> Any:
    return kind, lambda _, builder, vector: builder.xor(vector, kind.spread(builder, I64(-1)))


def _load(context: Any, builder: Any, kind: VectorType, span: Any, start: Any) -> Any:
    address = builder.bitcast(element(context, builder, span, start), kind.llvm.as_pointer())
    return builder.load(address, align=1)


@primitive(SpanType, types.Integer, types.IntegerLiteral)
def load(span: SpanType, _: Any, lanes: Any) -> Any:
    """load(span, start, lanes). Later lanes may lie past the span: such arrays end in spare bytes."""
    kind = VectorType(span.dtype.bitwidth, lanes.literal_value)
    return kind, lambda context, builder, span, start, _: _load(context, builder, kind, span, start)


@primitive(SpanType, types.Integer, types.IntegerLiteral, types.IntegerLiteral)
def unpack(_bytes: SpanType, _: Any, size: Any, lanes: Any) -> Any:
    """unpack(bytes, start, size, lanes): as `load`, for integers of any `size` up to 8 bytes."""
    stored = size.literal_value
    held = 1 << (stored - 1).bit_length()
    kind, raw = VectorType(8 * held, lanes.literal_value), VectorType(8, held * lanes.literal_value)
    places = (divmod(place, held) for place in range(raw.lanes))
    picks = [lane * stored + byte if byte < stored else raw.lanes for lane, byte in places]

    def emit(context: Any, builder: Any, span: Any, start: Any, *_: Any) -> Any:
        data = _load(context, builder, raw, span, start)
        spaced = builder.shuffle_vector(data, raw.llvm(None), ir.VectorType(I32, len(picks))(picks))
        return builder.bitcast(spaced, kind.llvm)

    return kind, emit


@primitive(SpanType, types.Integer, VectorType)
def store(span: SpanType, _: Any, kind: VectorType) -> Any:
    """store(span, start, vector)."""

    def emit(context: Any, builder: Any, span: Any, start: Any, vector: Any) -> None:
        address = element(context, builder, span, start, I64(kind.lanes))
        builder.store(vector, builder.bitcast(address, kind.llvm.as_pointer()), align=1)

    return (types.none, emit) if span.dtype.bitwidth == kind.bits else None


@primitive(types.Integer, types.IntegerLiteral, types.IntegerLiteral)
def filled(_: Any, size: Any, lanes: Any) -> Any:
    """filled(value, size, lanes): `lanes` copies of a value, of `size` bytes each."""
    kind = VectorType(8 * size.literal_value, lanes.literal_value)
    return kind, lambda context, builder, value, *_: kind.spread(builder, value)


@primitive(VectorType, types.Type, VectorType)
def select(mask: VectorType, chosen: Any, kind: VectorType) -> Any:
    """select(mask, chosen, otherwise), lane by lane. `chosen` may be an integer."""
    return kind, lambda _, builder, mask, a, b: builder.select(mask, kind.spread(builder, a), b)


@primitive(VectorType)
def least(kind: VectorType) -> Any:
    """least(vector): its smallest lane."""

    def emit(context: Any, builder: Any, vector: Any) -> Any:
        return resize(
            builder, call_llvm(builder, f"llvm.vector.reduce.umin.{kind}", kind.llvm.element, vector), I64
        )

    return types.int64, emit


@primitive(VectorType)
def any_set(kind: VectorType) -> Any:
    """any_set(vector): whether any bit is set."""

    def emit(context: Any, builder: Any, vector: Any) -> Any:
        union = call_llvm(builder, f"llvm.vector.reduce.or.{kind}", kind.llvm.element, vector)
        return builder.icmp_unsigned("!=", union, union.type(0))

    return types.boolean, emit


@primitive(VectorType, types.Integer)
def lane(*_: Any) -> Any:
    """lane(vector, index)."""
    return types.int64, lambda _, builder, vector, index: resize(
        builder, builder.extract_element(vector, index), I64
    )


@primitive(VectorType)
def bits_of(kind: VectorType) -> Any:
    """bits_of(mask): an integer whose bit i is lane i."""
    return types.int64, lambda _, builder, mask: resize(
        builder, builder.bitcast(mask, ir.IntType(kind.lanes)), I64
    )


@primitive(types.Integer, types.IntegerLiteral)
def mask_of(_: Any, lanes: Any) -> Any:
    """mask_of(bits, lanes): the mask whose lane i is bit i."""
    kind = VectorType(1, lanes.literal_value)
    word = ir.IntType(kind.lanes)
    return kind, lambda context, builder, bits, _: builder.bitcast(resize(builder, bits, word), kind.llvm)


@primitive(VectorType, types.IntegerLiteral)
def regroup(given: VectorType, size: Any) -> Any:
    """regroup(vector, size): the same bits, as lanes of `size` bytes."""
    kind = VectorType(8 * size.literal_value, given.bits * given.lanes // (8 * size.literal_value))
    return kind, lambda context, builder, vector, _: builder.bitcast(vector, kind.llvm)


@primitive(VectorType, VectorType)
def least_sums(kind: VectorType, _: Any) -> Any:
    """least_sums(a, b): for each lane of `a`, its least sum with any lane of `b`. Sums wrap around."""

    def emit(context: Any, builder: Any, a: Any, b: Any) -> Any:
        lanes, order = range(kind.lanes), ir.VectorType(I32, kind.lanes)
        sums = [builder.add(a, builder.shuffle_vector(b, b, order([i ^ k for i in lanes]))) for k in lanes]
        while len(sums) > 1:
            sums.append(call_llvm(builder, f"llvm.umin.{kind}", kind.llvm, sums.pop(0), sums.pop(0)))
        return sums[0]

    return kind, emit


@primitive(VectorType)
def unzip(given: VectorType) -> Any:
    """unzip(vector): its even lanes, and its odd lanes."""
    kind = VectorType(given.bits, given.lanes // 2)
    both = types.UniTuple(kind, 2)

    def emit(context: Any, builder: Any, vector: Any) -> Any:
        picks = (ir.VectorType(I32, kind.lanes)(list(range(first, given.lanes, 2))) for first in (0, 1))
        return context.make_tuple(builder, both, [builder.shuffle_vector(vector, vector, p) for p in picks])

    return both, emit


@primitive(VectorType, types.IntegerLiteral)
def widen(given: VectorType, size: Any) -> Any:
    """widen(vector, size): lanes of `size` bytes. The largest value ("never") stays the largest."""
    kind = VectorType(8 * size.literal_value, given.lanes)

    def emit(context: Any, builder: Any, vector: Any, _: Any) -> Any:
        if kind == given:
            return vector
        never = builder.icmp_unsigned("==", vector, given.spread(builder, I64(-1)))
        return builder.or_(builder.zext(vector, kind.llvm), builder.sext(never, kind.llvm))

    return kind, emit


@primitive(VectorType, VectorType)
def interleave(given: VectorType, _: Any) -> Any:
    """interleave(a, b): a lane of each in turn, which `unzip` undoes."""
    kind = VectorType(given.bits, 2 * given.lanes)
    picks = ir.VectorType(I32, kind.lanes)([i // 2 + i % 2 * given.lanes for i in range(kind.lanes)])
    return kind, lambda context, builder, a, b: builder.shuffle_vector(a, b, picks)
