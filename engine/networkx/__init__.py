"""The NetworkX backend. Every `import networkx` loads this file, so it imports nothing heavy."""

from typing import Any

# The functions that we offer, by the module that has them.
MODULES = {
    "backend": (
        "all_pairs_shortest_path",
        "all_pairs_shortest_path_length",
        "all_shortest_paths",
        "all_simple_paths",
        "bidirectional_shortest_path",
        "has_path",
        "shortest_path",
        "shortest_path_length",
        "shortest_simple_paths",
        "single_source_shortest_path",
        "single_source_shortest_path_length",
        "single_target_shortest_path",
        "single_target_shortest_path_length",
    ),
    "dijkstra": (
        "all_pairs_dijkstra",
        "all_pairs_dijkstra_path",
        "all_pairs_dijkstra_path_length",
        "bidirectional_dijkstra",
        "dijkstra_path",
        "dijkstra_path_length",
        "multi_source_dijkstra",
        "multi_source_dijkstra_path",
        "multi_source_dijkstra_path_length",
        "single_source_dijkstra",
        "single_source_dijkstra_path",
        "single_source_dijkstra_path_length",
    ),
    "measures": (
        "average_shortest_path_length",
        "center",
        "closeness_centrality",
        "diameter",
        "eccentricity",
        "global_efficiency",
        "harmonic_centrality",
        "periphery",
        "radius",
        "wiener_index",
    ),
    "betweenness": ("betweenness_centrality", "betweenness_centrality_subset", "edge_betweenness_centrality"),
}
FUNCTIONS = {name: module for module, names in MODULES.items() for name in names}
WEIGHTED = {*MODULES["dijkstra"], "shortest_path", "shortest_path_length", "shortest_simple_paths"}


def _describe() -> dict[str, Any]:
    """The entry point `networkx.backend_info`."""
    return {
        "backend_name": "cbfs",
        "project": "cluster-bfs",
        "package": "cbfs",
        "short_summary": "Shortest paths, distance measures and betweenness, by cluster-BFS.",
        "functions": {
            name: {"additional_docs": "``weight`` may name an attribute." if name in WEIGHTED else "By hops."}
            for name in FUNCTIONS
        },
    }
