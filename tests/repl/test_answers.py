"""The commands that ask the graph, against NetworkX."""

import itertools
import random
import statistics
from collections import Counter
from types import SimpleNamespace

import networkx as nx
import numpy as np
import pytest

import cbfs
from cbfs.repl import samples
from cbfs.repl.lexer import quote
from support import grid, path, scale_free

DATABASES = {
    "landmarks": (int, {"directed": False, "budget": 8}),
    "directed names, no index": (str, {"directed": True, "budget": 0}),
    "directed labels": (int, {"directed": True, "pll": True}),
}


@pytest.fixture(params=DATABASES)
def graph(request, script):
    kind, options = DATABASES[request.param]
    name = (lambda number: 7 * number - 20) if kind is int else "v{}".format
    edges = [(name(u), name(v)) for u, v in [*scale_free(24, 60).tolist(), (30, 31)] if u != v]
    script.use(edges, **options)
    return nx.DiGraph(edges) if options["directed"] else nx.Graph(edges)


def all_pairs(graph):
    """Each pair with its distance, which is None without a path, as in JSON."""
    lengths = dict(nx.all_pairs_shortest_path_length(graph))
    return [(u, v, lengths[u].get(v)) for u in graph for v in graph]


def ask(command, pairs):
    return [f"{command} {u} {v}" for u, v, _ in pairs]


def rows(records):
    return [tuple(record.values()) for record in records]


def test_dist_matrix_and_explain_are_exact(script, graph):
    pairs, everyone = all_pairs(graph), ",".join(map(str, graph))
    assert rows(script.json(*ask("dist", pairs))) == pairs
    assert rows(script.json(f"matrix {everyone} {everyone}")) == pairs
    assert [row[:3] for row in rows(script.json(*ask("explain", pairs)))] == pairs


def test_estimates_and_bounds_enclose_the_distance(script, graph):
    pairs = all_pairs(graph)
    estimates, bounds = script.column("distance", *ask("estimate", pairs)), script.json(*ask("bounds", pairs))
    for (_, _, true), estimate, bound in zip(pairs, estimates, bounds, strict=True):
        if true is None:
            assert estimate is bound["upper"] is None
        else:
            assert bound["lower"] <= true <= estimate <= (bound["upper"] or estimate)
    searched = script.column("distance", *(f"{line} 1k" for line in ask("estimate", pairs)))
    assert searched == [true for _, _, true in pairs]


def test_paths_are_the_shortest_ones(script, graph):
    for u, v, true in all_pairs(graph)[::37]:
        expected = [] if true is None else sorted(nx.all_shortest_paths(graph, u, v))
        steps = itertools.groupby(script.json(f"paths {u} {v} 1M"), lambda step: step["path"])
        assert sorted([step["vertex"] for step in group] for _, group in steps) == expected
        assert script.column("vertex", f"path {u} {v}") in (expected or [[]])
        assert script.column("paths", f"count {u} {v}") == [len(expected)]


def test_the_vertices_around_one(script, graph):
    for u in list(graph)[::5]:
        lengths = nx.single_source_shortest_path_length(graph, u)
        ranked = sorted(lengths.items(), key=lambda item: item[::-1])
        assert script.column("vertex", f"neighbors {u}") == sorted(graph[u])
        assert rows(script.json(f"within {u} 2")) == [item for item in ranked if item[1] <= 2]
        assert rows(script.json(f"nearest {u} {' '.join(map(str, graph))}")) == ranked


def test_measures(script, graph):
    lengths = dict(nx.all_pairs_shortest_path_length(graph))
    assert (
        script.column("diameter", "diameter", "stats")
        == [max(max(row.values()) for row in lengths.values())] * 2
    )
    assert script.column("eccentricity", *(f"eccentricity {u}" for u in graph)) == [
        max(lengths[u].values()) for u in graph
    ]
    closeness = script.column("closeness", *(f"closeness {u} --direction in" for u in graph))
    assert closeness == pytest.approx(list(nx.closeness_centrality(graph).values()))
    best = sorted(nx.harmonic_centrality(graph).values())[:-4:-1]
    assert script.column("harmonic", "central 3 --harmonic --direction in") == pytest.approx(best)


def test_random_pairs_have_their_distances(script, graph):
    drawn = rows(script.json("random 200"))
    assert len(drawn) == 200
    assert set(drawn) <= set(all_pairs(graph))


def test_the_histogram_of_a_small_graph_counts_every_pair(script, graph):
    distances = [true for u, v, true in all_pairs(graph) if u != v]
    assert {row["distance"]: row["pairs"] for row in script.json("histogram")} == Counter(distances)
    assert f"Mean {statistics.mean(filter(None, distances)):.2f}," in script.text("histogram")


@pytest.mark.parametrize(("hops", "effective"), [(4, 3), (2, 2)])  # of the first, exactly 90% lie within 3
def test_histogram_and_stats_give_one_effective_diameter(script, hops, effective):
    script.use(path(hops))
    assert f"effective diameter {effective}, in all" in script.text("histogram")
    assert script.column("effective_diameter", "stats") == [effective]


