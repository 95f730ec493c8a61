"""A build that runs out of room says so, and changes nothing."""

import os
import resource
import shutil
import sys
from pathlib import Path

import numpy as np
import pytest

import cbfs
from cbfs.storage.sizes import SPARE_BYTES
from cbfs.storage.writer import FileSink
from hazards import PAIR, build, enter_small_disk, isolated, listing, set_limit, snapshot, state_of
from support import path

PAGE = resource.getpagesize()


def refusals_before_success(set_room, remedy):
    """Rebuild with a page more room each time."""
    before = snapshot()
    for pages in range(500):
        set_room(pages * PAGE)
        try:
            build("new", overwrite=True, budget=300).close()
        except cbfs.LimitError as error:
            assert remedy in str(error)
            assert {name: content for name, content in snapshot().items() if name != "filler"} == before
        else:
            assert state_of() == ("new", True)
            return pages
    pytest.fail("no room was enough")


@pytest.mark.parametrize("can_allocate", [True, False], ids=["fallocate", "as on macOS"])
@isolated
def test_a_disk_that_fills_at_any_page(can_allocate, monkeypatch):
    def leave_free(room):
        Path("filler").unlink(missing_ok=True)
        Path("filler").write_bytes(bytes(shutil.disk_usage(".").free - room))

    enter_small_disk(1 << 21)
    if not can_allocate:
        monkeypatch.delattr(os, "posix_fallocate")
    build("old").close()
    assert refusals_before_success(leave_free, "make room") > 3


@isolated
def test_a_file_size_limit_at_any_page():
    build("old").close()
    assert refusals_before_success(lambda room: set_limit(resource.RLIMIT_FSIZE, room), "smaller index") > 3


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces a limit on address space")
@isolated
def test_a_database_too_large_to_map_is_refused_and_can_be_replaced():
    build("old").close()
    for name in PAIR:
        os.truncate(name, 1 << 32)  # with holes
    set_limit(resource.RLIMIT_AS, int(Path("/proc/self/statm").read_text().split()[0]) * PAGE + (1 << 30))
    with pytest.raises(cbfs.LimitError, match="ulimit -v"):
        cbfs.open("graph.h5")
    with pytest.raises(cbfs.LimitError, match="--max-memory"):
        build("new", overwrite=True, max_memory=1000)
    assert listing() == PAIR
    build("new", overwrite=True).close()
    assert state_of() == ("new", True)


@isolated
def test_too_few_descriptors():
    build("old").close()
    before, limit = snapshot(), resource.getrlimit(resource.RLIMIT_NOFILE)[0]
    set_limit(resource.RLIMIT_NOFILE, max(map(int, os.listdir("/dev/fd"))) + 20)
    opened = []
    with pytest.raises(cbfs.DatabaseError, match="ulimit -n"):
        opened.extend(cbfs.open("graph.h5") for _ in range(limit))
    with pytest.raises(cbfs.DatabaseError):
        build("new", overwrite=True)
    opened.clear()
    cbfs.build([(1, 2)], "graph.h5", overwrite=True).close()
    assert snapshot().keys() < before.keys()


def test_labels_that_pass_their_cap_leave_the_old_labels():
    build("old").close()
    before = snapshot()
    with pytest.raises(cbfs.LimitError, match="--max-memory"):
        build("new", overwrite=True, max_memory=1000)
    assert snapshot() == before


@isolated
def test_a_vector_load_may_overrun_a_reserved_array():
    """Some of these end where a page does, and the next page must be both mapped and in the file."""
    for size in range(64, PAGE + 1, 64):
        sink = FileSink(Path("graph.h5"), f"{size:032x}")
        array = sink.reserve("table", (size // 64, 64), np.dtype(np.uint8))
        array[:] = 1
        start = array.ctypes.data - np.frombuffer(array.base.base, np.uint8).ctypes.data
        assert np.frombuffer(array.base.base, np.uint8, size + SPARE_BYTES, start).sum() == size
        sink.close()


def test_every_stored_array_is_aligned_and_followed_by_spare_bytes():
    header = build("old", directed=True)._snapshot.stored.header
    assert all(
        array.offset % 64 == 0 and array.end + SPARE_BYTES <= header.size for array in header.arrays.values()
    )


def test_a_table_that_had_to_widen_leaves_no_gap():
    db = cbfs.build(path(3000), "graph.h5")
    stored = db._snapshot.stored
    assert db.info()["landmarks"]["delta_type"] == "uint16"
    assert stored.header.size - sum(array.nbytes for array in stored.arrays.values()) < 40_000
