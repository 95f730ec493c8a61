"""A span is an address and a length."""

import operator
from typing import Any

from numba.core import cgutils, types
from numba.extending import models, register_model

from .. import spans
from .internals import held
from .primitives import I8, I32, I64, LOWERING, call_llvm, lowers
from .sequences import CursorModel, CursorType, CutType, make_cursor


class SpanType(types.IterableType):
    def __init__(self, dtype: Any) -> None:
        self.dtype = dtype
        self.item = held(dtype)
        super().__init__(f"Span({dtype})")

    @property
    def iterator_type(self) -> Any:
        return SpanCursorType(self, self.item)


class SpanCursorType(CursorType):
    def item_at(self, context: Any, builder: Any, source: Any, index: Any) -> Any:
        return _read(context, builder, self.source, source, index)


register_model(SpanCursorType)(CursorModel)


@register_model(SpanType)
class SpanModel(models.StructModel):
    def __init__(self, manager: Any, kind: SpanType) -> None:
        super().__init__(manager, kind, [("data", types.CPointer(kind.dtype)), ("length", types.int64)])


def make_span(context: Any, builder: Any, kind: SpanType, data: Any, length: Any) -> Any:
    pointer = builder.bitcast(data, context.get_value_type(kind.dtype).as_pointer())
    return cgutils.make_anonymous_struct(builder, [pointer, length])


def element(context: Any, builder: Any, span: Any, index: Any, count: Any = None) -> Any:
    """The address of `span[index]`, which starts a run of `count` elements (one by default)."""
    if spans.CHECKS_BOUNDS:
        length, count = builder.extract_value(span, 1), I64(1) if count is None else count
        outside = builder.or_(
            builder.icmp_unsigned(">", index, length),
            builder.icmp_unsigned(">", count, builder.sub(length, index)),
        )
        with cgutils.if_unlikely(builder, outside):
            context.call_conv.return_user_exc(builder, IndexError)
    return builder.gep(builder.extract_value(span, 0), [index])


def _read(context: Any, builder: Any, kind: SpanType, span: Any, index: Any) -> Any:
    value = builder.load(element(context, builder, span, index), align=1)
    return context.cast(builder, value, kind.dtype, kind.item)


@lowers(len, SpanType)
def _length(kind: SpanType) -> Any:
    return types.int64, lambda context, builder, span: builder.extract_value(span, 1)


@lowers(operator.getitem, SpanType, types.Integer)
def _get(kind: SpanType, _: Any) -> Any:
    return kind.item, lambda context, builder, span, index: _read(context, builder, kind, span, index)


@lowers(operator.setitem, SpanType, types.Integer, types.Type)
def _set(kind: SpanType, _: Any, given: Any) -> Any:
    def emit(context: Any, builder: Any, span: Any, index: Any, value: Any) -> None:
        value = context.cast(builder, value, held(given), kind.dtype)
        builder.store(value, element(context, builder, span, index), align=1)

    return types.none, emit


@lowers(operator.getitem, SpanType, CutType)
def _slice(kind: SpanType, _: Any) -> Any:
    def emit(context: Any, builder: Any, span: Any, bounds: Any) -> Any:
        start, stop = builder.extract_value(bounds, 0), builder.extract_value(bounds, 1)
        stop = call_llvm(builder, "llvm.smin.i64", I64, stop, builder.extract_value(span, 1))
        length = builder.sub(stop, start)
        return make_span(context, builder, kind, element(context, builder, span, start, length), length)

    return kind, emit


@LOWERING.lower("getiter", SpanType)
def _iterate(context: Any, builder: Any, sig: Any, args: Any) -> Any:
    return make_cursor(builder, I64(0), builder.extract_value(args[0], 1), I64(1), args[0])


@lowers(spans.view, SpanType, types.Integer, types.Integer, types.IntegerLiteral)
def _view(_bytes: SpanType, _start: Any, _count: Any, size: Any) -> Any:
    kind = SpanType(types.Integer.from_bitwidth(8 * size.literal_value, signed=False))

    def emit(context: Any, builder: Any, span: Any, start: Any, count: Any, size: Any) -> Any:
        data = element(context, builder, span, start, builder.mul(count, size))
        return make_span(context, builder, kind, data, count)

    return kind, emit


@lowers(spans.item_bytes, SpanType)
def _item_bytes(kind: SpanType) -> Any:
    return types.int64, lambda context, builder, span: I64(kind.dtype.bitwidth // 8)


@lowers(spans.largest, SpanType)
def _largest(kind: SpanType) -> Any:
    if isinstance(kind.dtype, types.Float):
        return types.float64, lambda context, builder, span: context.get_constant(types.float64, float("inf"))
    return types.int64, lambda context, builder, span: I64(kind.dtype.maxval)


@lowers(spans.prefetch, SpanType, types.Integer)
def _prefetch(*_: Any) -> Any:
    def emit(context: Any, builder: Any, span: Any, index: Any) -> None:
        address = builder.bitcast(builder.gep(builder.extract_value(span, 0), [index]), I8.as_pointer())
        for_reading, keep_cached, as_data = I32(0), I32(3), I32(1)
        call_llvm(
            builder, "llvm.prefetch.p0", cgutils.ir.VoidType(), address, for_reading, keep_cached, as_data
        )

    return types.none, emit


@lowers(spans.copy_bytes, SpanType, SpanType)
def _copy_bytes(target_kind: SpanType, source_kind: SpanType) -> Any:
    def emit(context: Any, builder: Any, target: Any, source: Any) -> None:
        count = builder.extract_value(source, 1)
        start = element(context, builder, target, I64(0), count)
        cgutils.raw_memmove(
            builder, start, builder.extract_value(source, 0), count, source_kind.dtype.bitwidth // 8
        )

    return (types.none, emit) if target_kind.dtype == source_kind.dtype else None


@lowers(spans.atomic_load, SpanType, types.Integer)
def _atomic_load(*_: Any) -> Any:
    def emit(context: Any, builder: Any, span: Any, index: Any) -> Any:
        return builder.load_atomic(element(context, builder, span, index), "acquire", 8)

    return types.int64, emit


@lowers(spans.atomic_store, SpanType, types.Integer, types.Integer)
def _atomic_store(*_: Any) -> Any:
    def emit(context: Any, builder: Any, span: Any, index: Any, value: Any) -> None:
        builder.store_atomic(value, element(context, builder, span, index), "release", 8)

    return types.none, emit


@lowers(spans.atomic_add, SpanType, types.Integer, types.Integer)
def _atomic_add(*_: Any) -> Any:
    def emit(context: Any, builder: Any, span: Any, index: Any, amount: Any) -> Any:
        return builder.atomic_rmw("add", element(context, builder, span, index), amount, "acq_rel")

    return types.int64, emit


@lowers(spans.compare_and_swap, SpanType, types.Integer, types.Integer, types.Integer)
def _compare_and_swap(*_: Any) -> Any:
    def emit(context: Any, builder: Any, span: Any, index: Any, expected: Any, value: Any) -> Any:
        outcome = builder.cmpxchg(
            element(context, builder, span, index), expected, value, "acq_rel", "acquire"
        )
        return builder.extract_value(outcome, 1)

    return types.boolean, emit
