"""After `warm_up`, a service needs no kernel that it left out."""

import itertools
import os
import subprocess
import sys
import tempfile
import warnings
from pathlib import Path

import numpy as np
import pyarrow as pa

import cbfs
from cbfs.kernels.machine.compiler import PROVIDED
from support import grid, path, scale_free


def ask_narrowed(db, some, **narrowing):
    u, v = some[:2].tolist()
    db.distance(u, v, **narrowing), db.distances(some, some[::-1], **narrowing)
    db.path(u, v, **narrowing), db.batch_paths(some, some[::-1], **narrowing)
    db.distance_matrix(some[:3], **narrowing), db.distance_matrix(some, some, **narrowing)
    db.within(u, 3, **narrowing), db.nearest(u, some, **narrowing), db.nearest_source(some, **narrowing)
    db.set_distances([some[:5], some[:9]], [some[::2]], "separation", **narrowing)
    list(itertools.islice(db.simple_paths(u, v, **narrowing), 3))
    if "weight" not in narrowing:
        db.count_paths(u, v, **narrowing), db.draw(u, v, **narrowing)
        list(itertools.islice(db.simple_paths(u, v, 4, **narrowing), 3))


def ask_everything(db, weight):
    some = db.sample(300, seed=1)
    u, v = some[:2].tolist()
    for narrowing in (
        {},
        {"avoid": some[2:9], "avoid_edges": [(u, v)], "direction": "both"},
        {"direction": "in"},
    ):
        ask_narrowed(db, some, **narrowing, **({"weight": weight} if weight else {}))
    db.explain(u, v, weight=weight), db.path(u, v, tie_break=weight)
    if weight:
        db.path_edges(u, v), db.edge_table([(u, v)]), db.subgraph(where={weight: 1.5}).distance(u, v)
        return
    (
        db.estimate(u, v),
        db.bounds(u, v),
        db.estimates(some, some[::-1]),
        db.distances(some, v, skip_direct=True),
    )
    db.neighbors(u), db.suggest(u), db.degrees(), db.components(strong=True), db.edges(some)
    db.contains(some), db.find("1", anywhere=True), db.subgraph(some).path(u, v)
    db.eccentricity(some), db.diameter(), db.closeness(some), db.most_central(), db.stats(samples=100)
    db.betweenness(samples=20, seed=1), db.edge_betweenness(sources=some[:5], targets=some)


def serve(file, edges, directed, pll, prefix, weight):
    ids = np.char.add(prefix, edges.astype(str)) if prefix else edges
    table = pa.table({"source": ids[:, 0], "target": ids[:, 1], "km": 1.5 + edges.sum(axis=1) % 7})
    options = {"weights": [weight]} if weight else {}
    with cbfs.build(table, file, directed=directed, pll=pll, overwrite=True, **options) as db:
        ask_everything(db, weight)
        new, old = (f"{prefix}-1" if prefix else -1), db.vertices[0].item() if not prefix else db.vertices[0]
        db.update(
            add=pa.table({"source": [old], "target": [new], "km": [2.0]}), remove=db.edges()[1::50].tolist()
        )
        ask_everything(db, weight)
        db.add_vertices([new * 2]), db.remove_vertices([new])
        ask_everything(db, weight)
        db.backup(file.with_name("copy.h5"), overwrite=True), db.fold(), db.verify()
        ask_everything(db, weight)


def print_kernels_left_out():
    warnings.simplefilter("ignore", cbfs.LabelsWarning)
    cbfs.warm_up()
    rehearsed = set(PROVIDED)
    graphs = scale_free(3000, 20_000), grid(70), path(900), np.array([[1, 2], [2, 3], [3, 4]])
    settings = (False, False, ""), (True, False, "v"), (False, True, "v"), (True, True, "")
    with tempfile.TemporaryDirectory() as folder:
        for edges, setting, weight in itertools.product(graphs, settings, (None, "km")):
            serve(Path(folder, "graph.h5"), edges, *setting, weight)
            for symbol in PROVIDED.keys() - rehearsed:
                print(f"{len(edges)} edges, {setting}, {weight}:", symbol, PROVIDED[symbol].args[0])
            rehearsed |= PROVIDED.keys()


def test_nothing_compiles_afterwards():
    """In a new process, since this one holds the kernels of other tests."""
    env = os.environ | {"PYTHONPATH": str(Path(__file__).parents[1])}
    done = subprocess.run([sys.executable, __file__], env=env, capture_output=True, text=True)
    assert (done.returncode, done.stdout) == (0, ""), done.stderr


if __name__ == "__main__":
    print_kernels_left_out()
