"""Ranking integer ids through a bitmap, which stays in the cache where a table of ranks would not.

Word w covers the 32 ids from `least + 32 w`. Its low half marks those that occur; its high half
counts the marks in all the words before it.
"""

from .machine import Span, kernel, prefetch, step

_LOOKAHEAD = 32


@step
def _count_bits(word: int) -> int:
    word -= word >> 1 & 0x55555555
    word = (word & 0x33333333) + (word >> 2 & 0x33333333)
    return ((word + (word >> 4)) & 0x0F0F0F0F) * 0x01010101 >> 24 & 0xFF


@kernel
def mark_ids(ids: Span, least: int, words: Span) -> None:
    for i in range(len(ids)):
        prefetch(words, (ids[min(i + _LOOKAHEAD, len(ids) - 1)] - least) >> 5)
        words[(ids[i] - least) >> 5] |= 1 << ((ids[i] - least) & 31)


@kernel
def rank_ids(ids: Span, least: int, words: Span) -> None:
    for i in range(len(ids)):
        prefetch(words, (ids[min(i + _LOOKAHEAD, len(ids) - 1)] - least) >> 5)
        word, below = words[(ids[i] - least) >> 5], (1 << ((ids[i] - least) & 31)) - 1
        ids[i] = (word >> 32) + _count_bits(word & below)
