"""What a build may replace, and where a database may live."""

import os
import shutil
import sys
from pathlib import Path

import h5py
import lmdb
import pytest

import cbfs
from hazards import PAIR, answers_of, build, flipped, isolated, listing, obey_permissions, snapshot, state_of


def another_hdf5_file(path):
    with h5py.File(path, "w") as file:
        file["precious"] = [1, 2, 3]


def another_lmdb_file(path):
    with (
        lmdb.open(str(path), subdir=False, lock=False) as environment,
        environment.begin(write=True) as change,
    ):
        change.put(b"precious", b"data")


STRANGERS = {
    "edges": lambda path: path.write_text("1 2\n"),
    "text like our magic": lambda path: path.write_bytes(b"#cluster-bfs\r\n1 2\r\n"),
    "text like our labels": lambda path: path.write_bytes(b"these are no cbfs-labels: " * 9),
    "hdf5": another_hdf5_file,
    "lmdb": another_lmdb_file,
    "folder": Path.mkdir,
    "named pipe": os.mkfifo,
}


@pytest.fixture(params=STRANGERS)
def make_stranger(request):
    return lambda name: STRANGERS[request.param](Path(name))


def assert_refused(change, message):
    before = listing(), snapshot()
    with pytest.raises(cbfs.InputError, match=message):
        change()
    assert (listing(), snapshot()) == before


@pytest.mark.parametrize("name", PAIR)
def test_a_file_of_another_kind_is_never_replaced(make_stranger, name):
    make_stranger(name)
    assert_refused(lambda: build("new", overwrite=True), f"{name} .* never replaced; move it away")


def test_a_stranger_in_the_place_of_the_labels_is_neither_used_nor_removed(make_stranger):
    build("old").close()
    os.remove("graph.lmdb")
    make_stranger("graph.lmdb")
    with pytest.warns(UserWarning, match="graph.lmdb belongs to another build"):
        assert answers_of(cbfs.open("graph.h5")) == "old"
    assert_refused(lambda: cbfs.reindex("graph.h5"), "never replaced")
    cbfs.reindex("graph.h5", pll=False).close()
    assert listing() == PAIR


@pytest.mark.parametrize("alias", [None, os.link, os.symlink])
@pytest.mark.parametrize("name", PAIR)
def test_an_input_is_never_replaced(name, alias):
    Path(name).touch()  # which could pass for a database that was cut short
    if alias:
        alias(name, "edges.txt")
    assert_refused(lambda: cbfs.build("edges.txt" if alias else name, "graph.h5", overwrite=True), "an input")


def test_swapped_arguments_destroy_nothing():
    build("old").close()
    Path("edges.txt").write_text("1 2\n")
    for target in ("edges.txt", "graph.lmdb"):
        assert_refused(lambda: cbfs.build("graph.h5", target, overwrite=True), "never replaced")  # noqa: B023


def test_labels_are_not_replaced_unasked():
    build("old").close()
    os.rename("graph.h5", "renamed.h5")
    assert_refused(lambda: build("new"), "graph.lmdb already exists")


@pytest.mark.parametrize(("owner", "namesake"), [("graph.h5", "graph"), ("graph", "graph.h5")])
def test_a_namesake_leaves_the_labels_to_their_owner(owner, namesake):
    build("old", owner).close()
    assert_refused(lambda: build("new", namesake, overwrite=True), "holds the labels of")
    for _ in range(2):
        build("new", namesake, pll=False, overwrite=True).close()
    assert state_of(owner) == ("old", True)


def test_files_with_names_like_ours_stay():
    bystanders = ["graph.h5.building", "graph.h5.tmp", "graph.h5.1.lmdb", f"other.h5.{'0' * 32}.tmp"]
    for name in bystanders:
        Path(name).write_text("precious")
    build("old").close()
    assert listing() == sorted(bystanders + PAIR)


