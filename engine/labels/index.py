"""Building and loading the labels of hops."""

import numpy as np

from cbfs.storage.manifest import LABELS, LabelFacts
from cbfs.storage.reader import Stored

from ..graph.csr import reversed_lists, transposed
from ..graph.lists import Numbers, degrees_of, inverse, neighbour_sums
from ..graph.small_world import is_small_world
from ..kernels.graph import Graph
from ..kernels.labels import Labels
from ..landmarks.tables import ClusterTables, Request, build_tables
from ..runtime import memory
from ..runtime.job import Job
from ..runtime.limits import MAX_BUDGET
from ..runtime.threads import Team
from ..traversal.layout import Layout
from ..traversal.traverser import with_narrowest
from . import hub_order
from .blocks import Encoding, store_blocks
from .budget import REMEDY, UNLIMITED, Allowance, Budget
from .reduction import reduce
from .searches import hop_labels
from .stages import Stages

CLUSTERS = f"{LABELS}/clusters"
_ENTRY_SIZES = (4, 8)
_HUBS_PER_CLUSTER = 48  # a full cluster spares the labels about as much as so many of the first hubs
_LEAST_STAR = 16  # neighbours
_STAR = Layout(width=64, diameter=2, clusters=1)


def build_labels(graph: Graph, cluster_count: int, job: Job, allowance: Allowance = UNLIMITED) -> LabelFacts:
    """Write the labels to the job's sink, and return their part of the manifest."""
    stages, budget = Stages(), Budget(job.workspace, allowance)
    with memory.exhaustion_explained("building the labels", REMEDY):
        reduction = reduce(graph, Team(job.threads))
        stages.end("reduce")
        core, vertices, order, cluster_count = _ordered_core(
            graph, reduction.in_core, cluster_count, job, budget
        )
        stages.end("order")
        request = Request(_STAR.width, _STAR.diameter, MAX_BUDGET, cluster_count)
        clusters = build_tables(CLUSTERS, core, -np.arange(len(vertices)), request, job)
        stages.end("clusters")
        sides = with_narrowest(_ENTRY_SIZES, lambda size: hop_labels(core, clusters, size, job, budget))
        stages.end("search")
        anchors = inverse(vertices, graph.vertex_count())[reduction.anchors]
        arrays: dict[str, np.ndarray] = {
            "core": vertices,
            "anchors": anchors,
            "depths": reduction.depths,
            "parents": reduction.parents,
        }
        encoding = Encoding.smallest(sides)
        arrays |= {"twin_gaps": reduction.twin_gaps[vertices], **store_blocks(sides, encoding, job.sink)}
        for name, array in arrays.items():
            job.sink.put(f"{LABELS}/{name}", array)
        stages.end("store")
    lengths = np.sum([side.arena.lengths for side in sides], axis=0)
    return LabelFacts(
        entry_bytes=encoding.entry_bytes,
        distance_bits=encoding.distance_bits,
        clusters=clusters.describe(),
        order=order,
        entries=int(lengths.sum()),
        max_entries=int(lengths.max()),
        seconds=stages.seconds,
    )


def load_labels(stored: Stored) -> Labels | None:
    description, arrays, data = stored.manifest["labels"], stored.arrays, stored.label_bytes
    if description is None or data is None:
        return None
    return Labels(
        entry_bytes=description["entry_bytes"],
        distance_bits=description["distance_bits"],
        entries=data,
        out_extents=arrays["labels/out_extents"],
        in_extents=arrays.get("labels/in_extents", arrays["labels/out_extents"]),
        clusters=ClusterTables.load(CLUSTERS, description["clusters"], arrays).for_labels(),
        anchors=arrays["labels/anchors"],
        depths=arrays["labels/depths"],
        parents=arrays["labels/parents"],
        twin_gaps=arrays["labels/twin_gaps"],
    )


def _ordered_core(
    graph: Graph, in_core: np.ndarray, clusters: int, job: Job, budget: Budget
) -> tuple[Graph, Numbers, str, int]:
    """The core, numbered by importance; the vertex behind each number; the order's name; and its clusters.

    Optional labels get clusters only around first hubs of high degree. Others take more than they spare.
    """
    team = Team(job.threads)
    in_degrees = neighbour_sums(graph.backward, in_core, team)
    out_degrees = neighbour_sums(graph.forward, in_core, team) if graph.directed else in_degrees

    def induced(vertices: Numbers) -> Graph:
        backward = transposed(graph.forward, degrees_of(graph.forward), vertices, in_degrees, team)
        forward = reversed_lists(backward, out_degrees[vertices], team) if graph.directed else backward
        return Graph(forward, backward, graph.component[vertices], graph.stage[vertices], graph.directed)

    members = np.flatnonzero(in_core).astype(np.uint32)
    order, name = hub_order.by_degrees(out_degrees[members], in_degrees[members]), hub_order.BY_DEGREE
    stars = out_degrees[members[order[:clusters]]]
    stars = stars[stars >= _LEAST_STAR * budget.is_optional]
    budget.start_over((1 + graph.directed) * len(members) * len(stars) * _STAR.cluster_bytes)  # may refuse
    is_long = not is_small_world(graph.forward)
    if is_long or graph.directed or budget.is_optional:  # or there is nothing to decide
        core = induced(members)  # in their old order, neighbours are close in memory
        ways = [hub_order.Way(arcs) for arcs in (core.backward, core.forward)[: 1 + graph.directed]]
        most = _STAR.cluster_bytes if graph.directed else _HUBS_PER_CLUSTER  # or so many plain landmarks
        in_clusters = int(np.minimum(stars, most).sum())
        order, name = hub_order.HubOrder(ways, order, in_clusters, job, budget).choose(is_long)
        del core, ways
    if budget.is_optional:
        clusters = len(stars) * (name == hub_order.BY_DEGREE)
    return induced(members[order]), members[order], name, clusters
