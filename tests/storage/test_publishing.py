"""However a build ends, a whole database is there."""

import errno
import fcntl
import itertools
import multiprocessing
import os
import signal
import stat
import threading
from pathlib import Path

import pytest

import cbfs
from cbfs.storage import reader
from cbfs.storage.hdf5_layout import SparseFile
from hazards import (
    PAIR,
    PATIENCE,
    Child,
    Died,
    answers_of,
    at_step,
    build,
    in_child,
    isolated,
    listing,
    restore,
    snapshot,
    state_of,
)

# Whether the old database has labels, the change, and the state that it leads to.
CHANGES = {
    "ingest": (True, lambda: build("new", overwrite=True), ("new", True)),
    "ingest without labels": (True, lambda: build("new", overwrite=True, pll=False), ("new", False)),
    "index adds labels": (False, lambda: cbfs.reindex("graph.h5", pll=True), ("old", True)),
    "index keeps labels": (True, lambda: cbfs.reindex("graph.h5", budget=6), ("old", True)),
}


@pytest.fixture(params=CHANGES)
def change(request):
    """A change to the database that this puts in place, and the states before and after."""
    has_labels, run, after = CHANGES[request.param]
    build("old", pll=has_labels).close()
    return run, {("old", has_labels), after}


def die():
    os.kill(os.getpid(), signal.SIGKILL)


def is_killed_at(step, run):
    try:
        in_child(lambda: (at_step(step, die), run().close()))
    except Died as death:
        assert death.args == (-signal.SIGKILL,)
        return True
    return False


def test_a_kill_at_any_step_leaves_a_whole_database_and_the_next_build_clears_up(change):
    (run, states), before, seen = change, snapshot(), set()
    for step in itertools.count(1):
        restore(before)
        if not is_killed_at(step, run):
            break
        seen.add(state := state_of())
        cbfs.reindex("graph.h5").close()
        assert state_of() == state and listing() == PAIR[: 1 + state[1]]
    assert seen == states and step > 6


def kill_between_the_renames():
    def replace_once(*paths, replace=os.replace):
        replace(*paths)
        die()

    def run():
        os.replace = replace_once
        build("new", overwrite=True)

    with pytest.raises(Died):
        in_child(run)


def test_a_second_kill_spares_labels_that_still_have_their_staged_name():
    build("old").close()
    kill_between_the_renames()
    before = snapshot()
    for step in range(1, 6):
        restore(before)
        assert is_killed_at(step, lambda: build("old", overwrite=True))
        assert state_of() == ("new", True)


def test_a_refused_build_spares_the_staged_labels_of_a_database_that_it_cannot_read():
    kill_between_the_renames()
    whole = Path("graph.h5").read_bytes()
    Path("graph.h5").write_bytes(whole[:100])
    with pytest.raises(cbfs.InputError, match="already exists"):
        build("old")
    Path("graph.h5").write_bytes(whole)
    assert state_of() == ("new", True)


@pytest.mark.parametrize("failure", [KeyboardInterrupt(), OSError(errno.EIO, "failed")], ids=repr)
def test_a_failure_at_any_step_leaves_a_whole_database_and_no_staged_file(failure):
    def fails_at(step):
        reached = []

        def fail():
            reached.append(True)
            raise failure

        at_step(step, fail)
        try:
            build("new", overwrite=True)
        except (KeyboardInterrupt, cbfs.DatabaseError):
            assert reached
        return bool(reached)

    build("old").close()
    before, seen = snapshot(), set()
    for step in itertools.count(1):
        restore(before)
        if not in_child(fails_at, step):
            break
        seen.add(state_of())
        assert set(listing()) - {"graph.h5.building"} == set(PAIR)  # its removal is a step too
    assert seen == {("old", True), ("new", True)}


@isolated
def test_ctrl_c_inside_hdf5_is_only_an_interruption():
    def interrupted_write(sparse_file, data, write=SparseFile.write):
        SparseFile.write = write
        signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)
        return write(sparse_file, data)

    signal.signal(signal.SIGINT, signal.default_int_handler)
    SparseFile.write = interrupted_write
    with pytest.raises(KeyboardInterrupt):
        build("old")
    assert listing() == []
    assert answers_of(build("old")) == "old"


