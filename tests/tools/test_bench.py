import dataclasses
import json
from pathlib import Path

import networkx as nx
import numpy as np
import pytest

import cbfs
from cbfs.tools.bench import baseline, checking, race, timing, workload
from cbfs.tools.bench.command import EXPERIMENTS

ON_A_GRAPH = " ".join(f"--only {name}" for name in EXPERIMENTS if name != "shapes")


@pytest.fixture(autouse=True)
def little_effort(monkeypatch):
    little = workload.Effort(
        1, 0.01, 2000, 10, (64, 128), (0, 2), memory_bytes=1 << 20, changes=10, shape_vertices=20
    )
    monkeypatch.setattr(workload, "QUICK", little)
    monkeypatch.setattr(workload, "FULL", dataclasses.replace(little, rounds=2))


@pytest.fixture(autouse=True)
def edges(empty_folder):
    graph = nx.scale_free_graph(400, seed=1)
    graph.add_edges_from([(1000, 1001), (2000, 2000)])
    nx.write_edgelist(nx.relabel_nodes(graph, lambda v: f"v{v}"), "web.txt", data=False)


def tables(name="out.json"):
    return json.loads(Path(name).read_text())["graphs"][0]["tables"]


@pytest.mark.parametrize(
    ("flags", "expected"), [("--quick", EXPERIMENTS), (f"--directed {ON_A_GRAPH}", EXPERIMENTS[:-1])]
)
def test_every_experiment_reports(run, flags, expected):
    shown = run(f"bench web.txt {flags} --threads 2 --json out.json").stdout
    assert {name.partition("-")[0] for name in tables()} == set(expected)
    assert all(table["rows"] and table["title"] in shown for table in tables().values())
    assert json.loads(Path("out.json").read_text())["machine"]["versions"]["cbfs"] == cbfs.__version__
    assert {"igraph", "NetworkX", "SciPy"} <= {row["peer"] for row in tables()["peers"]["rows"]}


def test_plots_of_the_chosen_experiments(run):
    pytest.importorskip("matplotlib")
    run("bench web.txt --quick --only clusters --only search --plot plots")
    plots = sorted(Path("plots").iterdir())
    assert [plot.name for plot in plots] == ["web-clusters.png", "web-search.png"]
    assert all(plot.read_bytes().startswith(b"\x89PNG") for plot in plots)


def test_a_run_is_set_beside_a_saved_one(run):
    line = "bench web.txt --quick --only queries --only search"
    run(f"{line} --json out.json")
    report = json.loads(Path("out.json").read_text())
    rows = report["graphs"][0]["tables"]["queries"]["rows"]
    rows[0]["one_call_seconds"], rows[1]["one_call_seconds"] = 1e-12, 1e3
    rows[:] = rows[1::-1]  # another version may have fewer rows, in another order
    Path("out.json").write_text(json.dumps(report))
    shown = run(f"{line} --compare out.json").stdout
    estimate, distance = (
        line for line in shown.splitlines() if "| one call " in line and "query" not in line
    )
    assert "estimate" in estimate and "slower" in estimate
    assert "with landmarks" in distance and "slower" not in distance
    assert shown.count("beside out.json") == 2 and "only one of the runs has: 4." in shown


def test_only_runs_of_the_same_work_are_compared(run, refused):
    run("bench web.txt --quick --threads 1 --only search --json out.json")
    Path("other.txt").write_text("1 2\n")
    assert "only on web" in refused("bench other.txt --quick --threads 1 --compare out.json")
    assert "threads=1" in refused("bench web.txt --quick --threads 2 --compare out.json")
    assert "edges=" in refused("bench web.txt --quick --threads 1 --directed --compare out.json")
    for text in ("1 2", "[]", '{"graphs": [{}]}'):
        Path("odd.json").write_text(text)
        assert "not saved by" in refused("bench web.txt --compare odd.json")


