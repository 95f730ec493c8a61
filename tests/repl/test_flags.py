"""Flags, against NetworkX on a copy with the things really removed."""

import random
from pathlib import Path

import networkx as nx
import pytest

from support import narrowed


@pytest.mark.parametrize("directed", [False, True])
def test_flags_combine_freely(script, directed):
    rng = random.Random(directed)
    graph = nx.relabel_nodes(nx.gnm_random_graph(25, 60, seed=2, directed=directed), "v{}".format)
    script.use(graph)
    for _ in range(40):
        (u, v), avoid = rng.choice(list(graph.edges)), rng.sample(list(graph), 3)
        v = rng.choice([v, rng.choice(list(graph))])
        cut, direction = rng.sample(list(graph.edges), 4), rng.choice(["out", "in", "both"])
        flags = f"--avoid {avoid[0]} --direction={direction} --avoid={avoid[1]},{avoid[2]} --avoid-edges "
        flags += ",".join(end for edge in cut for end in edge)
        rest = narrowed(graph, direction, set(avoid) - {u, v}, cut)
        every = sorted(nx.all_shortest_paths(rest, u, v)) if nx.has_path(rest, u, v) else []
        assert script.column("paths", f"count {flags} {u} {v}") == [len(every)]
        assert script.column("vertex", f"path {u} {flags} {v}") in (every or [[]])
        assert len(set(script.column("path", f"paths {u} {v} 1k {flags}"))) == len(every)
        near = nx.single_source_shortest_path_length(narrowed(graph, direction, set(avoid) - {u}, cut), u, 2)
        assert {row["vertex"]: row["distance"] for row in script.json(f"within {u} 2 {flags}")} == near
        rest.remove_edges_from([(u, v)])
        expected = nx.single_source_shortest_path_length(rest, u, 3).get(v)
        assert script.column("distance", f"dist {u} {v} {flags} --skip-direct --max-hops 3") == [expected]


def test_the_structure_around_a_vertex(script):
    graph = nx.gnm_random_graph(30, 45, seed=4, directed=True)
    script.use(graph)
    for u in graph:
        assert script.column("vertex", f"neighbors {u} --direction in") == sorted(graph.pred[u])
        assert script.column("degree", f"degree {u}", f"degree {u} --direction in") == [
            len(graph[u]),
            graph.in_degree(u),
        ]
        parts = nx.weakly_connected_components(graph), nx.strongly_connected_components(graph)
        sizes = [len(part) for kind in parts for part in kind if u in part]
        assert script.column("vertices", f"component {u}", f"component {u} --strong") == sizes
    assert [tuple(row.values()) for row in script.json("edges")] == sorted(graph.edges)
    some = ",".join(map(str, range(15)))
    assert len(script.json(f"edges {some}")) == graph.subgraph(range(15)).number_of_edges()


def test_lists_take_a_hop_limit(script):
    assert script.column("distance", "matrix Paris Rome,Oslo --max-hops 2") == [1, None]
    assert script.column("vertex", "nearest Paris Oslo Rome --max-hops 2") == ["Rome"]
    rows = script.csv("closest Oslo,Paris Berlin,Parma,Lima --max-hops 2")
    assert rows[1:] == [["Berlin", "Oslo", "1"], ["Parma", "Paris", "1"], ["Lima", "", "inf"]]
    assert len(script.json("closest Paris")) == 10


def test_a_name_may_look_like_a_flag(script):
    script.use([("--avoid", "b"), ("b", "--x")])
    assert script.column("distance", "dist --avoid --x") == [2]
    assert script.text("find --av") == "--avoid\n"


def test_draw(script):
    assert "2 shortest paths of 3 hops" in script.run("draw Paris Oslo p.svg").stderr
    assert ">Berlin<" in Path("p.svg").read_text()
    assert ".svg or .dot" in script.error("draw Paris Oslo p.png")


def test_arrows_are_those_of_the_arcs(script):
    script.use([("a", "b"), ("c", "b"), ("c", "d"), ("d", "c")], directed=True)
    assert script.text("path a d --direction both") == "a → b ← c → d\n"
    assert script.text("paths a d --direction both --avoid-edges c,d") == "1  a → b ← c ← d\n"
    assert script.text("path b d --direction in", "path a a --direction both") == "b ← c ← d\na\n"
