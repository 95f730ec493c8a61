"""The NetworkX backend. Every `import networkx` loads this file, so it imports nothing heavy."""

from typing import Any

_WEIGHTED = ("all_shortest_paths", "shortest_path", "shortest_path_length")
_UNWEIGHTED = (
    "all_pairs_shortest_path",
    "all_pairs_shortest_path_length",
    "bidirectional_shortest_path",
    "has_path",
    "single_source_shortest_path",
    "single_source_shortest_path_length",
    "single_target_shortest_path",
    "single_target_shortest_path_length",
)


def _describe() -> dict[str, Any]:
    """The entry point `networkx.backend_info`."""
    return {
        "backend_name": "cbfs",
        "project": "cluster-bfs",
        "package": "cbfs",
        "short_summary": "Unweighted shortest paths from a landmark index.",
        "functions": {name: {} for name in _UNWEIGHTED}
        | {name: {"additional_docs": "Only with ``weight=None``."} for name in _WEIGHTED},
    }
