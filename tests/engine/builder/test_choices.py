"""What a build chooses when it is told nothing."""

import json
import logging
import warnings

import numpy as np
import pytest

import cbfs
from cbfs.builder import indexes
from cbfs.labels import hub_order
from cbfs.labels.budget import Budget, Forecast
from support import grid, matrix_of, path, scale_free, true_distances

ROADS, SOCIAL = grid(60), scale_free(3000, 20000)


def chosen(db):
    info = db.info()
    return info["landmarks"] and info["landmarks"]["selection"], info["labels"] is not None


def subdivided(edges, inner):
    middles = edges.max() + 1 + np.arange(len(edges) * inner).reshape(-1, inner)
    chains = np.column_stack([edges[:, 0], middles, edges[:, 1]])
    return np.column_stack([chains[:, :-1].ravel(), chains[:, 1:].ravel()])


def check(db, edges):
    sources = np.arange(0, 3000, 500)
    truth = true_distances(matrix_of(edges), db.directed, sources)[:, db.vertices]
    hops = db.distances(np.repeat(sources, len(db)), np.tile(db.vertices, len(sources)))
    np.testing.assert_array_equal(hops, truth.ravel())


@pytest.fixture(autouse=True)
def few_landmarks(monkeypatch):
    """As many of the vertices as on a large graph."""
    monkeypatch.setattr("cbfs.builder.options.DEFAULT_BUDGET", 12)
    monkeypatch.setattr(indexes, "_LABEL_BYTES", 400)
    monkeypatch.setattr(indexes, "_LABEL_WORK", 3200)
    monkeypatch.setattr(indexes, "_SAMPLING", 300)


@pytest.mark.parametrize(
    ("edges", "options", "expected"),
    [
        (SOCIAL, {}, ("degree", False)),
        (SOCIAL, {"selection": "coverage", "directed": True}, ("coverage", False)),
        (ROADS, {}, ("coverage", True)),
        (ROADS, {"pll": False}, ("coverage", False)),
        (ROADS, {"budget": 12}, ("coverage", False)),
        (ROADS, {"budget": 0}, (None, False)),
        (ROADS, {"selection": "degree"}, ("degree", True)),
    ],
)
def test_costly_search_brings_labels_and_coverage(edges, options, expected):
    db = cbfs.build(edges, **options)
    assert chosen(db) == expected
    check(db, edges)


def test_labels_are_not_tried_where_paths_spread_evenly(monkeypatch):
    monkeypatch.setattr(indexes, "build_labels", None)
    db = cbfs.build(np.random.default_rng(0).integers(0, 150_000, (210_000, 2)))
    assert chosen(db) == ("degree", False) and "too evenly" in db.info()["choices"][-1]


def test_hopeless_labels_are_given_up_before_their_searches_and_after_little_sampling(monkeypatch):
    """A path that hangs from a random graph makes it look long, where sampling would never end."""
    monkeypatch.setattr(indexes, "_SAMPLING", 10_000)
    monkeypatch.setattr("cbfs.labels.index.hop_labels", None)
    rounds, pick = [], hub_order._pick_greedily
    monkeypatch.setattr(hub_order, "_pick_greedily", lambda forest: rounds.append(forest) or pick(forest))
    edges = np.concatenate([np.random.default_rng(0).integers(0, 18_000, (72_000, 2)), path(2000) + 17_999])
    db = cbfs.build(edges)
    assert "would outgrow" in db.info()["choices"][-1] and len(rounds) <= 3


@pytest.mark.parametrize(
    "edges",
    [
        np.concatenate([np.random.default_rng(0).integers(0, 2000, (8000, 2)), path(20_000) + 1999]),
        np.concatenate([np.random.default_rng(0).integers(0, 2000, (8000, 2)), grid(100) + 1999]),
        subdivided(np.random.default_rng(0).integers(0, 500, (1500, 2)), 10),
        grid(120),
    ],
    ids=["core with a path", "core with a grid", "subdivided core", "grid"],
)
def test_labels_take_about_the_work_that_was_approved(edges, monkeypatch):
    monkeypatch.setattr(indexes, "_LABEL_WORK", 32_000)
    approved, approve = [], Budget.approve

    def note(budget, forecast):
        approved.extend([budget, budget.work_left(), forecast.work])
        approve(budget, forecast)

    monkeypatch.setattr(Budget, "approve", note)
    db = cbfs.build(edges)
    budget, left, foretold = approved
    assert chosen(db)[1] and foretold / 2 < left - budget.work_left() < 2.5 * foretold
    check(db, edges)


def test_automatic_labels_have_clusters_only_around_hubs_of_high_degree():
    with_tail = np.concatenate([SOCIAL, path(3000) + 2999])
    roads, social = (cbfs.build(edges)._snapshot.stored.manifest["labels"] for edges in (ROADS, with_tail))
    assert roads["clusters"] is None and social["clusters"]["clusters"] == 16


