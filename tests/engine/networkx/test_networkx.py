import copy
import inspect
import logging
import os
import pickle
import re
import subprocess
import sys
from collections.abc import Iterator
from fractions import Fraction
from itertools import islice, pairwise, product

import networkx as nx
import pyarrow as pa
import pytest

import cbfs
from cbfs.networkx import MODULES, backend, graphs
from support import random_graph

pytestmark = pytest.mark.filterwarnings("ignore:Note. conversions to backend graphs")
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


@pytest.fixture
def conversions(monkeypatch):
    """The graphs that have been converted."""
    seen, convert = [], graphs.Converted.__init__
    monkeypatch.setattr(
        graphs.Converted, "__init__", lambda self, g, w: seen.append(g) or convert(self, g, w)
    )
    return seen


@pytest.mark.parametrize("seed", range(16))
def test_results_and_exceptions_are_those_of_networkx(seed):
    graph = odd_graph(seed)
    check_every_function(graph, graph)


@pytest.mark.parametrize("graph", [nx.Graph(), nx.DiGraph(), nx.empty_graph(2), nx.Graph([(0, 0), (1, 1)])])
def test_graphs_without_edges(graph, recwarn):
    check_every_function(graph, graph)
    assert all("conversions to backend" in str(warning.message) for warning in recwarn)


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


@pytest.mark.parametrize("kind", KINDS[:2])
def test_other_functions_take_a_database_only_when_fallback_is_on(kind):
    graph = kind([("b", "a"), ("a", "c"), ("c", "a"), ("x", "y")])
    graph.add_node("alone")
    db, components = (
        cbfs.build(graph),
        nx.weakly_connected_components if graph.is_directed() else nx.connected_components,
    )
    with pytest.raises(NotImplementedError):
        components(db)
    with nx.config(fallback_to_nx=True):
        assert sorted(map(sorted, components(db))) == [["a", "b", "c"], ["alone"], ["x", "y"]]
    assert nx.utils.graphs_equal(backend.convert_to_nx(db), graph)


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


def test_the_conversion_is_kept_until_the_graph_changes(conversions):
    graph = nx.path_graph(5)
    assert nx.shortest_path_length(graph, 0, 4, backend="cbfs") == 4
    assert nx.shortest_path(G=graph, source=0, target=2, backend="cbfs") == [0, 1, 2]
    assert len(conversions) == 1
    graph.add_edge(0, 4)
    assert nx.shortest_path_length(G=graph, source=0, target=4, backend="cbfs") == 1
    assert len(conversions) == 2


def test_by_priority_a_graph_is_converted_only_where_that_pays(conversions):
    graph = nx.connected_watts_strogatz_graph(400, 4, 0.2, seed=1)
    with nx.config.backend_priority(algos=["cbfs"]):
        nx.connected_double_edge_swap(graph, 300, _window_threshold=1000, seed=1)
        assert not conversions
        assert all(nx.has_path(graph, 0, node) for node in graph) and len(conversions) == 1
        graph.add_edge(0, 200)
        assert nx.diameter(graph) and len(conversions) == 2


def test_by_priority_weights_that_change_in_place_are_seen():
    graph = nx.Graph([(0, 1, {"weight": 2})])
    assert nx.dijkstra_path_length(graph, 0, 1, backend="cbfs") == 2
    graph[0][1]["weight"] = 5
    with nx.config.backend_priority(algos=["cbfs"]):
        assert nx.dijkstra_path_length(graph, 0, 1) == 5


@pytest.mark.parametrize(
    "view_of",
    [
        lambda graph: graph.subgraph([4, 3, 2, 1, 0]),
        lambda graph: graph.to_undirected(as_view=True),
        lambda graph: graph.reverse(copy=False).reverse(copy=False),
    ],
)
def test_a_view_follows_the_graph_beneath(view_of):
    graph = nx.path_graph(12, nx.DiGraph)
    view = view_of(graph)
    assert nx.shortest_path_length(view, 0, 4, backend="cbfs") == 4
    graph.add_edge(0, 4)
    assert nx.shortest_path_length(view, 0, 4, backend="cbfs") == 1


