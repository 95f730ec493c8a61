"""A vector is one of LLVM's."""

import functools
import operator
from typing import Any

from llvmlite import ir
from numba.core import types
from numba.extending import models, register_model

from .. import vectors
from .primitives import I32, I64, NUMBER, call_llvm, lowers, resize
from .spans import SpanType, element

_DOUBLE = ir.DoubleType()
# For each operator, the instructions for integer lanes and for float lanes.
_INSTRUCTIONS = {
    "add": ("add", "fadd"),
    "sub": ("sub", "fsub"),
    "mul": ("mul", "fmul"),
    "truediv": (None, "fdiv"),
    "and": ("and_", None),
    "or": ("or_", None),
    "xor": ("xor", None),
    "lshift": ("shl", None),
    "rshift": ("lshr", None),
}
_COMPARISONS = {"eq": "==", "ne": "!=", "lt": "<", "le": "<=", "gt": ">", "ge": ">="}


class VectorType(types.Type):
    def __init__(self, bits: int, lanes: int, is_float: bool = False) -> None:
        self.bits, self.lanes, self.is_float = bits, lanes, is_float
        self.item = types.float64 if is_float else types.int64
        super().__init__(f"v{lanes}{'f' if is_float else 'i'}{bits}")

    @classmethod
    def of(cls, span: SpanType, lanes: int) -> "VectorType":
        return cls(span.dtype.bitwidth, lanes, isinstance(span.dtype, types.Float))

    @property
    def llvm(self) -> Any:
        element = {32: ir.FloatType(), 64: _DOUBLE}[self.bits] if self.is_float else ir.IntType(self.bits)
        return ir.VectorType(element, self.lanes)

    def takes(self, other: Any) -> bool:
        return other == self or isinstance(other, NUMBER if self.is_float else (types.Integer, types.Boolean))

    def spread(self, builder: Any, value: Any) -> Any:
        """Repeat a number in every lane; a vector passes through."""
        if isinstance(value.type, ir.VectorType):
            return value
        element = self.llvm.element
        if not self.is_float:
            value = resize(builder, value, element)
        elif value.type != _DOUBLE:
            value = builder.sitofp(resize(builder, value, I64), element)
        else:
            value = builder.fptrunc(value, element)
        first = builder.insert_element(self.llvm(None), value, I32(0))
        return builder.shuffle_vector(first, first, ir.VectorType(I32, self.lanes)(None))

    def number(self, builder: Any, lane: Any) -> Any:
        return builder.fpext(lane, _DOUBLE) if self.is_float else resize(builder, lane, I64)

    def compare(self, builder: Any, sign: str, a: Any, b: Any) -> Any:
        if not self.is_float:
            return builder.icmp_unsigned(sign, a, b)
        return (builder.fcmp_unordered if sign == "!=" else builder.fcmp_ordered)(sign, a, b)


@register_model(VectorType)
class VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: VectorType) -> None:
        super().__init__(manager, kind, kind.llvm)


def _vector_among(a: Any, b: Any) -> Any:
    """The type of two operands of which one may be a number, or None if they do not go together."""
    kind = a if isinstance(a, VectorType) else b
    return kind if isinstance(kind, VectorType) and kind.takes(a) and kind.takes(b) else None


def _lane_wise(kind: VectorType, result: VectorType, operation: Any) -> Any:
    return result, lambda _, builder, a, b: operation(
        builder, kind.spread(builder, a), kind.spread(builder, b)
    )


def _arithmetic(instructions: Any, *operands: Any) -> Any:
    if (kind := _vector_among(*operands)) and (name := instructions[kind.is_float]):
        return _lane_wise(kind, kind, lambda builder, a, b: getattr(builder, name)(a, b))


def _comparison(sign: str, *operands: Any) -> Any:
    if kind := _vector_among(*operands):
        return _lane_wise(
            kind, VectorType(1, kind.lanes), lambda builder, a, b: kind.compare(builder, sign, a, b)
        )


def _function(name: str, float_sign: str | None, *operands: Any) -> Any:
    """One of LLVM's for integers. For floats, `b` where it compares so with `a`."""
    kind = _vector_among(*operands)
    if kind and not kind.is_float:
        return _lane_wise(
            kind, kind, lambda builder, a, b: call_llvm(builder, f"llvm.{name}.{kind}", kind.llvm, a, b)
        )
    if kind and float_sign:
        return _lane_wise(
            kind, kind, lambda builder, a, b: builder.select(kind.compare(builder, float_sign, b, a), b, a)
        )


