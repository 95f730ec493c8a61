"""What a database says about itself: its `info()`."""

import copy
from typing import Any

from cbfs.storage.header import FORMAT_VERSION

from .contents import LANDMARKS, Contents


def info(contents: Contents) -> dict[str, Any]:
    stored = contents.stored
    description = stored.description
    label_bytes = 0 if stored.label_bytes is None else len(stored.label_bytes)
    return {
        "file": stored.path and str(stored.path),
        "format_version": FORMAT_VERSION,
        "build_id": stored.build_id,
        **description["graph"],
        "id_type": description["ids"]["type"],
        "bytes": (stored.header.size if stored.header else _bytes_under(contents, "")) + label_bytes,
        "source": copy.deepcopy(description["source"]),
        "landmarks": _landmarks(contents) if contents.tables.layout.clusters else None,
        "labels": _labels(contents, label_bytes) if contents.labels else None,
    }


def _landmarks(contents: Contents) -> dict[str, Any]:
    layout, tables = contents.tables.layout, 2 if contents.graph.directed else 1
    return {
        "count": len(contents.tables.numbers()),
        "clusters": layout.clusters,
        "width": layout.width,
        "diameter": layout.diameter,
        "budget": contents.stored.description["budget"],
        "bytes_per_vertex": tables * layout.row_bytes,
        "delta_type": f"uint{8 * layout.delta_bytes}",
        "bytes": _bytes_under(contents, LANDMARKS),
    }


def _labels(contents: Contents, label_bytes: int) -> dict[str, Any]:
    labels = contents.stored.description["labels"]
    return {
        "mean_entries": labels["entries"] / len(contents.graph.component),
        "max_entries": labels["max_entries"],
        "entries": labels["entries"],
        "core_vertices": len(contents.stored.arrays["labels/core"]),
        "clusters": labels["clusters"]["clusters"] if labels["clusters"] else 0,
        "order": labels["order"],
        "bytes": label_bytes + _bytes_under(contents, "labels/"),
        "seconds": dict(labels["seconds"]),
    }


def _bytes_under(contents: Contents, prefix: str) -> int:
    return sum(array.nbytes for name, array in contents.stored.arrays.items() if name.startswith(prefix))
