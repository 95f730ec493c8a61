"""What a sample of a table says about its columns, and about pairs of them."""

import math
import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise, takewhile
from operator import eq
from typing import Any

from ..faults import shown
from ..words import THOUSANDS, as_integer, is_date, is_entry, is_missing, is_number
from .names import is_frame_index

SAMPLE_ROWS = 2048
_SAMPLE_COLUMNS = 64
CLEAR = 0.35  # the likeness from which two columns seem to hold the same ids
TELLING_ROWS = 8  # fewer say little
_NEARLY_ALL = 0.9
_HANDFUL, _FEW_VALUES = 6, 12
_PROBES = 50
_ZEROS_AND_ONES = {"", "NA", "0", "0.0", "1", "1.0", "False", "FALSE"}
_UNIX_SECONDS = 6e8, 2.2e9
_ARXIV_ID = re.compile(r"[0-9]{3,4}\.[0-9]{4,5}")
_REMARK = re.compile(r"(?is)true|false|[-=<>→]+|\{.*|\[.*\]|[$€£][0-9.,]+|[0-9.,]+ ?%")


def spread(count: int) -> slice:
    """The rows to sample among `count`. The first ones alone say little about a sorted table."""
    return slice(0, count, max(-(-count // SAMPLE_ROWS), 1))


class Profile:
    """One column of the sample."""

    def __init__(self, cells: Sequence[str]) -> None:
        integers = {word: as_integer(word) for word in set(cells) if word.isdigit() or not is_missing(word)}
        self.words = list(integers)
        others = [word for word, value in integers.items() if value is None]
        if len(others) < len(integers) and all(map(THOUSANDS.fullmatch, others)):
            integers |= {word: int(re.sub(r"\D", "", word)) for word in others}
        count = sum(value is not None for value in integers.values())  # a stray word changes nothing
        self.is_integer = count > 0 and count >= _NEARLY_ALL * len(integers) - (count > 3)
        self.cells: list[Any] = [
            integers.get(word) if self.is_integer else word if word in integers else None for word in cells
        ]
        self.filled: list[Any] = [cell for cell in self.cells if cell is not None]
        self.counts = Counter(self.filled)
        self.distinct = len(self.counts)
        self.is_empty = not any(cells)

    def share_of(self, test: Callable[[str], object]) -> float:
        probes = sorted(self.words)[:: max(len(self.words) // _PROBES, 1)]
        return sum(bool(test(word)) for word in probes) / max(len(probes), 1)

    @cached_property
    def is_fraction(self) -> bool:
        return (
            not self.is_integer
            and self.share_of(is_number) >= _NEARLY_ALL
            and any(set(word) & set(".,") for word in self.words)
        )

    @cached_property
    def is_measure(self) -> bool:
        """Whether it holds fractions, dates, truth values or the like."""
        others = self.share_of(lambda word: is_date(word) or _REMARK.fullmatch(word))
        return self.is_fraction or others >= _NEARLY_ALL or not self.words

    @cached_property
    def is_sorted(self) -> bool:
        return all(a <= b for a, b in pairwise(self.filled))

    @property
    def is_unique(self) -> bool:
        return self.distinct == len(self.cells)

    @property
    def is_counter(self) -> bool:
        return self.is_integer and self.is_sorted and self.is_unique and self.distinct > 2

    @cached_property
    def is_serial(self) -> bool:
        """Whether its names count up, as `e1`, `e2` and `e3` do."""
        numbers = (int("0" + "".join(filter(str.isdecimal, str(cell)[-18:]))) for cell in self.cells)
        return len(self.cells) >= TELLING_ROWS and all(a < b for a, b in pairwise(numbers))

    @property
    def tick(self) -> int:
        """The step between its integers: a clock that is read every 20 seconds has 20."""
        return math.gcd(*(value - self.filled[0] for value in self.counts)) if self.is_integer else 1

    @cached_property
    def is_time(self) -> bool:
        """Whether it could be Unix time, in seconds or a fraction of them, or dates such as 20240131."""
        spans = [(1.97e7, 2.04e7), *([bound * 1000**power for bound in _UNIX_SECONDS] for power in range(4))]
        return self.is_integer and any(
            low <= min(self.counts) and max(self.counts) <= high for low, high in spans
        )

    @property
    def is_category(self) -> bool:
        """Whether it has a handful of small integers or of words. Names such as `N07` are ids."""
        return self.distinct <= _HANDFUL and (self.is_integer or not any(w[-1].isdigit() for w in self.words))

    @property
    def is_few(self) -> bool:
        return self.distinct <= min(len(self.cells) / 2, max(_FEW_VALUES, len(self.cells) / 20))


@dataclass
class Excerpt:
    """What the choice of columns sees of a table."""

    name: str
    names: Sequence[str]  # empty without a header
    width: int
    read_cells: Callable[[list[int]], list[list[str]]]  # a sample of some columns, as text
    index: Sequence[int] = ()  # the columns that come from a frame's index or a folder's name
    has_ends_first: bool = False  # as Python's tuples have

    @cached_property
    def cells(self) -> dict[int, list[str]]:
        places = sorted({*range(min(self.width, _SAMPLE_COLUMNS)), *self.index})
        return dict(zip(places, self.read_cells(places), strict=True))

    def sampled(self, places: Sequence[int]) -> list[list[str]]:
        """Some columns. Unless all have been sampled, only these are."""
        if "cells" in vars(self) and self.cells.keys() >= set(places):
            return [self.cells[place] for place in places]
        return self.read_cells(list(places))

    @cached_property
    def profiles(self) -> dict[int, Profile]:
        return {place: Profile(cells) for place, cells in self.cells.items()}

    @property
    def margin(self) -> int:
        """The leading columns of row numbers: pandas adds one each time that a file is saved."""
        own = self.names[: len(self.names) - len(self.index)]
        return sum(1 for _ in takewhile(is_frame_index, self.names[:-2])) * any(own)

    def with_constants(self, width: int, constants: dict[str, str]) -> "Excerpt":
        """The first `width` columns, and then those that Hive keeps in the names of folders."""
        words, rows = list(constants.values()), len(self.read_cells([0])[0])

        def read_cells(places: list[int]) -> list[list[str]]:
            return [self.read_cells([at])[0] if at < width else [words[at - width]] * rows for at in places]

        names = [*self.names, *[""] * (width - len(self.names)), *constants]
        return Excerpt(self.name, names, len(names), read_cells, range(width, len(names)))

    def heading(self, place: int) -> str:
        return self.names[place] if place < len(self.names) else ""

    def label(self, place: int) -> str:
        return shown(self.heading(place)) if self.heading(place) else str(place + 1)


def share_ids(a: Profile, b: Profile) -> bool:
    """Whether two columns have values in common that their ranges do not explain."""
    shared = len(a.counts.keys() & b.counts.keys())
    if not (a.is_integer and b.is_integer):
        return shared > 0
    # Integers that merely lie in one range have as many neighbours in common as values.
    chance = max(sum(value + step in b.counts for value in a.counts) for step in (-1, 1))
    return shared > chance + 2 * math.sqrt(chance) + 1


def are_one_field(a: Profile, b: Profile, least_repeats: int) -> bool:
    """Whether two columns determine each other, as an id and its label do. A few ids may share a label."""
    fewer, more = sorted([a.distinct, b.distinct])
    if fewer < max(least_repeats, _NEARLY_ALL * more, 1):
        return False
    pairs = {pair for pair in zip(a.cells, b.cells, strict=True) if None not in pair}
    repeats, loops = len(a.cells) - len(pairs), sum(x == y for x, y in pairs)
    slack = min(fewer, repeats) * (1 - _NEARLY_ALL)
    are_tied = fewer * _NEARLY_ALL <= len(pairs) <= fewer + slack
    return repeats >= least_repeats and are_tied and (2 * loops > more or not share_ids(a, b))


def has_cycles(a: Profile, b: Profile) -> bool:
    """Whether two columns of different kinds give more than a forest, which has fewer edges than vertices."""
    return len(set(zip(a.cells, b.cells, strict=True))) >= a.distinct + b.distinct


def is_tree(children: Profile, parents: Profile) -> bool:
    """Whether one column lists each vertex once, and the other names some of the same."""
    is_listed = len(parents.counts.keys() & children.counts.keys()) >= _NEARLY_ALL * parents.distinct > 0
    return children.is_unique and is_listed and not any(map(eq, children.cells, parents.cells))


def likeness(a: Profile, b: Profile) -> float:
    """From 0 to 1, how much two columns look like two draws from one set of ids."""
    if not (a.distinct and b.distinct) or a.is_integer != b.is_integer:
        return 0
    rows, (fewer, more) = len(a.cells), sorted([a.distinct, b.distinct])
    loops = sum(x == y for x, y in zip(a.cells, b.cells, strict=True) if x is not None)
    if 2 * loops > rows:  # one column repeats the other
        return 0
    # The more often values repeat within the columns, the more of them the two should share.
    shared = a.counts.keys() & b.counts.keys()
    expected = 0.5 * fewer * (1 - more / rows)
    score = min((len(shared) + 1) / (expected + 1), 1) * math.sqrt(fewer / more)
    union = fewer + more - len(shared)
    if share_ids(a, b):
        score = max(score, 2 * CLEAR * (rows >= TELLING_ROWS and (is_tree(a, b) or is_tree(b, a))))
        return score * min(union / 6, 1) * (0.5 if a.is_time and b.is_time else 1)
    if not a.is_integer:
        return 0
    lows, highs = (sorted(map(bound, (a.counts, b.counts))) for bound in (min, max))
    score *= (max(highs[0] - lows[1] + 1, 0) / (highs[1] - lows[0] + 1)) ** 1.5 * min(union / _FEW_VALUES, 1)
    if 0 < sum(a.counts[value] * b.counts[value] for value in shared) / rows <= 3 * loops:
        # Unrelated numbers are equal now and then, while the ends of an edge seldom are.
        score *= 0.6 if loops == 1 else 0.5
    score *= 0.3 ** sum(column.is_counter or column.is_time for column in (a, b))
    return max(score, CLEAR * (_is_numbered_tree(a, b) or _starts_sorted_list(a, b)))


def _is_numbered_tree(children: Profile, parents: Profile) -> bool:
    """A tree lists each vertex once, beside an earlier one, so its first column looks like row numbers."""
    pairs = zip(children.cells[1:], parents.cells[1:], strict=True)
    is_ordered = children.is_counter and all((parent or 0) < child for child, parent in pairs)
    return is_ordered and not parents.is_counter and max(parents.counts) > 0.55 * max(children.counts)


def _starts_sorted_list(sources: Profile, targets: Profile) -> bool:
    """The start of a long list that is sorted by source shows only the lowest sources."""
    return (
        2 * len(sources.cells) >= SAMPLE_ROWS
        and sources.is_sorted
        and not sources.is_counter
        and max(sources.counts) <= max(targets.counts) <= 1000 * (max(sources.counts) + 1)
    )


def fault_as_end(table: Excerpt, place: int, other_place: int) -> str | None:
    """What a column holds instead of ids, if anything."""
    probes = table.cells[place][:_PROBES]
    if 4 * sum(not set(word).isdisjoint(".,;|") for word in probes) < len(probes):  # spares the profiles
        return None
    end, other = table.profiles[place], table.profiles[other_place]
    if len(end.words) < _FEW_VALUES or end.is_integer:
        return None
    known = set(other.words)
    if end.is_fraction and 2 * end.distinct > len(end.cells) and not end.share_of(_ARXIV_ID.fullmatch):
        return None if other.is_fraction or not known.isdisjoint(end.words) else "measurements"

    def is_list(word: str) -> bool:
        items = [item.strip(" '\"") for item in re.split("[,;|]", word.strip("[]{}"))]
        return len(items) > 1 and (word[0] + word[-1] in ("[]", "{}") or known.issuperset(items))

    return "lists" if end.share_of(is_list) > 0.5 and not other.share_of(is_list) else None


def are_numbered_apart(a: Profile, b: Profile) -> bool:
    """Whether two columns of integers have ranges of their own, and are as often equal as chance has it."""
    loops = sum(x == y for x, y in zip(a.cells, b.cells, strict=True))
    chance = sum(count * b.counts[value] for value, count in a.counts.items()) / len(a.cells)
    fewer, more = sorted([a.distinct, b.distinct])
    return 2 <= loops <= 3 * chance <= 9 * loops and more > 1.5 * fewer


def is_matrix(names: Sequence[str], columns: list[list[str]], width: int) -> bool:
    """Whether the cells, but for a column of labels, say which pairs are joined."""
    labels, rows = columns[0], len(columns[0])
    is_labelled = rows > 2 and 2 * len(set(labels) & set(names[1:])) > min(rows, width)
    if rows < 3 or not (is_labelled or all(set(cells) & _ZEROS_AND_ONES for cells in columns[1:3])):
        return False
    body = [cells for cells in columns if all(map(is_entry, set(cells)))]
    if body and body[0] is labels and "0" not in labels[1:] and len(set(labels)) > 2:
        body = body[1:] if names or rows != width else body
    if len(body) < max(len(columns) - 1, 3):
        return False
    values = [list(map(_entry_value, cells)) for cells in body]
    is_square = width - (len(columns) - len(body)) == rows or width > rows > 16
    is_hollow = is_square and len(body) > 3 and not any(cells[at] for at, cells in enumerate(values[:rows]))
    zeros = [cells.count(0) / rows for cells in values]
    is_sparse = len(body) > 3 and min(zeros[:2]) > 0.2 and sum(zeros) > 0.4 * len(body)
    return is_labelled or is_hollow or is_sparse or all(set(cells) <= {0, 1} for cells in values)


def _entry_value(word: str) -> float:
    return float(word.replace(",", ".")) if is_number(word) else word.lower() == "true"


def lies_in_rows(columns: list[list[str]]) -> bool:
    """Whether a table is two long rows of integers: the sources, then the targets."""
    if len(columns) < 5 or len(columns[0]) != 2:
        return False
    sources, targets = ({as_integer(cells[row]) for cells in columns} for row in (0, 1))
    differ = all(first != second for first, second in columns)  # in two edges, some property repeats
    return None not in sources | targets and (len(columns) > 9 or (differ and len(sources & targets) > 1))
