"""What a sample of a table says about its columns, and about pairs of them."""

import math
import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain, groupby, takewhile
from operator import eq
from statistics import mode
from typing import Any

from ..faults import shown
from ..words import THOUSANDS, as_integer, is_date, is_entry, is_missing, is_number
from .names import Heading, is_frame_index

SAMPLE_ROWS, _SAMPLE_COLUMNS = 2048, 64
TELLING_ROWS = 8  # fewer say little
_NEARLY_ALL, _FEW_VALUES, _PROBES = 0.9, 12, 50
# Dates such as 20240131, and Unix time in seconds or a fraction of them.
_TIMES = [(1.97e7, 2.04e7), *((6e8 * 1000**power, 2.2e9 * 1000**power) for power in range(4))]
_ZEROS_AND_ONES = {"", "NA", "0", "0.0", "1", "1.0", "False", "FALSE"}
_ARXIV_ID = re.compile(r"[0-9]{3,4}\.[0-9]{4,5}")
_REMARK = re.compile(r"(?is)true|false|[-=<>→]+|\{.*|\[.*\]|[$€£][0-9.,]+|[0-9.,]+ ?%")


def spread(count: int) -> slice:
    """The rows to sample among `count`. The first ones alone say little about a sorted table."""
    return slice(0, count, max(-(-count // SAMPLE_ROWS), 1))


class Profile:
    """One column of the sample."""

    def __init__(self, cells: Sequence[str], name: str = "") -> None:
        integers = {at: as_integer(at) for at in dict.fromkeys(cells) if at.isdigit() or not is_missing(at)}
        self.heading, self.words, rows = Heading(name), list(integers), len(cells)
        others = [word for word, value in integers.items() if value is None]
        if len(others) < len(integers) and all(map(THOUSANDS.fullmatch, others)):
            integers |= {word: int(re.sub(r"\D", "", word)) for word in others}
        count = sum(value is not None for value in integers.values())  # a stray word changes nothing
        self.is_integer = count > 0 and count >= _NEARLY_ALL * len(integers) - (count > 3)
        values: dict[str, Any] = integers if self.is_integer else {word: word for word in integers}
        self.cells: list[Any] = list(map(values.get, cells))
        self.counts = Counter(filled := [cell for cell in self.cells if cell is not None])
        self.distinct, self.is_unique = len(self.counts), len(self.counts) == rows
        self.is_sorted = filled == sorted(filled)
        self.is_counter = self.is_integer and self.is_sorted and self.is_unique and rows > 2
        self.is_few = self.distinct <= min(rows / 2, max(_FEW_VALUES, rows / 20))
        # A handful of words that recur. Names such as `N07` are ids.
        self.is_category = self.is_few and self.distinct < 7 and not any(w[-1].isdigit() for w in values)
        low, high = (min(filled), max(filled)) if self.is_integer else (0, 0)
        self.is_time = any(start <= low and high <= end for start, end in _TIMES)
        self.is_year = low > 1800 and high < 2040 and not self.heading.is_usual
        # A clock that is read every 20 seconds rises in such steps.
        self.is_clock = self.is_integer and self.is_sorted and math.gcd(*(at - low for at in filled)) > 4
        is_mixed = name != "" and not self.is_sorted  # a few sorted rows may have only the sources 0 and 1
        self.is_flag = self.counts.keys() == {0, 1} and (rows >= TELLING_ROWS or is_mixed)
        self.numbers_rows = self.is_unique and self.heading.may_name_rows
        self.is_odd = self.is_counter or self.numbers_rows or self.is_time or self.is_few  # for an end
        self.shape = mode(map(shape_of, self.words[:_PROBES] or [""]))
        has_points = not self.is_integer and any("." in word or "," in word for word in self.words)
        self.is_fraction = has_points and self.share_of(is_number) >= _NEARLY_ALL
        remarks = self.share_of(lambda word: is_date(word) or _REMARK.fullmatch(word))
        self.is_measure = self.is_fraction or remarks >= _NEARLY_ALL or not self.words

    def share_of(self, test: Callable[[str], object]) -> float:
        probes = self.words[:: max(len(self.words) // _PROBES, 1)]
        return sum(bool(test(word)) for word in probes) / max(len(probes), 1)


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
        are_known = vars(self).get("cells", {}).keys() >= set(places)
        return [self.cells[place] for place in places] if are_known else self.read_cells(list(places))

    @cached_property
    def profiles(self) -> dict[int, Profile]:
        return {place: Profile(cells, self.heading(place)) for place, cells in self.cells.items()}

    @property
    def margin(self) -> int:
        """The leading columns of row numbers: pandas adds one each time that a file is saved."""
        own = self.names[: len(self.names) - len(self.index)]
        return sum(1 for _ in takewhile(is_frame_index, self.names[:-2])) * any(own)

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


def are_one_field(a: Profile, b: Profile) -> bool:
    """Whether two columns determine each other, as an id and its label do. A few ids may share a label."""
    fewer, more = sorted([a.distinct, b.distinct])
    least_repeats = 0 if a.heading.is_akin(b.heading) else 3  # values that repeat together show it
    if fewer < max(least_repeats, _NEARLY_ALL * more, 1):
        return False
    pairs = {pair for pair in zip(a.cells, b.cells, strict=True) if None not in pair}
    repeats, loops = len(a.cells) - len(pairs), sum(x == y for x, y in pairs)
    slack = min(fewer, repeats) * (1 - _NEARLY_ALL)
    are_tied = fewer * _NEARLY_ALL <= len(pairs) <= fewer + slack
    return repeats >= least_repeats and are_tied and (2 * loops > more or not share_ids(a, b))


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
    if (is_shared := share_ids(a, b)) or not a.is_integer:
        return score * min(union / 6, 1) * is_shared
    lows, highs = (sorted(map(bound, (a.counts, b.counts))) for bound in (min, max))
    score *= (max(highs[0] - lows[1] + 1, 0) / (highs[1] - lows[0] + 1)) ** 1.5 * min(union / _FEW_VALUES, 1)
    if 0 < sum(a.counts[value] * b.counts[value] for value in shared) / rows <= 3 * loops:
        # Unrelated numbers are equal now and then, while the ends of an edge seldom are.
        score *= 0.6 if loops == 1 else 0.5
    return score * (0.3 if (a.is_counter or a.numbers_rows) != (b.is_counter or b.numbers_rows) else 1)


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
    value = {at: float(at.replace(",", ".")) for at in set(chain(*body)) if is_number(at)}
    values = [[value.get(word, word.lower() == "true") for word in cells] for cells in body]
    is_square = width - (len(columns) - len(body)) == rows or width > rows > 16
    is_hollow = is_square and len(body) > 3 and not any(cells[at] for at, cells in enumerate(values[:rows]))
    zeros = [cells.count(0) / rows for cells in values]
    is_sparse = len(body) > 3 and min(zeros[:2]) > 0.2 and sum(zeros) > 0.4 * len(body)
    return is_labelled or is_hollow or is_sparse or all(set(cells) <= {0, 1} for cells in values)


def lies_in_rows(columns: list[list[str]]) -> bool:
    """Whether a table is two long rows of integers: the sources, then the targets."""
    if len(columns) < 5 or len(columns[0]) != 2:
        return False
    sources, targets = ({as_integer(cells[row]) for cells in columns} for row in (0, 1))
    differ = all(first != second for first, second in columns)  # in two edges, some property repeats
    return None not in sources | targets and (len(columns) > 9 or (differ and len(sources & targets) > 1))


def shape_of(word: str) -> str:
    """`Aa9` for `Ann17`: the runs of capitals, small letters and digits in a word."""
    kinds = ("9" if c.isdigit() else "A" if c.isupper() else "a" if c.isalpha() else c for c in word[:100])
    return "".join(kind for kind, _ in groupby(kinds))
