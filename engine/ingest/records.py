"""What the readers of text and of typed tables do alike, once a plan says what each column is."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from .collector.edges import EdgeBatch
from .collector.kept import Records
from .context import Context
from .objects.networks import add_vertices
from .objects.values import to_ids, written_ids
from .plan import Plan
from .strings import Ids, Strings
from .words import is_missing


def described(batch: EdgeBatch, name: str, records: Records, plan: Plan, context: Context) -> EdgeBatch:
    """The edges of some rows, with their declared directions and their kept columns."""
    if plan.direction is not None:
        types = records.column(plan.direction)
        types = types if isinstance(types, Strings) else to_ids(types, name)[0]
        if isinstance(types, Strings):
            if types.equal("directed", any_case=True).any():
                context.found_direction(name)
            batch.mutual = types.equal("undirected", any_case=True) | types.equal("mutual", any_case=True)
    context.has_table = True
    batch.data = context.edges.edge_data.read(records)
    return batch


def lone_rows(records: Records, plan: Plan) -> NDArray[np.bool_]:
    """Which rows name a vertex and no other: a node in Neo4j's export, or the root of a tree."""

    def are_empty(place: int) -> NDArray[np.bool_]:
        cells = records.column(place)
        is_text = isinstance(cells, Strings)
        ids, missing = (cells, cells.starts == cells.ends) if is_text else to_ids(cells, "the table")
        if isinstance(ids, Strings) and plan.lone in plan.ends:  # a root's parent may be `NULL` or the like
            short = np.flatnonzero((ids.ends - ids.starts <= len("NULL")) & ~missing)
            missing[short] = list(map(is_missing, ids[short].words()))
        return missing

    assert plan.lone is not None
    return np.logical_and.reduce([~are_empty(plan.lone), *map(are_empty, set(plan.ends) - {plan.lone})])


def add_lone_vertices(name: str, records: Records, plan: Plan, context: Context) -> None:
    assert plan.lone is not None
    cells: Any = records.column(plan.lone)
    ids: Ids = written_ids(cells.words()) if isinstance(cells, Strings) else to_ids(cells, name)[0]
    if plan.lone in plan.ends:
        if len(ids):
            context.note(f"{records.place(0)} names no parent, so its vertex was taken for a root.", "root")
        return context.edges.add_vertices(ids)
    add_vertices(name, ids, records._replace(ends=(plan.lone, *plan.ends)), context)
