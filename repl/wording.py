"""Numbers and lists inside sentences."""

from collections.abc import Sequence

_IRREGULAR = {"vertex": "vertices"}


def amount(count: int, noun: str) -> str:
    return f"{count:,} {noun if count == 1 else _IRREGULAR.get(noun, noun + 's')}"


def either(choices: Sequence[str]) -> str:
    return " or ".join(filter(None, [", ".join(choices[:-1]), choices[-1]]))


def percent(share: float) -> str:
    """Rounding never turns some into none, or nearly all into all."""
    if 0 < share < 0.0001:
        return "<0.01%"
    return ">99.99%" if 0.9999 < share < 1 else f"{share:.2%}"


def byte_size(count: int) -> str:
    return _with_unit(count, "bytes kB MB GB TB")


def time_span(seconds: float) -> str:
    return _with_unit(seconds * 1e6, "µs ms s")


def _with_unit(value: float, units: str) -> str:
    *smaller, largest = units.split()
    for unit in smaller:
        if round(value) < 1000:
            return f"{value:.3g} {unit}"
        value /= 1000
    return f"{value:,.1f} {largest}"
