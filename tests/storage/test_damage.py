"""Files that were cut, flipped, swapped or edited give an error or right answers."""

import dataclasses
import os
import shutil
import warnings
from pathlib import Path

import h5py
import lmdb
import numpy as np
import pytest

import cbfs
from cbfs.storage import header, reader, repacked
from hazards import PAIR, answers_of, build, flipped, isolated, listing, snapshot, state_of


@pytest.fixture(autouse=True)
def whole(warm_in_an_empty_folder):
    build("old").close()
    return snapshot()


def extents():
    return header.Header.of_file(Path("graph.h5")).arrays


def replace(name, content):
    """With a new file, since the old one may still be mapped."""
    os.remove(name)
    Path(name).write_bytes(content)


@pytest.mark.parametrize("verify", [True, False])
@pytest.mark.parametrize("name", PAIR)
@isolated
def test_a_file_cut_anywhere_is_refused(name, verify, whole):
    size = len(whole[name])
    for length in {
        *range(60),
        *range(0, size, 256),
        *range(8190, 8260),
        *range(size - 520, size, 8),
        size - 1,
    }:
        replace(name, whole[name][:length])
        with pytest.raises(cbfs.DatabaseError, match=f"{name} is cut short.*`cbfs "):
            cbfs.open("graph.h5", verify=verify)


@pytest.mark.parametrize("name", PAIR)
@isolated
def test_a_flipped_bit_gives_an_error_or_right_answers(name, whole, monkeypatch):
    monkeypatch.setattr(
        repacked, "check_version_attribute", lambda path: None
    )  # it starts a Python each time
    content, random = whole[name], np.random.default_rng(0)
    landmarks = [0, 8192, max(content.find(b"cbfs-labels"), 0), *(a.offset for a in extents().values())]
    places = [start + i for start in landmarks[:3] for i in range(50)] + landmarks[3:]
    refused = 0
    for place in places + random.integers(0, len(content), 600).tolist():
        replace(name, flipped(content, place % len(content), int(random.integers(8))))
        try:
            with warnings.catch_warnings(action="ignore"), cbfs.open("graph.h5") as db:
                assert answers_of(db) == "old"
        except cbfs.DatabaseError as error:
            assert name in str(error)
            refused += 1
    assert refused > 500


def test_each_damaged_array_is_named_with_a_remedy_that_works(whole):
    for name, extent in extents().items():
        replace("graph.h5", flipped(whole["graph.h5"], extent.end - 1))
        replace("graph.lmdb", whole["graph.lmdb"])
        is_index = name.startswith(("landmarks/", "labels/"))
        with pytest.raises(cbfs.DatabaseError, match=f"{name} .*`cbfs {'index' if is_index else 'ingest'}"):
            cbfs.open("graph.h5")
        if is_index:
            cbfs.reindex("graph.h5").close()
            assert state_of() == ("old", True)
        else:
            with pytest.raises(cbfs.DatabaseError, match=name):  # new checksums must not vouch for it
                cbfs.reindex("graph.h5")


def test_damaged_metadata_is_named_and_written_anew(whole):
    replace("graph.h5", flipped(whole["graph.h5"], whole["graph.h5"].index(b"TREE")))
    with pytest.raises(cbfs.DatabaseError, match=r"HDF5 metadata.*`cbfs index`"):
        cbfs.open("graph.h5")
    cbfs.reindex("graph.h5").close()
    assert state_of() == ("old", True)


def test_the_size_decides_whether_opening_verifies_unless_told(whole, monkeypatch):
    replace("graph.lmdb", flipped(whole["graph.lmdb"], 100))
    size = sum(map(len, whole.values()))
    for threshold, verify in [(size + 1, None), (size, True)]:
        monkeypatch.setattr(reader, "VERIFIED_BELOW", threshold)
        with pytest.raises(cbfs.DatabaseError, match="checksum"):
            cbfs.open("graph.h5", verify=verify)
    for threshold, verify in [(size, None), (size + 1, False)]:
        monkeypatch.setattr(reader, "VERIFIED_BELOW", threshold)
        db = cbfs.open("graph.h5", verify=verify)
        with pytest.raises(cbfs.DatabaseError, match=r"graph\.lmdb is damaged.*`cbfs index --pll`"):
            db.verify()


@pytest.mark.parametrize("verify", [True, False])
@pytest.mark.parametrize("other", [None, "old", "new"])
def test_without_its_own_labels_a_database_warns_once_and_searches(other, verify):
    os.remove("graph.lmdb")
    if other:
        build(other, "other.h5").close()
        os.rename("other.lmdb", "graph.lmdb")
    problem = "graph.lmdb belongs to another build" if other else "graph.lmdb is missing"
    with pytest.warns(UserWarning, match=f"{problem}.*come from search") as caught:
        db = cbfs.open("graph.h5", verify=verify)
        assert answers_of(db) == "old" and db.info()["labels"] is None
    assert [warning.filename for warning in caught] == [__file__]
    with pytest.raises(cbfs.DatabaseError, match=problem):
        db.verify()
    cbfs.reindex("graph.h5").close()
    assert state_of() == ("old", True)


