"""Counts, sizes, times and shares as people write them."""

import re
from collections.abc import Sequence
from decimal import Decimal

_QUANTITY = re.compile(r"(\d+\.?\d*(?:e\d\d?)?) *(?:([kmgt])(i?))?(b?)")
_SEPARATOR = re.compile(r"_|(?<=\d),(?=\d{3}(?:,|$))")  # never the decimal comma of 1,5GB


def parse_quantity(text: str, *, of_bytes: bool = False) -> int | None:
    """The whole number that `2,500`, `10M`, `1e6` or, of bytes, `1.5GiB` means; None if it means none."""
    match = _QUANTITY.fullmatch(_SEPARATOR.sub("", text.strip().lower()))
    if not match:
        return None
    digits, prefix, binary, byte = match.groups()
    value = Decimal(digits) * (1024 if binary else 1000) ** " kmgt".index(prefix or " ")
    if not of_bytes and (binary or byte or value != int(value)):
        return None
    return int(value)


def counted(count: int, noun: str) -> str:
    plural = noun.removesuffix("ex") + "ices" if noun.endswith("vertex") else noun + "s"
    return f"{count:,} {noun if count == 1 else plural}"


def either(choices: Sequence[str]) -> str:
    return " or ".join(filter(None, [", ".join(choices[:-1]), choices[-1]]))


def significant(value: float) -> str:
    """Three digits, or all those before the point."""
    return f"{value:,.0f}" if abs(value) >= 99.95 else f"{value:.3g}"


def percent(share: float) -> str:
    """Rounding never turns some into none, or nearly all into all."""
    if 0 < share < 0.0001:
        return "<0.01%"
    return ">99.99%" if 0.9999 < share < 1 else f"{share:.2%}"


def human_size(size: float) -> str:
    value, unit = _scaled(size, ["bytes", "kB", "MB", "GB", "TB", "PB"])
    return counted(round(value), "byte") if unit == "bytes" else f"{value:,.1f} {unit}"


def duration(seconds: float) -> str:
    value, unit = _scaled(seconds * 1e9, ["ns", "µs", "ms", "s"])
    return f"{significant(value)} {unit}"


def _scaled(value: float, units: list[str]) -> tuple[float, str]:
    return _scaled(value / 1000, units[1:]) if value >= 999.5 and len(units) > 1 else (value, units[0])
