"""From the user's ids to vertex numbers, through a stored table.

A slot holds a vertex number or `EMPTY`. Dense integers index the slots directly. Other ids are
hashed, with linear probing in a table whose size is a power of two.
"""

from typing import Any

from .machine import Record, Span, kernel, prefetch, scramble, step

EMPTY = 0xFFFFFFFF
UNKNOWN = -1
_LOOKAHEAD = 16


class IntegerKeys(Record):
    values: Span

    def digest(self, i: int) -> int:
        return scramble(self.values[i])


class NameKeys(Record):
    offsets: Span
    text: Span

    def name(self, i: int) -> Span:
        return self.text[self.offsets[i] : self.offsets[i + 1]]

    def digest(self, i: int) -> int:
        return _name_digest(self.name(i))


@step
def _name_digest(name: Span) -> int:
    digest = word = 0
    for i in range(len(name)):
        word |= name[i] << (8 * (i & 7))
        if i & 7 == 7:
            digest, word = scramble(digest ^ word), 0
    return scramble(digest ^ word)


@step
def _same_bytes(a: Span, b: Span) -> bool:
    if len(a) != len(b):
        return False
    difference = 0
    for i in range(len(a)):
        difference |= a[i] ^ b[i]
    return difference == 0


class IntegerTable(Record):
    keys: IntegerKeys
    slots: Span
    hashed: int
    lowest: int
    highest: int

    def find(self, value: int) -> int:
        if not self.lowest <= value <= self.highest:
            return UNKNOWN
        slot = scramble(value) & (len(self.slots) - 1) if self.hashed else value - self.lowest
        while self.hashed and self.slots[slot] != EMPTY and self.keys.values[self.slots[slot]] != value:
            slot = (slot + 1) & (len(self.slots) - 1)
        return UNKNOWN if self.slots[slot] == EMPTY else self.slots[slot]

    def find_at(self, wanted: IntegerKeys, i: int) -> int:
        return self.find(wanted.values[i])


class NameTable(Record):
    keys: NameKeys
    slots: Span

    def find(self, name: Span) -> int:
        slot = _name_digest(name) & (len(self.slots) - 1)
        while self.slots[slot] != EMPTY and not _same_bytes(self.keys.name(self.slots[slot]), name):
            slot = (slot + 1) & (len(self.slots) - 1)
        return UNKNOWN if self.slots[slot] == EMPTY else self.slots[slot]

    def find_at(self, wanted: NameKeys, i: int) -> int:
        return self.find(wanted.name(i))


@kernel
def insert_ids(keys: IntegerKeys | NameKeys, slots: Span, first: int, stop: int) -> None:
    mask = len(slots) - 1
    for number in range(first, stop):
        prefetch(slots, keys.digest(min(number + _LOOKAHEAD, stop - 1)) & mask)
        slot = keys.digest(number) & mask
        while slots[slot] != EMPTY:
            slot = (slot + 1) & mask
        slots[slot] = number


@kernel
def find_ids(table: Any, wanted: IntegerKeys | NameKeys, numbers: Span, first: int, stop: int) -> None:
    for i in range(first, stop):
        numbers[i] = table.find_at(wanted, i)


@kernel
def find_id(table: Any, value: int | bytes) -> int:
    return table.find(value)


@kernel
def gather_names(names: NameKeys, chosen: Span, text: Span) -> None:
    """Write the chosen names one after another."""
    written = 0
    for i in chosen:
        for byte in names.name(i):
            text[written] = byte
            written += 1
