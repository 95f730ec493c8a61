"""Telling a file's format, by its content first and its name second, and noticing text that is no table."""

import re
import struct
from itertools import chain
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from ...kernels import text as tokens
from ..context import Context
from ..faults import InputError, Option, flags_for
from ..options import Options
from ..rows import MAX_ADJACENCY_LINE_BYTES, Dialect, Rows, sample_rows
from ..streams import Stream
from ..text import Text
from ..words import is_count, is_figure, is_integer
from .documents import is_json_lines

_BINARY_SIGNATURES = {"parquet": rb"PAR1[\0-\x08\x15]", "arrow": rb"ARROW1\0\0|\xff\xff\xff\xff"}
_BINARY_SIGNATURES |= {"npy": rb"\x93NUMPY", "mat": rb"MATLAB 5\.0 MAT-file", "xls": rb"\xd0\xcf\x11\xe0"}
_TEXT_SIGNATURES = {
    "mtx": rb"(?i)\s*+([%#][^\r\n]*+[\r\n]\s*+){0,100}?%+[ \t]*matrixmarket[ \t]+(matrix|vector)\b",
    "ligra": rb"\s*(Weighted)?AdjacencyGraph(\s+[0-9]|\s*$)",
    "dimacs": rb"\s*+([c%#][^\r\n]*+[\r\n]\s*+)*+p[ \t]+[A-Za-z]\S*[ \t]+[0-9]+[ \t]+[0-9]+",
    "pajek": rb"(?i)\s*+(([%#]|\*network\b)[^\r\n]*+[\r\n]\s*+)*+\*vertices[ \t]+[0-9]",
    "gml": rb'\s*+((#[^\r\n]*+|(?!graph\b)[A-Za-z]\w*+[ \t]++("[^"]*+"|[0-9.]++))\s++){0,1000}+graph\s*\[',
    "dot": rb"(?is)(\s|(//|#)[^\r\n]*+|/\*.*?\*/)*+"
    rb'(strict\s+)?(di)?graph(\s*"[^"]*"|\s+[^\s{]+)?\s*(//[^\r\n]*\s*)?\{',
    "tntp": rb"(\s|~[^\r\n]*+)*+<NUMBER OF [A-Z]+>",
    "json": rb'\s*(\{\s*"[^"\r\n]*"\s*:|\[\s*\{|\[\s*\[\s*[-0-9"])',
}
# With --source and --target, these are read as delimited text.
_RDF_SIGNATURES = {
    "turtle": rb"\s*+(#[^\r\n]*+\s*+)*+(?i:@?prefix\s+[\w.-]*:|@?base)\s*<",
    "ntriples": rb'\s*+(#[^\r\n]*+\s*+)*+(<[^>\s]*>|_:\S+)\s*(a|<[^>\s]*>)\s*[<_"[][^\r\n]*[.;,](\s|$)',
}
_SUFFIXES = {".sif": "sif", ".adjlist": "adjlist", ".ttl": "turtle"}
_TGF = "Trivial Graph Format; save it as GraphML or CSV"
_OTHER_SUFFIXES = {".tgf": _TGF, ".hgr": "a hypergraph; write each member beside its hyperedge"}
_TWO_TABLES = f"two tables; give the first as {Option.NODES}"
_QUERY = "run a query, and pass its rows to cbfs.build, or pipe them as CSV into `cbfs ingest - graph.h5`"
_XML = rb"\s*<(\?xml\s|!DOCTYPE\s|!--|(\w+:)?(graphml|gexf)[\s>])"
# Files that would otherwise be taken for odd edge lists, or get a puzzling error.
_OTHER_FILES = {
    rb"MATLAB 7\.3": "a MATLAB 7.3 file; save the matrix with -v7",
    rb"SQLite format 3\0": f"a SQLite database; {_QUERY}",
    rb"(?s).{8}DUCK.\0\0\0": f"a DuckDB database; {_QUERY}",
    rb"\x89HDF\r\n|(?s:.{512})+?\x89HDF\r\n": "HDF5, perhaps a database; name the input first",
    rb"(?i)\s*<(!doctype html|html)[\s>]": "a web page; download the graph's file itself",
    rb"version https://git-lfs": "a Git LFS pointer; fetch the file with `git lfs pull`",
    rb"(?i)\s*nodedef>": "GDF; save it as GraphML or CSV",
    rb"(?is)\s*dl\s.{0,200}nodelist": "a UCINET node list; save it as an edge list",
    rb"(OFF|ply)\r?\n": "a mesh; write its edges as CSV",
    rb"(#.*\n)*+(\S+ [0-9]+\r?\n)++\S+ \{": "a multiline adjacency list; write it with nx.write_edgelist",
    rb"([0-9]+ [A-Za-z].*\n)++#\r?\n[0-9]+ [0-9]": _TGF,
    rb"(?i)# ?(nodes|vertices):?\r?\n\w[^#]*+# ?edges:?\r?\n": _TWO_TABLES,
}
_UNREADABLE, _SIGNATURE_BYTES = "is not a graph that can be read: it is", 2**18
METIS_DIALECT = Dialect(max_line_bytes=MAX_ADJACENCY_LINE_BYTES)
Numbers = NDArray[np.int64]
Words = list[list[str]]


