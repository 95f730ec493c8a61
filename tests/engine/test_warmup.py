"""After `warm_up`, ordinary databases need no kernel that it left out."""

import os
import subprocess
import sys
from pathlib import Path

import numpy as np

import cbfs
from cbfs.kernels.machine import kernel
from support import grid, path, scale_free


def ask_everything(db):
    some = db.sample(700, seed=1)
    u, v = some[:2].tolist()
    for question in db.distance, db.estimate, db.bounds, db.explain, db.path, db.count_paths, db.draw:
        question(u, v)
    for batch in db.distances, db.estimates, db.batch_paths:
        batch(some, some[::-1])
    db.distance_matrix(some[:3]), db.distance_matrix(some, some)
    db.within(u, 3), db.nearest(u, some), db.nearest_source(some), db.neighbors(u)
    db.degrees(), db.components(strong=True), db.edges(some), db.contains(some), db.find("1", anywhere=True)
    if db.info()["labels"]:
        return  # measures do not use them, and narrowing may pair them with any type of landmarks
    db.distances(some, v, avoid=some[:9], skip_direct=True, direction="both")
    db.path(u, v, avoid_edges=[(u, v)], direction="in")
    db.eccentricity(some), db.diameter(), db.closeness(some), db.most_central(), db.stats(samples=100)


def print_kernels_left_out():
    cbfs.warm_up()
    provide = kernel._load_or_compile

    def report(self, kinds):
        print(self.__name__, kinds)
        return provide(self, kinds)

    for edges in scale_free(3000, 20_000), grid(70), path(900), np.array([[1, 2], [2, 3]]):
        for directed, pll, prefix in (
            (False, False, ""),
            (True, False, "v"),
            (False, True, "v"),
            (True, True, ""),
        ):
            kernel._load_or_compile = provide
            db = cbfs.build(
                np.char.add(prefix, edges.astype(str)) if prefix else edges, directed=directed, pll=pll
            )
            kernel._load_or_compile = report
            ask_everything(db)
            if not pll:
                db.update(add=[(db.vertices[0], f"{prefix}-1")], remove=db.edges()[::50].tolist())
                ask_everything(db)


def test_no_query_compiles_afterwards():
    """In a new process, since this one holds the kernels of other tests."""
    env = os.environ | {"PYTHONPATH": str(Path(__file__).parents[1])}
    done = subprocess.run([sys.executable, __file__], env=env, capture_output=True, text=True)
    assert (done.returncode, done.stdout) == (0, ""), done.stderr


if __name__ == "__main__":
    print_kernels_left_out()
