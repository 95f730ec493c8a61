"""Handing text to igraph's parsers."""

import warnings
from typing import Any

from ..libraries import damage_explained, import_extra
from ..text import Text


def whole_text(text: Text) -> bytes:
    return b"".join(text.blocks()).replace(b"\r\n", b"\n").replace(b"\r", b"\n") + b"\n"


def parsed(text: Text, kind: str, content: bytes) -> Any:
    igraph = import_extra("igraph", kind)
    path = text.stream.spool(iter([content]))
    with damage_explained(text.name, kind), warnings.catch_warnings(action="ignore"), path.open("rb") as file:
        return (igraph.Graph.Read_GML if kind == "GML" else igraph.Graph.Read_Pajek)(file)
