"""What a database says about itself: its `info()`, and its views for people."""

import copy
import html
from typing import Any

from cbfs.storage.header import FORMAT_VERSION
from cbfs.storage.sizes import human_size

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


def as_text(facts: dict[str, Any]) -> str:
    indexes = [name for name in ("landmarks", "labels") if facts[name]]
    place = repr(facts["file"]) if facts["file"] else "in memory"
    return f"<cbfs.Database {place}: {_size(facts)}, {' and '.join(indexes) or 'no index'}>"


def as_html(facts: dict[str, Any], examples: list[Any]) -> str:
    landmarks, labels = facts["landmarks"], facts["labels"]
    rows = {
        "file": facts["file"] or "in memory",
        "graph": f"{_size(facts)}, {facts['components']:,} components",
        "ids": ", ".join(map(repr, examples)) + ", …" * (len(examples) < facts["vertices"]),
        "landmarks": landmarks and f"{landmarks['count']:,} in {landmarks['clusters']:,} clusters",
        "labels": labels and f"{labels['mean_entries']:.1f} entries a vertex",
        "size": human_size(facts["bytes"]),
    }
    cells = "".join(
        f"<tr><th>{name}</th><td>{html.escape(text or 'none')}</td></tr>" for name, text in rows.items()
    )
    return f"<table><caption>cbfs.Database</caption>{cells}</table>"


def _size(facts: dict[str, Any]) -> str:
    return f"{facts['vertices']:,} vertices, {facts['edges']:,} {'arcs' if facts['directed'] else 'edges'}"
