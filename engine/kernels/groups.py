"""Pairs of groups of vertices, and what the distances between their members add up to."""

from math import inf

from .machine import Record, Span, kernel


class Groups(Record):
    members: Span
    starts: Span
    sizes: Span

    def of(self, group: int) -> Span:
        return self.members[self.starts[group] :][: self.sizes[group]]


@kernel
def index_members(
    members: Span, starts: Span, sizes: Span, places: Span, distinct: Span, last_in: Span
) -> int:
    """Replace vertices by their places in `distinct`, and drop repeats within a group; count the distinct."""
    count = 0
    for group in range(len(sizes)):
        row, kept = members[starts[group] :][: sizes[group]], 0
        for v in row:
            if not places[v]:
                distinct[count], last_in[count], places[v] = v, -1, count + 1
                count += 1
            row[kept] = places[v] - 1
            kept += last_in[places[v] - 1] != group
            last_in[places[v] - 1] = group
        sizes[group] = kept
    return count


@kernel
def list_pairs(firsts: Groups, seconds: Groups, rows: Span, columns: Span) -> None:
    count = 0
    for group in range(len(firsts.sizes)):
        for a in firsts.of(group):
            for b in seconds.of(group):
                rows[count], columns[count] = a, b
                count += 1


@kernel
def summarise(firsts: Groups, seconds: Groups, distances: Span, skips_self: int, out: Span) -> None:
    """From the distances of `list_pairs`: the least, the sum of each row's least, and the sum of all."""
    at = 0
    for group in range(len(firsts.sizes)):
        least, nearest, total = inf, 0.0, 0.0
        for i in range(firsts.sizes[group]):
            in_row = inf
            for j in range(seconds.sizes[group]):
                if i != j or not skips_self:
                    in_row, total = min(in_row, distances[at + j]), total + distances[at + j]
            at += seconds.sizes[group]
            least, nearest = min(least, in_row), nearest + in_row
        out[3 * group], out[3 * group + 1], out[3 * group + 2] = least, nearest, total
