"""Exact labels: the time of each phase, their size and their speed, by the number of clusters."""

from collections.abc import Iterator

from cbfs.runtime.units import counted

from .results import Chart, Table
from .workload import Workload


def run(work: Workload) -> Iterator[Table]:
    chart = Chart("clusters", ("build_seconds", "size_bytes", "in_bulk_seconds"))
    table = Table("labels", "Exact labels, by clusters of 64", chart)
    phases = Table(
        "labels-phases", "Building exact labels, by phase", Chart("clusters", ("seconds",), "phase")
    )
    for clusters in work.effort.label_clusters:
        with table.if_it_fits(counted(clusters, "cluster")):
            seconds, db = work.time_index(budget=0, pll=True, pll_clusters=clusters)
            with db:
                labels = db.info()["labels"]
                table.add(
                    clusters=clusters,
                    build_seconds=seconds,
                    entries_a_vertex=labels["mean_entries"],
                    size_bytes=labels["bytes"],
                    in_bulk_seconds=work.median(work.in_bulk(db.distances)),
                    one_call_seconds=work.median(work.call_by_call(db.distance)),
                )
            for phase, seconds in labels["seconds"].items():
                phases.add(clusters=clusters, phase=phase, seconds=seconds)
    yield table
    if phases.rows:
        yield phases