@pytest.mark.parametrize("directed", [False, True])
def test_a_named_column_gives_the_weights(run, refused, directed):
    Path("roads.csv").write_text(
        "from,to,km,kind\na,b,5.5,x\nb,a,2.5,y\nb,c,0,x\na,b,4,y\nc,c,1,x\nd,c,3,z\n"
    )
    work = workload.Workload.load(Path("roads.csv"), {"directed": directed}, "km", threads=1, quick=True)
    work.weigh()
    expected = (
        {(0, 1): 4, (1, 0): 2.5, (1, 2): 0, (3, 2): 3} if directed else {(0, 1): 2.5, (1, 2): 0, (2, 3): 3}
    )
    assert dict(zip(map(tuple, work.edges.tolist()), work.weights, strict=True)) == expected
    for column in ("km", "kind"):
        run(
            f"bench roads.csv --quick --column {column} --only weights --only columns"
            + " --directed" * directed
        )
    assert "miles" in refused("bench roads.csv --column miles")


def test_a_graph_without_edges(run):
    Path("loop.txt").write_text("1 1\n")
    run(f"bench loop.txt {ON_A_GRAPH} --quick --json out.json")
    assert tables()["search"]["rows"][0]["epsilon_percent"] is None


def test_a_database_is_left_alone(chain, run, refused):
    before = Path("graph.h5").read_bytes()
    assert "6 vertices, 4 edges" in run("bench graph.h5 --quick --only labels").stdout
    assert Path("graph.h5").read_bytes() == before
    assert "undirected" in refused("bench graph.h5 --directed")


def test_a_changed_database_is_measured_as_it_now_is(chain):
    with cbfs.open("graph.h5") as db:
        db.update(add=[(4, 8), (9, 0)], remove_vertices=[2])
    work = workload.Workload.load(Path("graph.h5"), {}, None, threads=1, quick=True)
    assert (len(work.db), sorted(work.edges.tolist())) == (6, [[0, 5], [2, 3], [3, 4], [4, 5]])


def test_an_index_that_does_not_fit_costs_only_its_row(run, monkeypatch):
    build = cbfs.build

    def within_limits(*arguments, **options):
        if options.get("budget") == 128 or options.get("pll"):
            raise cbfs.LimitError("too large; lower it")
        return build(*arguments, **options)

    monkeypatch.setattr(cbfs, "build", within_limits)
    shown = run("bench web.txt --quick --only landmarks --only labels --json out.json").stdout
    assert "No row for width 8 in 128 bytes: too large." in shown and "No row for 2 clusters" in shown
    assert [row["budget"] for row in tables()["landmarks-budget"]["rows"]] == [64, 64, 64]


def test_missing_peers_are_named(run, monkeypatch):
    monkeypatch.setattr(race, "find_spec", lambda module: module == "scipy")
    assert (
        "Not installed: NetworKit, igraph, NetworkX, pandarm."
        in run("bench web.txt --quick --only peers").stdout
    )


@pytest.mark.parametrize(
    "arguments",
    ["web.txt absent.txt", "web.txt --json web.txt", "web.txt --json no/out.json", "web.txt --plot web.txt"],
)
def test_refusals_come_before_the_work(refused, arguments):
    assert arguments.split()[-1] in refused(f"bench {arguments}")


@pytest.mark.parametrize(("method", "error"), [("distances", 1), ("estimates", -1), ("distance", 1)])
def test_a_wrong_answer_stops_it(run, monkeypatch, method, error):
    right = getattr(cbfs.Database, method)
    monkeypatch.setattr(cbfs.Database, method, lambda *arguments: right(*arguments) + error)
    assert "a plain BFS gives" in run("bench web.txt --quick --only queries --json out.json", code=1).stderr
    assert not Path("out.json").exists()


