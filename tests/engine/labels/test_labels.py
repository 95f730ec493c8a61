"""Exact labels against SciPy."""

import itertools
import math

import numpy as np
import pytest

import cbfs
from cbfs.kernels import forests
from cbfs.labels import arena, hub_order, searches
from support import check_all_pairs, cycle, grid, matrix_of, path, random_graph, scale_free, true_distances

LABELS_ONLY = {"budget": 0, "pll": True}


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("clusters", [0, 1, 16])
def test_random_graphs(clusters, directed):
    for seed in range(50):
        check_all_pairs(random_graph(seed, most=120), directed, pll_clusters=clusters, **LABELS_ONLY)


def blown_up(seed):
    """Each vertex of a random graph becomes some twins, adjacent or not, and some of those get leaves."""
    random = np.random.default_rng(seed)
    groups = np.split(np.arange(60), np.unique(random.integers(1, 60, 25)))
    edges = [pair for group in groups[::2] for pair in itertools.combinations(group, 2)]
    for a, b in random.integers(0, len(groups), (30, 2)):
        edges += itertools.product(groups[a], groups[b]) if a != b else []
    return edges + [(leaf, random.integers(0, leaf)) for leaf in range(60, 80)]


SHAPES = {
    "tree": [(v, np.random.default_rng(v).integers(max(0, v - 4), v)) for v in range(1, 300)],
    "clique": list(itertools.combinations(range(70), 2)),
    "star": [(0, v) for v in range(1, 90)],
    "bipartite": list(itertools.product(range(7), range(7, 20))),
    "grid": grid(17),
    "single edges": [(v, v + 1) for v in range(0, 20, 2)],
    **{f"twins {seed}": blown_up(seed) for seed in range(8)},
}


@pytest.mark.parametrize("name", SHAPES)
def test_shapes(name):
    for clusters in (0, 2):
        check_all_pairs(matrix_of(SHAPES[name]), pll_clusters=clusters, **LABELS_ONLY)
    matrix = matrix_of(SHAPES[name])
    check_all_pairs(matrix + matrix.T, directed=True, pll_clusters=0, **LABELS_ONLY)


@pytest.mark.parametrize("hops", [97, 98, 99, 100, 127, 128, 254, 255, 256, 257, 520])
@pytest.mark.parametrize("shape", [path, cycle])
def test_lengths_at_which_bytes_overflow(shape, hops):
    check_all_pairs(matrix_of(shape(hops)), **LABELS_ONLY)
    check_all_pairs(matrix_of(shape(hops)), directed=True, pll_clusters=0, **LABELS_ONLY)


@pytest.mark.parametrize("shape", [path, cycle])
def test_very_long_labels_grow_as_n_log_n(shape, tmp_path):
    hops = 70_000
    db = cbfs.build(shape(hops), tmp_path / "long.h5", **LABELS_ONLY)
    us, vs = np.random.default_rng(0).integers(0, hops, (2, 20_000))
    gaps = abs(us - vs)
    np.testing.assert_array_equal(
        db.distances(us, vs), gaps if shape is path else np.minimum(gaps, hops - gaps)
    )
    assert db.info()["labels"]["mean_entries"] < 1.5 * math.log2(hops)


def test_the_order_follows_the_graph():
    streets = grid(120)[np.random.default_rng(0).random(len(grid(120))) < 0.7]
    on_streets = cbfs.build(streets, pll_clusters=0, **LABELS_ONLY).info()["labels"]
    assert on_streets["order"] == "sampled paths" and on_streets["mean_entries"] < 65
    assert cbfs.build(scale_free(3000, 9000), **LABELS_ONLY).info()["labels"]["order"] == "degree"


@pytest.mark.parametrize("directed", [False, True])
def test_a_forecast_from_every_vertex_counts_the_entries_of_searches_in_turn(directed, monkeypatch):
    monkeypatch.setattr(searches, "_DONE_OVER_BATCH", 10**9)
    forecasts = []

    def count_all(order, _):
        ranks = np.argsort(order.vertices).astype(np.uint32)
        forecasts.extend(
            forests.label_length(w.search(), ranks, 0, v)[0] for w in order._ways for v in range(len(ranks))
        )
        return order.vertices, "degree"

    monkeypatch.setattr(hub_order.HubOrder, "choose", count_all)
    monkeypatch.setattr("cbfs.labels.index.is_small_world", lambda _: False)
    db = cbfs.build(scale_free(200, 500), directed=directed, pll_clusters=0, **LABELS_ONLY)
    assert db.info()["labels"]["entries"] == sum(forecasts)


