"""A change that has returned is never lost, and one that has not is whole or absent."""

import errno
import itertools
import multiprocessing
import os
import resource
import signal
import stat
import time
from pathlib import Path

import numpy as np
import pytest

import cbfs
from cbfs.builder import pipeline
from cbfs.changes import folding
from cbfs.storage import locks
from hazards import (
    Child,
    Died,
    at_step,
    flipped,
    in_child,
    isolated,
    listing,
    obey_permissions,
    restore,
    set_limit,
    snapshot,
)
from support import path

pytestmark = pytest.mark.filterwarnings("ignore::cbfs.LabelsWarning")
LOG, START = Path("graph.h5.changes"), 10


@pytest.fixture(autouse=True)
def a_path(warm_in_an_empty_folder):
    """The graph is a path whose last vertex has a shortcut to 0. Each change moves that along."""
    for target in (None, "graph.h5"):  # the first loads the kernels for the children
        db = cbfs.build([*path(START).tolist(), (START, 0)], target, budget=6, pll=True, pll_clusters=1)
        assert target or (extend(db) and length_of(db))


def extend(db):
    last = len(db) - 1
    assert db.update([(last, last + 1), (last + 1, 0)], [(last, 0)]) == (2, 1)
    return db


def length_of(db=None):
    db = db or cbfs.open("graph.h5", verify=True)
    last = len(db) - 1
    assert db.edges().tolist() == sorted([*path(last).tolist(), [0, last]])
    assert db.distances(0, db.vertices).tolist() == [min(v, last + 1 - v) for v in range(last + 1)]
    return last


def die():
    os.kill(os.getpid(), signal.SIGKILL)


STEPS = ("pwrite", "chmod", "fsync", "replace", "unlink", "ftruncate")


@pytest.mark.parametrize(
    ("earlier", "folds"), [(0, False), (1, False), (1, True)], ids=["first", "later", "folding"]
)
def test_a_kill_at_any_step_leaves_the_change_whole_or_absent(earlier, folds, monkeypatch):
    def change():
        db = cbfs.open("graph.h5")
        if not folds:
            return extend(db).close()
        build = pipeline.fold  # the change comes in the middle of the fold, which must carry it over
        monkeypatch.setattr(pipeline, "fold", lambda *args: (build(*args), extend(cbfs.open("graph.h5")))[0])
        db.fold()

    for _ in range(earlier):
        extend(cbfs.open("graph.h5"))
    before, seen = snapshot(), set()
    for step in itertools.count(1):
        restore(before)
        try:
            in_child(lambda step=step: (at_step(step, die, STEPS), change()))
        except Died:
            seen.add(length := length_of())
            assert (
                length_of(extend(cbfs.open("graph.h5"))) == length_of(cbfs.reindex("graph.h5")) == length + 1
            )
            assert listing() == ["graph.h5", "graph.lmdb"]
        else:
            break
    assert seen == {START + earlier, START + earlier + 1}
    assert cbfs.open("graph.h5").info()["changes"] == (3 if folds else 3 * (earlier + 1))


def test_writers_killed_at_random_lose_no_acknowledged_change(monkeypatch):
    monkeypatch.setattr(folding, "FOLD_FROM", 60)
    monkeypatch.setattr(folding, "REST_PER_SECOND", 0)
    acknowledged = multiprocessing.get_context("fork").RawValue("q", START)

    def write(seconds):
        db = extend(cbfs.open("graph.h5"))
        signal.signal(signal.SIGALRM, signal.SIG_DFL)
        signal.setitimer(signal.ITIMER_REAL, seconds)
        while True:
            acknowledged.value = len(db) - 1
            extend(db)

    for seconds in np.random.default_rng(0).uniform(0.002, 0.05, 8):
        with pytest.raises(Died):
            in_child(write, seconds)
        assert length_of() - acknowledged.value in (0, 1)


def test_writers_in_several_processes_take_turns(monkeypatch):
    monkeypatch.setattr(folding, "FOLD_FROM", 25)
    monkeypatch.setattr(folding, "REST_PER_SECOND", 0)

    def write(first):
        db = cbfs.open("graph.h5")
        return sum(db.add_edges([(0, v)]).added for v in range(first, first + 30))

    def read():
        counts = [len(cbfs.open("graph.h5")) for _ in range(40)]
        return counts == sorted(counts)

    children = [Child(write, first) for first in (100, 200, 215)] + [Child(read)]
    *added, is_monotonic = (child.result() for child in children)
    assert sum(added) == 75 and is_monotonic
    assert cbfs.open("graph.h5").neighbors(0) == [1, START, *range(100, 130), *range(200, 245)]


def test_a_build_waits_for_a_change():
    def while_writing():
        builder = Child(lambda: len(cbfs.build([(1, 2)], "graph.h5", overwrite=True)))
        time.sleep(0.3)
        assert length_of() == START
        return builder

    builder = locks.writing(Path("graph.h5").resolve()).holding(while_writing)
    assert builder.result() == len(cbfs.open("graph.h5")) == 2


def test_readers_do_not_wait_for_a_writer():
    db = extend(cbfs.open("graph.h5"))
    seen = locks.writing(Path("graph.h5").resolve()).holding(lambda: (length_of(), db.refresh()))
    assert seen == (START + 1, False)


