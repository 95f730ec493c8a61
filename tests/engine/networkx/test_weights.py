from fractions import Fraction
from itertools import islice, pairwise, product

import networkx as nx
import pyarrow as pa
import pytest
from versus_networkx import check, odd_graph, outcome

import cbfs
from cbfs.networkx import backend


def with_weights(seed):
    """Quarters add up exactly. Some edges weigh nothing, and some have no weight."""
    graph = odd_graph(seed)
    for i, (*_, data) in enumerate(graph.edges(data=True)):
        data.clear()
        if i % 5:
            data["km"] = i * 7 % 4 if seed % 2 else i * 7 % 11 / 4
    return graph


def weighed(result, graph):
    """A result with each path cut down to its ends and its weight."""
    if isinstance(result, list):
        assert len(set(result)) == len(result)
        edges = [
            graph[u][v].values() if graph.is_multigraph() else [graph[u][v]] for u, v in pairwise(result)
        ]
        return result[-1], sum(min(data.get("km", 1) for data in parallel) for parallel in edges)
    if isinstance(result, dict):
        return {node: weighed(value, graph) for node, value in result.items()}
    return [weighed(part, graph) for part in result] if isinstance(result, tuple) else result


@pytest.mark.parametrize("seed", range(16))
def test_weighted_paths_are_those_of_networkx(seed):
    graph = with_weights(seed)

    def check_weighted(name, *args):
        found, expected = (
            outcome(name, graph, *args, weight="km", backend=b)[1] for b in ("cbfs", "networkx")
        )
        if name.startswith("all_pairs") or (args == (None, None)):
            found, expected = dict(found), dict(expected)
        assert weighed(found, graph) == weighed(expected, graph), (name, args)

    ends = [*graph, "absent"]
    for name in ("dijkstra_path", "dijkstra_path_length", "bidirectional_dijkstra"):
        for source, target in product(ends[::2], ends):
            check_weighted(name, source, target)
    for name, pair in product(
        ["shortest_path", "shortest_path_length"], product([None, *ends[::3]], repeat=2)
    ):
        check_weighted(name, *pair)
    for cutoff, form in product([None, -1, 0, 1.5, 3], ["", "_path", "_path_length"]):
        check_weighted(f"all_pairs_dijkstra{form}", cutoff)
        for target in [[]] if form else [[None], *([end] for end in ends[::4])]:
            check_weighted(f"single_source_dijkstra{form}", ends[-2], *target, cutoff)
            for sources in ([], ends[:-1:4], ends[-2:]):
                check_weighted(f"multi_source_dijkstra{form}", sources, *target, cutoff)


@pytest.mark.parametrize("seed", [0, 1, 2, 3, 8, 9, 10, 11])
def test_simple_paths_are_those_of_networkx(seed):
    graph = with_weights(seed)
    ends = [*list(graph)[::3], "absent"]
    for source, target, cutoff in product(ends, [*ends, ends, 12345], [-1, 0, 2.5, 4]):
        found, expected = (
            outcome("all_simple_paths", graph, source, target, cutoff, backend=b)
            for b in ("cbfs", "networkx")
        )
        if found != expected:
            assert len(found[1]) == len(expected[1]) and set(map(tuple, found[1])) == set(
                map(tuple, expected[1])
            )

    def first_lengths(source, target, weight, backend):
        try:
            paths = list(islice(nx.shortest_simple_paths(graph, source, target, weight, backend=backend), 12))
        except nx.NetworkXException as error:
            return type(error), str(error)
        return [weighed(path, graph) if weight else len(path) for path in paths]

    for call in product(ends, ends, [None, "km"]):
        assert first_lengths(*call, "cbfs") == first_lengths(*call, "networkx")


def test_a_database_has_the_default_weight_only_if_it_keeps_it():
    rows = pa.table(
        {"source": [1, 2, 1, 1], "target": [2, 3, 3, 3], "weight": [1, 1, 9, 7], "km": [2.5, 3, 4, 5]}
    )
    kept, bare = cbfs.build(rows, edge_columns="all"), cbfs.build(rows, edge_columns=["km"])
    assert nx.bidirectional_dijkstra(kept, 1, 3) == (2, [1, 2, 3]) and nx.dijkstra_path(bare, 1, 3) == [1, 3]
    assert type(nx.dijkstra_path_length(kept, 1, 3)) is int and nx.shortest_path_length(kept, 1, 3) == 1
    assert nx.single_source_dijkstra_path_length(bare, 1, weight="km") == {1: 0, 2: 2.5, 3: 4}
    with pytest.raises(cbfs.InputError, match="miles"):
        nx.dijkstra_path(kept, 1, 3, "miles")
    with nx.config(fallback_to_nx=True):
        assert nx.wiener_index(kept, weight="km") == 9.5


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("all_shortest_paths", {"weight": "weight"}),
        ("shortest_path", {"weight": "weight", "method": "bellman-ford"}),
        ("dijkstra_path_length", {"weight": lambda u, v, data: data["weight"]}),
    ],
)
def test_some_weighted_calls_are_declined(name, options, conversions):
    graph = nx.Graph()
    graph.add_weighted_edges_from([(0, 1, 1), (1, 2, 1), (0, 2, 9)])
    assert "weights" in backend.can_run(name, (graph, 0, 2), options)
    with pytest.raises(NotImplementedError):
        getattr(nx, name)(graph, 0, 2, **options, backend="cbfs")
    expected = outcome(name, graph, 0, 2, **options)
    with nx.config.backend_priority(algos=["cbfs"]):
        assert outcome(name, graph, 0, 2, **options) == expected
    assert not conversions
    check("shortest_path", graph, graph, 0, 2, method="guessing")


@pytest.mark.parametrize("weight", [-1, float("inf"), float("nan"), None, "3", Fraction(1, 3), 2**60, (1, 2)])
def test_weights_that_are_no_lengths_are_declined(weight):
    graph = nx.Graph([(0, 1, {"weight": weight}), (1, 2)])
    with pytest.raises(NotImplementedError) as caught:
        nx.dijkstra_path(graph, 0, 2, backend="cbfs")
    assert "weights" in str(caught.value.__cause__)
    assert nx.shortest_path(graph, 0, 2, backend="cbfs") == [0, 1, 2]
