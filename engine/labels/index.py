"""Building and loading the exact labels."""

import itertools
import time
from typing import Any

import numpy as np

from cbfs.storage.errors import LimitError
from cbfs.storage.reading import Stored

from .. import memory
from ..graph import Numbers, degrees_of, inverse, offsets_of, reversed_lists, transposed
from ..job import Job
from ..kernels.graph import Graph
from ..kernels.labels import CLUSTER_LANES, LENGTH_BITS, Labels
from ..landmarks.index import ClusterTables, Request, build_tables
from ..limits import MAX_BUDGET
from ..threads import Team
from ..traversal import with_narrowest
from . import ordering
from .arena import GrowingLabels
from .reduction import neighbour_sums, reduce
from .searches import REMEDY, distance_bits, search_all

CLUSTERS = "labels/clusters"
_ENTRY_SIZES = (4, 8)


def build_labels(graph: Graph, cluster_count: int, job: Job) -> dict[str, Any]:
    """Write the labels to the job's sink, and return their description."""
    team, clock = Team(job.threads), [time.perf_counter()]
    with memory.exhaustion_explained("building the labels", REMEDY):
        reduction = reduce(graph, team)
        clock.append(time.perf_counter())
        core, vertices, order = _ordered_core(graph, reduction.in_core, job)
        clock.append(time.perf_counter())
        request = Request(width=64, diameter=2, budget=MAX_BUDGET, most=cluster_count)
        clusters = build_tables(CLUSTERS, core, -np.arange(len(vertices)), request, job)
        clock.append(time.perf_counter())
        sides = with_narrowest(_ENTRY_SIZES, lambda entry_bytes: search_all(core, clusters, entry_bytes, job))
        clock.append(time.perf_counter())
        anchors = inverse(vertices, len(graph.component))[reduction.anchors]
        arrays: dict[str, np.ndarray] = {
            "core": vertices,
            "anchors": anchors,
            "depths": reduction.depths,
            "parents": reduction.parents,
        }
        arrays |= {"twin_gaps": reduction.twin_gaps[vertices], **_store_blocks(sides, job)}
        for name, array in arrays.items():
            job.sink.put(f"labels/{name}", array)
        clock.append(time.perf_counter())
    lengths = np.sum([side.arena.lengths for side in sides], axis=0)
    entry_bytes = sides[0].arena.entries.itemsize
    return {
        "entry_bytes": entry_bytes,
        "distance_bits": distance_bits(len(vertices), entry_bytes),
        "clusters": clusters.describe(),
        "order": order,
        "entries": int(lengths.sum()),
        "max_entries": int(lengths.max()),
        "seconds": dict(
            zip(("reduce", "order", "clusters", "search", "store"), np.diff(clock).tolist(), strict=True)
        ),
    }


def load_labels(stored: Stored) -> Labels | None:
    description, arrays, data = stored.description["labels"], stored.arrays, stored.label_bytes
    if description is None or data is None:
        return None
    entry_bytes = description["entry_bytes"]
    return Labels(
        entry_bytes=entry_bytes,
        distance_bits=description["distance_bits"],
        entries=data.view(f"<u{entry_bytes}"),
        out_extents=arrays["labels/out_extents"],
        in_extents=arrays.get("labels/in_extents", arrays["labels/out_extents"]),
        clusters=ClusterTables.load(CLUSTERS, description["clusters"], arrays).record(CLUSTER_LANES),
        anchors=arrays["labels/anchors"],
        depths=arrays["labels/depths"],
        parents=arrays["labels/parents"],
        twin_gaps=arrays["labels/twin_gaps"],
    )


def _ordered_core(graph: Graph, in_core: np.ndarray, job: Job) -> tuple[Graph, Numbers, str]:
    """The core, numbered by importance; the vertex behind each of its numbers; and the order's name."""
    team = Team(job.threads)
    in_degrees = neighbour_sums(graph.backward, in_core, team)
    out_degrees = neighbour_sums(graph.forward, in_core, team) if graph.directed else in_degrees

    def induced(vertices: Numbers) -> Graph:
        backward = transposed(graph.forward, degrees_of(graph.forward), vertices, in_degrees, team)
        forward = reversed_lists(backward, out_degrees[vertices], team) if graph.directed else backward
        return Graph(forward, backward, graph.component[vertices], graph.stage[vertices], graph.directed)

    # A hub of a directed graph serves the pairs of one vertex before it and one after.
    degrees = np.sqrt((in_degrees + 1.0) * (out_degrees + 1.0)) * (16 if graph.directed else 1)
    vertices = ordering.by_degree(degrees.astype(np.uint32), np.flatnonzero(in_core).astype(np.uint32))
    core = induced(vertices)
    if ordering.is_small_world(core.forward):
        return core, vertices, "degree"
    vertices = vertices[ordering.by_sampled_paths(core.forward, job)]
    return induced(vertices), vertices, "sampled paths"


def _store_blocks(sides: list[GrowingLabels], job: Job) -> dict[str, np.ndarray]:
    """Write the labels, and return the arrays that say where they are."""
    entry_bytes = sides[0].arena.entries.itemsize
    sizes = [side.padded_lengths() for side in sides]
    if max(size.max() for size in sizes) >> LENGTH_BITS:
        raise LimitError(f"a label has more than {2**LENGTH_BITS - 1:,} entries; leave out --pll")
    blocks = itertools.chain.from_iterable(side.blocks() for side in sides)
    offsets = np.array(
        job.sink.put_labels(blocks, entry_bytes * sum(int(size.sum()) for size in sizes)), np.int64
    )
    arrays, block_starts = {"block_starts": offsets // entry_bytes}, offsets // entry_bytes
    for name, side, size in zip(("out_extents", "in_extents"), sides, sizes, strict=False):
        packed, bounds = offsets_of(size), side.block_bounds()
        own, block_starts = np.split(block_starts, [len(bounds) - 1])
        firsts = packed[:-1] + np.repeat(own - packed[bounds[:-1]], np.diff(bounds))
        arrays[name] = firsts << LENGTH_BITS | size
    return arrays
