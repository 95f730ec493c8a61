"""Indexes and answers do not depend on the processor's vector instructions."""

import hashlib
import os
import subprocess
import sys

import cbfs
from support import scale_free


def fingerprint():
    db, digest = cbfs.build(scale_free(3000, 9000), budget=200, pll=True, pll_clusters=3), hashlib.sha256()
    stored, us, vs = db._snapshot.stored, db.sample(5000, seed=1), db.sample(5000, seed=2)
    answers = db.distances(us, vs), db.estimates(us, vs), db.estimates(us, vs, search=10**6)
    for array in (*stored.arrays.values(), stored.label_bytes, *answers):
        digest.update(array.tobytes())
    return digest.hexdigest()


def test_a_generic_processor_gives_the_same():
    generic = {"NUMBA_CPU_NAME": "generic", "NUMBA_CPU_FEATURES": "", "PYTHONPATH": os.pathsep.join(sys.path)}
    printed = subprocess.check_output([sys.executable, __file__], env=os.environ | generic, text=True)
    assert printed.strip() == fingerprint()


if __name__ == "__main__":
    print(fingerprint())
