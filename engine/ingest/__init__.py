"""Reading graphs and pairs: source -> records -> plan -> edges and kept columns.

`sniffer` guesses the plan, from a sample. A reader in `formats` or `objects` carries out its plan and
yields edges with their ids as written, and `collector` turns those into positions.
The functions are imported on first use, so that opening a database loads no reader.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from .options import INPUT_FORMATS, ReaderOptions
from .plan import Plan

if TYPE_CHECKING:
    from .graphs import input_paths, preview, read_graph
    from .pairs import read_pairs, read_vertex_data, read_vertices

__all__ = ["INPUT_FORMATS", "Plan", "ReaderOptions"]
__all__ += ["input_paths", "preview", "read_graph", "read_pairs", "read_vertex_data", "read_vertices"]


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    module = ".graphs" if name in ("input_paths", "preview", "read_graph") else ".pairs"
    return getattr(import_module(module, __name__), name)
