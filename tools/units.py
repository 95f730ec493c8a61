"""Counts, sizes and times as people write them."""

import re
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


def counted(count: int, singular: str, plural: str | None = None) -> str:
    return f"{count:,} {singular if count == 1 else plural or singular + 's'}"


def significant(value: float) -> str:
    """Three digits, or all those before the point."""
    return f"{value:,.0f}" if abs(value) >= 99.95 else f"{value:.3g}"


def size(count: float) -> str:
    return _scaled(count, ["bytes", "kB", "MB", "GB", "TB"])


def duration(seconds: float) -> str:
    return _scaled(seconds * 1e9, ["ns", "µs", "ms", "s"])


def _scaled(value: float, units: list[str]) -> str:
    if value >= 999.5 and len(units) > 1:
        return _scaled(value / 1000, units[1:])
    return f"{significant(value)} {units[0]}"
