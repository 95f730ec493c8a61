"""What a build with no options chooses, against each choice made by hand."""

from collections.abc import Iterator
from contextlib import ExitStack

from .results import Chart, Table
from .timing import in_turn
from .workload import AUTOMATIC, IndexBuild, Workload

_INDEXES = {
    "default": AUTOMATIC,
    "pll=True": AUTOMATIC | {"pll": True},
    "pll=False": AUTOMATIC | {"pll": False},
}


def run(work: Workload) -> Iterator[Table]:
    yield _by_labels(work)
    yield _by_selection(work)


def _by_labels(work: Workload) -> Table:
    chart = Chart("index", ("build_seconds", "in_bulk_seconds"))
    table = Table("choices-labels", "Exact distances by default, with labels and without", chart)
    builds = {}
    for name, index in _INDEXES.items():
        with table.if_it_fits(name):
            builds[name] = IndexBuild(work, **index)
    built = in_turn(builds, work.effort.rounds)
    with ExitStack() as stack:
        dbs = {name: stack.enter_context(build.db) for name, build in builds.items()}
        asked = in_turn({name: work.in_bulk(db.distances) for name, db in dbs.items()}, work.effort.rounds)
        for name, db in dbs.items():
            info = db.info()
            table.add(
                index=name,
                labels="yes" if info["labels"] else "no",
                size_bytes=info["bytes"],
                build_seconds=built[name],
                in_bulk_seconds=asked[name],
            )
    return table


def _by_selection(work: Workload) -> Table:
    chart = Chart("width", ("epsilon_percent",), series="selection")
    table = Table("choices-selection", "Error in 1024 bytes a vertex, by the selection of clusters", chart)
    for selection in ("degree", "coverage"):
        for width in (8, 64):
            with (
                table.if_it_fits(f"width {width} by {selection}"),
                work.build(budget=1024, width=width, selection=selection) as db,
            ):
                table.add(selection=selection, width=width, **work.accuracy(db.estimates))
    return table