def _reduction(name: str, kind: VectorType) -> Any:
    intrinsic = f"llvm.vector.reduce.{'f' if kind.is_float else 'u'}{name}.{kind}"
    return kind.item, lambda _, builder, vector: kind.number(
        builder, call_llvm(builder, intrinsic, kind.llvm.element, vector)
    )


for _name, _instructions in _INSTRUCTIONS.items():
    for _form in f"__{_name}__", f"__i{_name}__":
        lowers(getattr(operator, _form), types.Type, types.Type)(
            functools.partial(_arithmetic, _instructions)
        )
for _name, _sign in _COMPARISONS.items():
    lowers(getattr(operator, _name), types.Type, types.Type)(functools.partial(_comparison, _sign))
lowers(vectors.minimum, VectorType, types.Type)(functools.partial(_function, "umin", "<"))
lowers(vectors.maximum, VectorType, types.Type)(functools.partial(_function, "umax", ">"))
lowers(vectors.saturating_add, VectorType, types.Type)(functools.partial(_function, "uadd.sat", None))
lowers(vectors.least, VectorType)(functools.partial(_reduction, "min"))
lowers(vectors.greatest, VectorType)(functools.partial(_reduction, "max"))


@lowers(operator.invert, VectorType)
def _invert(kind: VectorType) -> Any:
    return kind, lambda _, builder, vector: builder.xor(vector, kind.spread(builder, I64(-1)))


@lowers(vectors.total, VectorType)
def _total(kind: VectorType) -> Any:
    def emit(context: Any, builder: Any, vector: Any) -> Any:
        while half := vector.type.count // 2:
            picks = (ir.VectorType(I32, half)(list(range(first, first + half))) for first in (0, half))
            halves = [builder.shuffle_vector(vector, vector, pick) for pick in picks]
            vector = (builder.fadd if kind.is_float else builder.add)(*halves)
        return kind.number(builder, builder.extract_element(vector, I32(0)))

    return (kind.item, emit) if kind.lanes.bit_count() == 1 else None


@lowers(vectors.floats, VectorType)
def _floats(given: VectorType) -> Any:
    kind = VectorType(64, given.lanes, is_float=True)
    return kind, lambda _, builder, vector: (builder.fpext if given.is_float else builder.uitofp)(
        vector, kind.llvm
    )


def _read(context: Any, builder: Any, kind: VectorType, span: Any, start: Any) -> Any:
    address = builder.bitcast(element(context, builder, span, start), kind.llvm.as_pointer())
    return builder.load(address, align=1)


@lowers(vectors.load, SpanType, types.Integer, types.IntegerLiteral)
def _load(span: SpanType, _: Any, lanes: Any) -> Any:
    kind = VectorType.of(span, lanes.literal_value)
    return kind, lambda context, builder, span, start, _: _read(context, builder, kind, span, start)


@lowers(vectors.load_within, SpanType, types.IntegerLiteral)
def _load_within(span: SpanType, lanes: Any) -> Any:
    kind = VectorType.of(span, lanes.literal_value)
    places = VectorType(32, kind.lanes)

    def emit(context: Any, builder: Any, span: Any, _: Any) -> Any:
        data, length = (builder.extract_value(span, part) for part in (0, 1))
        count = places.spread(builder, call_llvm(builder, "llvm.smin.i64", I64, length, I64(kind.lanes)))
        mask = builder.icmp_signed("<", places.llvm(list(range(kind.lanes))), count)
        address, beyond = builder.bitcast(data, kind.llvm.as_pointer()), kind.spread(builder, I64(-1))
        return call_llvm(builder, f"llvm.masked.load.{kind}.p0", kind.llvm, address, I32(1), mask, beyond)

    return kind, emit


@lowers(vectors.unpack, SpanType, types.Integer, types.IntegerLiteral, types.IntegerLiteral)
def _unpack(_bytes: SpanType, _: Any, size: Any, lanes: Any) -> Any:
    stored = size.literal_value
    held = 1 << (stored - 1).bit_length()
    kind, raw = VectorType(8 * held, lanes.literal_value), VectorType(8, held * lanes.literal_value)
    places = (divmod(place, held) for place in range(raw.lanes))
    picks = [lane * stored + byte if byte < stored else raw.lanes for lane, byte in places]

    def emit(context: Any, builder: Any, span: Any, start: Any, *_: Any) -> Any:
        data = _read(context, builder, raw, span, start)
        spaced = builder.shuffle_vector(data, raw.llvm(None), ir.VectorType(I32, len(picks))(picks))
        return builder.bitcast(spaced, kind.llvm)

    return kind, emit


