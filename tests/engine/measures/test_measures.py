"""The measures of a whole graph, against NetworkX and SciPy."""

import itertools
import math

import networkx as nx
import numpy as np
import pytest

import cbfs
from cbfs.measures import ceilings, census, centrality, diameter, distribution, eccentricity, regions
from cbfs.runtime.progress import Progress
from cbfs.runtime.threads import Team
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
        monkeypatch.setattr(regions, "_SMALL_SHARE", 2)
        monkeypatch.setattr(diameter, "LINE_BITS", 1)
        monkeypatch.setattr(centrality, "_MANY", 2)
    for matrix in [*(random_graph(seed, most=200) for seed in range(25)), *large_graphs()]:
        check(cbfs.build(matrix, directed=directed, budget=0, pll=False), true_distances(matrix, directed))


def shapes(size):
    """Those on which bounds from balls and pivots alone would leave nearly every vertex to be searched."""
    random, side = np.random.default_rng(size), int(size**0.5)
    children = np.arange(1, size)
    tree = np.column_stack([np.maximum(children - random.integers(1, 6, size - 1), 0), children])
    clique = np.argwhere(np.tri(side, k=-1))
    streets = np.concatenate([grid(side), grid(side)[:, ::-1]])
    return {
        "path": path(size),
        "cycles": np.concatenate([cycle(size // 2), cycle(size // 3) + size // 2]),
        "grid": grid(side),
        "one-way streets": streets[random.random(len(streets)) < 0.8],
        "bushy tree": np.column_stack([random.integers(children), children]),
        "cycle with a tail": np.concatenate([path(size), [(size // 2, 0)]]),
        "tree": tree,
        "mixed tree": np.concatenate([tree[::2], tree[1::2, ::-1], tree[::3, ::-1]]),
        "core with a tail": np.concatenate(
            [random.integers(size, size=(3 * size, 2)), path(size // 3) + size - 1]
        ),
        "lollipop": np.concatenate([clique, clique[:, ::-1], path(size) + side - 1]),
        "kite": np.concatenate([clique, clique[:, ::-1], path(size)[:, ::-1] + side - 1]),
    }


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("name", shapes(9))
def test_long_shapes(name, directed, monkeypatch):
    monkeypatch.setattr(centrality, "_MANY", 50)
    matrix = matrix_of(shapes(1500)[name])
    check(cbfs.build(matrix, directed=directed, budget=0, pll=False), true_distances(matrix, directed))


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("name", ["path", "cycles", "grid", "tree", "bushy tree", "lollipop", "kite"])
def test_long_shapes_take_few_searches(name, directed, monkeypatch):
    db, searched, rings = cbfs.build(shapes(20_000)[name], directed=directed, pll=False), [], census._rings
    monkeypatch.setattr(census, "_rings", lambda t, line: searched.append(len(line)) or rings(t, line))
    db.diameter(), db.most_central(), db.most_central(harmonic=True)
    if name not in ("grid", "tree", "bushy tree"):
        db.eccentricity()
    assert sum(searched) < 4000


@pytest.mark.parametrize("directed", [False, True])
def test_no_ceiling_is_below_its_score(directed):
    matrices = [*map(matrix_of, shapes(400).values()), *(random_graph(seed, most=200) for seed in range(12))]
    for matrix in matrices:
        db, team = cbfs.build(matrix, directed=directed, budget=0, pll=False), Team(2)
        graph, count = db._snapshot.exact_graph, len(db)
        counter, everyone = census.Census(graph, team, Progress()), np.arange(count, dtype=np.uint32)
        for harmonic in False, True:
            scores = centrality.closeness(counter, everyone, harmonic)
            lowest = scores * (1 - ceilings.ROUNDING)
            contest = centrality._Contest(counter, 1, harmonic, math.inf)
            contest._by_balls(sweeps=2)
            for bar, effort in itertools.product(np.quantile(scores, [0.1, 1]) + 1e-3, [1, 30]):
                found = ceilings.by_pivots(graph, contest._balls, everyone, harmonic, bar, effort, team)
                assert (found >= lowest).all()
        others = np.bincount(graph.component)[graph.component] - 1
        found = ceilings.by_trees(counter.forest, scores, others)
        assert (found >= lowest).all()
        if np.count_nonzero(counter.forest.is_root) == 1:
            np.testing.assert_allclose(found, scores, rtol=1e-10)


@pytest.mark.parametrize(
    "hindrance", [{}, {"_SWEEPS": 0}, {"_MOST_PAIRED": 20, "_SOURCES_PER_ROUND": 1, "_CELL_COST": 0}]
)
def test_diameters_where_many_pairs_are_in_doubt(hindrance, monkeypatch):
    for name, value in hindrance.items():
        monkeypatch.setattr(diameter, name, value)
    graphs = [nx.grid_2d_graph(24, 25, periodic=True), nx.circular_ladder_graph(301)]
    for seed in range(5):
        graphs += [nx.random_regular_graph(3, 600, seed), nx.watts_strogatz_graph(700, 4, 0.02, seed)]
    for graph in graphs:
        matrix = nx.to_scipy_sparse_array(graph)
        assert cbfs.build(matrix, budget=0, pll=False).diameter() == true_distances(matrix).max()


def test_a_line_among_small_components_traverses_only_those(monkeypatch):
    edges = (scale_free(9, 14) + 9 * np.arange(8000)[:, None, None]).reshape(-1, 2)
    db, sizes, make = cbfs.build(edges, directed=True, budget=0, pll=False), [], census.Traverser
    monkeypatch.setattr(census, "Traverser", lambda g, *rest: sizes.append(len(g.stage)) or make(g, *rest))
    truth = true_distances(matrix_of(scale_free(9, 14)), True)
    assert (
        db.distance_counts()[1:].tolist() == (8000 * np.bincount(truth[truth < 9].astype(int))[1:]).tolist()
    )
    assert max(sizes) < 1000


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
    hasty = cbfs.build(
        np.concatenate([cycle(20_000), cycle(20_000) * 2 % 20_000]), budget=0, pll=False
    ).stats()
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
