"""`verify` finds what no checksum can: a database that was written wrong."""

from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner

import cbfs
from cbfs.storage import reader
from cbfs.storage.writer import FileSink
from cbfs.tools.cli import main
from hazards import build, isolated


def rewrite(name, change):
    """Change an array of graph.h5, and give the file checksums to match."""
    old, sink = reader.read(Path("graph.h5"), True), FileSink(Path("graph.h5"), "0" * 32)
    arrays = {name: array.copy() for name, array in old.arrays.items() if name != reader.DESCRIPTION}
    change(arrays[name])
    for key, array in arrays.items():
        sink.put(key, array)
    sink.keep_labels(old)
    sink.finish(old.manifest)
    sink.close()


def put(place, value):
    return lambda array: array.__setitem__(place, value)


def reverse(array):
    array[:] = array[::-1].copy()


@pytest.mark.parametrize("directed", [False, True])
def test_a_sound_database_passes_every_check(directed):
    build("old", directed=directed).close()
    rewrite("graph/offsets", lambda array: None)
    result = CliRunner().invoke(main, ["verify", "graph.h5"])
    assert result.exit_code == 0 and result.stdout.count("ok ") == 4


@pytest.mark.parametrize(
    ("name", "change", "message"),
    [
        ("graph/offsets", put(3, 2**40), "offsets .* do not ascend.*`cbfs ingest"),
        ("graph/in_offsets", put(-1, 2**40), "offsets .* do not ascend"),
        ("graph/neighbours", put(5, 2**31), "a vertex that does not exist"),
        ("graph/neighbours", put(slice(2), 7), "out of order, or has a repeat"),
        ("graph/in_neighbours", put(-1, 119), "only one of its ends"),
        ("graph/component", put(0, 99), "contradicts the stored components"),
        ("graph/stage", reverse, "contradicts the stored components"),
        ("ids/slots", reverse, "id table .*`cbfs ingest"),
        ("ids/ascending", reverse, "id table"),
        ("landmarks/", put(..., 0), "landmarks give a wrong distance.*`cbfs index"),
        ("labels/depths", put(..., 1), "labels give a wrong distance.*`cbfs index"),
    ],
)
@isolated
def test_a_wrong_part_is_named(name, change, message):
    arrays = build("old", directed=True)._snapshot.stored.arrays
    for each in (key for key in arrays if key.startswith(name) and not key.endswith("members")):
        rewrite(each, change)
    with pytest.raises(cbfs.DatabaseError, match=f"graph.h5 is damaged: .*{message}") as caught:
        cbfs.open("graph.h5").verify()
    result = CliRunner().invoke(main, ["verify", "graph.h5"])
    assert (result.exit_code, result.stderr) == (1, f"Error: {caught.value}\n")
    if "`cbfs index" in message:
        cbfs.reindex("graph.h5", budget=0, pll=False).close()
        assert cbfs.reindex("graph.h5", budget=12, pll=True).verify()


@pytest.mark.parametrize("edges", [np.empty((0, 2), int), [(1, 1)]], ids=["no vertices", "no edges"])
def test_a_graph_with_nothing_in_it_passes(edges):
    assert cbfs.build(edges, "graph.h5", pll=True).verify()
