"""What the top of a file declares about the graph: in SNAP's and KONECT's comments, or in a row of counts."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from cbfs.storage.errors import InputError, Option

from ..context import Context
from ..words import is_count
from .sample import Row, Sample

_KONECT_KIND = re.compile(r"%+\s*(sym|asym|bip)(\s+[\w-]+)*\s*")
_KONECT_COUNTS = re.compile(r"%\s*([0-9]{1,30})\s+[0-9]+\s+[0-9]+\s*")
_SNAP_KIND = re.compile(
    r"(?:^#\s*|, )(directed|undirected)(?:(?: \w+)? (?:graph|network)\b|[,;]| \(|\s*$)", re.I
)
_SNAP_COUNTS = re.compile(r"#\s*Nodes:\s*[0-9]+\s+Edges:\s*([0-9]{1,30})\s*")
_CHANCE_COUNT = 30  # an id up to this may equal the number of rows by chance
_KINDS = {"sym": "undirected", "asym": "directed", "bip": "bipartite"}


class Declarations(NamedTuple):
    format: str | None = None
    kind: str | None = None  # directed, undirected or bipartite
    edges: tuple[int, int] | None = None  # the line that counts them, and the count


def read_declarations(name: str, sample: Sample, context: Context) -> Declarations:
    declared = _in_comments(sample)
    if context.earlier_kind == "bipartite" and not declared.kind:  # only the first part of a split file says
        context.note(f"{name} was read as bipartite, like the file before it.", "earlier kind")
        declared = declared._replace(kind="bipartite")
    context.earlier_kind = declared.kind
    return declared


def _in_comments(sample: Sample) -> Declarations:
    marked = [(row.line, " ".join(row.words)) for row in sample.rows[:2] if row.is_marked]
    comments = sorted([*sample.comments, *marked])
    if not comments:
        return Declarations()
    if konect := _KONECT_KIND.fullmatch(comments[0][1]):
        return Declarations("konect", _KINDS[konect[1]], _count(_KONECT_COUNTS, comments[1:2]))
    snap, edges = _SNAP_KIND.search(comments[0][1]), _count(_SNAP_COUNTS, comments)
    return Declarations("snap" if edges else None, snap[1].lower() if snap else None, edges)


def _count(pattern: re.Pattern[str], comments: list[tuple[int, str]]) -> tuple[int, int] | None:
    return next(
        ((line, int(match[1])) for line, text in comments if (match := pattern.fullmatch(text))), None
    )


def check_lone_counts(name: str, counts: Sequence[Row], total: int, ids: range, context: Context) -> None:
    """Accept numbers above the data only if they count its `total` rows, or the vertices that `ids` spans."""
    numbers = [int(row.words[0]) for row in counts]
    vertices = numbers[0]
    is_exact = bool(ids) and vertices in (ids[-1], ids[-1] + 1)
    if (is_exact and len(numbers) == 1) or (ids and vertices >= ids[-1] and numbers[1:] == [total]):
        context.declare_vertices(vertices, f"{name}, line {counts[0].line}")
        if vertices == ids[-1] or ids[0] == 0:  # otherwise they could be numbered from 0 or from 1
            context.edges.add_vertices(range(min(ids[0], 1), vertices + min(ids[0], 1)))
        return context.note(f"{name}, line {counts[0].line} was taken for the number of vertices.")
    if numbers == [total]:
        return context.note(f"{name}, line {counts[0].line} was taken for the number of edges.")
    fault = "has one id, not two, and counts neither the vertices nor the edges"
    context.reject_one(f"{name}, line {counts[0].line}: '{vertices}' {fault}")


def check_for_counts(name: str, rows: list[Row], total: int, context: Context) -> None:
    """Notice a first row, `n m` or `n n m`, that counts the others. Only the `total` at the end shows it."""
    first, *others = rows
    is_doubtful = context.options.header is None and total > 2 and len(first.words) in (2, 3)
    if not (is_doubtful and all(map(is_count, first.words))):
        return
    *sides, edges = map(int, first.words)
    ids = [int(word) for row in others for word in row.words[:2] if is_count(word)]
    if edges != total - 1 or max(sides) < max(ids, default=0):
        return
    if len(sides) == 1 and edges > max(*sides, _CHANCE_COUNT):
        raise InputError(
            f"{name}, line {first.line} seems to count the vertices and edges; "
            f"pass {Option.HEADER} to leave it out, or {Option.NO_HEADER} if it is an edge"
        )
    context.note(f"{name}: the first row was kept as an edge; pass {Option.HEADER} if it holds the counts.")