DAMAGE = {
    "emptied": lambda content: b"",
    "cut in the magic": lambda content: content[:7],
    "cut early": lambda content: content[:9000],
    "cut late": lambda content: content[:-1],
    "magic flipped": lambda content: flipped(flipped(content, 3), 17),
    "tag flipped": lambda content: content.replace(b"cbfs-labels", b"cbfs-labelz"),
    "first page zeroed": lambda content: bytes(4096) + content[4096:],
}


@pytest.mark.parametrize("damage", DAMAGE)
@pytest.mark.parametrize("names", [PAIR[:1], PAIR[1:], PAIR], ids=" and ".join)
def test_a_damaged_database_can_be_replaced(names, damage):
    build("old").close()
    for name in names:
        Path(name).write_bytes(DAMAGE[damage](Path(name).read_bytes()))
    build("new", overwrite=True).close()
    assert state_of() == ("new", True) and listing() == PAIR


NAMES = ["two words é 東京.h5", "no suffix", "other.hdf5", "[a-z]* (1).h5", "line\nbreak.h5"]
if sys.platform == "linux":
    NAMES.append(os.fsdecode(b"not utf-8 \xff.h5"))


@pytest.mark.parametrize("name", NAMES, ids=ascii)
def test_any_name_will_do(name):
    os.mkdir(name)
    path = Path(name, name)
    build("old", path).close()
    build("new", str(path), overwrite=True).close()
    cbfs.reindex(path, budget=3).close()
    assert state_of(path) == ("new", True) and len(listing(name)) == 2


@pytest.mark.parametrize("stem", ["renamed", "x" * 250], ids=["short", "longest"])
def test_a_pair_can_be_moved_and_renamed(stem):
    build("old").close()
    os.mkdir("moved")
    for suffix in (".h5", ".lmdb"):
        shutil.move(f"graph{suffix}", f"moved/{stem}{suffix}")
    assert state_of(f"moved/{stem}.h5") == ("old", True)


def test_a_build_goes_through_a_symlink_and_leaves_it():
    os.mkdir("real")
    os.symlink("real/graph.h5", "link.h5")
    build("old", "link.h5").close()
    build("new", "link.h5", overwrite=True).close()
    assert state_of("link.h5") == ("new", True)
    assert os.path.islink("link.h5") and listing("real") == PAIR


def test_both_files_may_be_links_into_a_store():
    build("old").close()
    for number, name in enumerate(PAIR):
        os.rename(name, f"blob{number}")
        os.symlink(f"blob{number}", name)
    assert state_of() == ("old", True)


@pytest.fixture
def restored_modes(tmp_path):
    yield
    tmp_path.chmod(0o700)


@isolated
def test_a_read_only_folder_can_be_read_but_not_built_in(restored_modes):
    build("old").close()
    before = snapshot()
    for name in PAIR:
        os.chmod(name, 0o444)
    os.chmod(".", 0o555)
    obey_permissions()
    assert state_of() == ("old", True)
    for change in (lambda: build("new", overwrite=True), lambda: cbfs.reindex("graph.h5")):
        with pytest.raises(cbfs.DatabaseError, match=r"cannot write .*graph\.h5: Permission denied; check"):
            change()
    assert snapshot() == before


@pytest.mark.parametrize("name", PAIR)
@isolated
def test_an_unreadable_file_is_named(name):
    build("old").close()
    os.chmod(name, 0)
    obey_permissions()
    with pytest.raises(cbfs.DatabaseError, match=f"cannot read .*{name}: Permission denied"):
        cbfs.open("graph.h5")


@isolated
def test_a_lock_file_that_another_user_left_is_no_obstacle():
    Path("graph.h5.building").touch(0o444)
    obey_permissions()
    build("old").close()
    assert listing() == PAIR


@pytest.mark.parametrize("path", ["absent/graph.h5", "file/graph.h5", "x" * 250 + ".h5"], ids=lambda p: p[:9])
def test_an_impossible_path_is_one_error(path):
    Path("file").touch()
    with pytest.raises(cbfs.DatabaseError, match=r"cannot write .*; check the path"):
        build("old", path)
    assert listing() == ["file"]
