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


def ask(db, few, **narrowing):
    u, v = few[:2].tolist()
    db.distance(u, v, **narrowing), db.distances(few, few[::-1], **narrowing)
    db.path(u, v, **narrowing), db.batch_paths(few, few[::-1], **narrowing)
    db.distance_matrix(few[:2], **narrowing), db.set_distances([few[:2]], [few], "separation", **narrowing)
    db.within(u, 3, **narrowing), db.nearest(u, few, **narrowing), db.nearest_source(few, **narrowing)
    list(itertools.islice(db.simple_paths(u, v, **narrowing), 2))
    if "weight" not in narrowing:
        db.count_paths(u, v, **narrowing), next(db.simple_paths(u, v, 4, **narrowing), None)


def ask_everything(db, weight):
    few = db.sample(6, seed=1)
    u, v = few[:2].tolist()
    for narrowing in {}, {"avoid": few[2:], "avoid_edges": [(u, v)]}, {"direction": "both"}:
        ask(db, few, **narrowing, **({"weight": weight} if weight else {}))
    db.explain(u, v, weight=weight), db.path(u, v, tie_break=weight)
    db.estimate(u, v), db.bounds(u, v), db.estimates(few, few), db.distances(few, v, skip_direct=True)
    db.neighbors(u), db.suggest(u), db.degrees(), db.components(strong=True), db.edges(few), db.draw(u, v)
    db.contains(few), db.find("1", anywhere=True), db.subgraph(few).path(u, v)
    if weight:
        db.path_edges(u, v), db.edge_table([(u, v)]), db.subgraph(where={weight: 1.5}).distance(u, v)


def measure(db):
    some = db.sample(600, seed=1)
    db.eccentricity(some), db.diameter(), db.closeness(some), db.most_central(), db.stats(samples=100)
    (
        db.distance_matrix(some, some),
        db.betweenness(samples=20),
        db.edge_betweenness(sources=some[:5], targets=some),
    )


def serve(file, edges, directed, pll, prefix, weight):
    ids = np.char.add(prefix, edges.astype(str)) if prefix else edges
    table = pa.table({"source": ids[:, 0], "target": ids[:, 1], "km": 1.5 + edges.sum(axis=1) % 7})
    with cbfs.build(
        table, file, directed=directed, pll=pll, weights=weight and [weight], overwrite=True
    ) as db:
        ask_everything(db, weight), measure(db)
        new, [old] = f"{prefix}-1" if prefix else -1, db.find("", 1)
        db.update(
            add=pa.table({"source": [old], "target": [new], "km": [2.0]}), remove=db.edges()[1::500].tolist()
        )
        db.add_vertices([new * 2]), db.remove_vertices([new])
        ask_everything(db, weight), db.diameter()
        db.backup(file.with_name("copy.h5"), overwrite=True), db.fold(), db.verify()
        ask(db, db.sample(6, seed=1))


def print_kernels_left_out():
    with warnings.catch_warnings(action="error", category=UserWarning):
        cbfs.warm_up()
    warnings.simplefilter("ignore", UserWarning)
    rehearsed = set(PROVIDED)
    graphs = scale_free(3000, 20_000), grid(70), path(900), np.array([[1, 2], [2, 3], [3, 4]])
    settings = [  # directed, labels, the prefix of names, a weight
        (False, False, "", None),
        (True, False, "v", "km"),
        (False, True, "v", "km"),
        (True, True, "", None),
    ]
    with tempfile.TemporaryDirectory() as folder:
        for edges, setting in itertools.product(graphs, settings):
            serve(Path(folder, "graph.h5"), edges, *setting)
            for symbol in PROVIDED.keys() - rehearsed:
                print(f"{len(edges)} edges, {setting}:", symbol, PROVIDED[symbol].args[0])
            rehearsed |= PROVIDED.keys()


def test_nothing_compiles_afterwards():
    """In a new process, since this one holds the kernels of other tests."""
    env = os.environ | {"PYTHONPATH": str(Path(__file__).parents[1])}
    done = subprocess.run([sys.executable, __file__], env=env, capture_output=True, text=True)
    assert (done.returncode, done.stdout) == (0, ""), done.stderr


if __name__ == "__main__":
    print_kernels_left_out()
