"""NetworkX's betweenness functions. The database sums over pairs, and each function scales in its own way.

`edge_betweenness_centrality_subset` is left out: NetworkX shares its paths equally among a vertex's
predecessors, and not by the paths that come through each, so its values are not the database's.
"""

import math
from collections import Counter, defaultdict
from typing import Any

import networkx as nx
import numpy as np
from numpy.typing import NDArray

from ..graph.ids import Vertex
from .graphs import Indexed, Node, indexed


def betweenness_centrality(
    G: Any,
    k: int | None = None,
    normalized: bool = True,
    weight: None = None,
    endpoints: bool = False,
    seed: Any = None,
) -> dict[Node, float]:
    graph = indexed(G)
    database, chosen = graph.database, graph.bunch(None)
    sources = None if k == len(chosen) else _sample(graph, k, seed)
    values = database.betweenness(sources=sources)
    ends = len(chosen) - (not endpoints)
    drawn = np.full(len(chosen), ends if sources is None else len(sources))
    if endpoints:  # a path has two edges at a vertex that it passes through, and one at an end
        places = np.searchsorted(database.vertices, database.edges())
        flows = database.edge_betweenness(sources=sources).repeat(2)
        values = np.bincount(places.ravel(), flows, len(values)) - values
    elif sources is not None:  # a source lies on none of its own paths
        drawn[np.searchsorted(database.vertices, sources)] -= 1
    return dict(zip(chosen, _scaled(graph, values, normalized, ends, drawn), strict=True))


def edge_betweenness_centrality(
    G: Any, k: int | None = None, normalized: bool = True, weight: None = None, seed: Any = None
) -> dict[Any, float]:
    graph = indexed(G)
    values, ends = graph.database.edge_betweenness(sources=_sample(graph, k, seed)), len(graph.database)
    scales_up = not nx.__version__.startswith("3.5")  # that version leaves a sample's sums as they are
    scaled = _scaled(graph, values, normalized, ends, k if k and scales_up else ends)
    return graph.by_edge(dict(zip(map(tuple, graph.database.edges().tolist()), scaled, strict=True)))


def betweenness_centrality_subset(
    G: Any, sources: Any, targets: Any, normalized: bool = False, weight: None = None
) -> dict[Node, float]:
    graph = indexed(G)
    ends, by_repeats = list(graph.bunch(list(targets)).values()), defaultdict(list)
    for node, repeats in Counter(iter(sources)).items():  # as in NetworkX, each listing of a source counts
        if (vertex := graph.vertex(node)) is None:
            raise KeyError(node)
        by_repeats[repeats].append(vertex)
    values, others = np.zeros(len(graph.database)), len(graph.database) - 1
    for repeats, starts in by_repeats.items():
        values += repeats * graph.database.betweenness(sources=starts, targets=ends)
    return dict(zip(graph, _scaled(graph, values, normalized, others, others), strict=True))


def _sample(graph: Indexed, k: int | None, seed: Any) -> list[Vertex] | None:
    """The very sources that NetworkX would draw."""
    if k == 0 and len(graph.database):
        raise ZeroDivisionError("k must be at least 1")
    return None if k is None else [graph.require(node) for node in seed.sample(list(graph), k)]


def _scaled(graph: Indexed, values: NDArray[Any], normalized: bool, ends: int, drawn: Any) -> list[float]:
    """Paths run between any two of so many `ends`, and those from `drawn` of them were counted."""
    if ends < 2:
        return values.tolist()
    drawn, ordered = np.where(drawn, drawn, math.nan), 1 if graph.database.directed else 2
    return (values * (ordered / (drawn * (ends - 1)) if normalized else ends / drawn)).tolist()