def test_a_sampled_histogram_is_near_the_whole_one(script):
    script.use(grid(20))
    sample = script.json("histogram 20k")
    assert sum(row["pairs"] for row in sample) == 20_000
    assert sum(row["distance"] * row["share"] for row in sample) == pytest.approx(2 * 20 / 3, rel=0.02)
    assert script.text("histogram 20k").count("%") <= 16


def test_accuracy_measures_the_estimates(script):
    script.use(grid(9), budget=3)
    us, vs = np.array(list(itertools.permutations(range(81), 2))).T
    true = abs(us // 9 - vs // 9) + abs(us % 9 - vs % 9)
    with cbfs.open(script.database) as db:
        estimates = db.estimates(us, vs)
    plain, *_, searched = script.json("accuracy")
    assert plain["epsilon"] == pytest.approx(np.mean(estimates / true - 1))
    assert plain["exact_share"] == pytest.approx(np.mean(estimates == true))
    assert plain["worst_excess"] == max(estimates - true) > 0
    assert searched["exact_share"] == 1


def test_graphs_without_paths_or_pairs(script):
    script.use([(1, 1), (2, 2)])
    assert "No path, in all 2 pairs" in script.text("histogram")
    assert "0 connected" in script.text("accuracy")
    assert script.text("neighbors 1") == "No edge leaves 1.\n"
    script.use([(1, 1)])
    assert "no two vertices" in script.error("histogram")


@pytest.mark.parametrize(
    ("index", "words"),
    [
        ({"budget": 0}, ["a bidirectional search", "to unknown", "searched"]),
        ({}, ["the landmarks", "4 to 4", "via landmark"]),
        ({"pll": True}, ["the exact labels", "via hub"]),
    ],
)
def test_explain_names_the_index(script, index, words):
    script.use(grid(3), **index)
    text = script.text("explain 0 8")
    assert [word for word in words if word not in text] == []


def test_explain_when_no_index_is_needed(script):
    assert "the components" in script.text("explain Paris Suva")
    assert "the two vertices are one" in script.text("explain Paris Paris")


def test_counts_of_any_size(script):
    diamonds = [(3 * i + a, 3 * i + b) for i in range(130) for a, b in [(0, 1), (0, 2), (1, 3), (2, 3)]]
    script.use(diamonds)
    assert script.column("paths", "count 0 390") == [2**130]
    assert script.text("paths 0 390 2").splitlines()[2].startswith(f"2 of {2**130:,} shortest paths")


def test_a_one_way_path_is_pointed_out(script):
    script.use([("a", "b")], directed=True)
    assert script.text("path b a") == "No path from b to a; there is one the other way.\n"


def test_find(script):
    assert script.text("find Par") == "Paris\nParma\n"
    assert script.text('find "" 2') == "Apia\nBerlin\nThe first 2; a larger LIMIT shows more.\n"
    assert script.text("find york") == "New York\n"
    assert script.text("find Lodnon") == "No id holds Lodnon; did you mean London?\n"


def test_find_puts_prefixes_first_and_ignores_case(script):
    rng = random.Random(0)
    names = sorted({"".join(rng.choices("aAéÉ _.[ж", k=rng.randint(1, 5))) for _ in range(600)} | {"Ж"})
    script.use(list(itertools.pairwise(names)))
    folded = {name: name.lower().replace("_", " ") for name in names}
    for text in rng.sample(names, 60):
        part = folded[text]
        expected = sorted(
            (name for name in names if part in folded[name]),
            key=lambda name: (not name.startswith(text), not folded[name].startswith(part), name),
        )
        assert script.column("vertex", f"find {quote(text)} 30") == expected[:30]


@pytest.mark.parametrize(
    "line", ["find Par", "within Paris", "paths Paris Oslo", "estimate Paris Oslo", "histogram"]
)
def test_a_huge_count_means_no_limit(script, line):
    assert script.text(f"{line} {10**30}") == script.text(f"{line} 100")


def test_info(script):
    with cbfs.open("flights.h5") as db:
        assert script.json("info") == [db.info()]
    assert dict(script.csv("info"))["landmarks.width"] == "8"
    script.use(grid(3), directed=True, budget=0, pll=True)
    facts = dict(line.split(maxsplit=1) for line in script.text("info").splitlines())
    assert (facts["graph"], facts["landmarks"]) == (
        "9 vertices, 12 arcs, 1 component; directed, integer ids",
        "none",
    )
    assert "entries a vertex" in facts["labels"]


def test_sampling_stops_at_its_deadline_unless_a_count_is_given(script, monkeypatch):
    script.use(grid(20))
    seconds = itertools.count(step=2)  # each batch takes two of the three that are allowed
    monkeypatch.setattr(samples, "time", SimpleNamespace(monotonic=lambda: next(seconds)))
    assert 1000 < sum(script.column("pairs", "histogram")) <= 1500
    assert sum(script.column("pairs", "histogram 50k")) == 50_000
