"""Betweenness, against NetworkX and against exact fractions."""

from collections import Counter
from fractions import Fraction

import networkx as nx
import numpy as np
import pytest

import cbfs
from cbfs.measures import betweenness, brandes
from cbfs.runtime import memory
from cbfs.runtime.progress import Progress
from support import cycle, grid, matrix_of, path, random_graph, scale_free


def both(matrix, directed=False, **options):
    graph = nx.from_scipy_sparse_array(matrix, create_using=nx.DiGraph if directed else nx.Graph)
    return cbfs.build(matrix, directed=directed, budget=0, pll=False, **options), graph


def by_edge(db, values, directed):
    return [
        values.get((u, v), 0) + (0 if directed else values.get((v, u), 0)) for u, v in db.edges().tolist()
    ]


def close(found, expected):
    assert found.dtype == np.float64
    np.testing.assert_allclose(found, np.array(expected, float), rtol=1e-11, atol=1e-100)


def by_definition(graph, sources, targets):
    """The ordered pairs through each vertex and each arc, with counts of any size."""
    through, flows = Counter(), Counter()
    for source in sources:
        before, hops = nx.predecessor(graph, source, return_seen=True)
        paths, onward = {}, Counter()
        for v in sorted(hops, key=hops.get):
            paths[v] = sum(paths[u] for u in before[v]) or 1
        for v in reversed(paths):
            through[v] += onward[v] * (v != source)
            for u in before[v]:
                share = float(Fraction(paths[u], paths[v])) * (onward[v] + (v in targets))
                onward[u] += share
                flows[u, v] += share
    return through, flows


def check_between(db, graph, sources, targets):
    through, flows = by_definition(graph, set(sources), set(targets))
    factor = 1 if graph.is_directed() else 2
    close(factor * db.betweenness(sources=sources, targets=targets), [through[v] for v in graph])
    found = db.edge_betweenness(sources=sources, targets=targets)
    close(factor * found, by_edge(db, flows, graph.is_directed()))


def with_twins(seed):
    """Each vertex of a small graph becomes up to three, adjacent or not, and some of them get a leaf."""
    random, base = np.random.default_rng(seed), random_graph(seed, most=14).tocoo()
    copies = [range(3 * v, 3 * v + random.integers(1, 4)) for v in range(base.shape[0])]
    pairs = [*zip(base.row, base.col, strict=True), *((v, v) for v in range(0, len(copies), 2))]
    edges = [(a, b) for u, v in pairs for a in copies[u] for b in copies[v]]
    leaves = [(v, 50 + v) for v in range(3 * len(copies)) if random.random() < 0.3]
    return matrix_of(edges + leaves)


def graphs():
    shapes = grid(7), cycle(41), path(30), scale_free(150, 300), np.concatenate([grid(4), path(30) + 15])
    return [*map(random_graph, range(30)), *map(with_twins, range(15)), *map(matrix_of, shapes)]


def diamonds(count):
    tops = 3 * np.arange(count)[:, None]
    return np.concatenate([tops + arc for arc in np.array([(0, 1), (0, 2), (1, 3), (2, 3)])])


@pytest.mark.parametrize("directed", [False, True])
def test_values_are_those_of_networkx(directed):
    for i, matrix in enumerate(graphs()):
        (db, graph), normalized = both(matrix, directed), i % 3 == 0
        expected = nx.betweenness_centrality(graph, normalized=normalized)
        close(db.betweenness(normalized=normalized), list(expected.values()))
        expected = nx.edge_betweenness_centrality(graph, normalized=normalized)
        close(db.edge_betweenness(normalized=normalized), by_edge(db, expected, directed))


@pytest.mark.parametrize("directed", [False, True])
def test_between_two_sets(directed):
    random = np.random.default_rng(0)
    for matrix in graphs():
        db, graph = both(matrix, directed)
        sources, targets = (random.choice(len(graph), random.integers(2 * len(graph))).tolist() for _ in "st")
        check_between(db, graph, sources, targets)
        expected = nx.betweenness_centrality_subset(graph, set(sources), targets, normalized=True)
        close(db.betweenness(normalized=True, sources=sources, targets=targets), list(expected.values()))


@pytest.mark.parametrize("directed", [False, True])
def test_counts_beyond_the_range_of_a_float(directed):
    """Beside the diamonds runs a plain path, so that one round holds both tiny and huge counts."""
    beside = np.concatenate([[(0, 7000), (11_398, 6600)], path(4398) + 7000])
    db, graph = both(matrix_of(np.concatenate([diamonds(2200), beside])), directed)
    check_between(db, graph, [0, 1, 3000, 6600, 7100], list(graph))


