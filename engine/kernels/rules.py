"""What a question lets a search use: which way arcs are followed, and what is avoided.

`narrowed` is compiled in, so a plain question pays for none of this.
"""

from .graph import Adjacency, holds
from .machine import Constant, Record, Span

SECOND_LIST = 1 << 31  # above every vertex number


class Arcs(Record):
    """The arcs that leave a vertex, in one list or, where direction is ignored, in two."""

    narrowed: Constant
    first: Adjacency
    second: Adjacency
    list_count: int
    cuts: Span  # the avoided arcs, ascending, as `tail << 32 | list * SECOND_LIST | head`

    def lists(self) -> int:
        return self.list_count if self.narrowed else 1

    def of(self, v: int, which: int) -> Span:
        return (self.second if which else self.first).of(v)

    def degree(self, v: int) -> int:
        return self.first.degree(v) + (self.second.degree(v) if self.lists() == 2 else 0)

    def is_cut(self, tail: int, which: int, head: int) -> bool:
        return self.narrowed != 0 and holds(self.cuts, tail << 32 | which * SECOND_LIST | head)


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
