"""Bit tricks, and atomic operations on the elements of an int64 span."""

from typing import Any

from numba.core import cgutils, types

from .primitives import I64, call_llvm, primitive
from .spans import SpanType, element


@primitive(types.Integer)
def lowest_bit(_: Any) -> Any:
    """lowest_bit(word): the position of the lowest set bit."""
    return types.int64, lambda _, builder, word: call_llvm(
        builder, "llvm.cttz.i64", I64, word, cgutils.false_bit
    )


@primitive(types.Integer)
def scramble(_: Any) -> Any:
    """scramble(word): the finaliser of SplitMix64 (Steele, Lea and Flood). The file format fixes it."""

    def emit(context: Any, builder: Any, word: Any) -> Any:
        for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB), (31, 1)):
            word = builder.mul(builder.xor(word, builder.lshr(word, I64(shift))), I64(factor))
        return word

    return types.int64, emit


@primitive(SpanType, types.Integer)
def atomic_load(*_: Any) -> Any:
    """atomic_load(span, index): also makes visible all that its writer did before."""

    def emit(context: Any, builder: Any, span: Any, index: Any) -> Any:
        return builder.load_atomic(element(context, builder, span, index), "acquire", 8)

    return types.int64, emit


@primitive(SpanType, types.Integer, types.Integer)
def atomic_store(*_: Any) -> Any:
    """atomic_store(span, index, value): also publishes all that this thread did before."""

    def emit(context: Any, builder: Any, span: Any, index: Any, value: Any) -> None:
        builder.store_atomic(value, element(context, builder, span, index), "release", 8)

    return types.none, emit


@primitive(SpanType, types.Integer, types.Integer)
def atomic_add(*_: Any) -> Any:
    """atomic_add(span, index, amount): returns the value before."""

    def emit(context: Any, builder: Any, span: Any, index: Any, amount: Any) -> Any:
        return builder.atomic_rmw("add", element(context, builder, span, index), amount, "acq_rel")

    return types.int64, emit


@primitive(SpanType, types.Integer, types.Integer, types.Integer)
def compare_and_swap(*_: Any) -> Any:
    """compare_and_swap(span, index, expected, value): returns whether it stored the value."""

    def emit(context: Any, builder: Any, span: Any, index: Any, expected: Any, value: Any) -> Any:
        outcome = builder.cmpxchg(
            element(context, builder, span, index), expected, value, "acq_rel", "acquire"
        )
        return builder.extract_value(outcome, 1)

    return types.boolean, emit