@pytest.mark.parametrize(
    ("experiment", "method", "spoil"),
    [
        ("questions", "batch_paths", lambda paths: [path and path[1:] for path in paths]),
        ("questions", "nearest_source", lambda found: (found[0] + 1, found[1])),
        ("extremes", "eccentricity", lambda values: values + 1),
        ("extremes", "diameter", lambda value: value - 1),
        ("extremes", "most_central", lambda best: [(vertex, 1.001 * score) for vertex, score in best]),
        ("closeness", "closeness", lambda values: 1.001 * values),
        ("closeness", "distance_counts", lambda counts: counts[:-1]),
        ("changes", "distances", lambda values: values + 1),
        ("columns", "distance_matrix", lambda values: values + 1),
        ("columns", "path_edges", lambda rows: rows and rows[:1]),
        ("weights", "distances", lambda values: 1.000001 * values),
        ("weights", "batch_paths", lambda paths: [path and path[1:] for path in paths]),
        ("brokers", "betweenness", lambda values: 1.001 * values),
        ("routes", "simple_paths", lambda paths: (path[1:] for path in paths)),
        ("groups", "set_distances", lambda values: 1.001 * values),
        ("shapes", "distances", lambda values: values + 1),
    ],
)
def test_a_wrong_answer_stops_any_experiment(run, monkeypatch, experiment, method, spoil):
    right = getattr(cbfs.Database, method)
    monkeypatch.setattr(cbfs.Database, method, lambda *given, **named: spoil(right(*given, **named)))
    assert "cbfs answered" in run(f"bench web.txt --quick --only {experiment}", code=1).stderr


@pytest.mark.parametrize("keyword", ["avoid", "skip_direct"])
def test_an_ignored_keyword_stops_it(run, monkeypatch, keyword):
    right = cbfs.Database.distances

    def ignoring(*given, **named):
        return right(*given, **{name: value for name, value in named.items() if name != keyword})

    monkeypatch.setattr(cbfs.Database, "distances", ignoring)
    assert "cbfs answered" in run("bench web.txt --quick --only questions", code=1).stderr


@pytest.mark.parametrize(("seconds", "expected"), [([3, 1, 2], [0.5, 1]), ([30], [15, 15])])
def test_a_whole_trial_discards_its_first_run_unless_that_was_long(monkeypatch, seconds, expected):
    clock, checked = iter(seconds), []
    monkeypatch.setattr(timing, "timed", lambda ask: (next(clock), ask()))
    trial = timing.Whole(lambda: "answer", checked.append, done=2)
    assert ([trial(), trial()], checked) == (expected, ["answer"] * len(seconds))


@pytest.mark.parametrize("directed", [False, True])
def test_the_workload_is_the_graph_and_its_truth_is_networkxs(directed):
    graph = nx.gnm_random_graph(60, 70, seed=2, directed=directed)
    work = workload.Workload(cbfs.build(nx.relabel_nodes(graph, lambda v: 3 * v)), threads=1, quick=True)
    known = work.pairs.known()
    assert (len(work.db), work.edge_count, len(known)) == (60, 70, 200)
    assert np.array_equal(known.truth, nx.floyd_warshall_numpy(graph)[known.sources, known.targets])


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("edge_count", [70, 600])
def test_the_direction_optimising_search_is_exact(directed, edge_count):
    graph = nx.gnm_random_graph(80, edge_count, seed=3, directed=directed)
    searcher = baseline.Baseline(cbfs.build(graph, budget=0), optimising=True)
    assert np.array_equal([searcher.distances(v) for v in graph], nx.floyd_warshall_numpy(graph))


def test_epsilon_counts_connected_distinct_pairs():
    found = checking.accuracy(np.array([3, 4, 0, np.inf]), np.array([2, 4, 0, np.inf]))
    assert found == {"epsilon_percent": 25, "exact_percent": 50}


def test_trials_take_turns_and_give_medians():
    clock = iter([1, 10, 9, 30, 2, 20]).__next__
    assert timing.in_turn({"ours": clock, "theirs": clock}, rounds=3) == {"ours": 2, "theirs": 20}