class Disk:
    """What a power loss may leave: a file's bytes once it was synced, and any of the unsynced renamings."""

    def __init__(self, monkeypatch):
        self.outcomes, self._held = [], []
        self._names = self._durable_names = self._inodes()
        self._contents = {inode: Path(name).read_bytes() for name, inode in self._names.items()}
        self._pending = []
        for name in ("replace", "unlink", "fsync"):
            monkeypatch.setattr(os, name, self._watched(getattr(os, name)))

    def now(self):
        for kept in itertools.product([False, True], repeat=len(self._pending)):
            names = dict(self._durable_names)
            for change in itertools.compress(self._pending, kept):
                names |= change
            yield {name: self._contents.get(inode, b"") for name, inode in names.items() if inode}

    def _watched(self, call):
        def watched(subject, *rest):
            self._note_changes()
            call(subject, *rest)
            self._note_changes()
            if call.__name__ == "fsync":
                self._sync(os.fstat(subject))
            self.outcomes += [files for files in self.now() if files not in self.outcomes]

        return watched

    def _note_changes(self):
        old, new = self._names, self._inodes()
        if change := {name: new.get(name) for name in old | new if old.get(name) != new.get(name)}:
            # A renaming is atomic, but files that were merely created may last one by one.
            is_renaming = None in change.values()
            self._pending += [change] if is_renaming else [{name: change[name]} for name in change]
        self._names = new

    def _sync(self, status):
        if stat.S_ISDIR(status.st_mode):
            self._durable_names, self._pending = self._names, []
        for name, inode in self._names.items():
            if inode == status.st_ino:
                self._contents[inode] = Path(name).read_bytes()

    def _inodes(self):
        inodes = {name: os.stat(name).st_ino for name in listing() if not name.endswith(".building")}
        self._held += [os.open(name, os.O_RDONLY) for name in inodes]  # so that no number is used again
        return inodes


def states_among(outcomes):
    states = set()
    for files in outcomes:
        restore(files)
        states.add(state_of())
    return states


def test_a_power_loss_at_any_step_leaves_a_whole_database(change, monkeypatch):
    def record():
        disk = Disk(monkeypatch)
        db = run()
        return disk.outcomes, list(disk.now()), (answers_of(db), db.info()["labels"] is not None)

    run, states = change
    during, afterwards, finished = in_child(record)
    assert states_among(during) == states
    assert states_among(afterwards) == {finished}


def test_a_second_builder_is_told_and_disturbs_nothing():
    context = multiprocessing.get_context("fork")
    paused, resumed = context.Event(), context.Event()

    def pause():
        paused.set()
        resumed.wait(PATIENCE)

    build("old").close()
    first = Child(lambda: (at_step(1, pause, ["chmod"]), build("new", overwrite=True).close()))
    try:
        assert paused.wait(PATIENCE)
        os.symlink("graph.h5", "link.h5")
        during = snapshot()
        for second in (lambda: build("old", overwrite=True), lambda: cbfs.reindex("link.h5")):
            with pytest.raises(cbfs.DatabaseError, match="another build is writing"):
                second()
        assert snapshot() == during and len(during) > 4
    finally:
        resumed.set()
        first.result()
    assert state_of() == ("new", True)


@isolated
def test_racing_builders_each_win_or_are_told():
    def race(name):
        for _ in range(10):
            start.wait()
            try:
                outcomes.append(answers_of(build(name, overwrite=True)) == name)
            except cbfs.DatabaseError as error:
                outcomes.append("another build is writing" in str(error))

    start, outcomes = threading.Barrier(4, timeout=PATIENCE), []
    racers = [threading.Thread(target=race, args=[name]) for name in ("old", "new") * 2]
    for racer in racers:
        racer.start()
    for racer in racers:
        racer.join()
    assert outcomes == [True] * 40
    assert state_of()[1] and listing() == PAIR


def test_a_file_system_without_locks_modes_or_syncing_still_takes_a_build(monkeypatch):
    def refusal(code):
        def refuse(*_, **__):
            raise OSError(code, os.strerror(code))

        return refuse

    build("old").close()
    monkeypatch.setattr(fcntl, "flock", refusal(errno.ENOLCK))
    monkeypatch.setattr(os, "chmod", refusal(errno.EPERM))
    monkeypatch.setattr(os, "fsync", refusal(errno.EINVAL))
    monkeypatch.setattr(os, "posix_fallocate", refusal(errno.EOPNOTSUPP), raising=False)
    with pytest.warns(UserWarning, match="cannot be locked"):
        build("new", overwrite=True).close()
    assert state_of() == ("new", True) and listing() == PAIR


@isolated
def test_open_readers_keep_their_build():
    reader = build("old")
    build("new", overwrite=True).close()
    assert answers_of(reader) == "old" and reader.verify()
    restore({})
    assert answers_of(reader) == "old"


@pytest.mark.parametrize("step", [1, 2, 3])
@pytest.mark.parametrize("pll", [True, False])
@isolated
def test_a_reader_that_opens_during_the_switch_gets_one_build(step, pll):
    """The steps of opening are the .h5, the labels' staged name and their usual one."""
    build("old").close()
    at_step(step, lambda: build("new", overwrite=True, pll=pll).close(), ["open"])
    assert state_of() == ("new", pll)


@isolated
def test_a_build_too_large_to_map_leaves_the_old_database(monkeypatch):
    def no_room(*_):
        raise OSError(errno.ENOMEM, "no address space")

    build("old").close()
    before = snapshot()
    monkeypatch.setattr(reader, "_unpack", no_room)
    with pytest.raises(cbfs.LimitError, match="ulimit -v"):
        build("new", overwrite=True)
    assert snapshot() == before


def test_a_rebuild_keeps_the_permissions():
    build("old").close()
    os.chmod("graph.h5", 0o640)
    build("new", overwrite=True).close()
    assert [stat.S_IMODE(os.stat(name).st_mode) for name in PAIR] == [0o640, 0o640]
