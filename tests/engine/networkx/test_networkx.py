import copy
import inspect
import os
import pickle
import re
import subprocess
import sys
from collections.abc import Iterator
from itertools import pairwise, product

import networkx as nx
import pytest

import cbfs
from cbfs.networkx import backend, graphs, measures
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
    for name, cutoff in product(FUNCTIONS, [None, -1, 0, 1, 1.5, 2, 10**30, float("inf"), float("nan")]):
        if name.startswith("all_pairs"):
            check(name, graph, stand_in, cutoff)
        elif name.startswith("single"):
            for root in [*ends[::3], ["unhashable"]]:
                check(name, graph, stand_in, root, cutoff=cutoff)


@pytest.fixture
def conversions(monkeypatch):
    """The graphs that have been converted."""
    seen, convert = [], graphs.Converted.__init__
    monkeypatch.setattr(graphs.Converted, "__init__", lambda self, g: seen.append(g) or convert(self, g))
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
    "name", [name for name in FUNCTIONS if hasattr(measures, name) and name != "global_efficiency"]
)
def test_weighted_measures_are_declined(name, conversions):
    graph = nx.Graph()
    graph.add_weighted_edges_from([(0, 1, 1), (1, 2, 1), (0, 2, 9)])
    parameters = list(inspect.signature(getattr(backend, name)).parameters.values())[1:]
    for place, parameter in enumerate(parameters):
        if parameter.name in ("weight", "distance", "sp"):
            before = [earlier.default for earlier in parameters[:place]]
            for args, kwargs in [((*before, "weight"), {}), ((), {parameter.name: "weight"})]:
                with pytest.raises(NotImplementedError):
                    getattr(nx, name)(graph, *args, **kwargs, backend="cbfs")
    assert not conversions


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


@pytest.mark.parametrize("name", ["shortest_path", "shortest_path_length", "all_shortest_paths"])
@pytest.mark.parametrize("weight", ["weight", "", 0, lambda u, v, data: data["weight"]])
def test_weighted_calls_are_declined(name, weight, conversions):
    graph = nx.Graph()
    graph.add_weighted_edges_from([(0, 1, 1), (1, 2, 1), (0, 2, 9)])
    for args, kwargs in [((weight,), {}), ((), {"weight": weight})]:
        with pytest.raises(NotImplementedError):
            getattr(nx, name)(graph, 0, 2, *args, **kwargs, backend="cbfs")
        expected = outcome(name, graph, 0, 2, *args, **kwargs)
        with nx.config.backend_priority(algos=["cbfs"]):
            assert outcome(name, graph, 0, 2, *args, **kwargs) == expected
    assert not conversions
    check(name, graph, graph, 0, 2, None)
    check(name, graph, graph, 0, 2, method="guessing")


def test_the_conversion_is_kept_until_the_graph_changes(conversions):
    graph = nx.path_graph(5)
    assert nx.shortest_path_length(graph, 0, 4, backend="cbfs") == 4
    assert nx.shortest_path(G=graph, source=0, target=2, backend="cbfs") == [0, 1, 2]
    assert len(conversions) == 1
    graph.add_edge(0, 4)
    with nx.config.backend_priority(algos=["cbfs"]):
        assert nx.shortest_path_length(G=graph, source=0, target=4) == 1
    assert len(conversions) == 2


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
    tests = [f"networkx.algorithms.shortest_paths.tests.test_{name}" for name in ("generic", "unweighted")]
    tests += [
        f"networkx.algorithms.centrality.tests.test_{name}_centrality" for name in ("closeness", "harmonic")
    ]
    tests += [
        f"networkx.algorithms.tests.test_{name}" for name in ("distance_measures", "efficiency", "wiener")
    ]
    options = ["-q", "-p", "counting", "-p", "no:cacheprovider"]
    options += ["-k", "not on_off_consistency"]  # 500 cases of `usebounds`, which changes nothing here
    done = subprocess.run(
        [sys.executable, "-m", "pytest", *options, "--pyargs", *tests],
        cwd=tmp_path,
        env=os.environ | {"NETWORKX_TEST_BACKEND": "cbfs", "NETWORKX_FALLBACK_TO_NX": "1"},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stdout
    used = re.findall(r"Using backend 'cbfs' for call to '(\w+)'", (tmp_path / "dispatch.log").read_text())
    assert set(used) == set(FUNCTIONS)
