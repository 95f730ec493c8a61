"""Finding the two ends among more than two columns, by the graph that each pair of them would give.

Columns that determine each other, as an id and its label do, are one field. Each pair of fields is a reading,
with points for every sign that it holds the edges. The usual one, as in `u v weight`, stands unless another
leads it. That other must clearly lead them all, or the table is refused.
The points are log-odds, fitted to made-up tables of many shapes: 7 of them double a reading's odds.
"""

import math
from collections.abc import Callable, Iterable
from itertools import combinations, product
from operator import eq

from ..context import Context
from ..faults import InputError, Option, flags_for, shown
from .evidence import TELLING_ROWS, Excerpt, Profile, are_one_field, is_tree, likeness, share_ids
from .names import Heading, twin_columns

Pair = tuple[int, int]
_CLEAR_LEAD, _TIE, _PER_FIELD_PASSED = 12, 4, 22  # in points
_ALIKE = 0.35  # the likeness from which two columns seem to hold the same ids
_LEADING_FIELDS = 24  # further ones are compared only if they are twins


class Readings:
    def __init__(self, table: Excerpt, context: Context) -> None:
        self.table, self.context, self.profiles = table, context, (profiles := table.profiles)
        filled = [at for at in table.cells if at >= table.margin and any(table.cells[at])]
        self.first_two = self._pair([*filled, *range(table.margin, table.width)])
        allowed = [at for at in filled if not Heading(profiles[at].heading.noun).is_property]
        decimals = [profiles[at] for at in allowed[:2] if profiles[at].is_fraction]
        decimals = decimals if decimals[1:] and likeness(*decimals) > _ALIKE else []  # as arXiv's ids are
        possible = [at for at in allowed if not profiles[at].is_measure or profiles[at] in decimals]
        self.twins = {frozenset(pair.places): pair for pair in twin_columns(table.names)}
        self.fields: dict[int, list[int]] = {}  # the columns of each field, by the first of them
        for at in possible:
            alike = (first for first in self.fields if are_one_field(profiles[first], profiles[at]))
            self.fields.setdefault(next(alike, at), []).append(at)
        self.own = [at for at in self.fields if at not in table.index]
        self.usual = self._pair([*self.own, *self.fields, *possible, *allowed, *self.first_two])
        plan, self.is_settled = context.plan or context.stored, False  # by an earlier part, or the database
        if plan and not table.names and plan.width == table.width and set(plan.ends) <= set(possible):
            self.usual, self.is_settled = plan.ends, context.for_graph and not plan.names

    def best(self) -> Pair:
        if self.is_settled:
            return self.usual
        table, (best, close, is_clear) = self.table, self._ranked()
        if not is_clear:
            rows = [table.names] * bool(table.names) + list(zip(*table.cells.values(), strict=True))[:2]
            pairs = dict.fromkeys(map(self._ids_of, [best, *close[:2], self.usual]))
            flags = (flags_for(*pair) + f" for {self._labels(pair)}" * bool(table.names) for pair in pairs)
            fault = f"in rows such as {' and '.join(shown(' '.join(row)) for row in rows)}"
            raise InputError(f"{table.name}: cannot tell the id columns {fault}; pass {', or '.join(flags)}")
        pair, advice = self._ids_of(best), f"{Option.SOURCE} and {Option.TARGET} name others"
        if close or set(pair) != set(self.first_two):
            advice = f"{flags_for(*self._ids_of(close[0]))} is also possible" if close else advice
            self.context.note(f"{table.name}: the ids are in columns {self._labels(pair)}; {advice}.", "ends")
        twins = self.twins.get(frozenset(pair))
        return twins.places if twins and (twins.are_ends or best != self.usual) else pair

    def _ranked(self) -> tuple[Pair, list[Pair], bool]:
        """The leading reading, the rivals that are worth naming, and whether it may be taken."""
        usual, is_long = self.usual, len(self.table.cells[0]) >= TELLING_ROWS
        index = set(filter(self._may_be_an_end, self.table.index))
        early = {*self.own[:_LEADING_FIELDS], *index}.union(*self.twins) & self.fields.keys()
        merits = {at: self._merit(at) for at in [usual, *map(self._pair, combinations(sorted(early), 2))]}
        passed = {fields: sum(at < fields[1] and at not in fields for at in self.own) for fields in merits}
        points = {at: merits[at] - _PER_FIELD_PASSED * min(passed[at], 3) for at in merits}
        best, *rivals = sorted(points, key=lambda fields: -points[fields])
        odd = {fields for fields in merits if any(self.profiles[at].is_odd for at in fields)}
        a, b = (self.profiles[at] for at in best)
        lead = _CLEAR_LEAD * (1 if self.table.names or is_long or share_ids(a, b) else 2)
        # Once the convention is broken, order says little. Two columns with the same ids never just yield.
        equals = [at for at in rivals if usual not in (at, best) and merits[best] - merits[at] < _TIE]
        if is_long and usual not in odd and likeness(*(self.profiles[at] for at in usual)) > _ALIKE:
            equals.append(usual)
        close = [fields for fields in rivals if points[best] - points[fields] < lead or fields in equals]
        if is_long and a.numbers_rows and not (b.heading.is_id or b.heading.is_superior or likeness(a, b)):
            return best, rivals, False  # it may well be a table of vertices
        if not close:  # an odd reading is worth a note even if its rivals are further off
            distant = [fields for fields in rivals if points[best] - points[fields] < 3 * lead]
            return best, distant if is_long and best in odd else [], True
        is_tie = best in odd and close[0] not in odd and points[best] - points[close[0]] < _TIE
        return best, close, best == usual and not (is_tie or index & set(close[0]))

    def _may_be_an_end(self, index: int) -> bool:
        """Whether a column from a frame's index, or from a folder's name, can rival the table's own."""
        column, a, b = (self.profiles[at] for at in (index, *self.usual))
        if column.distinct == 1:  # the sample shows one folder, so only a weak own column speaks for it
            is_weak = b.is_few or (len(b.cells) < 2 * TELLING_ROWS and not b.heading.is_usual)
            return column.is_integer == a.is_integer and (is_weak or a.is_integer != b.is_integer)
        own = (self.profiles[at] for at in self.own)
        return not column.is_unique or any(share_ids(column, at) or at.heading.is_superior for at in own)

    def _merit(self, fields: Pair) -> float:
        """The points of a reading whose ends are `a` and `b`, where the usual ones are `u` and `v`."""
        a, b, u, v = (self.profiles[at] for at in (*self._ids_of(fields), *self.usual))
        twins, is_long = self.twins.get(frozenset(self._ids_of(fields))), len(a.cells) >= TELLING_ROWS
        is_usual = fields == self.usual and not (a.numbers_rows or a.is_counter & self.context.can_look_up)
        has_gaps = 3 * (a.cells + b.cells).count(None) > len(a.cells)
        is_start = is_long and fields[0] == self.usual[0] and a.is_sorted and a.is_few and not a.is_time

        def each(sign: Callable[[Profile], float]) -> float:
            return sign(a) + sign(b)

        signs = [
            # What the headings say. Twins are such as `home` and `away`.
            (+30, bool(twins)),
            (+85, bool(twins and (twins.are_ids or twins.are_ends))),
            (+21, each(lambda end: end.heading.is_usual)),
            (+31, is_usual and a.heading.is_usual and b.heading.is_usual),
            (-41, each(lambda end: end.numbers_rows)),
            (+81, a.is_unique and a.heading.is_id and b.heading.is_superior),
            (+51, len(set(fields) & set(self.table.index))),
            # How much the cells look like two draws from one set of ids, or give a rich graph.
            (+41, each(lambda end: end.share_of(self.context.is_vertex) * (1 if end.is_integer else 2))),
            (+89, min(likeness(a, b), 0.75)),
            (+24, is_usual and len(a.cells) < 2 * TELLING_ROWS and a.is_integer and b.is_integer),
            (-10, a.is_few and not a.is_sorted),
            (+23, not a.is_integer and a.shape == b.shape),
            (+9, len(set(zip(a.cells, b.cells, strict=True))) >= a.distinct + b.distinct),  # it has cycles
            (+7, is_long and (is_tree(a, b) or is_tree(b, a))),
            (+14, math.log10(max(min(a.distinct, b.distinct), 1))),
            (+19, math.log10(max(b.distinct / (a.distinct or 1), 1)) if is_start else 0),  # of a sorted list
            # What else a column may be. One in which nothing repeats gives only stars.
            (-23, each(lambda end: is_long and end.is_unique)),
            (-20, is_long and b.is_counter and not (a.is_counter or a.distinct < 2 or is_tree(b, a))),
            (-80, has_gaps and fields != self.usual and not is_tree(a, b)),
            (-52, each(lambda end: end.is_time)),
            (-28, is_long and a.is_year and not (b.is_integer and 1000 < min(b.counts) < 3000)),
            (-99, is_long and 2 * sum(map(eq, a.cells, b.cells)) > len(a.cells)),  # mostly self-loops
            (-65, each(lambda end: is_long and end.is_clock)),
            (-62, each(lambda end: end.is_flag)),
            (-14, b.is_category and not a.is_integer),  # a relation
            (-53, a.is_few and b.is_few and 2 * max(a.distinct, b.distinct) < min(u.distinct, v.distinct)),
        ]
        return sum(points * strength for points, strength in signs)

    def _pair(self, places: Iterable[int]) -> Pair:
        """The first two of some places, in the order in which a frame shows them: its index comes first."""
        first, second = sorted([*dict.fromkeys(places)][:2], key=lambda at: (at not in self.table.index, at))
        return first, second

    def _ids_of(self, fields: Pair) -> Pair:
        """The columns that stand for two fields: those with the same ids, then the first, then the ids."""

        def merit(pair: Pair) -> tuple[int, ...]:
            (a, b), twins = (self.profiles[at] for at in pair), self.twins.get(frozenset(pair))
            are_same = bool(twins and twins.are_ids), share_ids(a, b) or likeness(a, b) > _ALIKE
            ids, variety = a.heading.is_id + b.heading.is_id, a.distinct + b.distinct
            return *are_same, pair == self.first_two, ids, variety

        pairs = [(a, b) for a, b in product(*(self.fields.get(at, [at]) for at in fields)) if a != b]
        return max(pairs, key=merit) if len(pairs) > 1 else pairs[0]

    def _labels(self, pair: Pair) -> str:
        return " and ".join(map(self.table.label, pair))
