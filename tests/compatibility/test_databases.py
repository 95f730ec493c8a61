"""A database that a release wrote opens, whole, in every later one.

Each folder here holds the databases of one format. Run this file to write those of a new one.
"""

import pickle
import shutil
from pathlib import Path

import numpy as np
import pyarrow as pa
import pytest

import cbfs
import cbfs.database
from cbfs.storage.header import FORMAT_VERSION, Header
from support import all_pairs, matrix_of, path, true_distances

HERE = Path(__file__).parent
# A dense middle, a tree, twins both apart and adjacent, and a second component.
WEB = [(v, (v * v + k) % 24) for v in range(24) for k in (1, 7)]
WEB += [(3, 24), (24, 25), (24, 26), (27, 1), (27, 2), (28, 1), (28, 2), (29, 30), (29, 5), (30, 5), (31, 32)]

# For each database: its edges, the id of each vertex, and its options.
KINDS = {
    "integers": (WEB, lambda v: v + 1, {"budget": 6}),
    "sparse-integers": (WEB, lambda v: (v - 9) * 10**15, {"budget": 25, "width": 64, "diameter": 3}),
    "names": (WEB, lambda v: "São Paulo"[: v % 10] + f"·{v}", {"budget": 3, "width": 1}),
    "labels": (WEB, int, {"budget": 0, "pll": True, "pll_clusters": 1}),
    "directed-labels": (WEB, str, {"directed": True, "budget": 6, "pll": True, "pll_clusters": 1}),
    "long": (path(300).tolist(), int, {"budget": 6, "width": 16, "pll": True, "pll_clusters": 0}),
}


def check(db, kind):
    edges, id_of, options = KINDS[kind]
    truth = true_distances(matrix_of(edges), options.get("directed", False))
    ids = np.array([id_of(v) for v in range(len(truth))], object)
    us, vs = (ids[side] for side in all_pairs(len(ids)))
    assert db.vertices.tolist() == sorted(ids)
    np.testing.assert_array_equal(db.distances(us, vs), truth.ravel())
    assert np.all(db.estimates(us, vs) >= truth.ravel())
    for landmark in db.landmarks:
        np.testing.assert_array_equal(db.estimates(landmark, ids), truth[ids == landmark][0])
    facts = db.info()
    assert (bool(facts["landmarks"]), bool(facts["labels"])) == (
        options["budget"] > 0,
        "pll" in options and not facts["changes"],
    )


@pytest.mark.filterwarnings("error", "ignore::cbfs.LabelsWarning")
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("version", range(1, FORMAT_VERSION + 1))
def test_it_answers_and_can_be_indexed_again(version, kind, tmp_path):
    folder = shutil.copytree(HERE / f"format-{version}", tmp_path / "copy")
    with cbfs.open(folder / f"{kind}.h5", verify=True) as db:
        check(db, kind)
    with cbfs.reindex(folder / f"{kind}.h5", pll_clusters=2) as db:
        check(db, kind)


@pytest.mark.filterwarnings("ignore::cbfs.LabelsWarning")
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("version", range(1, FORMAT_VERSION))
def test_one_of_an_older_format_takes_changes_and_folds(version, kind, tmp_path):
    folder = shutil.copytree(HERE / f"format-{version}", tmp_path / "copy")
    edges, id_of, _ = KINDS[kind]
    some = [(id_of(u), id_of(v)) for u, v in edges[::5]]
    cbfs.open(folder / f"{kind}.h5").remove_edges(some)
    cbfs.open(folder / f"{kind}.h5").add_edges(some)
    check(db := cbfs.open(folder / f"{kind}.h5"), kind)
    assert db.info()["format_version"] == FORMAT_VERSION
    db.fold()
    check(cbfs.open(db.file), kind)


@pytest.mark.filterwarnings("ignore::cbfs.LabelsWarning")
def test_format_3_keeps_rows_weights_and_markers(tmp_path):
    folder = shutil.copytree(HERE / "format-3", tmp_path / "copy")
    with cbfs.open(folder / "weights.h5", verify=True) as db:
        assert (db.explain("a", "c", weight="km")["method"], db.distance("a", "c", weight="km")) == (
            "labels",
            3.5,
        )
    with cbfs.open(folder / "rows.h5", verify=True) as db:
        for _ in range(2):
            assert db.edge_table().to_pydict() == {
                "source": ["b", "e"],
                "target": ["c", "c"],
                "by": ["bus", "air"],
                "km": [2.5, 7],
            }
            assert (db.vertex_table().to_pydict(), db.marker) == (
                {"vertex": [*"bcde"], "size": [2, 9, None, None]},
                "at 7",
            )
            db.fold()


def test_a_pickle_of_the_first_release_opens():
    header = Header.of_file(file := HERE / "format-1" / "integers.h5")

    class Released:
        def __reduce__(self):
            return cbfs.database._reopen, (file, header.build_id, None)

    check(pickle.loads(pickle.dumps(Released())), "integers")


if __name__ == "__main__":
    (new_folder := HERE / f"format-{FORMAT_VERSION}").mkdir()
    for name, (pairs, name_of, settings) in KINDS.items():
        named = [(name_of(u), name_of(v)) for u, v in pairs]
        extra = [(named[0][0], named[-5][1])]
        with cbfs.build(named[:-3] + extra, new_folder / f"{name}.h5", **settings) as made:
            made.add_edges(named[-3:-1])
            made.update(named[-1:], extra)
    rows = pa.table({"source": [*"abca"], "target": [*"bcdc"], "by": ["bus"] * 4, "km": [1, 2.5, 1, 9]})
    cbfs.build(rows, new_folder / "weights.h5", weights="km", budget=3).close()
    columns = {
        "edge_columns": "all",
        "nodes": pa.table({"id": [*"ab"], "size": [1, 2]}),
        "node_columns": "all",
    }
    with cbfs.build(rows, new_folder / "rows.h5", budget=3, **columns) as made:
        made.update([("e", "c", "air", 7)], [("c", "d")], remove_vertices=["a"], marker="at 7")
        made.set_vertex_data(pa.table({"id": ["c"], "size": [9]}))
