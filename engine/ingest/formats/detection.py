"""Telling a file's format, by its content first and its name second, and handing it to its reader."""

import re
from collections.abc import Callable, Iterator
from functools import partial

from cbfs.storage.errors import InputError, Option

from ..collector.edges import EdgeBatch
from ..context import Context
from ..delimited.reader import delimited_batches
from ..faults import empty
from ..streams import Stream, zipped_format
from ..text import Text
from .adjacency_lists import adjacency_batches
from .columnar import arrow_batches, mat_batches, npy_batches, npz_batches, parquet_batches
from .dimacs import dimacs_batches
from .dot import dot_batches
from .gml import gml_batches
from .json import is_json_lines, json_batches, json_lines_batches
from .matrix_market import is_bare_matrix, matrix_market_batches
from .metis import looks_like_metis, metis_batches
from .offsets import csr_batches, ligra_batches, looks_like_csr
from .pajek import pajek_batches
from .rdf import rdf_batches
from .tntp import tntp_batches
from .workbook import xls_batches, xlsx_batches
from .xml import xml_batches

_BINARY_READERS: dict[str, Callable[[Stream, Context], Iterator[EdgeBatch]]] = {
    "csr": csr_batches,
    "parquet": parquet_batches,
    "arrow": arrow_batches,
    "npy": npy_batches,
    "npz": npz_batches,
    "xlsx": xlsx_batches,
    "xls": xls_batches,
    "mat": mat_batches,
    "graphml": partial(xml_batches, "graphml"),
    "gexf": partial(xml_batches, "gexf"),
    "ntriples": partial(rdf_batches, "ntriples"),
    "turtle": partial(rdf_batches, "turtle"),
}
_TEXT_READERS: dict[str, Callable[[Text, Context], Iterator[EdgeBatch]]] = {
    "mtx": matrix_market_batches,
    "metis": metis_batches,
    "dimacs": dimacs_batches,
    "ligra": ligra_batches,
    "gml": gml_batches,
    "pajek": pajek_batches,
    "dot": dot_batches,
    "tntp": tntp_batches,
    "json": json_batches,
    "jsonl": json_lines_batches,
    "sif": partial(adjacency_batches, "sif"),
    "adjlist": partial(adjacency_batches, "adjlist"),
}
_DELIMITED = ("edgelist", "csv", "tsv")
_WITH_COLUMNS = (*_DELIMITED, "parquet", "arrow", "npy", "xlsx", "xls", "json", "jsonl")
_MATRICES = ("mtx", "npz", "mat")

_BINARY_SIGNATURES = {
    "parquet": rb"PAR1[\0-\x08\x15]",
    "arrow": rb"ARROW1\0\0|\xff\xff\xff\xff",
    "npy": rb"\x93NUMPY",
    "mat": rb"MATLAB 5\.0 MAT-file",
    "xls": rb"\xd0\xcf\x11\xe0",
}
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
_SIGNATURE_BYTES = 2**18


def file_batches(stream: Stream, context: Context) -> Iterator[EdgeBatch]:
    if not stream.head:
        raise empty(stream.name)
    named = context.options.input_format
    chosen = (named != "matrix" and named) or _binary_format(stream, context)
    if chosen not in _BINARY_READERS:
        text = context.text(stream)
        chosen = chosen or _text_format(text, context)
        if chosen in _DELIMITED:
            return delimited_batches(text, context)
    if chosen not in ("xlsx", "xls", "sif", "adjlist"):
        context.note_unused(f"the format {chosen}", "header", "comment")
    if chosen not in ("sif", "adjlist"):
        context.note_unused(f"the format {chosen}", "delimiter")
    if chosen not in _WITH_COLUMNS and (not context.for_graph or context.options.names_columns):
        remedy = (
            f"leave out {Option.SOURCE} and {Option.TARGET}" if context.for_graph else "give the ids as CSV"
        )
        raise InputError(f"{stream.name} is in the format {chosen}, which has no columns; {remedy}")
    if chosen not in _WITH_COLUMNS + _MATRICES:
        context.refuse_sides(stream.name)
    context.found_format(chosen)
    if chosen in _TEXT_READERS:
        return _TEXT_READERS[chosen](text, context)
    return _BINARY_READERS[chosen](stream, context)


def _binary_format(stream: Stream, context: Context) -> str | None:
    head = stream.head
    if chosen := zipped_format(stream) or _matching(_BINARY_SIGNATURES, head):
        return chosen
    if looks_like_csr(head):
        return "csr"
    for signature, what in _OTHER_FILES.items():
        if re.match(signature, head.removeprefix(b"\xef\xbb\xbf")):
            raise _unreadable(stream.name, what)
    if not context.options.names_columns and (chosen := _matching(_RDF_SIGNATURES, head)):
        return chosen
    # XML declares its own encoding, so it is not decoded here.
    if re.match(_XML, start := head.replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xfe\xff")):
        return "gexf" if re.search(rb"<gexf[\s>]", start) else "graphml"
    return "csr" if stream.suffix in (".bin", ".csr") and b"\0" * 3 in head else None


def _text_format(text: Text, context: Context) -> str:
    start, options = text.peek(_SIGNATURE_BYTES)[0], context.options
    if chosen := _matching(_TEXT_SIGNATURES, start):
        return "jsonl" if chosen == "json" and is_json_lines(text) else chosen
    if not context.for_graph or options.names_columns or options.input_format == "matrix":
        return "edgelist"
    if chosen := _SUFFIXES.get(text.stream.suffix):
        return chosen
    if options.delimiter or options.header is not None:
        return "edgelist"
    if looks_like_metis(text):
        return "metis"
    if what := _OTHER_SUFFIXES.get(text.stream.suffix):
        raise _unreadable(text.name, what)
    return "mtx" if is_bare_matrix(text) else "edgelist"


def _unreadable(name: str, what: str) -> InputError:
    return InputError(f"{name} is not a graph that can be read: it is {what}")


def _matching(signatures: dict[str, bytes], start: bytes) -> str | None:
    return next((name for name, signature in signatures.items() if re.match(signature, start)), None)