def binary_format(stream: Stream, options: Options) -> str | None:
    head = stream.head
    if (chosen := stream.zipped_format or _matching(_BINARY_SIGNATURES, head)) or looks_like_csr(head):
        return chosen or "csr"
    for signature, what in _OTHER_FILES.items():
        if re.match(signature, head.removeprefix(b"\xef\xbb\xbf")):
            raise InputError(f"{stream.name} {_UNREADABLE} {what}")
    if not options.names_columns and (chosen := _matching(_RDF_SIGNATURES, head)):
        return chosen
    # XML declares its own encoding, so it is not decoded here.
    if re.match(_XML, start := head.replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xfe\xff")):
        return "gexf" if re.search(rb"<gexf[\s>]", start) else "graphml"
    return "csr" if stream.suffix in (".bin", ".csr") and b"\0" * 3 in head else None


def text_format(text: Text, context: Context) -> str:
    start, options = text.peek(_SIGNATURE_BYTES)[0], context.options
    if chosen := _matching(_TEXT_SIGNATURES, start):
        return "jsonl" if chosen == "json" and is_json_lines(start) else chosen
    if not context.for_graph or options.names_columns or options.input_format == "matrix":
        return "edgelist"
    if chosen := _SUFFIXES.get(text.stream.suffix):
        return chosen
    if options.delimiter or options.header is not None:
        return "edgelist"
    if looks_like_metis(text):
        return "metis"
    if what := _OTHER_SUFFIXES.get(text.stream.suffix):
        raise InputError(f"{text.name} {_UNREADABLE} {what}")
    return "mtx" if _is_bare_matrix(text) else "edgelist"


def looks_like_csr(head: bytes) -> bool:
    vertices, edges, size = struct.unpack_from("<3Q", head.ljust(24, b"\xff"))
    return bool(size == 24 + 8 * (vertices + 1) + 4 * edges)


def _is_bare_matrix(text: Text) -> bool:
    """Whether this is Matrix Market without its banner: three counts above entries that fit them."""
    rows, complete = sample_rows(text, Dialect())
    if len(rows := rows.with_data()) < 2 or rows.widths[0] != 3 or not all(map(is_count, rows.words(0))):
        return False
    body, size = rows[1:], list(map(int, rows.words(0)))
    fits = all((ids := body.pick(body.values, at)).min() >= 1 and ids.max() <= size[at] for at in (0, 1))
    if text.stream.suffix == ".mtx":
        return fits or bool((body.widths == 2).all())
    is_counted = len(body) == size[2] if complete else len(body) <= size[2] and (body.widths == 2).all()
    return fits and size[0] == size[1] and bool(is_counted)


def _matching(signatures: dict[str, bytes], start: bytes) -> str | None:
    return next((name for name, signature in signatures.items() if re.match(signature, start)), None)


class MetisHeader(NamedTuple):
    vertices: int
    edges: int
    lead: int  # the sizes and weights before a line's neighbours
    stride: int  # 2 when a weight follows each neighbour

    @classmethod
    def parse(cls, words: list[str]) -> Self | None:
        if not 2 <= len(words) <= 4 or not all(map(is_count, words)):
            return None
        flags, weight_count = [*words[2:3], "0"][0], int([*words[3:], "1"][0])
        if not re.fullmatch("[01]{1,3}", flags) or weight_count > 2**16:
            return None
        sizes, weights, edge_weights = map(int, flags.zfill(3))
        return cls(int(words[0]), int(words[1]), sizes + weights * max(weight_count, 1), 1 + edge_weights)

    def arcs(self, rows: Rows, first_vertex: int) -> tuple[Numbers, Numbers, Numbers, NDArray[np.bool_]]:
        """The arcs in some lines, the fields of their targets, and which of those lines are wrong."""
        fields, owners, positions = rows.all_fields()
        listed = (positions >= self.lead) & ((positions - self.lead) % self.stride == 0)
        owners, fields, targets = owners[listed], fields[listed], rows.values[fields[listed]]
        bad = (rows.widths > 0) & ((rows.widths < self.lead) | ((rows.widths - self.lead) % self.stride != 0))
        bad[owners[(rows.kinds[fields] == tokens.NAME) | (targets < 1) | (targets > self.vertices)]] = True
        return owners + first_vertex, targets, fields, bad


def imbalance(sources: Numbers, targets: Numbers) -> int:
    """A checksum that is 0, modulo 2^64, when each arc has its reverse."""
    words = (np.minimum(sources, targets) << 32 | np.maximum(sources, targets)).view(np.uint64)
    for _ in range(2):
        words = words * np.uint64(0x9E3779B97F4A7C15)
        words ^= words >> np.uint64(29)
    return int((words * np.sign(targets - sources).view(np.uint64)).sum())


def looks_like_metis(text: Text) -> bool:
    """METIS has no signature, but an edge list is all but never a symmetric adjacency by chance."""
    rows, complete = sample_rows(text, METIS_DIALECT)
    rows = rows[rows.sorts != tokens.COMMENT]
    rows = rows[int((rows.sorts != tokens.BLANK).argmax()) :] if len(rows) else rows
    if not len(rows) or (header := MetisHeader.parse(rows.words(0, 5))) is None:
        return False
    body, is_named = rows[1:], text.stream.suffix in (".graph", ".metis")
    if (body.with_data().pick(body.kinds, 0) == tokens.NAME).any():
        return False
    widths = np.unique(body.widths[body.widths > 0])
    if is_named and (len(widths) != 1 or text.stream.suffix == ".metis") and len(body):
        return True
    sources, targets, _, bad = header.arcs(body, 1)
    is_known = targets <= len(body)
    if bad.any() or body.widths[header.vertices :].any() or imbalance(sources[is_known], targets[is_known]):
        return False
    pairs = int(np.count_nonzero(is_known & (sources < targets)))
    if complete and is_known.all() and pairs == header.edges:
        return is_named or (pairs > 0 and not (sources == targets).any())
    return pairs >= (1 if is_named else 16) or (not complete and len(widths) > 3 and 1 in widths)


def refuse_other_shapes(name: str, rows: Words, at_blanks: bool) -> None:
    """Judge the first rows of a file without a header."""
    if not (rows and all(rows)):
        return
    # `v 1` and `e 1 2` are DIMACS without its problem line, or a format of graph mining.
    tagged = [words[1:3] for words in rows if words[0] in ("e", "a", "v") and len(words) > 2]
    are_tagged = tagged[1:] and all(map(is_count, chain(*tagged))) and {at[0] for at in rows} <= {*"acenptv"}
    have_endings = all(at[1:-1] in ([], ["--"], ["->"]) and at[-1].endswith((",", ";")) for at in rows)
    formats = f"{Option.FORMAT('adjlist')} or {Option.FORMAT('metis')}"
    shapes = {
        f"lists of neighbours; pass {formats}": _is_adjacency_list(rows),
        "lists of neighbours; write one edge on each line": _is_listed_by_vertex(rows),
        "records that start with a letter; keep only the edges, without it": are_tagged,
        "pairs in brackets; remove the brackets": all(re.fullmatch(r"[(\[][^)\]]*", at[0]) for at in rows),
        "pairs with punctuation after them; remove it": have_endings,
        "names that hold blanks; quote them or put tabs between them": at_blanks and _has_split_names(rows),
    }
    for shape in filter(shapes.get, shapes):
        raise InputError(f"{name} looks like {shape}, or pass {flags_for(0, 1)} if those are the ends")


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


def _has_split_names(rows: Words) -> bool:
    """`Ann Lee  Bob Ray`: first names recur as first names, and last names as last names."""
    if any(len(words) < 4 or any(is_figure(at) or at[:1] in "#%{" for at in words[:4]) for words in rows):
        return False
    recur = [bool({words[at] for words in rows} & {words[at + 2] for words in rows}) for at in (0, 1)]
    return all(recur) or (any(recur) and all(word[:1].isupper() for words in rows for word in words[:4]))
