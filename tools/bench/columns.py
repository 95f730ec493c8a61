"""What a kept column costs, and subgraphs against other libraries."""

from collections.abc import Iterator
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import pyarrow.compute as pc
from pyarrow import csv

import cbfs

from .baseline import Baseline
from .checking import check_exact
from .race import US, Contest, Races
from .results import Chart, Table
from .rivals import filtered_matrix, hops
from .timing import Paced, Whole, in_turn
from .workload import COLUMN, Workload

_PARTS, _PART_VERTICES, _CHECKED_PARTS = 1000, 100, 8


def run(work: Workload) -> Iterator[Table]:
    yield _costs(work)
    races = Races(work, "columns-subgraphs", "Subgraphs")
    with work.build_from(work.rows, edge_columns=[COLUMN], budget=0) as db:
        if work.edge_count:
            races.run("half of the values, then a pair", _filtered(work, db))
        races.run(f"{_PART_VERTICES} near vertices, then a row of distances", _parts(work, db, races))
    yield races.table


def _costs(work: Workload) -> Table:
    table = Table("columns", "What a kept column costs", Chart("work", ("without_seconds", "with_seconds")))
    ends = {"source_column": "source", "target_column": "target", "bipartite": False, "overwrite": True}
    with TemporaryDirectory() as name:
        file, bare, kept = (Path(name, part) for part in ("rows.csv", "bare.h5", "kept.h5"))
        csv.write_csv(work.rows, file)

        def race(task: str, without: Any, with_column: Any) -> None:
            times = in_turn({"without_seconds": without, "with_seconds": with_column}, work.effort.rounds)
            table.add(work=task, **times)

        build = partial(work.builder(**ends), file)
        race(
            "a build from CSV",
            Whole(partial(build, bare, edge_columns=[]), _close),
            Whole(partial(build, kept, edge_columns=[COLUMN]), _close),
        )
        race("opening", *(Whole(partial(cbfs.open, path), _close) for path in (bare, kept)))
        with cbfs.open(bare) as plain, cbfs.open(kept) as db:
            race("distance", work.call_by_call(plain.distance), work.call_by_call(db.distance))
            race(
                "path, and path_edges",
                work.call_by_call(db.path, read=hops),
                work.call_by_call(db.path_edges, read=_steps),
            )
        table.notes.append(
            f"It takes {(kept.stat().st_size - bare.stat().st_size) / len(work.rows):.1f} bytes a row."
        )
    return table


def _close(db: cbfs.Database) -> None:
    db.close()


def _steps(rows: Any) -> float:
    return np.inf if rows is None else max(rows["step"].to_pylist(), default=0)


def _filtered(work: Workload, db: cbfs.Database) -> Contest:
    """The peer only makes its matrix, and searches nothing."""
    values = pc.unique(work.rows[COLUMN]).drop_null()[::2]
    passed = work.rows.filter(pc.field(COLUMN).isin(values))
    u, v = 0, len(db) - 1
    with work.build_from(passed, edge_columns=[], budget=0) as part:
        truth = Baseline(part).distances(u)[[v]]

    def ours() -> Any:
        with db.subgraph(where={COLUMN: values.to_pylist()}) as part:
            return [part.distance(u, v)]

    contest = {US: Whole(ours, partial(check_exact, US, truth=truth))}
    if find_spec("pandas") and find_spec("scipy"):
        frame = work.rows.to_pandas(strings_to_categorical=True)
        contest["pandas, SciPy"] = Whole(
            partial(filtered_matrix, frame, values.to_pylist(), len(db)), lambda _: None
        )
    return contest


def _parts(work: Workload, db: cbfs.Database, races: Races) -> Contest:
    def nearest(vertex: int) -> Any:
        found: list[Any] = [vertex]
        for member in found:  # it grows as it is read
            found += [v for v in db.neighbors(member)[:_PART_VERTICES] if v not in found]
            if len(found) >= _PART_VERTICES:
                break
        return np.sort(found[:_PART_VERTICES])

    def ours(part: Any) -> Any:
        return db.subgraph(part).distance_matrix(part[:1])[0]

    def by_search(part: Any) -> Any:
        inside = work.edges[np.isin(work.edges, part).all(axis=1)]
        with work.builder(budget=0)(np.concatenate([inside, np.column_stack([part, part])])) as small:
            return Baseline(small).distances(0)

    def each(ask: Any, chosen: slice) -> list[Any]:
        return list(map(ask, parts[chosen]))

    def check(who: str, chosen: slice, rows: Any) -> None:
        for row, known in zip(rows, truth[chosen], strict=False):
            check_exact(who, row, known)

    parts = [nearest(vertex) for vertex in work.pairs.targets[:_PARTS].tolist()]
    truth = [by_search(part) for part in parts[:_CHECKED_PARTS]]
    return {
        who: Paced(partial(each, ask), partial(check, who), len(parts), work.effort.seconds)
        for who, ask in ({US: ours} | races.offering("row_within")).items()
    }
