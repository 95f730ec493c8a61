"""The measures of a whole graph, against NetworkX and SciPy."""

import math

import networkx as nx
import numpy as np
import pytest

import cbfs
from cbfs.measures import census, distribution, eccentricity
from support import cycle, grid, matrix_of, path, random_graph, scale_free, true_distances


def large_graphs():
    """Each has more sources than a line: with twins, several large components, or no centre at all."""
    web = scale_free(1300, 1900)
    lollipop = np.concatenate([scale_free(600, 3000), path(300) + 599])
    apart = np.concatenate([scale_free(700, 2000, 1), grid(25) + 700, grid(25)[::3, ::-1] + 700])
    return [
        matrix_of(edges) for edges in (np.concatenate([web, web[::2, ::-1]]), lollipop, apart, cycle(700))
    ]


def check(db, truth, **keywords):
    count, joined = len(truth), np.isfinite(truth) & (truth > 0)
    hops, reached = np.where(joined, truth, 0), joined.sum(axis=1)
    np.testing.assert_array_equal(db.eccentricity(**keywords), hops.max(axis=1))
    plain = reached / np.maximum(hops.sum(axis=1), 1) * reached / max(count - 1, 1)
    for harmonic, expected in enumerate([plain, (joined / np.maximum(hops, 1)).sum(axis=1)]):
        scores = db.closeness(harmonic=bool(harmonic), **keywords)
        np.testing.assert_allclose(scores, expected, rtol=1e-12)
        ranked = sorted(enumerate(scores.tolist()), key=lambda entry: (-entry[1], entry[0]))
        for k in (0, 1, 10, 200):
            assert db.most_central(k, bool(harmonic), **keywords) == ranked[:k]
    some = [count - 1, 0, count - 1]
    np.testing.assert_array_equal(db.eccentricity(some, **keywords), hops.max(axis=1)[some])
    np.testing.assert_allclose(db.closeness(some, **keywords), plain[some], rtol=1e-12)
    if not keywords:
        assert db.diameter() == hops.max()
        assert db.distance_counts().tolist() == np.bincount(truth[np.isfinite(truth)].astype(int)).tolist()
        np.testing.assert_allclose(db.mean_distance(), truth[joined].mean() if joined.any() else math.nan)


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("eager", [False, True])
def test_every_measure(directed, eager, monkeypatch):
    if eager:  # as on a much larger graph
        monkeypatch.setattr(census, "_MERGE_TWINS_FROM", 0)
        monkeypatch.setattr(eccentricity, "_BOUNDS_FROM", 1)
    for matrix in [*(random_graph(seed, most=200) for seed in range(25)), *large_graphs()]:
        check(cbfs.build(matrix, directed=directed, budget=0, pll=False), true_distances(matrix, directed))


def test_directions():
    for matrix in [*map(random_graph, range(6)), large_graphs()[0]]:
        db = cbfs.build(matrix, directed=True, budget=0, pll=False)
        check(db, true_distances(matrix, True).T, direction="in")
        check(db, true_distances(matrix, False), direction="both")
        graph = nx.from_scipy_sparse_array(matrix, create_using=nx.DiGraph)
        np.testing.assert_allclose(db.closeness([0], direction="in"), nx.closeness_centrality(graph, 0))


def test_more_rounds_than_the_counters_first_hold():
    db = cbfs.build(path(70_000), budget=0, pll=False)
    assert db.diameter() == 70_000 and db.eccentricity([0, 35_000]).tolist() == [70_000, 35_000]
    assert db.closeness(0).tolist() == [pytest.approx(2 / 70_001)]


def test_counts_pass_32_bits():
    leaves = 70_000
    db = cbfs.build(np.column_stack([np.zeros(leaves, int), np.arange(1, leaves + 1)]), budget=0, pll=False)
    assert db.distance_counts().tolist() == [leaves + 1, 2 * leaves, leaves * (leaves - 1)]


@pytest.mark.parametrize("edges", [[], [(7, 7)]])
def test_the_smallest_graphs(edges):
    db = cbfs.build(edges)
    assert (db.diameter(), db.distance_counts().tolist()) == (0, [len(db)])
    assert db.most_central() == [(7, 0.0)][: len(db)] and math.isnan(db.mean_distance())
    assert db.eccentricity().tolist() == db.closeness().tolist() == [0] * len(db)
    assert db.stats()["mean_distance"] is None


def test_samples_are_scaled_and_their_error_bar_holds(monkeypatch):
    db = cbfs.build(large_graphs()[0], budget=0, pll=False)
    exact = db.stats()
    counts = db.distance_counts(300, seed=1)
    assert counts.dtype == np.float64 and counts[0] == len(db)
    assert (
        counts.tolist()
        == db.distance_counts(300, seed=1).tolist()
        != db.distance_counts(300, seed=2).tolist()
    )
    assert db.distance_counts(10**6).tolist() == exact["distance_counts"]
    sampled = db.stats(samples=300)
    means = [db.mean_distance(300, seed) for seed in range(40)]
    assert 0.6 < sampled["mean_distance_error"] / np.std(means) < 1.6
    assert (sampled["diameter"], sampled["most_central"]) == (exact["diameter"], exact["most_central"])
    covered = np.cumsum(exact["distance_counts"][1:]) / sum(exact["distance_counts"][1:])
    assert covered[exact["effective_diameter"] - 2] < 0.9 <= covered[exact["effective_diameter"] - 1]
    monkeypatch.setattr(distribution, "_CHEAP", 1)
    hasty = cbfs.build(cycle(20_000), budget=0, pll=False).stats()
    assert hasty["samples"] and not hasty["diameter_exact"] and not hasty["most_central_exact"]


def test_workers_give_the_same(tmp_path):
    from distributed import Client

    db = cbfs.build(scale_free(3000, 5000), tmp_path / "graph.h5", budget=0, pll=False)
    with Client(
        n_workers=2, processes=False, protocol="inproc://", dashboard_address=None, set_as_default=False
    ) as client:
        assert db.closeness(harmonic=True, client=client).tolist() == db.closeness(harmonic=True).tolist()
        assert db.stats(client=client) == db.stats()
        with pytest.raises(cbfs.DatabaseError, match="needs a path"):
            cbfs.build([(1, 2)]).closeness(client=client)
