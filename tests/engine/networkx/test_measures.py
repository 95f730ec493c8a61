import inspect
import logging
import re
from itertools import product

import networkx as nx
import pytest
from versus_networkx import KINDS, check_every_measure, check_measure, odd_graph

import cbfs
from cbfs.networkx import MODULES, backend


@pytest.mark.parametrize("seed", range(16))
def test_measures_and_their_exceptions_are_those_of_networkx(seed):
    graph = odd_graph(seed)
    check_every_measure(graph, graph)
    nx.add_path(graph, list(graph))  # in a directed graph, some now reach all
    check_every_measure(graph, graph)
    nx.add_cycle(graph, list(graph))
    check_every_measure(graph, graph)


@pytest.mark.parametrize(("kind", "size"), list(product(KINDS[:2], [0, 1, 2, 300])))
def test_measures_of_a_path_and_of_its_database(kind, size):
    graph = nx.path_graph(size, kind)
    check_every_measure(graph, graph)
    check_every_measure(graph, cbfs.build(graph))


@pytest.mark.parametrize(
    "name", [*sorted(set(MODULES["measures"]) - {"global_efficiency"}), "betweenness_centrality"]
)
def test_weighted_measures_are_declined(name, conversions, caplog):
    caplog.set_level(logging.DEBUG, "networkx")
    graph = nx.Graph()
    graph.add_weighted_edges_from([(0, 1, 1), (1, 2, 1), (0, 2, 9)])
    parameters = list(inspect.signature(getattr(backend, name)).parameters.values())[1:]
    for place, parameter in enumerate(parameters):
        if parameter.name in ("weight", "distance", "sp"):
            before = [earlier.default for earlier in parameters[:place]]
            for args, kwargs in [((*before, "weight"), {}), ((), {parameter.name: "weight"})]:
                with pytest.raises(NotImplementedError):
                    getattr(nx, name)(graph, *args, **kwargs, backend="cbfs")
    assert not conversions and re.search("because: .*weights", caplog.text)


@pytest.mark.parametrize("seed", range(16))
def test_betweenness_is_that_of_networkx(seed):
    graph = odd_graph(seed)
    nodes, stand_ins = list(graph), [(graph, graph)]
    if not graph.is_multigraph():
        plain = nx.empty_graph(len(graph), type(graph))
        plain.add_edges_from(sorted((nodes.index(u), nodes.index(v)) for u, v in graph.edges if u != v))
        stand_ins.append((plain, cbfs.build(plain)))
    for (graph, stand_in), normalized in product(stand_ins, [False, True]):
        nodes = list(graph)
        for k in {None, len(nodes), min(2, len(nodes)), len(nodes) + 1}:
            check_measure("edge_betweenness_centrality", graph, stand_in, k, normalized, seed=1)
            for endpoints in (False, True):
                check_measure("betweenness_centrality", graph, stand_in, k, normalized, None, endpoints, 1)
        sources = [*nodes[::2], *nodes[:3]]
        check_measure(
            "betweenness_centrality_subset", graph, stand_in, sources, [*nodes[1::3], "?"], normalized
        )
