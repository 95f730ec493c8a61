"""A seeded, connected, scale-free graph with an exact number of vertices and edges.

Vertices arrive one by one, and each links to a few that came before, as in Barabási and Albert's model.
The preference goes by age, not by degree so far, so no block of vertices needs to know another.
"""

import math
from bisect import bisect_right
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

import cbfs
from cbfs.runtime.units import counted

MAX_VERTICES = 2**31 - 1  # a product of two vertex numbers fits 64 bits
_BLOCK_EDGES = 1 << 19

Ids = NDArray[np.int64]


def check_size(vertices: int, edges: int) -> None:
    if not 2 <= vertices <= MAX_VERTICES:
        raise cbfs.InputError(f"--vertices must be from 2 to {MAX_VERTICES:,}, not {vertices:,}")
    fewest, most = vertices - 1, math.comb(vertices, 2)
    if not fewest <= edges <= most:
        raise cbfs.InputError(
            f"a connected graph of {counted(vertices, 'vertex')} has from {fewest:,} to {most:,} edges, "
            f"not {edges:,}; change --edges"
        )


def scale_free_edges(vertices: int, edges: int, seed: int) -> Iterator[tuple[Ids, Ids]]:
    """Blocks of (sources, targets), with ids from 0 to `vertices` - 1."""
    rng = np.random.default_rng(seed)
    quota = bisect_right(range(vertices), edges, key=lambda links: _edge_count(vertices, links)) - 1
    spare = edges - _edge_count(vertices, quota)
    # Ids are an affine permutation of the arrival order, so that hubs are scattered as in real files.
    stride, shift = (int(value) for value in rng.integers(vertices, size=2))
    while math.gcd(stride, vertices) > 1:
        stride += 1

    step = max(1, _BLOCK_EDGES // quota)
    for first in range(1, vertices, step):
        arrivals = np.arange(first, min(first + step, vertices))
        links = np.minimum(arrivals, quota) + (arrivals >= vertices - spare)
        sources, targets = _attach(arrivals, links, rng)
        yield (sources * stride + shift) % vertices, (targets * stride + shift) % vertices


def _edge_count(vertices: int, links: int) -> int:
    """The edges when each vertex links to `links` older ones, or to all where there are fewer."""
    return math.comb(links, 2) + (vertices - links) * links


def _attach(arrivals: Ids, links: Ids, rng: np.random.Generator) -> tuple[Ids, Ids]:
    """Link each arrival to that many distinct older vertices."""
    sources = np.repeat(arrivals, links)
    uniform = rng.random(len(sources))
    # Cubing favours old vertices so that degrees follow a power law of exponent 2.5.
    draws = (uniform * uniform * uniform * np.repeat(arrivals - links + 1, links)).astype(np.int64)
    # Sorting an arrival's draws and adding 0, 1, 2, ... makes them distinct, without retries.
    ascending = np.sort(sources << 32 | draws) & 0xFFFFFFFF
    return sources, ascending + np.arange(len(sources)) - np.repeat(np.cumsum(links) - links, links)
