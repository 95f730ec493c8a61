"""Threads and memory under a container's limits, on a mock of the system's files."""

import os

import pytest

from cbfs.runtime import cgroups, memory
from cbfs.runtime.threads import thread_count

V2, V1 = "0::/pod/app\n", "5:memory:/pod/app\n4:cpuset:/\n3:cpu,cpuacct:/pod/app\n"


@pytest.fixture(autouse=True)
def contain(tmp_path, monkeypatch):
    def write(membership, files):
        for name, text in {"membership": membership, **files}.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(text)

    monkeypatch.setattr(cgroups, "_ROOT", tmp_path)
    monkeypatch.setattr(cgroups, "_MEMBERSHIP", tmp_path / "membership")
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(64), raising=False)
    for name in ("NUMBA_NUM_THREADS", "OMP_NUM_THREADS"):
        monkeypatch.delenv(name, raising=False)
    return write


@pytest.mark.parametrize(
    ("membership", "files", "expected"),
    [
        ("", {}, 64),
        (V2, {"pod/app/cpu.max": "max 100000\n"}, 64),
        (V2, {"pod/app/cpu.max": "10000 100000\n"}, 1),
        (V2, {"pod/app/cpu.max": "800000 100000\n", "pod/cpu.max": "250000 100000\n"}, 3),
        (V1, {"cpu/cpu.cfs_quota_us": "100000\n", "cpu/cpu.cfs_period_us": "50000\n"}, 2),
        (V1, {"cpu/cpu.cfs_quota_us": "-1\n", "cpu/cpu.cfs_period_us": "50000\n"}, 64),
    ],
)
def test_a_quota_limits_the_default_threads(contain, membership, files, expected):
    contain(membership, files)
    assert (thread_count(None), thread_count(100)) == (expected, 100)


@pytest.mark.parametrize(
    ("numba", "openmp", "expected"),
    [("5", "2", 5), ("", "4,2", 4), ("many", " 3", 3), ("0", "-1", 64), ("500", "", 64)],
)
def test_the_environment_limits_the_default_threads(monkeypatch, numba, openmp, expected):
    monkeypatch.setenv("NUMBA_NUM_THREADS", numba)
    monkeypatch.setenv("OMP_NUM_THREADS", openmp)
    assert thread_count(None) == expected


@pytest.mark.parametrize(
    ("membership", "files"),
    [
        (V2, {"pod/memory.max": "1000\n", "pod/memory.high": "max\n"}),
        (V2, {"pod/memory.max": "5000\n", "pod/memory.high": "1000\n"}),
        (V1, {"memory/memory.limit_in_bytes": "1000\n"}),
    ],
)
def test_shared_memory_is_taken_but_cached_files_are_room(contain, membership, files):
    used = {
        "pod/memory.stat": "anon 100\nfile 700\nshmem_thp 1\nshmem 200\n",
        "memory/memory.stat": "shmem 5\ntotal_cache 700\ntotal_rss 100\ntotal_shmem 200\n",
    }
    contain(membership, files | used)
    assert memory.available() == 700