def test_a_view_follows_its_filter_and_is_left_to_networkx_by_priority(conversions):
    blocked = set()
    view = nx.subgraph_view(nx.cycle_graph(7), filter_node=lambda node: node not in blocked)
    with nx.config.backend_priority(algos=["cbfs"]):
        assert nx.shortest_path_length(view, 0, 2) == 2
    assert not conversions
    assert nx.shortest_path_length(view, 0, 2, backend="cbfs") == 2
    blocked.add(1)
    assert nx.shortest_path_length(view, 0, 2, backend="cbfs") == 5


@pytest.mark.parametrize("clone", [copy.deepcopy, lambda graph: pickle.loads(pickle.dumps(graph))])
def test_a_graph_with_a_cached_conversion_can_be_copied(clone):
    graph = nx.path_graph(4)
    assert nx.has_path(graph, 0, 3, backend="cbfs")
    assert nx.shortest_path(clone(graph), 0, 3, backend="cbfs") == [0, 1, 2, 3]


def test_exactly_the_declared_functions_are_offered_with_their_own_signatures():
    offered = {name for name in nx.utils.backends._registered_algorithms if hasattr(backend, name)}
    assert offered == set(FUNCTIONS)
    for name in FUNCTIONS:
        ours, theirs = (
            [(p.name, p.default) for p in inspect.signature(function).parameters.values()]
            for function in (getattr(backend, name), getattr(nx, name).orig_func)
        )
        assert ours == theirs


@pytest.mark.parametrize("modules", ["networkx", "cbfs.networkx, networkx"])
def test_importing_networkx_finds_the_backend_and_loads_nothing_heavy(modules):
    code = f"import sys, {modules}; print(*sys.modules); print(networkx.utils.backends.backend_info['cbfs'])"
    done = subprocess.run(
        [sys.executable, "-W", "error", "-c", code], capture_output=True, text=True, check=True
    )
    assert "has_path" in done.stdout
    assert not {"numba", "numpy", "h5py", "pyarrow"} & set(done.stdout.split())


def test_networkx_passes_its_own_tests_on_the_backend(tmp_path):
    """Its test mode sends every call that we accept to us. The plugin lists which those were."""
    (tmp_path / "counting.py").write_text(
        "import logging\n"
        "logger = logging.getLogger('networkx.utils.backends')\n"
        "logger.setLevel(logging.DEBUG)\n"
        "logger.addHandler(logging.FileHandler('dispatch.log'))\n"
    )
    modules = {
        "shortest_paths.tests": "generic unweighted weighted",
        "centrality.tests": "closeness_centrality harmonic_centrality betweenness_centrality "
        "betweenness_centrality_subset",
        "tests": "distance_measures efficiency wiener simple_paths",
    }
    tests = [
        f"networkx.algorithms.{at}.test_{name}" for at, names in modules.items() for name in names.split()
    ]
    options = ["-q", "-p", "counting", "-p", "no:cacheprovider"]
    options += ["-k", "not on_off_consistency"]  # 500 cases of `usebounds`, which changes nothing here
    # These two expect paths of equal length in the very order in which NetworkX finds them.
    ties = ["test_shortest_simple_paths", "test_shortest_simple_paths_directed_with_weight_function"]
    done = subprocess.run(
        [sys.executable, "-m", "pytest", *options, "--pyargs", *tests],
        cwd=tmp_path,
        env=os.environ | {"NETWORKX_TEST_BACKEND": "cbfs", "NETWORKX_FALLBACK_TO_NX": "1"},
        capture_output=True,
        text=True,
    )
    assert done.returncode in (0, 1), done.stdout
    assert set(re.findall(r"^(?:FAILED|ERROR) \S*?(\w+)(?: |$)", done.stdout, re.M)) <= set(ties), done.stdout
    used = re.findall(r"Using backend 'cbfs' for call to '(\w+)'", (tmp_path / "dispatch.log").read_text())
    assert set(used) == set(FUNCTIONS)