@isolated
def test_missing_labels_are_not_sought_for_ever_by_a_path_that_only_resolves_on_paper():
    os.remove("graph.lmdb")
    with pytest.warns(UserWarning, match="is missing"):
        cbfs.open("absent/../graph.h5")


@pytest.mark.parametrize(
    "damage",
    [
        lambda old: old[:5000],
        lambda old: old + b"x",
        lambda old: flipped(old, 100),
        lambda old: b"x" * len(old),
    ],
    ids=["cut", "grown", "flipped", "overwritten"],
)
def test_index_rebuilds_damaged_labels(damage, whole):
    replace("graph.lmdb", damage(whole["graph.lmdb"]))
    cbfs.reindex("graph.h5").close()
    assert state_of() == ("old", True) and listing() == PAIR


@pytest.mark.parametrize("user_block", [0, 512, 8192])
def test_another_programs_hdf5_file_is_named(user_block):
    with h5py.File("other.h5", "w", userblock_size=user_block) as file:
        file["graph/offsets"] = [0, 1]
    with pytest.raises(cbfs.DatabaseError, match="another program's HDF5 file"):
        cbfs.open("other.h5")


def test_what_is_no_database_is_named():
    os.mkfifo("pipe")
    for name, message in {
        "graph.lmdb": "open the .h5",
        ".": "not a regular",
        "pipe": "not a regular",
    }.items():
        with pytest.raises(cbfs.DatabaseError, match=message):
            cbfs.open(name)


def test_a_newer_format_is_named_and_not_reindexed():
    newer = dataclasses.replace(header.Header.of_file(Path("graph.h5")), version=header.FORMAT_VERSION + 1)
    with open("graph.h5", "r+b") as file:
        file.write(newer.encode())
    before = snapshot()
    for use in (cbfs.open, cbfs.reindex):
        with pytest.raises(cbfs.DatabaseError, match=r"newer format 4.*upgrade"):
            use("graph.h5")
    assert snapshot() == before


@pytest.mark.parametrize("edit", ["modify", "create"])
def test_a_newer_format_in_the_attributes_is_named(edit):
    with h5py.File("graph.h5", "r+") as file:
        getattr(file.attrs, edit)("format_version", 99)
    with pytest.raises(cbfs.DatabaseError, match="newer format 99"):
        cbfs.open("graph.h5")


def test_h5py_and_lmdb_read_the_files_and_leave_them_as_they_were(whole):
    stored = cbfs.open("graph.h5")._snapshot.stored
    with h5py.File("graph.h5", "r+") as file:
        assert all(file[name][()].tobytes() == array.tobytes() for name, array in stored.arrays.items())
    with lmdb.open("graph.lmdb", subdir=False, readonly=True, lock=False, max_dbs=2) as environment:
        meta = environment.open_db(b"meta", create=False)
        assert environment.begin(meta).get(b"build_id") == stored.build_id.encode()
    assert snapshot() == whole


def repack(libver):
    """As `h5repack` with compression does."""
    shutil.move("graph.h5", "source.h5")
    with (
        h5py.File("source.h5") as source,
        h5py.File("graph.h5", "w", libver=libver, userblock_size=8192) as copy,
    ):
        copy.attrs.update(source.attrs)
        for name in header.Header.of_file(Path("source.h5")).arrays:
            copy.create_dataset(name, data=source[name], compression="gzip")
    with open("graph.h5", "r+b") as file:
        file.write(Path("source.h5").read_bytes()[:8192])


@pytest.mark.parametrize("libver", ["earliest", "latest"])
def test_a_repacked_file_works_until_it_is_cut(libver):
    repack(libver)
    with cbfs.open("graph.h5") as db:
        assert answers_of(db) == "old" and db.verify()
    replace("graph.h5", Path("graph.h5").read_bytes()[:-1])
    with pytest.raises(cbfs.DatabaseError, match="cut short"):
        cbfs.open("graph.h5")


def test_an_edited_file_is_always_verified():
    with h5py.File("graph.h5", "r+") as file:
        file["notes"] = np.arange(1000)
        file["graph/neighbours"][0] += 1
    with pytest.raises(cbfs.DatabaseError, match="graph/neighbours does not match"):
        cbfs.open("graph.h5", verify=False)


def test_hdf5_may_hang_without_hanging_us(whole, monkeypatch):
    monkeypatch.setattr(repacked, "_COPIER", "import time; time.sleep(3600)")
    monkeypatch.setattr(repacked, "_SECONDS_TO_START", 0.05)
    replace("graph.h5", whole["graph.h5"] + b"more")
    with pytest.raises(cbfs.DatabaseError, match="HDF5 metadata"):
        cbfs.open("graph.h5")
