"""Noticing text without a header whose first two columns are probably not what its author meant."""

from cbfs.storage.errors import InputError

from .reading import Reading
from .rows import is_count
from .sample import Sample, is_integer, is_number

_LEAST_EVIDENCE_ROWS = 3


def refuse_other_shapes(name: str, rows: list[list[str]], sample: Sample, reading: Reading) -> None:
    if len(rows) < _LEAST_EVIDENCE_ROWS:
        return
    for fits, shape, remedy in _SHAPES:
        if fits(rows):
            raise InputError(
                f"{name} looks like {shape}; {remedy}, or pass --source 1 --target 2 "
                "if the first two columns do hold the edges"
            )
    if sample.complete and _starts_with_counts(rows) and reading.options.header is None:
        reading.note(
            f"{name}: the first row was kept as an edge; pass --header if it counts the vertices and edges."
        )


def _is_adjacency_list(rows: list[list[str]]) -> bool:
    """Rows of many lengths, each about a vertex of its own, that go on with ids."""
    firsts = [words[0] for words in rows if words]
    further = [word for words in rows for word in words[2:]]
    ids = {word for words in rows for word in words[:2]}
    return (
        len({len(words) for words in rows}) > 2
        and len(set(firsts)) == len(firsts)
        and (
            all(map(is_integer, [*ids, *further])) or 2 * sum(word in ids for word in further) > len(further)
        )
    )


def _is_adjacency_matrix(rows: list[list[str]]) -> bool:
    width = len(rows[0])
    return (
        width > _LEAST_EVIDENCE_ROWS
        and (width == len(rows) or width > len(rows) > 16)
        and all(len(words) == width and set(words) <= {"0", "1", "0.0", "1.0"} for words in rows)
    )


def _has_row_numbers(rows: list[list[str]]) -> bool:
    return rows[0][:1] in (["0"], ["1"]) and all(
        len(words) > 2 and words[0] == str(number) and not any(map(is_number, words[1:3]))
        for number, words in enumerate(rows, int(rows[0][0]))
    )


def _has_relations(rows: list[list[str]]) -> bool:
    """Triples such as `alice knows bob`: the third column shares ids with the first, the second does not."""
    if any(len(words) != 3 or is_number(words[1]) for words in rows):
        return False
    subjects, verbs, objects = map(set, zip(*rows, strict=True))
    return bool(subjects & objects) and not verbs & (subjects | objects) and len(verbs) < len(objects)


def _starts_with_counts(rows: list[list[str]]) -> bool:
    if not all(len(words) > 1 and all(map(is_count, words[:2])) for words in rows):
        return False
    (vertices, edges), *others = ([int(word) for word in words[:2]] for words in rows)
    return edges == len(others) and vertices >= max(map(max, others))


_SHAPES = (
    (_is_adjacency_matrix, "an adjacency matrix", "write it with one edge on each line"),
    (_is_adjacency_list, "a list of each vertex's neighbours", "pass --input-format metis if it is METIS"),
    (_has_row_numbers, "edges behind row numbers", "pass --source 2 --target 3"),
    (_has_relations, "triples with a relation in the middle", "pass --source 1 --target 3"),
)
