"""Indexes and answers do not depend on the processor's vector instructions."""

import hashlib
import os
import subprocess
import sys

import pytest

import cbfs
from cbfs.kernels.machine import processors
from support import scale_free


def fingerprint():
    db, digest = cbfs.build(scale_free(3000, 9000), budget=200, pll=True, pll_clusters=3), hashlib.sha256()
    stored, us, vs = db._snapshot.stored, db.sample(5000, seed=1), db.sample(5000, seed=2)
    answers = db.distances(us, vs), db.estimates(us, vs), db.estimates(us, vs, search=10**6)
    for array in (*stored.arrays.values(), stored.label_bytes, *answers):
        digest.update(array.tobytes())
    return digest.hexdigest()


@pytest.mark.parametrize("level", ["generic", "x86-64-v3"])
def test_a_lower_level_gives_the_same(level):
    lower = {"CBFS_PROCESSOR": level, "PYTHONPATH": os.pathsep.join(sys.path)}
    printed = subprocess.check_output([sys.executable, __file__], env=os.environ | lower, text=True)
    assert printed.strip() == fingerprint()


@pytest.mark.skipif("x86-64" not in processors.LEVELS, reason="other families have one level")
@pytest.mark.parametrize(
    ("lacking", "environment", "expected"),
    [
        ("", {}, "x86-64-v4"),
        ("avx512vl", {}, "x86-64-v3"),
        ("movbe", {}, "x86-64-v2"),
        ("popcnt", {}, "x86-64"),
        ("", {"CBFS_PROCESSOR": "x86-64-v2"}, "x86-64-v2"),
        ("avx2", {"CBFS_PROCESSOR": "x86-64-v4"}, "x86-64-v2"),
        ("", {"NUMBA_CPU_NAME": "generic"}, "x86-64"),
    ],
)
def test_the_level_is_never_above_the_processor(monkeypatch, lacking, environment, expected):
    features = {name: name != lacking for names in processors._X86_LEVELS.values() for name in names.split()}
    monkeypatch.setattr(processors, "_host_features", lambda: features)
    monkeypatch.setattr(os, "environ", environment)
    assert processors.level.__wrapped__() == expected


if __name__ == "__main__":
    print(fingerprint())