def test_a_part_that_comes_late_in_the_order_is_not_labelled_by_a_whole_batch(monkeypatch):
    """All of a tight ring outranks the grid, whose first batch would have hundreds of roots."""
    monkeypatch.setattr(hub_order, "_MOST_ROUNDS", 0)
    ring = [(v, (v + step) % 5000) for v in range(5000) for step in (1, 2, 3)]
    edges = np.concatenate([ring, grid(60) + 5000])
    one, other = (cbfs.build(edges, threads=threads, **LABELS_ONLY) for threads in (1, 3))
    assert one._snapshot.stored.label_bytes.tobytes() == other._snapshot.stored.label_bytes.tobytes()
    assert one.info()["labels"]["mean_entries"] < 70
    sources = np.arange(0, 8600, 20)
    np.testing.assert_array_equal(
        [one.distances(source, one.vertices) for source in sources],
        true_distances(matrix_of(edges), False, sources),
    )


@pytest.mark.parametrize("directed", [False, True])
def test_batches_that_are_tried_again_lose_no_entry(directed, monkeypatch):
    monkeypatch.setattr(searches, "_DONE_OVER_BATCH", 1)
    monkeypatch.setattr(searches, "_CROWDED", 2)
    for size in (10, 30, 60):
        ring = [(v, (v + step) % size) for v in range(size) for step in (1, 2, 3)]
        edges = np.concatenate([ring, grid(12) + size])
        check_all_pairs(matrix_of(edges), directed, pll_clusters=0, **LABELS_ONLY)


def test_trees_and_twins_take_no_labels():
    edges = [(0, 1), (1, 2), (2, 3), (3, 4), (4, 0), (5, 1), (5, 4), (6, 5), (7, 6)]
    assert cbfs.build(edges, **LABELS_ONLY).info()["labels"]["core_vertices"] == 5


@pytest.mark.parametrize("directed", [False, True])
def test_labels_do_not_depend_on_threads_or_on_the_arena(directed, monkeypatch):
    matrix, built = matrix_of(scale_free(4000, 16000)), []
    for threads in (1, 2, 5):
        db = cbfs.build(matrix, directed=directed, threads=threads, pll_clusters=1, **LABELS_ONLY)
        built.append(db._snapshot.stored.label_bytes.tobytes())
        monkeypatch.setattr(arena, "_FIRST_ENTRIES", 100)
    assert built[0] == built[1] == built[2]
    for source, row in enumerate(true_distances(matrix, directed, range(5))):
        np.testing.assert_array_equal(db.distances(source, db.vertices), row)


def test_plain_landmarks_prune_all_that_they_cover():
    """Without mutual arcs the clusters are plain landmarks, and have no subsets to read."""
    db, truth = check_all_pairs(
        matrix_of(np.sort(scale_free(400, 1500))), True, pll_clusters=5, **LABELS_ONLY
    )
    arrays, labels = db._snapshot.stored.arrays, db._snapshot.labels
    core = arrays["ids/values"][arrays["labels/core"]]
    members = core[arrays["labels/clusters/members"]]
    assert members.shape == (85, 1) and db.info()["labels"]["entries"] > 0
    for v, extent in zip(core, labels.out_extents, strict=True):
        for entry in labels.label(extent).reshape(-1, labels.entry_bytes):
            hub, hops = divmod(int.from_bytes(entry, "little"), 2**labels.distance_bits)
            assert hops < (truth[v, members] + truth[members, core[hub]]).min()


def test_labels_that_will_not_fit_stop_the_build_and_spare_the_database(tmp_path):
    target = tmp_path / "g.h5"
    cbfs.build(np.random.default_rng(0).integers(0, 20_000, (80_000, 2)), target, budget=3).close()
    before = target.read_bytes()
    with pytest.raises(cbfs.LimitError, match=r"will not fit in 20\.0 MB.*they hold .* MB.*--max-memory"):
        cbfs.reindex(target, pll=True, max_memory=20_000_000)
    assert target.read_bytes() == before and list(tmp_path.iterdir()) == [target]
