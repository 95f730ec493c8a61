"""The NetworkX backend. Every `import networkx` loads this file, so it imports nothing heavy."""

from typing import Any

# Each function that we offer, and its arguments that must be None. `sp` gives distances, perhaps weighted.
FUNCTIONS: dict[str, tuple[str, ...]] = {
    "all_pairs_shortest_path": (),
    "all_pairs_shortest_path_length": (),
    "all_shortest_paths": ("weight",),
    "average_shortest_path_length": ("weight",),
    "bidirectional_shortest_path": (),
    "center": ("weight",),
    "closeness_centrality": ("distance",),
    "diameter": ("weight",),
    "eccentricity": ("sp", "weight"),
    "global_efficiency": (),
    "harmonic_centrality": ("distance",),
    "has_path": (),
    "periphery": ("weight",),
    "radius": ("weight",),
    "shortest_path": ("weight",),
    "shortest_path_length": ("weight",),
    "single_source_shortest_path": (),
    "single_source_shortest_path_length": (),
    "single_target_shortest_path": (),
    "single_target_shortest_path_length": (),
    "wiener_index": ("weight",),
}


def _describe() -> dict[str, Any]:
    """The entry point `networkx.backend_info`."""
    return {
        "backend_name": "cbfs",
        "project": "cluster-bfs",
        "package": "cbfs",
        "short_summary": "Unweighted shortest paths and distance measures, by cluster-BFS.",
        "functions": {
            name: {"additional_docs": f"Only without ``{'`` or ``'.join(unset)}``."} if unset else {}
            for name, unset in FUNCTIONS.items()
        },
    }
