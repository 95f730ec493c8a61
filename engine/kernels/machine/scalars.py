"""Numbers in kernels: Python's arithmetic on int64 and float64, some of its functions, and bit tricks.

A number that is known while compiling stays Python's own `bool`, `int` or `float`.
Division by zero raises nothing: `//` and `%` give 0, and `/` gives what NumPy does.
"""

import functools
import math
import struct
from typing import Any

from .listing import COMPARISONS, Operand, Value, listing
from .steps import implements, primitive

BOOL, INT, FLOAT = _WIDENING = "i1", "i64", "double"
FLOAT_INSTRUCTIONS = {"add": "fadd", "sub": "fsub", "mul": "fmul", "truediv": "fdiv"}
FLOAT_INSTRUCTIONS |= {name: "fcmp une" if name == "ne" else f"fcmp o{name}" for name in COMPARISONS}
_BITWISE = {name: name for name in ("and", "or", "xor")}
_INSTRUCTIONS = {
    BOOL: _BITWISE,
    INT: _BITWISE
    | {"add": "add", "sub": "sub", "mul": "mul", "lshift": "shl", "rshift": "ashr"}
    | {name: f"icmp {name}" if name in ("eq", "ne") else f"icmp s{name}" for name in COMPARISONS},
    FLOAT: FLOAT_INSTRUCTIONS,
}
_CONVERSIONS = {(BOOL, INT): "zext", (BOOL, FLOAT): "uitofp", (INT, FLOAT): "sitofp", (FLOAT, INT): "fptosi"}


class Number(Operand):
    def combine(self, operation: str, left: Any, right: Any) -> Any:
        if not (is_number(left) and is_number(right)):
            return NotImplemented
        least = FLOAT if operation == "truediv" else BOOL if operation in _BITWISE else INT
        kind = max(least, widest(left, right), key=_WIDENING.index)
        if kind == INT and operation in ("floordiv", "mod"):
            return _divmod(left, right)[operation == "mod"]
        if operation not in _INSTRUCTIONS[kind]:
            return NotImplemented
        left, right = number(left, kind), number(right, kind)
        result = listing.let(f"{_INSTRUCTIONS[kind][operation]} {left}, {right.registers[0]}")
        return Number(BOOL if operation in COMPARISONS else kind, result)

    def __neg__(self) -> Any:
        return number(-1) * self

    def __invert__(self) -> Any:
        return number(True if self.kind == BOOL else -1) ^ self


def is_number(value: Any) -> bool:
    return isinstance(value, (Number, int, float))


def widest(*values: Any) -> str:
    """The kind of number that can hold each of these."""
    return max((number(value).kind for value in values), key=_WIDENING.index)


def number(value: Any, kind: str | None = None) -> Any:
    """A constant or a number, as a `Number` of this kind."""
    if not is_number(value):
        raise TypeError(f"expected a number, not {value!r}")
    if not isinstance(value, Number):
        kind = kind or (BOOL if isinstance(value, bool) else INT if isinstance(value, int) else FLOAT)
        if kind == FLOAT:
            return Number(kind, "0x" + struct.pack(">d", value).hex())
        return Number(kind, str(wrapped(int(value)) if kind == INT else int(bool(value))))
    if kind in (None, value.kind):
        return value
    if kind == BOOL:
        return value != 0
    return Number(kind, listing.let(f"{_CONVERSIONS[value.kind, kind]} {value} to {kind}"))


def integer(value: Any) -> Any:
    """As `number`, where a float would be a mistake."""
    if number(value).kind == FLOAT:
        raise TypeError("expected an integer, not a float")
    return number(value, INT)


def wrapped(constant: int) -> int:
    return (constant + 2**63) % 2**64 - 2**63


def stored(value: Any, element: str) -> Value:
    """A number as it lies in memory or in a lane."""
    is_float = element in (FLOAT, "float")
    value = number(value, FLOAT if is_float else INT)
    if value.kind == element:
        return value
    return Value(element, listing.let(f"{'fptrunc' if is_float else 'trunc'} {value} to {element}"))


