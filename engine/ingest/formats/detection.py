"""Telling a file's format, by its content first and its name second, and handing it to its reader."""

import re
from collections.abc import Callable, Iterator

from cbfs.storage.errors import InputError

from ..collector.edges import Batch
from ..context import Context
from ..delimited.reader import delimited_batches
from ..faults import empty
from ..streams import Stream, zipped_format
from ..text import Text
from .columnar import arrow_batches, npy_batches, npz_batches, parquet_batches
from .dimacs import dimacs_batches
from .gml import gml_batches
from .graphml import graphml_batches
from .matrix_market import is_bare_matrix, matrix_market_batches
from .metis import looks_like_metis, metis_batches
from .offsets import csr_batches, ligra_batches, looks_like_csr
from .pajek import pajek_batches
from .workbook import workbook_batches

_BINARY_READERS: dict[str, Callable[[Stream, Context], Iterator[Batch]]] = {
    "csr": csr_batches,
    "parquet": parquet_batches,
    "arrow": arrow_batches,
    "npy": npy_batches,
    "npz": npz_batches,
    "xlsx": workbook_batches,
    "graphml": graphml_batches,
}
_TEXT_READERS: dict[str, Callable[[Text, Context], Iterator[Batch]]] = {
    "mtx": matrix_market_batches,
    "metis": metis_batches,
    "dimacs": dimacs_batches,
    "ligra": ligra_batches,
    "gml": gml_batches,
    "pajek": pajek_batches,
}
_DELIMITED = ("edgelist", "csv", "tsv")
_WITH_COLUMNS = (*_DELIMITED, "parquet", "arrow", "npy", "xlsx")

_BINARY_SIGNATURES = {
    "parquet": rb"PAR1[\0-\x08\x15]",
    "arrow": rb"ARROW1\0\0|\xff\xff\xff\xff",
    "npy": rb"\x93NUMPY",
}
_TEXT_SIGNATURES = {
    "mtx": rb"(?i)\s*+([%#][^\r\n]*+[\r\n]\s*+){0,100}?%+[ \t]*matrixmarket[ \t]+(matrix|vector)\b",
    "ligra": rb"\s*(Weighted)?AdjacencyGraph(\s+[0-9]|\s*$)",
    "dimacs": rb"\s*+([c%#][^\r\n]*+[\r\n]\s*+)*+p[ \t]+[A-Za-z]\S*[ \t]+[0-9]+[ \t]+[0-9]+",
    "pajek": rb"(?i)\s*+(([%#]|\*network\b)[^\r\n]*+[\r\n]\s*+)*+\*vertices[ \t]+[0-9]",
    "gml": rb'\s*+((#[^\r\n]*+|(?!graph\b)[A-Za-z]\w*+[ \t]++("[^"]*+"|[0-9.]++))\s++){0,1000}+graph\s*\[',
}
_XML = rb"\s*<(\?xml\s|!DOCTYPE\s|!--|(\w+:)?graphml[\s>])"
# Files that would otherwise be taken for odd edge lists, or get a puzzling error.
_OTHER_FILES = {
    rb"\x89HDF\r\n|(?s:.{512})+?\x89HDF\r\n": "HDF5, perhaps a database; name the input first",
    rb"(?s).{257}ustar[\0 ]": "a tar archive; unpack it and name the file with the edges",
    rb"\xd0\xcf\x11\xe0": "an old Excel file; save it as .xlsx or CSV",
    rb"(?i)\s*<(!doctype html|html)[\s>]": "a web page; download the graph's file itself",
    rb"(?s)\s*<.*<gexf[\s>]|\s*<gexf[\s>]": "GEXF; save it as GraphML or CSV",
    rb"version https://git-lfs": "a Git LFS pointer; fetch the file with `git lfs pull`",
    rb'\s*(\{\s*"[^"\r\n]*"\s*:|\[\s*\{|\[\s*\[\s*[-0-9"])': "JSON; write its edges as CSV",
    rb"\s*(strict\s+)?(di)?graph(\s+\S+)?\s*\{": "Graphviz DOT; write its edges as CSV",
    rb"(?i)\s*nodedef>": "GDF; save it as GraphML or CSV",
}
_OTHER_SUFFIXES = {
    ".sif": "SIF; pass --source 1 --target 3 if each line has one interaction",
    ".tgf": "Trivial Graph Format; save it as GraphML or CSV",
    ".adjlist": "an adjacency list; write it with one edge on each line",
}
_SIGNATURE_BYTES = 2**18


def file_batches(stream: Stream, context: Context) -> Iterator[Batch]:
    if not stream.head:
        raise empty(stream.name)
    chosen = context.options.input_format or _binary_format(stream)
    if chosen not in _BINARY_READERS:
        text = context.text(stream)
        chosen = chosen or _text_format(text, context)
        if chosen in _DELIMITED:
            return delimited_batches(text, context)
    if chosen not in _WITH_COLUMNS and (context.for_pairs or context.options.names_columns):
        remedy = "give pairs as CSV" if context.for_pairs else "leave out --source and --target"
        raise InputError(f"{stream.name} is in the format {chosen}, which has no columns; {remedy}")
    context.found_format(chosen)
    if chosen in _TEXT_READERS:
        return _TEXT_READERS[chosen](text, context)
    return _BINARY_READERS[chosen](stream, context)


def _binary_format(stream: Stream) -> str | None:
    head = stream.head
    if chosen := zipped_format(stream) or _matching(_BINARY_SIGNATURES, head):
        return chosen
    if looks_like_csr(head):
        return "csr"
    for signature, what in _OTHER_FILES.items():
        if re.match(signature, head.removeprefix(b"\xef\xbb\xbf")):
            raise _unreadable(stream.name, what)
    # XML declares its own encoding, so it is not decoded here.
    if re.match(_XML, head.replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xfe\xff")):
        return "graphml"
    return "csr" if stream.suffix in (".bin", ".csr") and b"\0" * 3 in head else None


def _text_format(text: Text, context: Context) -> str:
    if chosen := _matching(_TEXT_SIGNATURES, text.peek(_SIGNATURE_BYTES)[0]):
        return chosen
    options = context.options
    if context.for_pairs or options.names_columns or options.delimiter or options.header is not None:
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
