"""Noticing text whose first two columns are probably not what its author meant as edges."""

import re

from cbfs.storage.errors import InputError

from ..reading import Reading
from ..rows import is_count
from .words import is_integer, is_number

_LEAST_EVIDENCE_ROWS = 3
_ARROWS = {"->", "-->", "--", "=>", "<->", "→"}
Words = list[list[str]]


def refuse_other_shapes(name: str, rows: Words, are_all: bool, has_header: bool, reading: Reading) -> None:
    """Judge the first rows, or all of them, of a file that does not say which columns hold the ids."""
    for fits, shape, remedy in _SHAPES[:1] if has_header else _SHAPES:
        if rows and fits(rows):
            raise InputError(
                f"{name} looks like {shape}; {remedy}, or pass --source 1 --target 2 "
                "if the first two columns do hold the edges"
            )
    if are_all and not has_header and reading.options.header is None and _starts_with_counts(rows):
        reading.note(f"{name}: the first row was kept as an edge; pass --header if it holds the counts.")


def _is_adjacency_matrix(rows: Words) -> bool:
    width = len(rows[0])
    return (
        width > _LEAST_EVIDENCE_ROWS
        and (width == len(rows) or width > len(rows) > 16)
        and all(len(words) == width and set(words) <= {"0", "1", "0.0", "1.0"} for words in rows)
    )


def _is_adjacency_list(rows: Words) -> bool:
    """Rows of many lengths, each about a vertex of its own, that go on with ids."""
    widths, ids = set(map(len, rows)), {word for words in rows for word in words[:2]}
    further = [word for words in rows for word in words[2:]]
    if len(widths) < _LEAST_EVIDENCE_ROWS or len({tuple(words[:1]) for words in rows}) < len(rows):
        return False
    if len(widths) > _LEAST_EVIDENCE_ROWS and all(map(is_integer, [*ids, *further])):
        return True
    return 2 * sum(word in ids for word in further) > len(further)


def _has_row_numbers(rows: Words) -> bool:
    if len(rows) < _LEAST_EVIDENCE_ROWS or rows[0][:1] not in (["0"], ["1"]):
        return False
    return all(
        len(words) > 2 and words[0] == str(number) and not any(map(is_number, words[1:3]))
        for number, words in enumerate(rows, int(rows[0][0]))
    )


def _has_relations(rows: Words) -> bool:
    """Triples such as `ann knows bob`: the third column shares ids with the first, the second does not."""
    if any(len(words) < 3 or is_number(words[1]) for words in rows):
        return False
    subjects, verbs, objects = ({words[place] for words in rows} for place in range(3))
    are_apart = bool(subjects & objects) and not verbs & (subjects | objects) and len(verbs) < len(objects)
    are_weights = all(map(is_number, objects)) and len(subjects & objects) * 2 < len(objects)
    return verbs <= _ARROWS or (are_apart and not are_weights)


def _is_bracketed(rows: Words) -> bool:
    return all(words and re.fullmatch(r"[(\[][^)\]]*", words[0]) for words in rows)


def _starts_with_counts(rows: Words) -> bool:
    if len(rows) < _LEAST_EVIDENCE_ROWS or not all(
        len(row) > 1 and all(map(is_count, row[:2])) for row in rows
    ):
        return False
    (vertices, edges), *others = ([int(word) for word in words[:2]] for words in rows)
    return edges == len(others) and vertices >= max(map(max, others))


_SHAPES = (
    (_is_adjacency_matrix, "an adjacency matrix", "write it with one edge on each line"),
    (_is_adjacency_list, "a list of each vertex's neighbours", "pass --input-format metis if it is METIS"),
    (_has_row_numbers, "edges behind row numbers", "pass --source 2 --target 3"),
    (_has_relations, "triples with a relation in the middle", "pass --source 1 --target 3"),
    (_is_bracketed, "pairs in brackets", "remove the brackets"),
)
