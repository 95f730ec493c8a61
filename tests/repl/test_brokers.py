"""Brokers, alternative routes, groups and suggestions in the shell, against NetworkX."""

import itertools
from statistics import fmean

import networkx as nx
import pytest


@pytest.fixture
def graph(script):
    graph = nx.Graph(nx.karate_club_graph().edges)
    script.use(graph)
    return graph


def test_brokers(script, graph):
    scores = nx.betweenness_centrality(graph)
    best = sorted(scores.items(), key=lambda item: -item[1])[:3]
    assert [tuple(row.values()) for row in script.json("brokers 3 --normalized")] == [
        (vertex, pytest.approx(score)) for vertex, score in best
    ]
    ((u, v, score),) = (row.values() for row in script.json("brokers 1 --edges"))
    scores = nx.edge_betweenness_centrality(graph, normalized=False)
    assert score == pytest.approx(scores[u, v]) == max(scores.values())
    assert "Estimated from 5 sources." in script.text("brokers --samples 5")


def test_routes(script, graph):
    rows = script.json("routes 4 9 1k --max-hops 4 --avoid 8")
    found = [[row["vertex"] for row in path] for _, path in itertools.groupby(rows, lambda row: row["path"])]
    assert sorted(found) == sorted(nx.all_simple_paths(nx.restricted_view(graph, [8], []), 4, 9, 4))
    assert found == sorted(found, key=len)
    assert script.text("routes 4 9 --max-hops 1") == "No such path from 4 to 9.\n"


def test_groups_and_suggestions(script, graph):
    hops = [[nx.shortest_path_length(graph, a, b) for b in (20, 25, 3)] for a in (16, 9)]
    (found,) = script.json("groups 16,9 20,25,3")
    expected = min(map(min, hops)), fmean(map(fmean, hops)), fmean(map(min, hops))
    assert (found["least"], found["mean"], found["closest"]) == pytest.approx(expected)
    shared = {v: len(set(graph[0]) & set(graph[v])) for v in nx.non_neighbors(graph, 0)}
    best = sorted(shared.items(), key=lambda item: (-item[1], item[0]))[:4]
    assert [tuple(row.values()) for row in script.json("suggest 0 4")] == best