def test_a_chain_of_diamonds():
    values = both(matrix_of(diamonds(1100)))[0].betweenness()
    before = 3 * np.arange(1, 1100)
    close(values[3:-1:3], before * (3300 - before) + 1)
    close(values[1::3], [(3 * i + 1) * (3298 - 3 * i) / 2 for i in range(1100)])


def test_samples_are_unbiased_and_follow_their_seed():
    db, _ = both(matrix_of(scale_free(40, 90), 40), True)
    for measure in (db.betweenness, db.edge_betweenness):
        exact = measure(sources=range(5))
        estimates = {tuple(measure(samples=2, seed=seed, sources=range(5)).round(9)) for seed in range(80)}
        assert len(estimates) == 10  # every choice of two
        np.testing.assert_allclose(np.mean(list(estimates), axis=0), exact, atol=1e-8)
        close(measure(samples=7, seed=3), measure(samples=7, seed=3))
        close(measure(samples=10**6), measure())


def test_tapered_samples_are_unbiased():
    for matrix in [*map(with_twins, range(4)), random_graph(5, most=30), matrix_of(grid(4))]:
        db, graph = both(matrix)
        seeds = {np.random.default_rng(seed).choice(len(graph), 1, False)[0]: seed for seed in range(1500)}
        assert len(seeds) == len(graph)  # one that draws each vertex
        for measure in (db.betweenness, db.edge_betweenness):
            close(np.mean([measure(samples=1, seed=seed) for seed in seeds.values()], axis=0), measure())


def test_a_seed_means_the_same_on_any_threads_and_after_a_fold(tmp_path):
    db, _ = both(matrix_of(scale_free(400, 900), 400), path=tmp_path / "graph.h5", threads=3)
    db.add_edges([(399, v) for v in range(0, 390, 3)] + [(500, 1)])
    db.remove_vertices([0, 7])
    graph = nx.Graph(db.edges().tolist())
    exact = nx.betweenness_centrality(graph, normalized=False)
    close(db.betweenness(), [exact.get(v, 0) for v in db.vertices.tolist()])
    before = db.betweenness(samples=50, seed=1), db.edge_betweenness(samples=50, seed=1)
    db.fold()
    with cbfs.open(tmp_path / "graph.h5", threads=1) as folded:
        close(folded.betweenness(samples=50, seed=1), before[0])
        close(folded.edge_betweenness(samples=50, seed=1), before[1])


@pytest.mark.parametrize("directed", [False, True])
def test_passes_can_pause_anywhere(directed, monkeypatch):
    db, graph = both(matrix_of(scale_free(3000, 9000), 3000), directed)
    monkeypatch.setattr(brandes, "_ARCS_PER_CALL", 1)
    check_between(db, graph, range(0, 3000, 150), range(3000))


def test_workers_give_the_same(tmp_path):
    from distributed import Client

    db, _ = both(matrix_of(scale_free(600, 1200), 600), True, path=tmp_path / "graph.h5")
    db.remove_vertices([3])
    with Client(
        n_workers=2, processes=False, protocol="inproc://", dashboard_address=None, set_as_default=False
    ) as client:
        for options in ({}, {"samples": 100, "seed": 1}, {"targets": range(10, 90), "direction": "in"}):
            close(db.betweenness(client=client, **options), db.betweenness(**options))
            close(db.edge_betweenness(client=client, **options), db.edge_betweenness(**options))


def test_a_long_exact_run_names_samples(monkeypatch):
    db, titles, phase = both(matrix_of(grid(5)))[0], [], Progress.phase
    monkeypatch.setattr(Progress, "phase", lambda self, title: titles.append(title) or phase(self, title))
    monkeypatch.setattr(betweenness, "_LONG", 0)
    db.betweenness(progress=True), db.betweenness(samples=3, progress=True)
    assert ["samples=" in title for title in titles] == [True, False]


def test_little_memory_means_fewer_lanes_and_then_a_refusal(monkeypatch):
    db, _ = both(matrix_of(grid(20)))
    expected, searcher, lanes = db.betweenness(), brandes._Searcher, []
    monkeypatch.setattr(brandes, "_Searcher", lambda *args: lanes.append(args[1]) or searcher(*args))
    monkeypatch.setattr(memory, "ALWAYS_AVAILABLE", 0)
    monkeypatch.setattr(memory, "available", lambda: 60_000)
    close(db.betweenness(), expected)
    assert lanes == [2]
    monkeypatch.setattr(memory, "available", lambda: 10_000)
    with pytest.raises(cbfs.LimitError, match="betweenness needs"):
        db.betweenness()


@pytest.mark.parametrize("options", [{"samples": 0}, {"samples": 1.5}, {"seed": -1}, {"normalized": "no"}])
def test_bad_options_are_named(options):
    with pytest.raises(cbfs.InputError, match=next(iter(options))):
        both(matrix_of(path(3)))[0].betweenness(**options)
