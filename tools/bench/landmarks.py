"""Landmark tables: their cost and error by width, by budget and by diameter."""

from collections.abc import Iterator

from .results import Chart, Table
from .workload import DIAMETERS, IndexBuild, Workload

_BUDGET = 1024
_WIDTHS = (1, 8, 16, 32, 64)


def run(work: Workload) -> Iterator[Table]:
    yield _by_width(work)
    yield _by_budget(work)
    yield _by_diameter(work)


def _kind(width: int) -> str:
    return "plain" if width == 1 else f"width {width}"


def _by_width(work: Workload) -> Table:
    chart = Chart("clusters", ("build_seconds", "query_seconds", "epsilon_percent"))
    table = Table("landmarks-width", f"Landmarks in {_BUDGET} bytes a vertex, by width", chart)
    for width in _WIDTHS:
        with table.if_it_fits(_kind(width)):
            seconds = work.median(build := IndexBuild(work, budget=_BUDGET, width=width))
            with build.db as db:
                table.add(
                    clusters=_kind(width),
                    landmarks=len(db.landmarks),
                    build_seconds=seconds,
                    query_seconds=work.median(work.in_bulk(db.estimates, exact=False)),
                    **work.accuracy(db.estimates),
                )
    return table


def _by_budget(work: Workload) -> Table:
    chart = Chart("budget", ("epsilon_percent",), series="clusters")
    table = Table("landmarks-budget", "Error by budget, in bytes a vertex", chart)
    for width in (1, 8, 64):
        for budget in work.effort.budgets:
            with (
                table.if_it_fits(f"{_kind(width)} in {budget} bytes"),
                work.build(budget=budget, width=width) as db,
            ):
                table.add(clusters=_kind(width), budget=budget, **work.accuracy(db.estimates))
    return table


def _by_diameter(work: Workload) -> Table:
    chart = Chart("diameter", ("epsilon_percent",), series="clusters")
    table = Table("landmarks-diameter", f"Error in {_BUDGET} bytes a vertex, by diameter", chart)
    for width in (8, 64):
        for diameter in DIAMETERS:
            with (
                table.if_it_fits(f"{_kind(width)} and diameter {diameter}"),
                work.build(budget=_BUDGET, width=width, diameter=diameter) as db,
            ):
                count = len(db.landmarks)
                table.add(
                    clusters=_kind(width), diameter=diameter, landmarks=count, **work.accuracy(db.estimates)
                )
    return table