@lowers(vectors.store, SpanType, types.Integer, VectorType)
def _store(span: SpanType, _: Any, kind: VectorType) -> Any:
    def emit(context: Any, builder: Any, span: Any, start: Any, vector: Any) -> None:
        address = element(context, builder, span, start, I64(kind.lanes))
        builder.store(vector, builder.bitcast(address, kind.llvm.as_pointer()), align=1)

    return (types.none, emit) if kind == VectorType.of(span, kind.lanes) else None


@lowers(vectors.filled, NUMBER, types.IntegerLiteral, types.IntegerLiteral)
def _filled(value: Any, size: Any, lanes: Any) -> Any:
    kind = VectorType(8 * size.literal_value, lanes.literal_value, isinstance(value, types.Float))
    return kind, lambda context, builder, value, *_: kind.spread(builder, value)


@lowers(vectors.select, VectorType, types.Type, types.Type)
def _select(mask: VectorType, *operands: Any) -> Any:
    if (kind := _vector_among(*operands)) and mask == VectorType(1, kind.lanes):
        return kind, lambda _, builder, mask, a, b: builder.select(
            mask, kind.spread(builder, a), kind.spread(builder, b)
        )


@lowers(vectors.any_set, VectorType)
def _any_set(kind: VectorType) -> Any:
    def emit(context: Any, builder: Any, vector: Any) -> Any:
        union = call_llvm(builder, f"llvm.vector.reduce.or.{kind}", kind.llvm.element, vector)
        return builder.icmp_unsigned("!=", union, union.type(0))

    return types.boolean, emit


@lowers(vectors.lane, VectorType, types.Integer)
def _lane(kind: VectorType, _: Any) -> Any:
    return kind.item, lambda _, builder, vector, index: kind.number(
        builder, builder.extract_element(vector, index)
    )


@lowers(vectors.bits_of, VectorType)
def _bits_of(kind: VectorType) -> Any:
    return types.int64, lambda _, builder, mask: resize(
        builder, builder.bitcast(mask, ir.IntType(kind.lanes)), I64
    )


@lowers(vectors.mask_of, types.Integer, types.IntegerLiteral)
def _mask_of(_: Any, lanes: Any) -> Any:
    kind = VectorType(1, lanes.literal_value)
    word = ir.IntType(kind.lanes)
    return kind, lambda context, builder, bits, _: builder.bitcast(resize(builder, bits, word), kind.llvm)


@lowers(vectors.regroup, VectorType, types.IntegerLiteral)
def _regroup(given: VectorType, size: Any) -> Any:
    kind = VectorType(8 * size.literal_value, given.bits * given.lanes // (8 * size.literal_value))
    return kind, lambda context, builder, vector, _: builder.bitcast(vector, kind.llvm)


@lowers(vectors.least_sums, VectorType, VectorType)
def _least_sums(kind: VectorType, _: Any) -> Any:
    def emit(context: Any, builder: Any, a: Any, b: Any) -> Any:
        lanes, order = range(kind.lanes), ir.VectorType(I32, kind.lanes)
        sums = [builder.add(a, builder.shuffle_vector(b, b, order([i ^ k for i in lanes]))) for k in lanes]
        while len(sums) > 1:
            sums.append(call_llvm(builder, f"llvm.umin.{kind}", kind.llvm, sums.pop(0), sums.pop(0)))
        return sums[0]

    return kind, emit


@lowers(vectors.unzip, VectorType)
def _unzip(given: VectorType) -> Any:
    kind = VectorType(given.bits, given.lanes // 2, given.is_float)
    both = types.UniTuple(kind, 2)

    def emit(context: Any, builder: Any, vector: Any) -> Any:
        picks = (ir.VectorType(I32, kind.lanes)(list(range(first, given.lanes, 2))) for first in (0, 1))
        return context.make_tuple(builder, both, [builder.shuffle_vector(vector, vector, p) for p in picks])

    return both, emit


@lowers(vectors.widen, VectorType, types.IntegerLiteral)
def _widen(given: VectorType, size: Any) -> Any:
    kind = VectorType(8 * size.literal_value, given.lanes)

    def emit(context: Any, builder: Any, vector: Any, _: Any) -> Any:
        if kind == given:
            return vector
        never = builder.icmp_unsigned("==", vector, given.spread(builder, I64(-1)))
        return builder.or_(builder.zext(vector, kind.llvm), builder.sext(never, kind.llvm))

    return kind, emit


@lowers(vectors.interleave, VectorType, VectorType)
def _interleave(given: VectorType, _: Any) -> Any:
    kind = VectorType(given.bits, 2 * given.lanes, given.is_float)
    picks = ir.VectorType(I32, kind.lanes)([i // 2 + i % 2 * given.lanes for i in range(kind.lanes)])
    return kind, lambda context, builder, a, b: builder.shuffle_vector(a, b, picks)