def restored(element: str, register: str, is_signed: bool = False) -> Any:
    """The reverse of `stored`."""
    if element in (INT, FLOAT):
        return Number(element, register)
    kind, widening = (FLOAT, "fpext") if element == "float" else (INT, "sext" if is_signed else "zext")
    return Number(kind, listing.let(f"{widening} {element} {register} to {kind}"))


def choose(condition: Any, chosen: Any, otherwise: Any) -> Any:
    """One of two numbers, without a branch."""
    kind = widest(chosen, otherwise)
    operands = number(condition, BOOL), number(chosen, kind), number(otherwise, kind)
    return Number(kind, listing.let("select {}, {}, {}".format(*operands)))


def _divmod(dividend: Any, divisor: Any) -> tuple[Any, Any]:
    """Rounded down, as Python does. The processor rounds towards zero, and traps on some divisors."""
    if isinstance(divisor, int) and divisor > 0 and divisor.bit_count() == 1:
        return dividend >> divisor.bit_length() - 1, dividend & divisor - 1
    dividend, divisor = integer(dividend), integer(divisor)
    may_trap = (divisor == 0) | (divisor == -1)
    safe = choose(may_trap, 1, divisor)
    quotient: Any = Number(INT, listing.let(f"sdiv {dividend}, {safe.registers[0]}"))
    rest = dividend - quotient * safe
    is_over = (rest != 0) & (rest ^ safe < 0)
    return choose(may_trap, dividend * divisor, quotient - is_over), choose(is_over, rest + safe, rest)


def _intrinsic(name: str, kind: str, *values: Any, flags: tuple[str, ...] = ()) -> Any:
    suffix, operands = "f64" if kind == FLOAT else kind, (number(value, kind) for value in values)
    return Number(kind, listing.call(kind, f"llvm.{name}.{suffix}", *operands, *flags))


def _extreme(builtin: Any, *values: Any) -> Any:
    def better(a: Any, b: Any) -> Any:
        if widest(a, b) == INT:
            return _intrinsic(f"s{builtin.__name__}", INT, a, b)
        return choose(b < a if builtin is min else b > a, b, a)

    return functools.reduce(better, values[0] if len(values) == 1 else values)


for _builtin in min, max:
    implements(_builtin)(functools.partial(_extreme, _builtin))
for _type, _kind in (bool, BOOL), (int, INT), (float, FLOAT):
    implements(_type)(functools.partial(number, kind=_kind))
implements(abs)(lambda x: _intrinsic("fabs", FLOAT, x) if x.kind == FLOAT else choose(x < 0, -x, x))
implements(divmod)(lambda dividend, divisor: (dividend // divisor, dividend % divisor))
implements(math.sqrt)(functools.partial(_intrinsic, "sqrt", FLOAT))


@primitive
def lowest_bit(word: Any) -> Any:
    """The position of the lowest set bit, or 64."""
    return _intrinsic("cttz", INT, integer(word), flags=("i1 0",))


@primitive
def highest_bit(word: Any) -> Any:
    """The position of the highest set bit, or -1."""
    return 63 - _intrinsic("ctlz", INT, integer(word), flags=("i1 0",))


@primitive
def bit_count(word: Any) -> Any:
    return _intrinsic("ctpop", INT, integer(word))


@primitive
def float_bits(value: Any) -> Any:
    """The bits of a float64. For those that are not negative, they sort as the floats do."""
    return Number(INT, listing.let(f"bitcast {number(value, FLOAT)} to {INT}"))


@primitive
def float_of_bits(word: Any) -> Any:
    return Number(FLOAT, listing.let(f"bitcast {integer(word)} to {FLOAT}"))


@primitive
def scramble(word: Any) -> Any:
    """The finaliser of SplitMix64 (Steele, Lea and Flood). The file format fixes it."""
    word = integer(word)
    for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB), (31, 1)):
        word = (word ^ Number(INT, listing.let(f"lshr {word}, {shift}"))) * factor
    return word
