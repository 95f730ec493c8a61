"""Numbers and lists inside sentences."""

from collections.abc import Sequence

_IRREGULAR = {"vertex": "vertices"}


def amount(count: int, noun: str) -> str:
    return f"{count:,} {noun if count == 1 else _IRREGULAR.get(noun, noun + 's')}"


def either(choices: Sequence[str]) -> str:
    return " or ".join(filter(None, [", ".join(choices[:-1]), choices[-1]]))


def percent(share: float) -> str:
    """With the decimals it takes to tell a share from none and from all."""
    decimals = 1
    while share not in (0, 1) and min(share, abs(1 - share)) < 10 ** -(decimals + 1):
        decimals += 1
    return f"{share:.{decimals}%}"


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
