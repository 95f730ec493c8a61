"""Bit tricks."""

from typing import Any

from .steps import primitive


@primitive
def lowest_bit(word: int) -> Any:
    """The position of the lowest set bit, or 64."""


@primitive
def highest_bit(word: int) -> Any:
    """The position of the highest set bit, or -1."""


@primitive
def bit_count(word: int) -> Any:
    """How many bits are set."""


@primitive
def float_bits(value: float) -> Any:
    """The bits of a float64. For those that are not negative, they sort as the floats do."""


@primitive
def float_of_bits(word: int) -> Any:
    """The reverse of `float_bits`."""


@primitive
def scramble(word: int) -> Any:
    """The finaliser of SplitMix64 (Steele, Lea and Flood). The file format fixes it."""
