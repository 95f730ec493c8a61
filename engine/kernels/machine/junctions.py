"""Where paths through a kernel meet, each variable takes the value of the path that came: LLVM's `phi`."""

from collections.abc import Iterable
from typing import Any

from .listing import Block, Value, listing
from .scalars import Number, is_number, number, widest

Variables = dict[Any, Any]


class Clash:
    """A variable that has unlike values on different paths. It is a mistake only if it is read."""


class Junction:
    def __init__(self) -> None:
        self.arrivals: list[tuple[Block, Variables]] = []

    def arrive(self, variables: Variables) -> None:
        """End the current block here. Its jump is written once the variables' kinds are known."""
        self.arrivals.append((listing.block, dict(variables)))

    def join(self) -> Variables | None:
        """Go on after all arrivals, with the variables that hold there. None if nothing arrived."""
        if len(self.arrivals) <= 1:
            listing.block, variables = self.arrivals[0] if self.arrivals else (listing.block, None)
            return variables
        merged = self.merged(name for _, variables in self.arrivals for name in variables)
        changing = {name: value for name, value in merged.items() if not self._agree_on(name)}
        block, renewed = listing.new_block(), renew(changing)
        self.connect(block, renewed)
        listing.block = block
        return merged | renewed

    def merged(self, names: Iterable[Any]) -> Variables:
        """For each name, a value of the kind that can hold it on every path."""
        return {name: _common(self._values(name)) for name in dict.fromkeys(names)}

    def connect(self, block: Block, renewed: Variables) -> None:
        """Lead the arrivals to a block, and define there the registers that `renew` gave."""
        targets = [part for value in renewed.values() for part in _parts(value, value)]
        sources = []
        for origin, variables in self.arrivals:
            listing.block = origin
            parts = [part for name, like in renewed.items() for part in _parts(variables.get(name), like)]
            sources.append([f"[{register}, %{origin.label}]" for _, register in parts])
            listing.do(f"br label %{block.label}")
        block.lines[:0] = [
            f"{register} = phi {held} {', '.join(origins)}"
            for (held, register), *origins in zip(targets, *sources, strict=True)
        ]

    def _values(self, name: Any) -> list[Any]:
        return [variables[name] for _, variables in self.arrivals if name in variables]

    def _agree_on(self, name: Any) -> bool:
        first, *others = self._values(name)
        return len(others) + 1 == len(self.arrivals) and all(_is_same(first, other) for other in others)


def renew(variables: Variables) -> Variables:
    """Values of the same kinds, in new registers."""
    return {name: _renewed(value) for name, value in variables.items()}


def kinds(variables: Variables) -> list[Any]:
    return [_kind(value) for value in variables.values()]


def _is_same(a: Any, b: Any) -> bool:
    return a is b or (type(a) is type(b) is int and a == b)


def _kind(value: Any) -> Any:
    if isinstance(value, tuple):
        return tuple(map(_kind, value))
    value = number(value) if is_number(value) else value
    return (
        [type(value), value.kind]
        if isinstance(value, Value)
        else Clash
        if isinstance(value, Clash)
        else value
    )


def _common(values: list[Any]) -> Any:
    first = values[0]
    if all(_is_same(first, value) for value in values):
        return first
    if all(map(is_number, values)):
        return Number(widest(*values), "undef")
    if all(isinstance(value, tuple) and len(value) == len(first) for value in values):
        return tuple(_common(list(column)) for column in zip(*values, strict=True))
    return first if all(_kind(value) == _kind(first) for value in values) else Clash()


def _renewed(value: Any) -> Any:
    if isinstance(value, tuple):
        return tuple(map(_renewed, value))
    value = number(value) if is_number(value) else value
    if not isinstance(value, Value):
        return value
    return type(value)(value.kind, *(listing.new_register() for _ in value.registers))


def _parts(value: Any, like: Any) -> list[tuple[str, str]]:
    """The types and registers of a value, widened to be like another. One that was never assigned is zero."""
    if isinstance(like, tuple):
        items = [None] * len(like) if value is None else value
        return [part for item, model in zip(items, like, strict=True) for part in _parts(item, model)]
    if not isinstance(like, Value):
        return []
    if value is None:
        return [(held, "zeroinitializer") for held in like.types]
    value = number(value, like.kind) if isinstance(like, Number) else value
    return list(zip(value.types, value.registers, strict=True))
