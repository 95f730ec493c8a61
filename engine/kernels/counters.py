"""A recorder that only counts, for each source, the vertices that it reaches in each round.

The counters are bit-sliced: level k is a line that holds bit k of every source's count. Lines are added
by carry-save adders, and the counts are unpacked once a round.
"""

from .machine import Constant, Span, lowest_bit, prefetch, step
from .machine.vectors import Vector, load, mask_of, select, store
from .traversal import Recorder

LEVELS = 33


class Counter(Recorder):
    """For a traversal on one thread."""

    words: Constant
    weights: Span  # the number of vertices that each one stands for
    sums: Span  # (LEVELS, words)
    waiting: Span  # (LEVELS, words): a line that waits for a second one, where `total` has that level's bit
    total: Span  # the weight added in this round
    counts: Span  # (rounds, sources)

    def prefetch(self, v: int) -> None:
        prefetch(self.weights, v)

    def record(self, v: int, hops: int, before: Vector, after: Vector) -> None:
        weight = self.weights[v]
        while weight:
            _add(self, after & ~before, lowest_bit(weight))
            weight &= weight - 1

    def close_round(self, hops: int) -> None:
        sources = 64 * self.words
        counts = self.counts[hops * sources :][:sources]
        for source in range(sources):
            counts[source] = 0
        level = 0
        while self.total[0] >> level:
            for word in range(self.words):
                at = level * self.words + word
                tally = load(counts, 64 * word, 64)
                for bits in (self.sums[at], self.waiting[at] * (self.total[0] >> level & 1)):
                    tally = select(mask_of(bits, 64), tally + (1 << level), tally)
                store(counts, 64 * word, tally)
                self.sums[at] = 0
            level += 1
        self.total[0] = 0


@step
def _add(counter: Counter, line: Vector, level: int) -> None:
    total, words = counter.total[0], counter.words
    counter.total[0] = total + (1 << level)
    while total >> level & 1:
        a, b = (
            load(counter.sums, level * words, counter.words),
            load(counter.waiting, level * words, counter.words),
        )
        store(counter.sums, level * words, a ^ b ^ line)
        line = a & b | (a ^ b) & line
        level += 1
    store(counter.waiting, level * words, line)
