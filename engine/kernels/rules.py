"""What a question lets a search use: which way arcs are followed, and what is avoided.

Every search walks arcs in one way, and so obeys all the rules:

    for which in range(arcs.lists()):
        for w in arcs.of(v, which): ...

`narrowed` is compiled in, so a plain question pays for none of this.
"""

from .graph import Adjacency, first_at_least, holds
from .machine import Constant, Record, Span


class Arcs(Record):
    """The arcs that leave a vertex, in one list or, where direction is ignored, in two.

    A list that holds an avoided arc is replaced by a copy without it. Lengths are empty unless asked for.
    """

    narrowed: Constant
    list_count: int
    first: Adjacency
    second: Adjacency
    copies: Adjacency
    replaced: Span  # for each copy, `2 * vertex + list`; ascending
    first_lengths: Span
    second_lengths: Span
    copied_lengths: Span

    def lists(self) -> int:
        return self.list_count if self.narrowed else 1

    def copy_of(self, v: int, which: int) -> int:
        """The copy that replaces a list, or -1."""
        if not self.narrowed or not len(self.replaced):
            return -1
        place = min(first_at_least(self.replaced, 2 * v + which), len(self.replaced) - 1)
        return place if self.replaced[place] == 2 * v + which else -1

    def of(self, v: int, which: int) -> Span:
        copy = self.copy_of(v, which)
        return (self.second if which else self.first).of(v) if copy < 0 else self.copies.of(copy)

    def lengths_of(self, v: int, which: int) -> Span:
        """Those of `of(v, which)`, followed by others."""
        copy = self.copy_of(v, which)
        if copy >= 0:
            return self.copied_lengths[self.copies.starts[copy] :]
        if which:
            return self.second_lengths[self.second.starts[v] :]
        return self.first_lengths[self.first.starts[v] :]

    def degree(self, v: int) -> int:
        """With the avoided arcs: it serves to weigh work."""
        return self.first.degree(v) + (self.second.degree(v) if self.lists() == 2 else 0)


class Rules(Record):
    narrowed: Constant
    forward: Arcs
    backward: Arcs
    avoided: Span  # vertices, ascending
    skips_direct: int

    def avoids(self, v: int) -> bool:
        return self.narrowed != 0 and holds(self.avoided, v)

    def forbids_direct(self) -> bool:
        return self.narrowed != 0 and self.skips_direct != 0
