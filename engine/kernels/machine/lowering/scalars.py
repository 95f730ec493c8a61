"""Bit tricks, and those of Python's functions for which numba would compile helpers of its own."""

import functools
from typing import Any

from llvmlite import ir
from numba.core import cgutils, types

from .. import scalars
from .internals import held
from .primitives import I64, NUMBER, call_llvm, lowers


def _conversion(result: Any, kind: Any) -> Any:
    return result, lambda context, builder, value: context.cast(builder, value, held(kind), result)


def _extreme(name: str, *kinds: Any) -> Any:
    result = types.float64 if any(isinstance(kind, types.Float) for kind in kinds) else types.int64

    def emit(context: Any, builder: Any, *values: Any) -> Any:
        def better(a: Any, b: Any) -> Any:
            if result == types.int64:
                return call_llvm(builder, f"llvm.s{name}.i64", I64, a, b)
            return builder.select(builder.fcmp_ordered("<" if name == "min" else ">", b, a), b, a)

        pairs = zip(values, kinds, strict=True)
        return functools.reduce(
            better, [context.cast(builder, value, held(kind), result) for value, kind in pairs]
        )

    return result, emit


for _builtin, _result in (bool, types.boolean), (int, types.int64), (float, types.float64):
    lowers(_builtin, NUMBER)(functools.partial(_conversion, _result))
for _count in range(2, 6):
    lowers(min, *[NUMBER] * _count)(functools.partial(_extreme, "min"))
    lowers(max, *[NUMBER] * _count)(functools.partial(_extreme, "max"))


@lowers(scalars.lowest_bit, types.Integer)
def _lowest_bit(_: Any) -> Any:
    return types.int64, lambda _, builder, word: call_llvm(
        builder, "llvm.cttz.i64", I64, word, cgutils.false_bit
    )


@lowers(scalars.highest_bit, types.Integer)
def _highest_bit(_: Any) -> Any:
    def emit(context: Any, builder: Any, word: Any) -> Any:
        return builder.sub(I64(63), call_llvm(builder, "llvm.ctlz.i64", I64, word, cgutils.false_bit))

    return types.int64, emit


@lowers(scalars.bit_count, types.Integer)
def _bit_count(_: Any) -> Any:
    return types.int64, lambda _, builder, word: builder.ctpop(word)


@lowers(scalars.float_bits, types.Float)
def _float_bits(_: Any) -> Any:
    return types.int64, lambda _, builder, value: builder.bitcast(value, I64)


@lowers(scalars.float_of_bits, types.Integer)
def _float_of_bits(_: Any) -> Any:
    return types.float64, lambda _, builder, word: builder.bitcast(word, ir.DoubleType())


@lowers(scalars.scramble, types.Integer)
def _scramble(_: Any) -> Any:
    def emit(context: Any, builder: Any, word: Any) -> Any:
        for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB), (31, 1)):
            word = builder.mul(builder.xor(word, builder.lshr(word, I64(shift))), I64(factor))
        return word

    return types.int64, emit