def test_labels_that_belie_their_forecast_are_given_up(monkeypatch):
    monkeypatch.setattr(hub_order.HubOrder, "_forecast_of", lambda *_: Forecast(np.zeros(2), 0))
    monkeypatch.setattr(indexes, "_LABEL_WORK", 5)
    assert "they outgrew" in cbfs.build(ROADS).info()["choices"][-1]


def test_a_long_graph_gets_all_its_landmarks_only_once(monkeypatch):
    monkeypatch.setattr("cbfs.builder.options.DEFAULT_BUDGET", 64)
    requests, build = [], indexes.build_tables
    monkeypatch.setattr(indexes, "build_tables", lambda *given: requests.append(given[3]) or build(*given))
    db = cbfs.build(grid(160), pll=False)
    assert [(request.selection, request.budget) for request in requests] == [("degree", 4), ("coverage", 64)]
    check(db, grid(160))


def test_the_choice_is_explained_and_repeatable():
    one, other = (cbfs.build(ROADS, threads=threads) for threads in (1, 3))
    assert one.info()["choices"] == other.info()["choices"]
    assert one.landmarks.tolist() == other.landmarks.tolist()
    assert one.info()["choices"][-1].startswith("Labels were built, since search is costly (about ")


def test_coverage_finds_the_bridge_that_degree_misses():
    edges = np.concatenate([SOCIAL, SOCIAL + 3000, [(2999, 7000), (7000, 7001), (7001, 7002), (7002, 5999)]])
    by_degree, by_coverage = (cbfs.build(edges, budget=48, selection=name) for name in ("degree", "coverage"))
    us, vs = by_degree.sample(4000, seed=1), by_degree.sample(4000, seed=2)
    truth = by_degree.distances(us, vs)
    errors = [
        np.mean((db.estimates(us, vs) != truth)[(us < 3000) != (vs < 3000)])
        for db in (by_degree, by_coverage)
    ]
    assert errors[1] < errors[0] / 2


@pytest.mark.parametrize("limit", ["_LABEL_BYTES", "_LABEL_WORK", "max_memory"])
def test_labels_that_take_too_much_are_given_up(limit, tmp_path, monkeypatch):
    if limit != "max_memory":
        monkeypatch.setattr(indexes, limit, 10)
    db = cbfs.build(ROADS, tmp_path / "g.h5", max_memory=1_100_000 if limit == "max_memory" else None)
    assert not chosen(db)[1] and "left out" in db.info()["choices"][-1]
    assert [file.name for file in tmp_path.iterdir()] == ["g.h5"]
    assert not any(name.startswith("labels") for name in db._snapshot.stored.arrays)
    check(cbfs.open(db.file, verify=True), ROADS)


def test_automatic_labels_may_be_left_behind(tmp_path, caplog):
    cbfs.build(ROADS, tmp_path / "g.h5")
    (tmp_path / "g.lmdb").unlink()
    with warnings.catch_warnings(action="error"), caplog.at_level(logging.INFO, "cbfs"):
        db = cbfs.open(tmp_path / "g.h5")
    assert "g.lmdb is missing" in caplog.text and db.verify()
    check(db, ROADS)
    assert chosen(cbfs.reindex(db.file)) == ("coverage", True)


def test_automatic_labels_give_way_to_a_file_of_their_name(tmp_path):
    (tmp_path / "g.lmdb").write_text("someone's data")
    assert chosen(cbfs.build(ROADS, tmp_path / "g.h5", overwrite=True)) == ("coverage", False)
    assert (tmp_path / "g.lmdb").read_text() == "someone's data"


def test_reindex_keeps_the_choices_or_returns_to_automatic_ones(tmp_path):
    file = cbfs.build(ROADS, tmp_path / "g.h5", budget=6, pll=False, selection="degree").file
    assert chosen(cbfs.reindex(file)) == ("degree", False)
    assert chosen(cbfs.reindex(file, pll="auto")) == ("degree", False)
    assert chosen(cbfs.reindex(file, budget="auto")) == ("degree", True)
    choices = cbfs.reindex(file, selection="auto").info()["choices"]
    assert chosen(db := cbfs.reindex(file)) == ("coverage", True) and db.info()["choices"] == choices
    assert (
        chosen(cbfs.reindex(file, pll=False)) == ("coverage", False)
        and not file.with_suffix(".lmdb").exists()
    )


def test_the_stored_options_are_those_that_format_1_knows(tmp_path):
    import h5py

    with h5py.File(cbfs.build(ROADS, tmp_path / "g.h5").file) as file:
        options = json.loads(file["description"][0])["options"]
    assert options == {"budget": None, "width": 8, "diameter": 2, "pll": True, "pll_clusters": 16}


def test_an_unknown_selection_is_refused():
    with pytest.raises(cbfs.InputError, match="'degree' or 'coverage'"):
        cbfs.build(SOCIAL, selection="best")
