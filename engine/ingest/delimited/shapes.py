"""Noticing text whose first two columns are probably not what its author meant as edges."""

import re
from collections.abc import Callable
from typing import NamedTuple

from cbfs.storage.errors import InputError

from ..context import Context
from ..rows import is_count
from .words import is_figure, is_integer, is_number

_LEAST_EVIDENCE_ROWS = 3
_LONG_RUN_ROWS = 16
_RECORD_TAGS = set("acenptv")
_MEASURE = re.compile(r"[0-9]{4}-[0-9]{2}-[0-9]{2}.*|-?[0-9]*\.[0-9]+")
_YEAR = re.compile(r"[ -](19|20)[0-9]{2}\b")
_ARROWS = {"->", "-->", "--", "=>", "<->", "→"}
Words = list[list[str]]


class _Shape(NamedTuple):
    fits: Callable[[Words], bool]
    name: str
    remedy: str


def refuse_other_shapes(name: str, rows: Words, has_header: bool, at_blanks: bool, context: Context) -> None:
    """Judge the first rows of a file that does not say which columns hold the ids."""
    shapes = [_MATRIX] if has_header else [_MATRIX, *_HEADLESS, *[_SPLIT_NAMES] * at_blanks]
    for shape in shapes:
        if rows and shape.fits(rows):
            raise InputError(
                f"{name} looks like {shape.name}; {shape.remedy}, or pass --source 1 --target 2 "
                "if the first two columns do hold the edges"
            )
    if not has_header and _may_have_edge_numbers(rows):
        context.note(
            f"{name}: the first column counts the rows; if it holds no ids, pass --source 2 --target 3."
        )


def counts_rows(column: list[str]) -> bool:
    return any(column == [str(start + row) for row in range(len(column))] for start in (0, 1))


def _is_adjacency_matrix(rows: Words) -> bool:
    width = len(rows[0])
    is_square = width == len(rows) or width > len(rows) > _LONG_RUN_ROWS
    if width < _LEAST_EVIDENCE_ROWS or not is_square or any(len(words) != width for words in rows):
        return False
    cells, diagonal = set().union(*rows), {words[at] for at, words in enumerate(rows)}
    has_no_loops = diagonal <= {"0", "0.0"} and width > _LEAST_EVIDENCE_ROWS and all(map(is_number, cells))
    return has_no_loops or cells <= {"0", "1", "0.0", "1.0"}


def _is_listed_by_vertex(rows: Words) -> bool:
    """`1: 2 3`, or a vertex and then `2,3`."""
    if any(not words for words in rows):
        return False
    if all(words[0].endswith(":") for words in rows):
        return True
    vertices = {words[0] for words in rows}
    lists = [words[1].split(",") for words in rows if len(words) == 2 and "," in words[1]]
    return len(vertices) == len(rows) and any(vertices.issuperset(others) for others in lists)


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
    return (
        len(rows) >= _LEAST_EVIDENCE_ROWS
        and all(len(words) > 2 and not any(map(is_number, words[1:3])) for words in rows)
        and counts_rows([words[0] for words in rows])
    )


def _may_have_edge_numbers(rows: Words) -> bool:
    """A weighted tree looks the same, so this is no reason to refuse."""
    return (
        len(rows) >= _LONG_RUN_ROWS
        and all(len(words) > 2 and all(map(is_count, words[:3])) for words in rows)
        and counts_rows([words[0] for words in rows])
    )


def _has_leading_measure(rows: Words) -> bool:
    """Dates or fractions, before two columns that share ids."""
    if any(len(words) < 3 or is_integer(words[0]) for words in rows):
        return False
    if not all(_MEASURE.fullmatch(words[0]) and not _MEASURE.fullmatch(words[1]) for words in rows):
        return False
    return not {words[1] for words in rows}.isdisjoint(words[2] for words in rows)


def _has_record_tags(rows: Words) -> bool:
    """`v 1` and `e 1 2`, as in DIMACS without its problem line and in the formats of graph mining."""
    edges = [words for words in rows if words[:1] in (["e"], ["a"], ["v"]) and len(words) > 2]
    return (
        len(edges) > 1
        and all(words and words[0] in _RECORD_TAGS for words in rows)
        and all(is_count(word) for words in edges for word in words[1:3])
    )


def _has_relations(rows: Words) -> bool:
    """Triples such as `ann knows bob`: the third column shares ids with the first, the second does not."""
    if any(len(words) < 3 or is_number(words[1]) for words in rows):
        return False
    subjects, verbs, objects = ({words[place] for words in rows} for place in range(3))
    are_apart = bool(subjects & objects) and not verbs & (subjects | objects) and len(verbs) < len(objects)
    are_weights = all(map(is_number, objects)) and len(subjects & objects) * 2 < len(objects)
    are_few = 2 * len(verbs) <= min(len(subjects), len(objects)) and not any(map(_is_remark, objects))
    return verbs <= _ARROWS or (are_apart and not are_weights) or (are_few and not verbs & subjects)


def _is_remark(word: str) -> bool:
    """Whether a word looks like what follows the ids: a figure, a date, a comment or NetworkX's dict."""
    return is_figure(word) or word[:1] in "#%{" or _YEAR.search(word) is not None


def _is_bracketed(rows: Words) -> bool:
    return all(words and re.fullmatch(r"[(\[][^)\]]*", words[0]) for words in rows)


def _has_stray_endings(rows: Words) -> bool:
    return all(len(words) == 2 and words[1].endswith((",", ";")) for words in rows)


def _has_split_names(rows: Words) -> bool:
    """`Ann Lee  Bob Ray`: words of the first name recur in the second."""
    if any(len(words) < 4 or any(map(_is_remark, words[:4])) for words in rows):
        return False
    return any({words[at] for words in rows} & {words[at + 2] for words in rows} for at in (0, 1))


_MATRIX = _Shape(_is_adjacency_matrix, "an adjacency matrix", "write one edge on each line")
_SPLIT_NAMES = _Shape(_has_split_names, "names that hold blanks", "quote them or put tabs between them")
_HEADLESS = (
    _Shape(_is_adjacency_list, "lists of neighbours", "pass --input-format metis if it is METIS"),
    _Shape(_is_listed_by_vertex, "lists of neighbours", "write one edge on each line"),
    _Shape(_has_record_tags, "records that start with a letter", "keep only the edges, without it"),
    _Shape(_has_leading_measure, "edges behind a date or a weight", "pass --source 2 --target 3"),
    _Shape(_has_row_numbers, "edges behind row numbers", "pass --source 2 --target 3"),
    _Shape(_has_relations, "triples with a relation in the middle", "pass --source 1 --target 3"),
    _Shape(_is_bracketed, "pairs in brackets", "remove the brackets"),
    _Shape(_has_stray_endings, "pairs with punctuation after them", "remove it"),
)
