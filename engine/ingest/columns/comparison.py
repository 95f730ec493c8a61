"""Finding the two ends among more than two columns, from a sample of their values.

The first two columns that could hold ids are the usual ones, as in `u v weight`. Another pair replaces them
only if it is clearly more alike and they look like something else. Where two readings remain, none is taken.
"""

from collections.abc import Sequence
from itertools import chain, combinations

from cbfs.storage.errors import InputError

from ..context import Context
from ..faults import shown
from . import names as naming
from .evidence import CLEAR, Excerpt, likeness, share_ids

Pair = tuple[int, int]
_LEAD_OVER_USUAL = 1.75  # how many times more alike two columns must be than the usual ones
_LEAD_OVER_OTHERS = 1.4
_TELLING_ROWS = 8


def flags_for(pair: Pair) -> str:
    return f"--source {pair[0] + 1} --target {pair[1] + 1}"


class Comparison:
    def __init__(self, table: Excerpt, context: Context) -> None:
        self.table, self.context, self.profiles = table, context, table.profiles
        filled = [at for at in table.cells if at >= table.margin and not self.profiles[at].is_empty]
        self.first_two = self._pair([*filled, *range(table.margin, table.width)])
        self.allowed = [at for at in filled if not naming.is_property(table.heading(at))]
        self.candidates = self._possible_ids(self.allowed)
        own = [at for at in self.candidates if at not in table.index]
        self.usual = self._pair([*own, *self.candidates, *self.allowed, *self.first_two])
        plan = context.plan or context.stored
        earlier = plan.ends if plan and not table.names and plan.width == table.width else None
        if earlier and set(earlier) <= set(self.candidates):
            self.usual = earlier
        self.is_usual_odd = any(map(self._is_odd, self.usual))

    def best_pair(self) -> Pair:
        usual = self.usual
        scores = {self._pair(pair): self._likeness(pair) for pair in combinations(self.candidates, 2)}
        best, own = max(scores.values(), default=0), scores.get(self._pair(usual), 0)
        close = (pair for pair in scores if best >= CLEAR and scores[pair] * _LEAD_OVER_OTHERS >= best)
        rivals = sorted(close, key=lambda pair: -scores[pair])
        twins = [pair for pair in naming.twin_columns(self.table.names) if self._pair(pair.places) in scores]
        if named := self._named_pair(twins):
            if own >= CLEAR and not set(named) & set(usual) and not self.is_usual_odd:
                raise self._undecided([named])
            return self._taken(named)
        if named := self._hierarchy() or self._after_key() or self._pair_named_as_ids(rivals):
            return self._taken(named)
        if not rivals:
            return self._without_likeness()
        has_clock = any(self.profiles[at].is_time and self.profiles[at].is_counter for at in usual)
        if own * (1 if has_clock else _LEAD_OVER_USUAL) >= best and (own >= CLEAR or not self.is_usual_odd):
            return self._taken(usual, rivals[0] if own < best else None)
        for pair in (pair.places for pair in twins if self._pair(pair.places) in rivals):
            return self._taken(pair)
        if len(rivals) > 1 or own >= CLEAR or not self._displaces(rivals[0]):
            raise self._undecided(rivals)
        return self._taken(rivals[0])

    def _pair(self, places: Sequence[int]) -> Pair:
        """The first two of some places, in the order in which a frame shows them: its index comes first."""
        first, second = sorted([*dict.fromkeys(places)][:2], key=lambda at: (at not in self.table.index, at))
        return first, second

    def _possible_ids(self, places: list[int]) -> list[int]:
        table, profiles, is_vertex = self.table, self.profiles, self.context.is_vertex
        possible = [at for at in places if not profiles[at].is_measure]
        if is_vertex is None:
            return possible
        shares = {at: profiles[at].share_of(is_vertex) for at in places}
        known = [at for at in places if shares[at] and 3 * shares[at] >= max(shares.values())]
        # Small integers are vertices of most graphs, so a weight must not replace a column of unknown ids.
        is_short = not table.names and len(profiles[0].cells) < 4
        promoted = [profiles[at] for at in known[:2] if at not in possible[:2]]
        is_doubtful = any(column.is_integer and (column.is_few or is_short) for column in promoted)
        return possible if len(known) < 2 or is_doubtful else known

    def _is_odd(self, place: int) -> bool:
        """Whether a column looks like a row number, a time, a relation or a weight."""
        column = self.profiles[place]
        return column.is_counter or column.is_time or column.is_few or self._is_named_row_number(place)

    def _is_named_row_number(self, place: int) -> bool:
        return bool(self.table.heading(place)) and naming.is_row_number(self.table.heading(place))

    def _is_named_as_an_end(self, place: int) -> bool:
        is_twin = any(place in pair.places for pair in naming.twin_columns(self.table.names))
        return is_twin or naming.is_column_name(self.table.heading(place))

    def _likeness(self, pair: Sequence[int]) -> float:
        a, b = (self.profiles[at] for at in pair)
        source, target = (self.profiles[at] for at in self.usual)
        # The start of a sorted list has a few low sources, and they resemble a weight more than the targets.
        is_sorted_start = a is source and a.is_sorted and a.is_few and target.distinct > b.distinct
        if is_sorted_start and not (share_ids(a, b) or (a.distinct > 1 and self._is_odd(self.usual[1]))):
            return 0
        # Two ratings or two categories are alike too, but have far fewer values than two columns of ids.
        least = min(self.profiles[at].distinct for at in self.usual)
        are_categories = a.is_few and b.is_few and 2 * max(a.distinct, b.distinct) < least
        return likeness(a, b) * (0.3 if are_categories and not self.is_usual_odd else 1)

    def _named_pair(self, twins: list[naming.Twins]) -> Pair | None:
        """Two columns whose names leave little doubt."""

        def merit(pair: naming.Twins) -> tuple[bool, ...]:
            are_few = all(self.profiles[at].is_few for at in pair.places)
            return not are_few, pair.are_ends and min(pair.places) <= max(self.usual), pair.are_ids

        index = set(self.table.index)
        telling = [pair for pair in twins if pair.are_ends or pair.are_ids or index & set(pair.places)]
        if (best := max(telling, key=merit, default=None)) is None:
            return None
        return self.usual if set(best.places) == set(self.usual) and not best.are_ends else best.places

    def _hierarchy(self) -> Pair | None:
        """A table such as `id, name, parent_id`, which lists each vertex beside the one above it."""
        heading, (first, second) = self.table.heading, self.usual
        above = [at for at in self.candidates if at != first and naming.is_superior(heading(at))]
        is_listing = naming.is_id(heading(first)) and self.profiles[first].is_unique
        is_open = second in above or not naming.holds_ids(heading(second))
        return (first, above[0]) if len(above) == 1 and is_listing and is_open else None

    def _after_key(self) -> Pair | None:
        """`pair_id, user, friend` or `label, a, b`, where the names must do if the rows are few."""
        if len(self.candidates) < 3 or self.table.index or not self.table.names:
            return None
        lead, *ends = self.candidates[:3]
        name, *names = map(self.table.heading, self.candidates[:3])
        is_flag = self.profiles[lead].counts.keys() == {0, 1} and (
            name == "label" or not naming.is_column_name(name)
        )
        is_key = self._is_named_row_number(lead) and self.profiles[lead].is_counter
        are_roles = (
            naming.is_column_name(names[0])
            and naming.is_role(names[1])
            and {"name", "label"}.isdisjoint(map(str.lower, names))
        )
        are_alike = self.profiles[ends[0]].is_integer == self.profiles[ends[1]].is_integer
        are_ends = are_alike and (are_roles or any(naming.twin_columns(names)))
        return self._pair(ends) if (is_flag or is_key) and are_ends else None

    def _pair_named_as_ids(self, rivals: list[Pair]) -> Pair | None:
        """Ends of two kinds share no values, so that only names such as `user_id` and `film` show them."""
        profiles, usual = self.profiles, self.usual
        keys = {at for at in self.candidates if self._is_named_row_number(at) and profiles[at].is_unique}
        ids = [at for at in self.candidates if naming.holds_ids(self.table.heading(at)) and at not in keys]
        if len(ids) < 2 or self.table.index or len(profiles[usual[0]].cells) < _TELLING_ROWS:
            return None
        if not (strays := set(usual) - set(ids)):
            is_contested = any({a, b} <= set(ids) or share_ids(profiles[a], profiles[b]) for a, b in rivals)
            return None if is_contested else usual
        is_label = strays == {usual[0]} and usual != self.first_two and self._is_odd(usual[0])
        if not (strays <= keys or is_label) or not set(ids).issuperset(chain(*rivals)):
            return None
        if len(ids) > 2 and not rivals:
            raise self._undecided(list(combinations(ids, 2)))
        return (ids[0], ids[1]) if len(ids) == 2 else None

    def _displaces(self, pair: Pair) -> bool:
        """Whether the usual columns that a pair leaves out are unlike ids, compared with it."""
        a, b = (self.profiles[at] for at in pair)
        fewer, more = sorted([a.distinct, b.distinct])
        left_out = [at for at in self.usual if at not in pair]

        def is_unlike(place: int) -> bool:
            column = self.profiles[place]
            is_unique = column.is_unique and column.distinct > 1.2 * more
            is_clock = column.is_sorted and column.tick > 4 * max(a.tick, b.tick)
            return self._is_odd(place) or is_unique or is_clock or 2 * column.distinct <= fewer

        is_certain = share_ids(a, b) and len(left_out) == 1
        return is_certain or not set(pair).isdisjoint(self.table.index) or any(map(is_unlike, left_out))

    def _without_likeness(self) -> Pair:
        """The ends may be of two kinds, or the sample may be too short to show what they share."""
        # Ids can look like fractions, as arXiv's do, or integers with a separator of thousands.
        decimals = [at for at in self.allowed if self.profiles[at].is_fraction]
        if len(decimals) > 1 and decimals[0] <= min(self.usual) and self._likeness(decimals[:2]) >= CLEAR:
            return self._taken(self._pair(decimals))
        others = [at for at in self.candidates if at not in self.usual]
        swaps = [(old, new, kept) for old, kept in (self.usual, self.usual[::-1]) for new in others]
        if rivals := [self._pair(swap[1:]) for swap in swaps if self._could_replace(*swap)]:
            raise self._undecided(rivals)
        doubts = (
            self._pair((new, kept)) for old, new, kept in swaps if self._is_odd(old) > self._is_odd(new)
        )
        if (doubt := next(doubts, None)) and set(self.usual) != set(self.first_two):
            raise self._undecided([doubt])
        return self._taken(self.usual, doubt)

    def _could_replace(self, old: int, new: int, kept: int) -> bool:
        """Whether another column is as plausible an end as one of the usual two."""
        former, other, partner = (self.profiles[at] for at in (old, new, kept))
        if new in self.table.index:  # a folder's name is the same in every row, so it shows little
            is_short = len(former.cells) < 2 * _TELLING_ROWS and not self._is_named_as_an_end(old)
            is_weight_like = former.is_few or former.is_integer != partner.is_integer or is_short
            is_named = not (
                naming.is_frame_index(name := self.table.heading(new)) or naming.is_row_number(name)
            )
            is_alike = other.is_integer == partner.is_integer and old == self.usual[1]
            return is_named and is_alike and (other.distinct > 1 or len(other.cells) == 1 or is_weight_like)
        if not self._is_odd(old):
            return False
        if len(former.cells) > 15 and self._likeness((kept, new)) - self._likeness(self.usual) > CLEAR / 2:
            return True
        is_other_kind = (former.is_time and not partner.is_time) or self._is_named_row_number(old)
        are_names = not (other.is_integer or partner.is_integer or self.table.names)
        are_names &= old == self.usual[1] or former.is_counter or not other.is_unique
        return not self._is_odd(new) and (is_other_kind or are_names)

    def _labels(self, pair: Pair) -> str:
        return " and ".join(map(self.table.label, pair))

    def _taken(self, pair: Pair, rival: Pair | None = None) -> Pair:
        if rival or set(pair) != set(self.first_two):
            advice = f"{flags_for(rival)} is also possible" if rival else "--source and --target name others"
            note = f"{self.table.name}: the ids were taken from columns {self._labels(pair)}; {advice}."
            self.context.note(note, "columns")
        return pair

    def _undecided(self, rivals: list[Pair]) -> InputError:
        table = self.table
        rows = [table.names] * bool(table.names) + list(zip(*table.cells.values(), strict=True))[:2]
        readings = (
            flags_for(pair) + f" for {self._labels(pair)}" * bool(table.names)
            for pair in dict.fromkeys([*rivals[:3], self.usual])
        )
        return InputError(
            f"{table.name}: cannot tell which columns hold the ids, in rows such as "
            f"{' and '.join(shown(' '.join(row)) for row in rows)}; pass {', or '.join(readings)}"
        )
