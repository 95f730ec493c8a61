"""A database that a release wrote opens, whole, in every later one.

Each folder here holds the databases of one format. Run this file to write those of a new one.
"""

import shutil
from pathlib import Path

import numpy as np
import pytest

import cbfs
from cbfs.storage.header import FORMAT_VERSION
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
    assert (bool(facts["landmarks"]), bool(facts["labels"])) == (options["budget"] > 0, "pll" in options)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("version", range(1, FORMAT_VERSION + 1))
def test_it_answers_and_can_be_indexed_again(version, kind, tmp_path):
    folder = shutil.copytree(HERE / f"format-{version}", tmp_path / "copy")
    with cbfs.open(folder / f"{kind}.h5", verify=True) as db:
        check(db, kind)
    with cbfs.reindex(folder / f"{kind}.h5", pll_clusters=2) as db:
        check(db, kind)


if __name__ == "__main__":
    (new_folder := HERE / f"format-{FORMAT_VERSION}").mkdir()
    for name, (pairs, name_of, settings) in KINDS.items():
        cbfs.build([(name_of(u), name_of(v)) for u, v in pairs], new_folder / f"{name}.h5", **settings)
