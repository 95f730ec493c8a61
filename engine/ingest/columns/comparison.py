"""Finding the two ends among more than two columns, by the graphs that a sample of them would give.

Columns that determine each other, as an id and its label do, are one field. The first two fields that could
hold ids are the usual ends, as in `u v weight`. Two that hold the same ids replace them. Without such a pair,
a row number, a time or a category gives way to a better field. Where two readings remain, none is taken.
"""

from collections.abc import Iterable, Sequence
from enum import Enum
from itertools import combinations, product

from cbfs.storage.errors import InputError, Option

from ..context import Context
from ..faults import shown
from . import names as naming
from .evidence import CLEAR, TELLING_ROWS, Excerpt, are_one_field, has_cycles, likeness, share_ids

Pair = tuple[int, int]
_LEAD_OVER_USUAL = 1.75  # how many times more alike two columns must be than the usual ones
_LEAD_OVER_OTHERS = 1.4
_Verdict = Enum("_Verdict", "KEEP DOUBT REPLACE")


def flags_for(pair: Pair) -> str:
    return f"{Option.SOURCE(pair[0] + 1)} {Option.TARGET(pair[1] + 1)}"


class Comparison:
    def __init__(self, table: Excerpt, context: Context) -> None:
        self.table, self.context, self.profiles = table, context, table.profiles
        self.is_short = len(self.profiles[0].cells) < TELLING_ROWS
        filled = [at for at in table.cells if at >= table.margin and not self.profiles[at].is_empty]
        self.first_two = self._pair([*filled, *range(table.margin, table.width)])
        self.allowed = [at for at in filled if not naming.is_property(naming.noun(table.heading(at)))]
        possible = self._possible_ids(self.allowed)
        self.twins = [pair for pair in naming.twin_columns(table.names) if set(pair.places) <= set(possible)]
        self.fields: dict[int, list[int]] = {}  # the columns of each field, by the first of them
        for at in possible:
            alike = (first for first in self.fields if self._are_one_field(first, at))
            self.fields.setdefault(next(alike, at), []).append(at)
        own = [at for at in self.fields if at not in table.index]
        self.usual = self._pair([*own, *self.fields, *possible, *self.allowed, *self.first_two])
        plan = context.plan or context.stored
        self.is_settled = False  # by an earlier part without a header, or the graph that this changes
        if plan and not table.names and plan.width == table.width and set(plan.ends) <= set(possible):
            self.usual, self.is_settled = plan.ends, context.for_graph and not plan.names
        self.is_usual_odd = any(map(self._is_odd, self.usual))

    def best_pair(self) -> Pair:
        if self.is_settled:
            return self.usual
        usual = self.usual
        scores = {
            self._pair(pair): self._likeness(self._ids_of(pair)) for pair in combinations(self.fields, 2)
        }
        best, own = max(scores.values(), default=0), scores.get(self._pair(usual), 0)
        if named := self._twins_named_as_ends() or self._hierarchy():
            if own >= CLEAR and not set(named) & set(self._members(usual)) and not self.is_usual_odd:
                raise self._undecided([named])
            return self._taken(named)
        close = (pair for pair in scores if best >= CLEAR and scores[pair] * _LEAD_OVER_OTHERS >= best)
        rivals = [pair for pair in sorted(close, key=lambda pair: -scores[pair]) if not self._is_chance(pair)]
        if not rivals or (self.is_short and self._is_led_by_a_label()):
            return self._between_kinds()
        has_clock = any(self.profiles[at].is_time and self.profiles[at].is_counter for at in usual)
        if own * (1 if has_clock else _LEAD_OVER_USUAL) >= best and (own >= CLEAR or not self.is_usual_odd):
            return self._taken(self._ids_of(usual), rivals[0] if own < best else None)
        for rival, twins in product(rivals, self.twins):
            if set(twins.places) <= set(self._members(rival)):
                return self._taken(twins.places)
        if len(rivals) > 1 or own >= CLEAR or not self._displaces(self._ids_of(rivals[0])):
            raise self._undecided(rivals)
        return self._taken(self._ids_of(rivals[0]))

    def _pair(self, places: Iterable[int]) -> Pair:
        """The first two of some places, in the order in which a frame shows them: its index comes first."""
        first, second = sorted([*dict.fromkeys(places)][:2], key=lambda at: (at not in self.table.index, at))
        return first, second

    def _are_one_field(self, first: int, second: int) -> bool:
        """Values that repeat together show it. Under `plant_id` and `plant_name`, none need repeat."""
        are_akin = naming.are_of_one_thing(self.table.heading(first), self.table.heading(second))
        return are_one_field(self.profiles[first], self.profiles[second], 0 if are_akin else 3)

    def _members(self, fields: Iterable[int]) -> list[int]:
        return [at for first in fields for at in self.fields.get(first, [first])]

    def _ids_of(self, fields: Sequence[int]) -> Pair:
        """The columns that stand for two fields: those with the same ids, then the first, then the ids."""

        def merit(pair: tuple[int, ...]) -> tuple[int, ...]:
            a, b = (self.profiles[at] for at in pair)
            ids = sum(naming.is_id(self.table.heading(at)) for at in pair)
            are_alike = share_ids(a, b) or likeness(a, b) >= CLEAR
            return are_alike, pair == self.first_two, ids, a.distinct + b.distinct

        pairs = list(product(*(self._members([first]) for first in fields)))
        first, second = max(pairs, key=merit) if len(pairs) > 1 else pairs[0]
        return first, second

    def _possible_ids(self, places: list[int]) -> list[int]:
        profiles, is_vertex = self.profiles, self.context.is_vertex
        possible = [at for at in places if not profiles[at].is_measure]
        decimals = [profiles[at] for at in places[:2] if profiles[at].is_fraction]  # as arXiv's ids are
        others = (likeness(profiles[a], profiles[b]) for a, b in combinations(possible, 2))
        if len(decimals) == 2 and likeness(*decimals) >= CLEAR > max(others, default=0):
            possible = places[:2]
        if is_vertex is None:
            return possible
        shares = {at: profiles[at].share_of(is_vertex) for at in places}
        known = [at for at in places if shares[at] and 3 * shares[at] >= max(shares.values())]
        # Small integers are vertices of most graphs, so a weight must not replace a column of unknown ids.
        is_short = not self.table.names and len(profiles[0].cells) < 4
        promoted = [profiles[at] for at in known[:2] if at not in possible[:2]]
        is_doubtful = any(column.is_integer and (column.is_few or is_short) for column in promoted)
        return possible if len(known) < 2 or is_doubtful else known

    def _is_declared(self, field: int) -> bool:
        """Whether a heading says that a field holds ids, or is one of two such as `home` and `away`."""
        twins = {at for pair in self.twins for at in pair.places}
        return any(at in twins or naming.is_id(self.table.heading(at)) for at in self._members([field]))

    def _is_named(self, field: int) -> bool:
        headings = map(self.table.heading, self._members([field]))
        return self._is_declared(field) or any(map(naming.is_column_name, headings))

    def _is_row_number(self, place: int) -> bool:
        column, name = self.profiles[place], self.table.heading(place)
        return column.is_counter or (column.is_unique and (naming.may_name_rows(name) or column.is_serial))

    def _is_odd(self, place: int) -> bool:
        """Whether a column looks like a row number, a time, a relation or a weight."""
        return self._is_row_number(place) or self.profiles[place].is_time or self.profiles[place].is_few

    def _likeness(self, pair: Sequence[int]) -> float:
        a, b = (self.profiles[at] for at in pair)
        source, target = (self.profiles[at] for at in self.usual)
        # The start of a sorted list has a few low sources, and they resemble a weight more than the targets.
        is_sorted_start = a is source and a.is_sorted and a.is_few and target.distinct > b.distinct
        if is_sorted_start and not (share_ids(a, b) or (a.distinct > 1 and self._is_odd(self.usual[1]))):
            return 0
        # Two ratings or two categories are alike too, but have far fewer values than two columns of ids.
        is_poorer = 2 * max(a.distinct, b.distinct) < min(source.distinct, target.distinct)
        are_few = a.is_few and b.is_few and is_poorer
        return likeness(a, b) * (0.3 if are_few and not self.is_usual_odd else 1)

    def _is_chance(self, pair: Pair) -> bool:
        """A quantity may span the same range as an id. That does not outweigh two columns named as ids."""
        named = [at for at in self.fields if self._is_named(at) and not self._is_row_number(at)]
        if self.is_short or len(named) < 2 or set(pair) <= set(named) or set(pair) == set(self.usual):
            return False
        are_early = set(named[:2]) <= {*self.usual, *list(self.fields)[:3]}
        return are_early and not share_ids(*(self.profiles[at] for at in self._ids_of(pair)))

    def _twins_named_as_ends(self) -> Pair | None:
        def merit(pair: naming.Twins) -> tuple[bool, ...]:
            are_few = all(self.profiles[at].is_few for at in pair.places)
            return not are_few, pair.are_ends and min(pair.places) <= max(self.usual), pair.are_ids

        index = set(self.table.index)
        telling = [pair for pair in self.twins if pair.are_ends or pair.are_ids or index & set(pair.places)]
        if (best := max(telling, key=merit, default=None)) is None:
            return None
        return self.usual if set(best.places) == set(self.usual) and not best.are_ends else best.places

    def _hierarchy(self) -> Pair | None:
        """A table such as `id, name, parent_id`, which lists each vertex beside the one above it."""
        heading, (first, second) = self.table.heading, self.usual
        above = [at for at in self.fields if at != first and naming.is_superior(heading(at))]
        is_listing = naming.is_id(heading(first)) and self.profiles[first].is_unique
        is_open = second in above or not naming.holds_ids(heading(second))
        are_alike = len({self.profiles[at].is_integer for at in (first, *above)}) == 1
        return (first, above[0]) if len(above) == 1 and is_listing and is_open and are_alike else None

    def _is_led_by_a_label(self) -> bool:
        """`pair_id, user, friend` or `label, a, b`, where the names must do if the rows are few."""
        if len(self.fields) < 3 or self.table.index:
            return False
        lead, *ends = list(self.fields)[:3]
        name, column, (a, b) = self.table.heading(lead), self.profiles[lead], map(self.table.heading, ends)
        is_flag = column.counts.keys() == {0, 1} and (name == "label" or not self._is_named(lead))
        is_listing = not {"name", "label"}.isdisjoint((a.lower(), b.lower()))
        are_roles = naming.is_column_name(a) and naming.is_role(b) and not is_listing
        are_alike = self.profiles[ends[0]].is_integer == self.profiles[ends[1]].is_integer
        is_label = is_flag or (column.is_counter and naming.may_name_rows(name))
        return is_label and are_alike and (are_roles or any(naming.twin_columns([a, b])))

    def _displaces(self, pair: Pair) -> bool:
        """Whether the usual columns that a pair leaves out are unlike ids, compared with it."""
        a, b = (self.profiles[at] for at in pair)
        fewer, more = sorted([a.distinct, b.distinct])
        left_out = [at for at in self.usual if set(pair).isdisjoint(self._members([at]))]

        def is_unlike(place: int) -> bool:
            column = self.profiles[place]
            is_unique = column.is_unique and column.distinct > 1.2 * more
            is_clock = column.is_sorted and column.tick > 4 * max(a.tick, b.tick)
            return self._is_odd(place) or is_unique or is_clock or 2 * column.distinct <= fewer

        is_certain = share_ids(a, b) and len(left_out) == 1
        return is_certain or not set(pair).isdisjoint(self.table.index) or any(map(is_unlike, left_out))

    def _between_kinds(self) -> Pair:
        """The ends share no ids: they are of two kinds, or the sample is too short to show any."""
        usual, profiles = self.usual, self.profiles
        if self._is_led_by_a_label():
            return self._taken(self._pair(list(self.fields)[1:3]))
        indexed = [at for at in self.fields if at in self.table.index and at not in usual]
        for new, (old, kept) in product(indexed, (usual, usual[::-1])):
            if self._index_could_replace(old, new, kept):
                raise self._undecided([self._pair((new, kept))])
        own = [at for at in self.fields if at not in self.table.index]
        sound = [at for at in own if self._is_sound(at)]
        declared = [at for at in sound if self._is_declared(at)]
        spare = [at for at in own if not (self._is_row_number(at) or profiles[at].is_time)]
        order = sorted(sound, key=lambda at: (at not in usual, not self._is_named(at)))
        pair = self._pair([*(declared if len(declared) > 1 else order), *spare, *usual])
        verdicts = {self._verdict(old, pair) for old in usual if old not in pair}
        is_possible = bool(verdicts) and set(pair) <= set(sound)
        if is_possible and verdicts == {_Verdict.REPLACE} and len(declared) < 3:
            return self._taken(self._ids_of(pair))
        if verdicts - {_Verdict.KEEP} or (is_possible and set(usual) != set(self.first_two)):
            raise self._undecided([pair, *combinations(declared, 2)])
        return self._taken(self._ids_of(usual), pair if is_possible else None)

    def _is_sound(self, field: int) -> bool:
        column = self.profiles[field]
        if self._is_row_number(field) or self._is_named(field):
            return not self._is_row_number(field)
        is_passed = field not in self.usual or sum(map(self._is_named, self.fields)) > 1
        is_remark = column.is_unique and bool(self.table.names) and is_passed and not self.is_short
        is_time = column.is_time and not all(self.profiles[at].is_time for at in self.usual)
        return not (column.is_few or is_time or is_remark)

    def _verdict(self, old: int, pair: Pair) -> _Verdict:
        """Whether the usual column `old` gives way to another pair."""
        former, name, (a, b) = self.profiles[old], self.table.heading(old), (self.profiles[at] for at in pair)
        new = [self.profiles[at] for at in pair if at not in self.usual]
        are_named, are_few = all(map(self._is_named, pair)), any(column.is_few for column in new)
        are_bare_names = not (self.table.names or a.is_integer or b.is_integer or are_few)
        is_closer = len(former.cells) > 15 and self._likeness(pair) - self._likeness(self.usual) > CLEAR / 2
        is_key = naming.is_row_number(name) or former.is_time
        if self.is_short:
            is_better, is_doubtful = False, are_bare_names or (is_key and not are_few)
        elif old == self.usual[1] and former.is_unique and not (former.is_sorted or has_cycles(a, b)):
            is_better, is_doubtful = False, is_key  # the sample of a large graph shows no id twice
        elif self._is_row_number(old) or former.is_time:  # it gives only stars
            is_counted = (former.is_sorted or former.is_serial) and not (are_few or self._is_named(old))
            is_better = has_cycles(a, b) and (are_named or is_counted)
            is_better |= are_named and naming.may_name_rows(name)
            is_doubtful = is_key or are_bare_names or are_named or is_closer
        else:
            is_start = old == self.usual[0] and former.is_sorted  # as the sources of a sorted list are
            is_richer = all(column.distinct > 2 * former.distinct for column in new)
            is_category = former.is_category and is_richer and not is_start
            is_relation = old == self.usual[1] and not any(column.is_integer for column in new)
            is_label = not former.is_integer or old == self.usual[0]  # later numbers may be a few ids
            is_better = is_category and is_label and (are_named or is_relation)
            is_better |= are_named and former.distinct > 0.8 * len(former.cells) and has_cycles(a, b)
            is_better |= all(map(self._is_declared, pair))
            is_plausible = are_bare_names and not (is_start and new[0].is_unique)
            is_doubtful = former.is_few and (is_closer or is_plausible or (is_category and are_named))
        return _Verdict.REPLACE if is_better else _Verdict.DOUBT if is_doubtful else _Verdict.KEEP

    def _index_could_replace(self, old: int, new: int, kept: int) -> bool:
        """A folder's name is the same in every row, so the sample shows little of it."""
        former, other, partner = (self.profiles[at] for at in (old, new, kept))
        is_short = len(former.cells) < 2 * TELLING_ROWS and not self._is_named(old)
        is_weight_like = former.is_few or former.is_integer != partner.is_integer or is_short
        is_alike = other.is_integer == partner.is_integer and old == self.usual[1]
        is_named = not (naming.is_frame_index(name := self.table.heading(new)) or naming.is_row_number(name))
        return is_named and is_alike and (other.distinct > 1 or len(other.cells) == 1 or is_weight_like)

    def _labels(self, pair: Pair) -> str:
        return " and ".join(map(self.table.label, pair))

    def _taken(self, pair: Pair, rival: Pair | None = None) -> Pair:
        if rival or set(pair) != set(self.first_two):
            advice = (
                f"{flags_for(rival)} is also possible"
                if rival
                else f"{Option.SOURCE} and {Option.TARGET} name others"
            )
            note = f"{self.table.name}: the ids were taken from columns {self._labels(pair)}; {advice}."
            self.context.note(note, "columns")
        return pair

    def _undecided(self, rivals: list[Pair]) -> InputError:
        table = self.table
        rows = [table.names] * bool(table.names) + list(zip(*table.cells.values(), strict=True))[:2]
        pairs = dict.fromkeys(map(self._ids_of, [*list(dict.fromkeys(rivals))[:3], self.usual]))
        readings = (flags_for(pair) + f" for {self._labels(pair)}" * bool(table.names) for pair in pairs)
        return InputError(
            f"{table.name}: cannot tell which columns hold the ids, in rows such as "
            f"{' and '.join(shown(' '.join(row)) for row in rows)}; pass {', or '.join(readings)}"
        )
