"""A database's `info()` as a few aligned lines."""

from typing import Any

from cbfs.escaping import escape_controls

from .units import counted, significant, size

Facts = dict[str, Any]


def describe(info: Facts, *topics: str) -> list[str]:
    """One line on each of the topics, or on all."""
    return [escape_controls(f"{topic:<10} {_TOPICS[topic](info)}") for topic in topics or _TOPICS]


def _file(info: Facts) -> str:
    return f"{info['file']}, {size(info['bytes'])}, format {info['format_version']}, build {info['build_id']}"


def _source(info: Facts) -> str:
    report = info["source"]
    columns = " and ".join(map(str, report["columns"] or []))
    return f"{report['format']}, columns {columns}" if columns else report["format"]


def _graph(info: Facts) -> str:
    kind, edge = ("directed", "arc") if info["directed"] else ("undirected", "edge")
    vertices = counted(info["vertices"], "vertex", "vertices")
    counts = f"{vertices}, {counted(info['edges'], edge)}, {counted(info['components'], 'component')}"
    return f"{counts}; {kind}, {info['id_type']} ids"


def _dropped(info: Facts) -> str:
    counts = {
        "comment line": info["source"]["comment_lines"],
        "bad line": info["source"]["skipped_lines"],
        "self-loop": info["self_loops"],
        "repeated edge": info["repeated_edges"],
    }
    return ", ".join(counted(count, what) for what, count in counts.items() if count) or "nothing"


def _landmarks(info: Facts) -> str:
    if not (index := info["landmarks"]):
        return "none"
    shape = "plain"
    if index["width"] > 1:
        clusters = counted(index["clusters"], "cluster")
        shape = f"in {clusters} of width {index['width']} and diameter {index['diameter']}"
    return f"{index['count']:,} {shape}; {index['bytes_per_vertex']:,} bytes a vertex, {size(index['bytes'])}"


def _labels(info: Facts) -> str:
    if not (index := info["labels"]):
        return "none"
    entries = f"{significant(index['mean_entries'])} entries a vertex, at most {index['max_entries']:,}"
    return f"{entries}; {counted(index['clusters'], 'cluster')}, {size(index['bytes'])}"


_TOPICS = {
    "file": _file,
    "source": _source,
    "graph": _graph,
    "dropped": _dropped,
    "landmarks": _landmarks,
    "labels": _labels,
}
