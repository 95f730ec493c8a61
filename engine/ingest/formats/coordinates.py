"""Formats that declare their size, and then list an edge a line: Matrix Market, DIMACS and TNTP."""

import re
from collections.abc import Iterator
from itertools import chain
from typing import Any

import numpy as np

from ...graph.edges import MAX_VERTICES
from ...kernels import text as tokens
from ..context import Context
from ..faults import InputError, Option, damage_explained
from ..objects.matrices import declare_matrix
from ..records import SIDES, Batches, EdgeBatch, attributes
from ..rows import Dialect, Rows, read_rows
from ..strings import Strings
from ..text import Text
from ..values import spelled_integers
from ..words import FLOAT_SPELLING, is_count

_BANNER = re.compile(r"(?:^|[\r\n])[ \t]*%+[ \t]*matrixmarket[ \t]+([^\r\n]*)")
_HEAD_BYTES = 2**18  # some publishers put a licence above the banner
_OTHER_PROBLEMS = re.compile(r"(?i)[a-z]?[cdk]nf\+?|sate?x?|xor|hs|htd")  # formulas and hypergraphs


def read_mtx(text: Text, context: Context) -> Batches:
    banner = _BANNER.search(text.peek(_HEAD_BYTES)[0].decode(errors="replace").lower())
    traits = set(banner[1].split()) if banner else set()
    is_dense, is_skew = "array" in traits, "skew-symmetric" in traits
    is_symmetric = is_skew or bool(traits & {"symmetric", "hermitian"})
    words, line, body = header_and_body(text, Dialect(comments=("%", "#")), context)
    if len(words) != 3 - is_dense or not all(map(is_count, words)):
        raise wrong_header(text.name, line, "the numbers of rows, columns" + " and entries" * (not is_dense))
    height, width, *declared = map(int, words)
    if is_symmetric and height != width:
        raise wrong_header(text.name, line, "as many rows as columns in a symmetric matrix")
    spellings, count = declare_matrix((height, width), 1, f"{text.name}, line {line}", context)[0], 0
    if "general" in traits and spellings != SIDES:
        context.found_direction(text.name)
    if context.edge_data.is_active and (is_skew or "complex" in traits):
        raise InputError(f"{text.name} has complex or skew-symmetric values, which cannot be a column")
    # The `array` form goes column by column; if symmetric, from the diagonal or below it.
    ends = np.cumsum(height - is_symmetric * (is_skew + np.arange(width * is_dense)))
    for rows in filter(None, map(Rows.with_data, body)):
        batch = _cells(rows, count, ends, height) if is_dense else _entries(rows, 0, (height, width), context)
        count += len(rows)
        yield (batch := batch._replace(mutual=is_symmetric, spellings=spellings))
        if is_symmetric and spellings == SIDES:  # the other triangle joins other vertices
            yield batch._replace(sources=batch.targets, targets=batch.sources)
    context.check_count(text.name, line, int(ends.max(initial=0)) if is_dense else declared[0], count)


def _cells(rows: Rows, before: int, ends: np.ndarray, height: int) -> EdgeBatch:
    """The cells that are not 0, among those of an array whose columns stop at `ends`."""
    fields, owners, _ = rows.all_fields()
    words = as_numbers(rows.fields[fields])
    with damage_explained(rows.name, "Matrix Market"):
        values = np.from_dlpack(words.to_arrow().cast("float64"))
    filled = np.flatnonzero((values != 0) & (owners + before < ends.max(initial=0)))
    cells, firsts = np.unique(owners[filled] + before, return_index=True)
    columns = np.searchsorted(ends, cells, "right")
    weights = attributes(rows.name, ["weight"], lambda _: words[filled[firsts]])
    return EdgeBatch(height - ends[columns] + cells + 1, columns + 1, weights)


def read_dimacs(text: Text, context: Context) -> Batches:
    """Arcs `a u v w`, edges `e u v`, or PACE's bare edges `u v`. Rows `n` describe vertices."""
    words, line, body = header_and_body(text, Dialect(comments=("c", "%", "#")), context)
    if len(words) < 4 or words[0] != "p" or not all(map(is_count, words[2:4])):
        raise wrong_header(text.name, line, "'p', a problem name, and the numbers of vertices and edges")
    if _OTHER_PROBLEMS.fullmatch(words[1]):
        raise InputError(f"{text.name}, line {line}: a DIMACS {words[1]} problem is no graph; list edges")
    shape, count = [int(words[2])] * 2, 0
    declare_matrix(shape, 1, f"{text.name}, line {line}", context)
    for rows in map(Rows.with_data, body):
        arcs, edges, nodes = map(rows.fields[rows.firsts].equal, "aen")
        if arcs.any():
            context.found_direction(text.name)
        for chosen, place, mutual in (arcs, 1, False), (edges, 1, True), (~(arcs | edges | nodes), 0, True):
            count += int(chosen.sum())
            yield _entries(rows[chosen], place, shape, context)._replace(mutual=mutual)
    context.check_count(text.name, line, int(words[3]), count)


