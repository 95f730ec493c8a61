"""What the top of a file declares about the graph: in SNAP's and KONECT's comments, or in a row of counts."""

import re
from collections.abc import Sequence
from typing import Any, NamedTuple

from ..context import Context
from ..faults import InputError, Option
from ..words import is_count
from .sample import Row, Sample

_KONECT_KIND = re.compile(r"%+\s*(sym|asym|bip)(\s+[\w-]+)*\s*")
_KONECT_COUNTS = re.compile(r"%\s*([0-9]{1,30})\s+[0-9]+\s+[0-9]+\s*")
_SNAP_KIND = re.compile(r"(?i)(?:^#\s*|, )((?:un)?directed)(?:(?: \w+)? (?:graph|network)\b|[,;]| \(|\s*$)")
_SNAP_COUNTS = re.compile(r"#\s*Nodes:\s*[0-9]+\s+Edges:\s*([0-9]{1,30})\s*")
_CHANCE_COUNT = 30  # an id up to this may equal the number of rows by chance
_KINDS = {"sym": "undirected", "asym": "directed", "bip": "bipartite"}


class Declarations(NamedTuple):
    format: str | None
    kind: str | None  # directed, undirected or bipartite
    edges: list[tuple[int, int]]  # the line that counts them, and the count, if there is one
    counts: Sequence[Row]  # lone numbers above the data
    first_rows: list[Row]  # of a file without a header, of which the first may be counts

    def check(self, name: str, total: int, ids: list[int] | None, context: Context) -> None:
        """Only the end shows what the counts are: it has `total` rows, and integers span `ids`."""
        for line, declared in self.edges:
            context.check_count(name, line, declared, min(total, declared))
        if self.counts:
            self._check_lone_counts(f"{name}, line {self.counts[0].line}", total, ids, context)
        elif ids is not None and self.first_rows and context.options.header is None and total > 2:
            self._check_first_row(name, total, context)

    def _check_lone_counts(self, place: str, total: int, ids: list[int] | None, context: Context) -> None:
        vertices, *edges = (int(row.words[0]) for row in self.counts)
        if ids and (edges == [total] and vertices >= max(ids) if edges else vertices - max(ids) in (0, 1)):
            context.declare_vertices(vertices, place)
            if vertices == max(ids) or min(ids) == 0:  # otherwise they could be numbered from 0 or from 1
                context.edges.add_vertices(range(first := min(*ids, 1), vertices + first))
            return context.note(f"{place} was taken for the number of vertices.")
        if vertices == total and not edges:
            return context.note(f"{place} was taken for the number of edges.")
        context.reject_one(f"{place}: '{vertices}' has one id, not two, and counts no vertices or edges")

    def _check_first_row(self, name: str, total: int, context: Context) -> None:
        """Notice a first row, `n m` or `n n m`, that counts the others."""
        first, *others = self.first_rows
        if len(first.words) not in (2, 3) or not all(map(is_count, first.words)):
            return
        *sides, edges = map(int, first.words)
        ids = (int(word) for row in others for word in row.words[:2] if is_count(word))
        if edges != total - 1 or max(ids, default=0) > max(sides):
            return
        if len(sides) == 1 and edges > max(*sides, _CHANCE_COUNT):
            advice = f"pass {Option.HEADER} to leave it out, or {Option.NO_HEADER} if it is an edge"
            raise InputError(f"{name}, line {first.line} seems to count the vertices and edges; {advice}")
        context.note(f"{name}: the first row was kept; pass {Option.HEADER} if it holds the counts.")


def read_declarations(sample: Sample, counts: Any, rows: list[Row], context: Context) -> Declarations:
    marked = [(row.line, " ".join(row.words)) for row in sample.rows[:2] if row.is_marked]
    comments = sorted([*sample.comments, *marked]) or [(0, "")]
    konect, snap = _KONECT_KIND.fullmatch(comments[0][1]), _SNAP_KIND.search(comments[0][1])
    pattern, comments = (_KONECT_COUNTS, comments[1:2]) if konect else (_SNAP_COUNTS, comments)
    edges = [(line, int(match[1])) for line, text in comments if (match := pattern.fullmatch(text))][:1]
    kind = _KINDS[konect[1]] if konect else snap[1].lower() if snap else None
    if context.earlier_kind == "bipartite" and not kind:  # only the first part of a split file says
        context.note(f"{sample.name} was read as bipartite, like the file before it.", "earlier kind")
        kind = "bipartite"
    context.earlier_kind = kind
    return Declarations("konect" if konect else "snap" if edges else None, kind, edges, counts, rows)
