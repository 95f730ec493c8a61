"""What the readers of text and of typed tables do alike, once a plan says what each column is."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from .collector.edges import EdgeBatch
from .collector.kept import Records
from .context import Context
from .objects.networks import add_vertices
from .objects.values import as_text, to_ids, written_ids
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
        if isinstance(cells, Strings) and plan.lone not in plan.ends:
            return cells.starts == cells.ends
        return np.fromiter(map(is_missing, as_text(cells)), np.bool_)

    assert plan.lone is not None
    return np.logical_and.reduce([~are_empty(plan.lone), *map(are_empty, set(plan.ends) - {plan.lone})])


def add_lone_vertices(name: str, records: Records, plan: Plan, context: Context) -> None:
    assert plan.lone is not None
    cells: Any = records.column(plan.lone)
    ids: Ids = written_ids(cells.words()) if isinstance(cells, Strings) else to_ids(cells, name)[0]
    if plan.lone in plan.ends:
        return context.edges.add_vertices(ids)
    add_vertices(name, ids, records._replace(ends=(plan.lone, *plan.ends)), context)
