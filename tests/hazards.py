"""Two builds that can be told apart, and child processes in which things may go wrong for them."""

import ctypes
import functools
import multiprocessing
import os
import resource
import signal
import sys
import traceback
import warnings
from pathlib import Path

import numpy as np
import pytest

import cbfs
from support import all_pairs, matrix_of, scale_free, true_distances

PATIENCE = 240  # seconds before a child counts as hung; it may have to compile
COUNT = 120
GRAPHS = {
    name: matrix_of(scale_free(COUNT, 300, seed), COUNT) > 0 for seed, name in enumerate(["old", "new"])
}
TRUTH = {name: true_distances(matrix) for name, matrix in GRAPHS.items()}
PAIR = ["graph.h5", "graph.lmdb"]


def build(name, path="graph.h5", **options):
    return cbfs.build(GRAPHS[name], path, **{"budget": 12, "pll": True, "pll_clusters": 1} | options)


def answers_of(db):
    """The name of the graph whose every distance the database gives."""
    exact, estimates = (query(*all_pairs(COUNT)) for query in (db.distances, db.estimates))
    (name,) = [name for name, truth in TRUTH.items() if np.array_equal(exact, truth.ravel())]
    assert np.all(estimates >= exact)
    return name


def state_of(path="graph.h5"):
    """Which graph a database holds, and whether with labels. It must open verified and without a warning."""
    with warnings.catch_warnings(action="error"), cbfs.open(path, verify=True) as db:
        return answers_of(db), db.info()["labels"] is not None


@functools.cache
def warm_up():
    """Load the kernels and libraries once, so that no child has to."""
    import h5py  # noqa: F401
    import lmdb  # noqa: F401

    with build("old", None) as db:
        answers_of(db)
        db.verify()


def listing(folder="."):
    return sorted(os.listdir(folder))


def snapshot(folder="."):
    return {path.name: path.read_bytes() for path in Path(folder).iterdir() if path.is_file()}


def restore(files, folder="."):
    """Make a folder hold just these files."""
    for path in Path(folder).iterdir():
        path.unlink()
    for name, content in files.items():
        Path(folder, name).write_bytes(content)


def flipped(content, position, bit=0):
    return content[:position] + bytes([content[position] ^ 1 << bit]) + content[position + 1 :]


class Child:
    """A call in a forked process, where a crash or a hang fails one test only."""

    def __init__(self, function, *arguments):
        context = multiprocessing.get_context("fork")
        self._outcome, sender = context.Pipe(duplex=False)
        self._process = context.Process(target=_report, args=(sender, function, arguments))
        with warnings.catch_warnings(action="ignore", category=DeprecationWarning):  # of forks with threads
            self._process.start()
        sender.close()

    def result(self):
        """What the call returned. It raises what the call raised, or `Died`."""
        try:
            assert self._outcome.poll(PATIENCE), "the child hangs"
            value, error = self._outcome.recv()
        except EOFError:
            self._process.join()
            raise Died(self._process.exitcode) from None
        finally:
            self._process.kill()
            self._process.join()
            self._outcome.close()
        if error:
            raise error
        return value


class Died(Exception):
    """Holds a child's exit code: minus the signal that ended it."""


def _report(sender, function, arguments):
    signal.alarm(2 * PATIENCE)  # should it hang after its parent has gone
    try:
        sender.send((function(*arguments), None))
    except pytest.skip.Exception as skipped:
        sender.send((None, _Skipped(skipped.msg)))
    except Exception as error:
        error.add_note(traceback.format_exc())
        sender.send((None, error))
    except BaseException:
        sender.send((None, AssertionError(traceback.format_exc())))


class _Skipped(Exception):
    """pytest's own cannot be pickled."""


def in_child(function, *arguments):
    try:
        return Child(function, *arguments).result()
    except _Skipped as skipped:
        pytest.skip(str(skipped))


def isolated(test):
    """Run a whole test in a child."""
    return functools.wraps(test)(lambda **fixtures: in_child(lambda: test(**fixtures)))


def at_step(number, event, calls=("pwrite", "chmod", "fsync", "replace", "unlink")):
    """Call `event` before the nth of these calls of `os`; a run of writes is one. For a child only."""
    steps = []

    def watched(name, call):
        def step(*arguments, **options):
            if name != "pwrite" or steps[-1:] != [name]:
                steps.append(name)
                if len(steps) == number:
                    event()
            return call(*arguments, **options)

        return step

    for name in calls:
        setattr(os, name, watched(name, getattr(os, name)))


def set_limit(kind, value):
    resource.setrlimit(kind, (value, resource.getrlimit(kind)[1]))


def obey_permissions():
    """Let file modes bind this process, even if it is root's. For a child only."""
    if os.geteuid() == 0:
        version_3, no_capabilities = (ctypes.c_uint32 * 2)(0x20080522, 0), (ctypes.c_uint32 * 6)()
        if sys.platform != "linux" or ctypes.CDLL(None).capset(version_3, no_capabilities):
            pytest.skip("root ignores file modes here")


def enter_small_disk(size):
    """Cover the current folder with an empty disk that only this process sees. For a child only."""
    new_user_and_mounts, user, group = 0x10020000, os.geteuid(), os.getegid()
    if sys.platform != "linux" or (libc := ctypes.CDLL(None)).unshare(new_user_and_mounts):
        pytest.skip("a process cannot have mounts of its own here")
    try:
        for name, line in {"setgroups": "deny", "uid_map": f"0 {user} 1", "gid_map": f"0 {group} 1"}.items():
            Path("/proc/self", name).write_text(line)
    except OSError:
        pytest.skip("a process cannot be root of its own mounts here")
    if libc.mount(b"tmpfs", os.getcwdb(), b"tmpfs", ctypes.c_ulong(0), f"size={size}".encode()):
        pytest.skip("a process cannot mount a tmpfs here")
    os.chdir(os.getcwd())


@pytest.fixture(autouse=True)
def warm_in_an_empty_folder(tmp_path, monkeypatch):
    warm_up()
    monkeypatch.chdir(tmp_path)
