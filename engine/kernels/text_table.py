"""Numbering distinct strings through a hash table with linear probing.

A slot is 0, or holds 31 bits of a string's digest above the string's number plus one. Those bits
choose the slot too, so the table can grow without reading a string again.
"""

from .machine import Record, Span, copy_bytes, kernel, prefetch, scramble, step, view

MAX_SLOTS = 2**31
_NUMBER_BITS = 0xFFFFFFFF
_LOOKAHEAD = 8  # strings between the stages of prefetching: slot, then offset, then text


class StringBatch(Record):
    text: Span
    starts: Span
    ends: Span

    def at(self, i: int) -> Span:
        return self.text[self.starts[i] : self.ends[i]]


class StringTable(Record):
    slots: Span
    offsets: Span
    text: Span
    seed: int

    def likely_number(self, digest: int) -> int:
        return max((self.slots[digest & (len(self.slots) - 1)] & _NUMBER_BITS) - 1, 0)


@step
def _word(string: Span, at: int) -> int:
    """Eight bytes from `at`, or the last eight, or all of a shorter string."""
    size = len(string)
    if size >= 8:
        return view(string, min(at, size - 8), 1, 8)[0]
    if size >= 4:
        return view(string, 0, 1, 4)[0] | view(string, size - 4, 1, 4)[0] << 32
    return string[0] | string[size >> 1] << 8 | string[size - 1] << 16


@step
def _are_equal(a: Span, b: Span) -> bool:
    if len(a) != len(b):
        return False
    difference = 0
    for at in range(0, len(a), 8):
        difference |= _word(a, at) ^ _word(b, at)
    return difference == 0


@kernel
def intern_strings(table: StringTable, count: int, strings: StringBatch, numbers: Span) -> int:
    """Number the strings, adding new ones to the `count` in a table that has room. Return the new count."""
    for i in range(len(numbers)):
        string = strings.at(i)
        digest = table.seed ^ len(string)
        for at in range(0, len(string), 8):
            digest = scramble(scramble(digest) ^ _word(string, at))
        numbers[i] = digest & (MAX_SLOTS - 1)
    mask, last = len(table.slots) - 1, len(numbers) - 1
    for i in range(len(numbers)):
        prefetch(table.slots, numbers[min(i + 3 * _LOOKAHEAD, last)] & mask)
        prefetch(table.offsets, table.likely_number(numbers[min(i + 2 * _LOOKAHEAD, last)]))
        prefetch(table.text, table.offsets[table.likely_number(numbers[min(i + _LOOKAHEAD, last)])])
        string, digest = strings.at(i), numbers[i]
        slot = digest & mask
        while table.slots[slot]:
            number = (table.slots[slot] & _NUMBER_BITS) - 1
            if table.slots[slot] >> 32 == digest and _are_equal(
                string, table.text[table.offsets[number] : table.offsets[number + 1]]
            ):
                break
            slot = (slot + 1) & mask
        if not table.slots[slot]:
            if count == MAX_SLOTS - 1:
                return MAX_SLOTS
            copy_bytes(table.text[table.offsets[count] :], string)
            table.offsets[count + 1] = table.offsets[count] + len(string)
            count += 1
            table.slots[slot] = digest << 32 | count
        numbers[i] = (table.slots[slot] & _NUMBER_BITS) - 1
    return count


@kernel
def move_slots(old: Span, slots: Span) -> None:
    mask = len(slots) - 1
    for entry in old:
        if entry:
            slot = entry >> 32 & mask
            while slots[slot]:
                slot = (slot + 1) & mask
            slots[slot] = entry
