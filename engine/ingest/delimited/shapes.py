"""Noticing text that is no table, so that no two of its columns hold the edges."""

import re
from collections.abc import Callable

from cbfs.storage.errors import InputError, Option

from ..words import is_count, is_figure, is_integer

_RECORD_TAGS = set("acenptv")
Words = list[list[str]]


def refuse_other_shapes(name: str, rows: Words, at_blanks: bool) -> None:
    """Judge the first rows of a file without a header."""
    for fits, description in _SHAPES.items():
        if rows and all(rows) and (at_blanks or fits is not _has_split_names) and fits(rows):
            raise InputError(
                f"{name} looks like {description}, or pass {Option.SOURCE(1)} {Option.TARGET(2)} "
                "if the first two columns do hold the edges"
            )


def _is_listed_by_vertex(rows: Words) -> bool:
    """`1: 2 3`, or a vertex and then `2,3`."""
    vertices = {words[0] for words in rows}
    lists = [words[1].split(",") for words in rows if len(words) == 2 and "," in words[1]]
    is_listed = len(vertices) == len(rows) and any(vertices.issuperset(others) for others in lists)
    return is_listed or all(vertex.endswith(":") for vertex in vertices)


def _is_adjacency_list(rows: Words) -> bool:
    """Rows of many lengths, each about a vertex of its own, that go on with ids."""
    widths, ids = set(map(len, rows)), {word for words in rows for word in words[:2]}
    further = [word for words in rows for word in words[2:]]
    if len(widths) < 3 or len({words[0] for words in rows}) < len(rows):
        return False
    are_integers = len(widths) > 3 and all(is_integer(word) for words in rows for word in words[1:])
    return are_integers or 2 * sum(word in ids for word in further) > len(further)


def _has_record_tags(rows: Words) -> bool:
    """`v 1` and `e 1 2`, as in DIMACS without its problem line and in the formats of graph mining."""
    edges = [words for words in rows if words[0] in ("e", "a", "v") and len(words) > 2]
    are_tagged = len(edges) > 1 and all(words[0] in _RECORD_TAGS for words in rows)
    return are_tagged and all(is_count(word) for words in edges for word in words[1:3])


def _is_bracketed(rows: Words) -> bool:
    return all(re.fullmatch(r"[(\[][^)\]]*", words[0]) for words in rows)


def _has_stray_endings(rows: Words) -> bool:
    return all(words[1:-1] in ([], ["--"], ["->"]) and words[-1].endswith((",", ";")) for words in rows)


def _has_split_names(rows: Words) -> bool:
    """`Ann Lee  Bob Ray`: first names recur as first names, and last names as last names."""
    if any(
        len(words) < 4 or any(is_figure(word) or word[:1] in "#%{" for word in words[:4]) for words in rows
    ):
        return False
    recur = [bool({words[at] for words in rows} & {words[at + 2] for words in rows}) for at in (0, 1)]
    return all(recur) or (any(recur) and all(word[:1].isupper() for words in rows for word in words[:4]))


_SHAPES: dict[Callable[[Words], bool], str] = {
    _is_adjacency_list: f"lists of neighbours; pass {Option.FORMAT('adjlist')} or {Option.FORMAT('metis')}",
    _is_listed_by_vertex: "lists of neighbours; write one edge on each line",
    _has_record_tags: "records that start with a letter; keep only the edges, without it",
    _is_bracketed: "pairs in brackets; remove the brackets",
    _has_stray_endings: "pairs with punctuation after them; remove it",
    _has_split_names: "names that hold blanks; quote them or put tabs between them",
}
