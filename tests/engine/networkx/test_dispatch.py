import copy
import inspect
import os
import pickle
import re
import subprocess
import sys

import networkx as nx
import pytest
from versus_networkx import FUNCTIONS, KINDS

import cbfs
from cbfs.networkx import backend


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