def test_any_damage_to_the_log_is_found():
    extend(extend(cbfs.open("graph.h5")))
    whole = LOG.read_bytes()
    for content in [flipped(whole, at) for at in range(len(whole))] + [
        whole[:at] for at in range(len(whole))
    ]:
        LOG.write_bytes(content)
        with pytest.raises(cbfs.DatabaseError, match=r"graph\.h5\.changes is damaged"):
            cbfs.open("graph.h5")


def test_a_write_that_was_cut_off_is_ignored_and_then_replaced():
    db = extend(cbfs.open("graph.h5"))
    before = LOG.read_bytes()
    extend(db)
    for end in range(len(before), len(after := LOG.read_bytes()), 5):
        LOG.write_bytes(before + after[len(before) : end])
        assert length_of() == START + 1
    assert length_of(extend(cbfs.open("graph.h5"))) == length_of() == START + 2


def test_a_copy_without_its_log_or_with_another_is_refused():
    extend(cbfs.open("graph.h5"))
    old = LOG.read_bytes()
    extend(cbfs.reindex("graph.h5"))
    LOG.write_bytes(old)
    with pytest.raises(cbfs.DatabaseError, match="another build"):
        cbfs.open("graph.h5")
    LOG.unlink()
    for use in (cbfs.open, cbfs.reindex):
        with pytest.raises(cbfs.DatabaseError, match=r"graph\.h5\.changes is missing"):
            use("graph.h5")


def test_a_rebuild_or_a_restored_file_never_inherits_the_log():
    backup = Path("graph.h5").read_bytes()
    db = extend(cbfs.open("graph.h5"))
    Path("restored").write_bytes(backup)
    os.replace("restored", "graph.h5")
    assert db.refresh() and length_of(db) == length_of() == START
    assert length_of(extend(db)) == length_of() == START + 1
    cbfs.build([(1, 2)], "graph.h5", overwrite=True)
    assert listing() == ["graph.h5"] and len(cbfs.open("graph.h5")) == 2


def test_another_file_with_the_name_of_the_log_stays():
    LOG.write_text("my notes")
    with pytest.raises(cbfs.DatabaseError, match="never replaced"):
        extend(cbfs.open("graph.h5"))
    assert length_of(cbfs.reindex("graph.h5")) == START and LOG.read_text() == "my notes"


def fill_the_disk():
    set_limit(resource.RLIMIT_FSIZE, LOG.stat().st_size + 9 if LOG.exists() else 9)
    signal.signal(signal.SIGXFSZ, signal.SIG_IGN)


def fail_to_sync():
    def sync(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    os.fsync = sync


def protect_the_folder():
    obey_permissions()
    os.chmod(".", 0o555)


@pytest.mark.parametrize("earlier", [0, 1])
@pytest.mark.parametrize("hazard", [fill_the_disk, fail_to_sync, protect_the_folder])
@isolated
def test_a_change_that_cannot_be_written_changes_nothing(earlier, hazard):
    db = cbfs.open("graph.h5")
    for _ in range(earlier):
        extend(db)
    before = snapshot()
    hazard()
    with pytest.raises(cbfs.Error, match="cannot write"):
        extend(db)
    assert length_of(db) == length_of() == START + earlier and snapshot() == before


def test_the_files_keep_a_private_mode():
    os.chmod("graph.h5", 0o600)
    extend(cbfs.open("graph.h5"))
    assert {stat.S_IMODE(file.stat().st_mode) for file in (Path("graph.h5"), LOG)} == {0o600}


@pytest.mark.skipif(os.geteuid(), reason="only root can give a file away")
def test_changes_and_folds_keep_the_owner_and_the_group():
    for name in listing():
        os.chown(name, 1234, 5678)
    db = extend(cbfs.open("graph.h5"))
    for _ in range(2):
        assert {(os.stat(name).st_uid, os.stat(name).st_gid) for name in listing()} == {(1234, 5678)}
        db.fold()


def test_the_first_change_writes_only_a_mark_into_the_file_and_none_into_a_hard_link():
    inode = os.stat("graph.h5").st_ino
    extend(cbfs.open("graph.h5")).close()
    assert os.stat("graph.h5").st_ino == inode
    cbfs.reindex("graph.h5", pll=False)
    os.link("graph.h5", "linked.h5")
    assert length_of(extend(cbfs.open("graph.h5"))) == length_of(cbfs.open("linked.h5")) + 1


def test_locks_give_way_where_macos_says_that_they_are_not_supported(monkeypatch):
    def refuse(*_):
        raise OSError(errno.ENOTSUP, "Operation not supported")

    monkeypatch.setattr(locks.fcntl, "flock", refuse)
    with pytest.warns(UserWarning, match="cannot be locked"):
        assert length_of(extend(cbfs.open("graph.h5"))) == START + 1


def test_a_forked_child_does_not_keep_the_locks():
    def build_and_die():
        def edges():
            if (child := os.fork()) == 0:
                time.sleep(60)
                os._exit(0)
            Path("child").write_text(str(child))
            die()
            yield

        cbfs.build(edges(), "graph.h5", overwrite=True)

    parent = multiprocessing.get_context("fork").Process(target=build_and_die)
    parent.start()
    os.waitpid(parent.pid, 0)
    try:
        time.sleep(0.2)  # for the child's first steps
        assert length_of(cbfs.reindex("graph.h5")) == START
    finally:
        os.kill(int(Path("child").read_text()), signal.SIGKILL)