def read_tntp(text: Text, context: Context) -> Batches:
    """Transport research's format for roads, with metadata in angle brackets."""
    head = text.peek(_HEAD_BYTES)[0].decode(errors="replace")
    nodes, links = (re.search(rf"<NUMBER OF {what}>\s*([0-9]{{1,30}})", head) for what in ("NODES", "LINKS"))
    if not (nodes and links):
        raise wrong_header(text.name, 1, "the numbers of nodes and links, as in a TNTP file `_net.tntp`")
    context.declare_vertices(int(nodes[1]), text.name)
    context.found_direction(text.name)
    heading = "".join(re.findall(r"(?m)^\s*~([^;\r\n]*)", head)[-1:]).strip()
    names = [name.strip() for name in re.split(r"\t+" if "\t" in heading else " +", heading)]
    count = highest = 0
    for rows in map(Rows.with_data, read_rows(text, Dialect(comments=("<", "~", ";")))):
        yield (batch := _entries(rows, 0, [MAX_VERTICES] * 2, context, names[2:]))
        count, highest = count + len(rows), int(np.max([batch.sources, batch.targets], initial=highest))
    context.check_count(text.name, head.count("\n", 0, links.start()) + 1, int(links[1]), count)
    if highest <= int(nodes[1]):  # some networks keep the numbers of a larger one
        context.edges.add_vertices(range(1, int(nodes[1]) + 1))


def _entries(rows: Rows, place: int, shape: Any, context: Context, names: Any = ("weight",)) -> EdgeBatch:
    """The edges of rows that have two vertex numbers from `place` on, and perhaps named values after them."""
    ends = [rows.pick(rows.values, place + side).copy() for side in (0, 1)]
    bad = np.zeros(len(rows), np.bool_)
    for side, ids in enumerate(ends):
        if len(odd := np.flatnonzero(rows.pick(rows.kinds, place + side) == tokens.NAME)):
            ids[odd], _ = spelled_integers(rows.strings(place + side)[odd], rf"\+?[0-9]+|{FLOAT_SPELLING}")
        bad |= (ids < 1) | (ids > shape[side])
    if bad.any():
        fault = f"lacks two vertex numbers from 1 to {' and 1 to '.join(map(str, dict.fromkeys(shape)))}"
        context.reject(bad, lambda row: f"{rows.place(row)}: {rows.quoted(row)} {fault}")
        rows, ends = rows[~bad], [ids[~bad] for ids in ends]
    keys = names[: max(int(rows.widths.max(initial=0)) - place - 2, 0)]
    records = attributes(rows.name, keys, lambda key: as_numbers(rows.strings(place + 2 + keys.index(key))))
    return EdgeBatch(ends[0], ends[1], records._replace(place=rows.place))


def header_and_body(text: Text, dialect: Dialect, context: Context) -> tuple[list[str], int, Iterator[Rows]]:
    """The words and the line of the first row of data, and all the rows below it but comments."""

    def without_comments(rows: Rows) -> Rows:
        context.report["comment_lines"] += rows.comment_count
        return rows[rows.sorts != tokens.COMMENT]

    for rows in (body := map(without_comments, read_rows(text, dialect))):
        for at in np.flatnonzero(rows.sorts != tokens.BLANK)[:1].tolist():
            return rows.words(at), int(rows.lines[at]), chain([rows[at + 1 :]], body)
    raise InputError(f"{text.name} holds only comments, so it seems cut off; get a whole copy")


def wrong_header(name: str, line: int, expected: str) -> InputError:
    return InputError(f"{name}, line {line}: expected {expected}; correct it, or name a {Option.FORMAT}")


def as_numbers(words: Strings) -> Strings:
    """Numbers as Python spells them, where Fortran has written `001` or `1.5D+00`, or TNTP `1;`."""
    import pyarrow.compute as pc

    texts = pc.replace_substring_regex(pc.utf8_rtrim(words.to_arrow(), ";"), r"^(-?)0+([0-9])", r"\1\2")
    return Strings.from_arrow(pc.replace_substring_regex(texts, r"([0-9.])[dD]([-+0-9])", r"\1e\2"))
