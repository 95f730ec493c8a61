import math
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pytest

from cbfs.tools import scalefree


def edges_of(vertices, edges, seed=0):
    return np.concatenate(
        [np.column_stack(block) for block in scalefree.scale_free_edges(vertices, edges, seed)]
    )


@pytest.mark.parametrize("vertices", [2, 3, 4, 7, 12, 30])
def test_every_possible_size_is_exact_and_connected(vertices, monkeypatch):
    monkeypatch.setattr(scalefree, "_BLOCK_EDGES", 16)
    for count in range(vertices - 1, math.comb(vertices, 2) + 1):
        edges = edges_of(vertices, count, seed=count)
        graph = nx.Graph(edges.tolist())
        assert sorted(graph) == list(range(vertices))
        assert len(edges) == graph.number_of_edges() == count
        assert nx.is_connected(graph) and nx.number_of_selfloops(graph) == 0


def test_degrees_follow_a_power_law():
    degrees = np.bincount(edges_of(100_000, 500_000).ravel())
    exponent = 1 + 1 / np.mean(np.log(degrees[degrees >= 50] / 50))
    assert 2.3 < exponent < 2.8


def test_the_largest_graph_comes_in_small_blocks():
    sources, targets = next(scalefree.scale_free_edges(scalefree.MAX_VERTICES, 10**11, seed=1))
    assert len(sources) < 10**6
    assert min(sources.min(), targets.min()) >= 0


def test_the_seed_alone_picks_the_bytes(run):
    for name, seed in ("a", 1), ("b", 1), ("c", 2):
        run(f"generate {name}.txt.gz --vertices 100 --edges 300 --seed {seed}")
    assert Path("a.txt.gz").read_bytes() == Path("b.txt.gz").read_bytes() != Path("c.txt.gz").read_bytes()


def test_every_format_holds_the_same_edges(run):
    for name in "g.txt", "g.csv.gz", "g.parquet", "g.jsonl":
        run(f"generate {name} --vertices 1k --edges 3.5k")
    edges = np.loadtxt("g.txt", dtype=int)
    assert edges.shape == (3500, 2)
    assert np.array_equal(pd.read_csv("g.csv.gz")[["source", "target"]], edges)
    assert np.array_equal(pd.read_parquet("g.parquet"), edges)
    assert np.array_equal(pd.read_json("g.jsonl", lines=True)[["source", "target"]], edges)
    assert run("generate - --vertices 1k --edges 3.5k").stdout == Path("g.txt").read_text()


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("g.txt --vertices 1 --edges 0", "from 2 to"),
        ("g.txt --vertices 1e15 --edges 1e15", "from 2 to"),
        ("g.txt --vertices 10 --edges 46", "from 9 to 45"),
        ("g.txt --vertices 10 --edges 8", "from 9 to 45"),
        ("g.h5 --vertices 10 --edges 9 --force", "names a database"),
        ("g.txt.xz --vertices 10 --edges 9", ".gz"),
        ("g.mtx --vertices 10 --edges 9", ".mtx format"),
        ("absent/g.txt --vertices 10 --edges 9", "absent/g.txt"),
        (". --vertices 10 --edges 9", "folder"),
    ],
)
def test_refusals(refused, arguments, cause):
    assert cause in refused(f"generate {arguments}")


def test_an_existing_file_needs_force(run, refused):
    Path("g.txt").write_text("mine")
    assert "--force" in refused("generate g.txt --vertices 2 --edges 1")
    run("generate g.txt --vertices 2 --edges 1 --force")
    assert sorted(Path("g.txt").read_text().split()) == ["0", "1"]
