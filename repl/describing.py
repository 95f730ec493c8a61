"""A database's `info()` in words: for `info`, the greeting and the status bar."""

from typing import Any

from .wording import amount, byte_size

Info = dict[str, Any]


def size_of(info: Info) -> str:
    edges = amount(info["edges"], "arc" if info["directed"] else "edge")
    return f"{amount(info['vertices'], 'vertex')}, {edges}"


def headline(name: str, info: Info) -> str:
    return f"{name}: {size_of(info)}{', directed' * info['directed']}"


def indexes_of(info: Info) -> str:
    return " + ".join(index for index in ("landmarks", "labels") if info[index]) or "no index"


def details(info: Info) -> list[tuple[str, str]]:
    direction = "directed" if info["directed"] else "undirected"
    return [
        ("file", f"{info['file'] or 'none: in memory'} ({byte_size(info['bytes'])})"),
        ("vertices", f"{info['vertices']:,}, with {info['id_type']} ids"),
        ("edges", f"{info['edges']:,}, {direction}"),
        ("components", f"{info['components']:,}"),
        ("dropped", f"{amount(info['self_loops'], 'self-loop')}, {amount(info['repeated_edges'], 'repeat')}"),
        ("landmarks", _landmarks(**info["landmarks"]) if info["landmarks"] else "none"),
        ("labels", _labels(**info["labels"]) if info["labels"] else "none"),
    ]


def _landmarks(count: int, clusters: int, width: int, bytes_per_vertex: int, **rest: Any) -> str:
    grouping = f" in {amount(clusters, 'cluster')} (width {width}, diameter {rest['diameter']})" * (width > 1)
    return f"{count:,}{grouping}, {amount(bytes_per_vertex, 'byte')} a vertex"


def _labels(mean_entries: float, max_entries: int, **rest: Any) -> str:
    return f"{mean_entries:,.1f} entries a vertex, at most {max_entries:,} ({byte_size(rest['bytes'])})"
