"""A kernel gives what its own source gives when Python runs it."""

import itertools
import math
import os
import subprocess
import sys

import numpy as np
import pytest

from cbfs.kernels.machine import (
    Record,
    Span,
    bit_count,
    float_bits,
    float_of_bits,
    highest_bit,
    kernel,
    lowest_bit,
    step,
)
from cbfs.kernels.machine.vectors import (
    bits_of,
    filled,
    floats,
    greatest,
    lane,
    least,
    load,
    maximum,
    minimum,
    select,
    store,
    total,
)

INTEGERS = [-9, -8, -1, 0, 1, 2, 7, 8, 1000]


def arithmetic(a, b):
    bitwise = ~a, a & b, a | b, a ^ b, a << 3, a >> 1
    return a + b, a - b, 3 - a, a * b, -a, bitwise, abs(a), min(a, b, 5), max(a, b)


def division(a, b):
    by_constants = a // 8, a % 8, a // 7, a % 7, a // -3, a % -3, a // 1
    return by_constants, (divmod(a, b) if b else (0, 0)), a / 4


def truth(a, b):
    is_less = a < b
    sums = is_less + (a == b) + 2 * (not a), is_less | (a > 7), int(is_less), bool(a)
    return sums, a and b, a or b, (a and b) or 5, -1 <= a < b != 8, a in (1, b), a not in (0, 7), not (a or b)


def mixed(a, b):
    x = a / 8
    return x + b, x * x, -x, abs(x), min(x, b), max(b, x), x < b, x != b, int(x), math.sqrt(abs(x)), float(b)


def loops(a, b):
    found = 0
    for i in range(a, b, 3):
        found += i
    for i in range(a, b, -2):
        found = (found * 3 + i) % 1009
    for i in range(a, 20, b or 1):
        if i % 3 == 0:
            continue
        if i > 15:
            break
        i += 1  # the loop does not notice
        found ^= i
    else:
        found += 100
    while True:
        a += 1
        if a > b:
            return found, a


def widening(a, b):
    late = early = count = False
    for i in range(min(b, 8)):
        for j in range(i):
            late = early
            early = early + j / 2
            if early > 20 + a:
                return late, early, count
        count += True
    return late, early, count


def swaps(a, b):
    pair, last = (a, b), -1
    for last in range(a & 7):
        pair = pair[1], pair[0] + last
        a, b = b, a
    for x, y in (pair, (a, b), (1, 2)):
        if x == 7:
            continue
        if y == 7:
            break
        last += x * y
    else:
        last = -last
    return *pair, a, b, last


@step
def sign(value, zero=0):
    if value > 0:
        return 1
    return -1 if value else zero


def calls(a, b):
    if a > b:
        only_here = a
    return sign(a) + sign(b, zero=0.5), sign(3), only_here if a > b else 0, (1 if a else 2) + (a and sign(b))


@pytest.mark.parametrize("function", [arithmetic, division, truth, mixed, loops, widening, swaps, calls])
def test_python_agrees(function):
    compiled = kernel(function)
    for a, b in itertools.product(INTEGERS, repeat=2):
        assert compiled(a, b) == function(a, b), (a, b)


@kernel
def at_the_limits(a, b):
    return a // b, a % b, a + a, lowest_bit(b), highest_bit(b), bit_count(b)


def test_integers_wrap_and_never_trap():
    assert at_the_limits(-(2**63), -1)[1:] == (0, 0, 0, 63, 64)
    assert at_the_limits(5, 0) == (0, 0, 10, 64, -1, 0)
    with pytest.raises(OverflowError):
        at_the_limits(2**63, 1)
    with pytest.raises(TypeError):
        at_the_limits.entry(0, 0)(1)


@kernel
def copied(source, target):
    for i in range(len(source)):
        target[i] = source[i]


@pytest.mark.parametrize("dtype", ["int8", "uint8", "int16", "uint32", "int64", "float32", "float64"])
def test_elements_of_any_type_keep_their_values(dtype):
    values = np.array([0, 1, -1, 100, -100]).astype(dtype)
    wide, back = np.zeros(5), np.zeros(5, dtype)
    copied(values, wide), copied(wide, back)
    assert wide.tolist() == values.tolist() == back.tolist()


class Scaled(Record):
    values: Span
    factor: float


@kernel
def float_lanes(scaled, counts, limit, out):
    x = load(scaled.values, 0, 8) * scaled.factor / (1 + floats(load(counts, 0, 8))) - filled(0.5, 8, 8)
    store(out, 0, select(x > limit, 0, maximum(minimum(x, 0.25), -0.25)))
    return total(x), least(x), greatest(x), lane(x, 3), bits_of(x <= limit), float_of_bits(float_bits(limit))


def test_floats_in_records_arguments_and_lanes():
    values, counts, out = np.random.default_rng(0).random(8), np.arange(8, dtype=np.uint8), np.zeros(8)
    x = values * 3 / (1 + counts) - 0.5
    small = sum(1 << int(i) for i in np.flatnonzero(x <= 0.3))
    expected = pytest.approx(x.sum()), x.min(), x.max(), x[3], small, 0.3
    assert float_lanes(Scaled(values, 3), counts, 0.3, out) == expected
    assert out.tolist() == np.where(x > 0.3, 0, x.clip(-0.25, 0.25)).tolist()


def test_bounds_are_checked_on_request():
    env = os.environ | {"NUMBA_BOUNDSCHECK": "1"}
    done = subprocess.run([sys.executable, __file__], env=env, capture_output=True, text=True)
    assert done.stdout == "fits\n" and "SystemError" in done.stderr


if __name__ == "__main__":
    copied(b"ab", np.zeros(2))
    print("fits")
    copied(b"abc", np.zeros(2))
