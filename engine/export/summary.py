"""A database's `info()` in words: for commands, the shell, `repr` and notebooks."""

from collections.abc import Callable
from typing import Any

from ..runtime.units import counted, human_size, significant

Facts = dict[str, Any]


def describe(info: Facts, *topics: str) -> list[tuple[str, str]]:
    """A line on each of the topics, or on all. Each choice has its own, and changes may have none."""
    texts = {topic: _TOPICS[topic](info) for topic in topics or _TOPICS}
    return [
        (topic, line) for topic, text in texts.items() for line in ([text] if isinstance(text, str) else text)
    ]


def size_of(info: Facts) -> str:
    edges = counted(info["edges"], "arc" if info["directed"] else "edge")
    return f"{counted(info['vertices'], 'vertex')}, {edges}"


def headline(name: str, info: Facts) -> str:
    return f"{name}: {size_of(info)}{', directed' * info['directed']}"


def indexes_of(info: Facts) -> str:
    return " and ".join(index for index in ("landmarks", "labels") if info[index]) or "no index"


def as_repr(info: Facts) -> str:
    place = repr(info["file"]) if info["file"] else "in memory"
    return f"<cbfs.Database {place}: {size_of(info)}, {indexes_of(info)}>"


def as_html(info: Facts, examples: list[Any]) -> str:
    from html import escape

    ids = ", ".join(map(repr, examples)) + ", …" * (len(examples) < info["vertices"])
    rows = [*describe(info), ("ids", ids)]
    cells = "".join(f"<tr><th>{topic}</th><td>{escape(text)}</td></tr>" for topic, text in rows)
    return f"<table><caption>cbfs.Database</caption>{cells}</table>"


def _file(info: Facts) -> str:
    place = f"{info['file'] or 'in memory'}, {human_size(info['bytes'])}"
    return f"{place}, format {info['format_version']}, build {info['build_id']}"


def _source(info: Facts) -> str:
    report = info["source"]
    columns = " and ".join(map(str, report["columns"] or []))
    return f"{report['format']}, columns {columns}" if columns else report["format"]


def _graph(info: Facts) -> str:
    kind = "directed" if info["directed"] else "undirected"
    return f"{size_of(info)}, {counted(info['components'], 'component')}; {kind}, {info['id_type']} ids"


def _columns(info: Facts) -> list[str]:
    kept = {"edges": info["edge_columns"], "vertices": info["vertex_columns"]}
    return [
        f"of {owners}: " + ", ".join(f"{name} ({kind})" for name, kind in columns.items())
        for owners, columns in kept.items()
        if columns
    ]


def _dropped(info: Facts) -> str:
    counts = {
        "comment line": info["source"]["comment_lines"],
        "bad line": info["source"]["skipped_lines"],
        "self-loop": info["self_loops"],
        "repeated edge": info["repeated_edges"],
    }
    text = ", ".join(counted(count, what) for what, count in counts.items() if count) or "nothing"
    return text + " (rows that differ are all kept)" * bool(info["repeated_edges"] and info["edge_columns"])


def _landmarks(info: Facts) -> str:
    if not (index := info["landmarks"]):
        return "none"
    shape = "plain"
    if index["width"] > 1:
        clusters = counted(index["clusters"], "cluster")
        shape = f"in {clusters} of width {index['width']} and diameter {index['diameter']}"
    room = f"{counted(index['bytes_per_vertex'], 'byte')} a vertex, {human_size(index['bytes'])}"
    aside = f"; {counted(index['set_aside'], 'cluster')} set aside until a fold" * bool(index["set_aside"])
    return f"{index['count']:,} {shape}; {room}{aside}"


def _labels(info: Facts) -> str:
    if not (index := info["labels"]):
        return "none"
    entries = f"{significant(index['mean_entries'])} entries a vertex, at most {index['max_entries']:,}"
    return f"{entries}; {counted(index['clusters'], 'cluster')}, {human_size(index['bytes'])}"


def _weights(info: Facts) -> list[str]:
    def size(index: Facts) -> str:
        mean = index["entries"] / info["vertices"]
        return f"{significant(mean)} entries a vertex, {human_size(index['bytes'])}"

    return [f"{name}: {size(index) if index else 'no labels'}" for name, index in info["weights"].items()]


def _changes(info: Facts) -> list[str]:
    advice = ", which `cbfs update --fold` folds into the file" if info["file"] else ""
    return [f"{info['changes']:,} since the build{advice}"] if info["changes"] else []


_TOPICS: dict[str, Callable[[Facts], str | list[str]]] = {
    "file": _file,
    "source": _source,
    "graph": _graph,
    "columns": _columns,
    "dropped": _dropped,
    "landmarks": _landmarks,
    "labels": _labels,
    "weights": _weights,
    "choices": lambda info: info["choices"],
    "changes": _changes,
    "marker": lambda info: [] if info["marker"] is None else [str(info["marker"])],
}
