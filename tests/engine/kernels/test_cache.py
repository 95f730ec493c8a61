"""Compiled kernels on disk, and the processes that compile them."""

import os
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

import cbfs
from cbfs.kernels.machine import cache, kernel, processors


def double(number):
    return 2 * number


def triple(number):
    return 3 * number


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setattr(cache, "_folder", lambda: tmp_path / "cbfs" / ("0" * 16))
    return cache._folder()


@pytest.fixture
def compiles(folder, caplog):
    """Whether a kernel that is new to this process has to be compiled."""

    def check(function=double):
        caplog.clear()
        assert kernel(function)(5) == function(5)
        return bool(caplog.records)

    caplog.set_level("INFO", "cbfs.compile")
    return check


def test_a_kernel_compiles_once_into_a_private_folder(folder, compiles):
    assert [compiles(), compiles()] == [True, False]
    modes = [path.stat().st_mode & 0o777 for path in (folder.parent, folder, *folder.iterdir())]
    assert modes == [0o700, 0o700, 0o600]


def cut(path, monkeypatch):
    path.write_bytes(path.read_bytes()[:-1])


def open_to_all(path, monkeypatch):
    path.chmod(0o666)


def give_away(path, monkeypatch):
    if os.geteuid() == 0:
        os.chown(path, 12345, -1)
    else:
        monkeypatch.setattr(os, "geteuid", lambda: path.stat().st_uid + 1)


def swap(path, monkeypatch):
    kernel(triple)(1)
    next(path.parent.glob("triple-*")).replace(path)


@pytest.mark.parametrize("spoil", [cut, open_to_all, give_away, swap])
def test_a_doubtful_file_is_never_loaded(folder, compiles, monkeypatch, spoil):
    compiles()
    spoil(next(folder.iterdir()), monkeypatch)
    assert compiles()


def test_the_kernels_used_longest_ago_are_pruned_and_nothing_else(folder, compiles, monkeypatch):
    compiles()
    [used] = folder.iterdir()
    stale, foreign = folder.parent / ("1" * 16) / f"old-{'2' * 16}", folder / "notes.txt"
    stale.parent.mkdir()
    for age, path in enumerate([foreign, used, stale]):
        path.write_bytes(used.read_bytes())
        os.utime(path, (age, age))
    monkeypatch.setattr(cache, "_KEPT_BYTES", used.stat().st_size)
    cache._prune.cache_clear()
    assert [compiles(), compiles(triple)] == [False, True]
    assert [used.exists(), foreign.exists(), stale.parent.exists()] == [True, True, False]


def test_kernels_compile_once_from_a_zip_and_with_numbas_jit_disabled(tmp_path):
    package = shutil.copytree(Path(cbfs.__file__).parent, tmp_path / "copy" / "cbfs")  # it may be links
    archive = shutil.make_archive(tmp_path / "package", "zip", package.parent, package.name)
    with zipfile.ZipFile(archive, "a") as file:
        file.writestr(
            "own.py", "from cbfs.kernels.machine import kernel\n@kernel\ndef f(a): return min(a, 2)"
        )
    code = "import logging; logging.basicConfig(level='INFO'); import own, cbfs, numba;"
    code += "print('.zip' in cbfs.__file__, own.f(7), type(numba.njit(lambda: 0)).__name__)"
    env = os.environ | {"PYTHONPATH": archive, "CBFS_CACHE_DIR": str(tmp_path), "NUMBA_DISABLE_JIT": "1"}
    for is_first in (True, False):
        done = subprocess.run([sys.executable, "-c", code], env=env, capture_output=True, text=True)
        assert done.stdout == "True 2 function\n", done.stderr
        assert ("compiling" in done.stderr) == is_first


def test_shipped_kernels_need_no_numba_and_give_way_to_an_edit_or_another_level(tmp_path):
    package = shutil.copytree(Path(cbfs.__file__).parent, tmp_path / "cbfs")
    shutil.rmtree(package / "kernels/machine/compiled", ignore_errors=True)
    (tmp_path / "own.py").write_text(
        "from cbfs.kernels.limit import MOST\nfrom cbfs.kernels.machine import kernel\n"
        "@kernel\ndef f(a): return min(a, MOST)"
    )

    def run(most, then="", **env):
        (package / "kernels/limit.py").write_text(f"MOST = {most}")
        code = f"import own, sys; print(own.f(7), 'numba' in sys.modules); {then}"
        env = os.environ | {"CBFS_CACHE_DIR": os.devnull} | env
        return subprocess.check_output(
            [sys.executable, "-Bc", code], cwd=tmp_path, env=env, text=True
        ).split()

    ship = "from cbfs.tools.precompile import *; ship(cache.SHIPPED, [processors.level()])"
    assert run(2, ship) == ["2", "True"]
    assert run(2) == ["2", "False"]
    assert run(3) == ["3", "True"]
    if processors.level() != processors.LEVELS[0]:
        assert run(2, CBFS_PROCESSOR="generic") == ["2", "True"]
    [shipped] = (package / "kernels/machine/compiled").glob("*/*")
    shipped.write_bytes(shipped.read_bytes()[:-1])
    assert run(2) == ["2", "True"]
