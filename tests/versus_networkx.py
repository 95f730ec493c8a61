"""Comparing the backend with NetworkX itself: results, their types, and exceptions."""

from collections.abc import Iterator
from itertools import pairwise, product

import networkx as nx
import pytest

from cbfs.networkx import MODULES
from support import random_graph

FUNCTIONS = sorted(nx.utils.backends.backend_info["cbfs"]["functions"])
KINDS = [nx.Graph, nx.DiGraph, nx.MultiGraph, nx.MultiDiGraph]
# Nodes that a database would refuse as ids, or take for one another.
ODD_NODES = [0, "0", "", (), (1, 2), (3, 4), frozenset({1}), 2.5, b"x", 2**70, -1, "\u00e9", "e\u0301", len]


def odd_graph(seed):
    graph = nx.from_scipy_sparse_array(random_graph(seed, most=22), create_using=KINDS[seed // 2 % 4])
    return nx.relabel_nodes(graph, dict(enumerate(ODD_NODES)) | {n: -n for n in range(len(ODD_NODES), 22)})


def outcome(name, *args, **kwargs):
    """What a call returns or raises, and whether that came at once or from an iterator."""
    stage = "call"
    try:
        result = getattr(nx, name)(*args, **kwargs)
        if isinstance(result, Iterator):
            stage = "iteration"
            result = list(result)
    except (nx.NetworkXException, ValueError) as error:
        # NetworkX calls a lone target the source, and leaves it to `min` or `max` to refuse a null graph.
        return stage, (type(error), str(error).replace("Target", "Source").replace("min()", "max()"))
    return stage, result


def shape(result, graph):
    """A result with its types, and each path checked and cut down to what all shortest paths share."""
    if isinstance(result, dict):
        hops = [value if isinstance(value, int) else len(value) for value in result.values()]
        assert hops == sorted(hops)
        return {node: shape(value, graph) for node, value in result.items()}
    if isinstance(result, list):
        assert all(graph.has_edge(u, v) for u, v in pairwise(result))
        return result[0], result[-1], len(result)
    return type(result), result


def check(name, graph, stand_in, *args, **kwargs):
    def summary(stage, result):
        if stage == "call" or isinstance(result, tuple):
            return stage, shape(result, graph)
        if name == "all_shortest_paths":
            return len(result), set(map(tuple, result))
        return [(node, shape(row, graph)) for node, row in result]

    expected = outcome(name, graph, *args, **kwargs, backend="networkx")
    found = outcome(name, stand_in, *args, **kwargs, **({"backend": "cbfs"} if stand_in is graph else {}))
    assert summary(*found) == summary(*expected), (name, args, kwargs)


def check_every_function(graph, stand_in):
    ends = [*graph, "absent", None]
    for name in ("has_path", "shortest_path", "shortest_path_length"):
        for source, target in product(ends, ends):
            check(name, graph, stand_in, source, target)
    for name in ("all_shortest_paths", "bidirectional_shortest_path"):
        for source, target in product(ends, ends[::2]):
            check(name, graph, stand_in, source=source, target=target)
    for name, cutoff in product(
        MODULES["backend"], [None, -1, 0, 1, 1.5, 2, 10**30, float("inf"), float("nan")]
    ):
        if name.startswith("all_pairs"):
            check(name, graph, stand_in, cutoff)
        elif name.startswith("single"):
            for root in [*ends[::3], ["unhashable"]]:
                check(name, graph, stand_in, root, cutoff=cutoff)


def check_measure(name, graph, stand_in, *args, **kwargs):
    def summary(result):
        return result if isinstance(result, tuple | list) else pytest.approx(result, rel=1e-12)

    _, expected = outcome(name, graph, *args, **kwargs, backend="networkx")
    _, found = outcome(name, stand_in, *args, **kwargs, **({"backend": "cbfs"} if stand_in is graph else {}))
    assert found == summary(expected), (name, args, kwargs)
    if name != "harmonic_centrality":  # whose keys come from a set
        assert type(found) is type(expected)
        assert not isinstance(found, dict) or list(found) == list(expected)


def check_every_measure(graph, stand_in):
    nodes = list(graph)
    for name in ("average_shortest_path_length", "wiener_index", "global_efficiency"):
        check_measure(name, graph, stand_in)
    for method in ("floyd-warshall", "guessing"):
        check_measure("average_shortest_path_length", graph, stand_in, method=method)
    for name, usebounds in product(["diameter", "radius", "center", "periphery"], [False, True]):
        check_measure(name, graph, stand_in, usebounds=usebounds)
        check_measure(name, graph, stand_in, {"a": 3, "b": 1, "c": 3}, usebounds)
    for u, improved in product([None, *nodes[:3], "absent"], [True, False]):
        check_measure("closeness_centrality", graph, stand_in, u, wf_improved=improved)
    bunches = [None, [], [*nodes[::-2], "absent", *nodes[:1]], 12345, [["unhashable"]]]
    for bunch in [*bunches, *nodes]:
        check_measure("eccentricity", graph, stand_in, bunch)
    for bunch, sources in product([*bunches, *nodes[:1]], repeat=2):
        check_measure("harmonic_centrality", graph, stand_in, bunch, sources=sources)
