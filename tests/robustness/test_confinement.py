"""Fresh processes with little to work with: 2 GB of address space, or nowhere to keep compiled code."""

import gzip
import os
import subprocess
import sys
from pathlib import Path

import pytest

from hazards import PATIENCE, build, listing

CAPPED = """
import resource, shlex, sys
resource.setrlimit(resource.RLIMIT_AS, (2 * 10**9, 2 * 10**9))
from cbfs.tools.cli import main
for line in sys.argv[1:]:
    print(main(shlex.split(line), standalone_mode=False) or 0)
"""
MATRIX = "%%MatrixMarket matrix coordinate pattern general\n"
LAUGHS = "".join(f'<!ENTITY e{i + 1} "{f"&e{i};" * 10}">' for i in range(12))
BEYOND_THE_LIMITS = {
    "absurd.mtx": (f"{MATRIX}{10**15} {10**15} 1\n1 2\n", "1,000,000,000,000,000 vertices"),
    "large.mtx": (f"{MATRIX}{10**9} {10**9} 1\n1 2\n", "more memory than is available"),
    "entries.mtx": (f"{MATRIX}2 2 {10**15}\n1 2\n", "1,000,000,000,000,000"),
    "edges.gr": (f"p sp 2 {10**15}\na 1 2 1\n", "1,000,000,000,000,000"),
    "long-id.txt": (f"a {'b' * 65_537}\n", "65,536 bytes"),
    "laughs.graphml": (
        f'<?xml version="1.0"?><!DOCTYPE graphml [<!ENTITY e0 "ha">{LAUGHS}]>'
        '<graphml><graph><node id="&e12;"/></graph></graphml>',
        "never expanded",
    ),
}


def python(*arguments, **environment):
    command, environment = [sys.executable, "-c", *arguments], os.environ | environment
    ran = subprocess.run(command, capture_output=True, text=True, env=environment, timeout=PATIENCE)
    assert ran.returncode == 0, ran.stderr
    return ran


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces a limit on address space")
def test_in_two_gigabytes_limits_are_clear_and_ordinary_work_is_done():
    for name, (content, _) in BEYOND_THE_LIMITS.items():
        Path(name).write_text(content)
    Path("endless.gz").write_bytes(gzip.compress(b"x" * 2**22) * 1000)  # one line of 4 GB
    Path("edges.txt").write_text("1 2\n2 3\n")
    refusals = {f"ingest {name} graph.h5": cause for name, (_, cause) in BEYOND_THE_LIMITS.items()}
    refusals |= {
        "ingest endless.gz graph.h5": "16 MiB",
        f"ingest edges.txt graph.h5 --budget {2**21}": "budget",
    }
    inputs = listing()
    work = ["ingest edges.txt fits.h5 --pll", "query fits.h5 edges.txt -o out.csv"]
    ran = python(CAPPED, *refusals, *work, OPENBLAS_NUM_THREADS="1")  # NumPy reserves much for each core
    assert ran.stdout.split() == ["1"] * len(refusals) + ["0", "0"]
    errors = [line for line in ran.stderr.splitlines() if line.startswith("Error: ")]
    for error, cause in zip(errors, refusals.values(), strict=True):
        assert cause in error
    assert Path("out.csv").read_text() == "source,target,distance\n1,2,1\n2,3,1\n"
    assert listing() == sorted([*inputs, "fits.h5", "fits.lmdb", "out.csv"])


def test_queries_need_no_writable_folder():
    with build("old") as db:
        expected = db.neighbors(0)
    nowhere = str(Path("graph.h5", "folder").absolute())  # not even root can make this
    folders = dict.fromkeys(
        ["CBFS_CACHE_DIR", "NUMBA_CACHE_DIR", "XDG_CACHE_HOME", "HOME", "TMPDIR"], nowhere
    )
    ran = python("import cbfs; print(cbfs.open('graph.h5').neighbors(0))", **folders)
    assert (ran.stdout, ran.stderr) == (f"{expected}\n", "")
