from itertools import product

import networkx as nx
import pytest
from versus_networkx import (
    KINDS,
    check,
    check_every_function,
    check_every_measure,
    check_measure,
    odd_graph,
)

import cbfs


@pytest.mark.parametrize("seed", range(16))
def test_results_and_exceptions_are_those_of_networkx(seed):
    graph = odd_graph(seed)
    check_every_function(graph, graph)


@pytest.mark.parametrize("graph", [nx.Graph(), nx.DiGraph(), nx.empty_graph(2), nx.Graph([(0, 0), (1, 1)])])
def test_graphs_without_edges(graph, recwarn):
    check_every_function(graph, graph)
    assert all("conversions to backend" in str(warning.message) for warning in recwarn)


def test_a_database_with_removed_vertices():
    graph = nx.gnm_random_graph(14, 30, seed=2)
    db = cbfs.build(graph)
    db.remove_vertices([0, 5])
    graph.remove_nodes_from([0, 5])
    check_every_function(graph, db)
    check_every_measure(graph, db)
    check_measure("betweenness_centrality", graph, db, endpoints=True)


def test_paths_longer_than_a_byte_can_count():
    graph = nx.path_graph(700, nx.DiGraph)
    for name, ends in product(["shortest_path", "shortest_path_length"], [(0, 699), (699, 0), (None, 699)]):
        check(name, graph, graph, *ends)


@pytest.mark.parametrize(("kind", "name"), list(product(KINDS[:2], [lambda n: 7 * n - 20, "v{:02}".format])))
def test_a_database_stands_in_without_conversion(kind, name, conversions, tmp_path):
    graph = nx.relabel_nodes(nx.gnm_random_graph(14, 20, seed=1, directed=kind is nx.DiGraph), name)
    with cbfs.build(graph, tmp_path / "graph.h5") as db:
        check_every_function(graph, db)
        assert nx.has_path(db, name(0), name(0), backend="cbfs")
    assert not conversions
    with pytest.raises(cbfs.DatabaseError, match="closed"):
        nx.has_path(db, name(0), name(1))
