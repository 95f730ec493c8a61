"""A state of a database as the edges that a reader would deliver: for folds, backups and exports."""

import numpy as np

from ..graph.csr import as_edges
from ..graph.edge_keys import TURNED, ends_of, keys_of
from ..graph.edges import EdgeList
from ..queries.snapshot import Snapshot
from ..runtime.workspace import Workspace


def edges_of(snapshot: Snapshot, workspace: Workspace) -> EdgeList:
    """With kept columns, each row is an edge of the list."""
    ids, graph = snapshot.ids, snapshot.graph
    workspace.set_aside(graph.vertex_count())
    edges = as_edges(graph, ids.in_order(), ids.ascending, workspace)
    if snapshot.edge_rows:
        owners = keys_of(ids.ascending[edges.sources], ids.ascending[edges.targets], graph.directed) & ~TURNED
        (keys, edges.edge_data), _ = snapshot.edge_rows.of(owners)
        edges.sources, edges.targets = (ids.ranks[side] for side in ends_of(keys))
    if snapshot.vertex_rows:
        edges.vertex_data = snapshot.vertex_rows.one_each(ids.ascending.astype(np.int64) << 32)
    edges.report = snapshot.stored.manifest["source"] | {"plan": snapshot.plan.as_json()}
    if ids.removed_count or not snapshot.stored.arrays:  # a note may quote a vertex that is gone
        edges.report["notes"] = []
    return edges
