"""Systems and libraries other than those of the test run."""

import runpy
import subprocess
import sys

import h5py
import pytest

import cbfs


def test_windows_is_told_what_is_supported(monkeypatch):
    monkeypatch.setattr(sys, "platform", "win32")
    with pytest.raises(ImportError, match="Linux and macOS"):
        runpy.run_path(cbfs.__file__)


def test_the_files_do_not_depend_on_the_libraries_defaults(tmp_path, monkeypatch):
    monkeypatch.setenv("LMDB_DEFAULT_LIB_VERSION", "1")
    monkeypatch.chdir(tmp_path)
    code = "import cbfs; cbfs.build([(1, 2), (2, 3)], 'graph.h5', pll=True)"
    subprocess.run([sys.executable, "-c", code], check=True)
    with cbfs.open("graph.h5", verify=True) as db:
        assert db.distance(1, 3) == 2
    with h5py.File("graph.h5") as file:
        arrays = [item for item in file["graph"].values() if isinstance(item, h5py.Dataset)]
        assert {item.id.get_create_plist().get_fill_time() for item in arrays} == {h5py.h5d.FILL_TIME_NEVER}
