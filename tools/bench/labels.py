"""Exact labels: the time of each phase, their size and their speed, by the number of clusters."""

from collections.abc import Iterator

from cbfs.runtime.units import counted

from .results import Chart, Table
from .timing import in_turn
from .workload import IndexBuild, Workload


def run(work: Workload) -> Iterator[Table]:
    chart = Chart("clusters", ("build_seconds", "entries_a_vertex", "size_bytes", "in_bulk_seconds"))
    table = Table("labels", "Exact labels, by clusters of 64", chart)
    phases = Table(
        "labels-phases", "Building exact labels, by phase", Chart("clusters", ("seconds",), "phase")
    )
    builds, rounds = {}, work.effort.rounds
    for clusters in work.effort.label_clusters:
        with table.if_it_fits(counted(clusters, "cluster")):
            builds[clusters] = IndexBuild(work, budget=0, pll=True, pll_clusters=clusters)
    built = in_turn(builds, rounds)
    in_bulk = in_turn({n: work.in_bulk(build.db.distances) for n, build in builds.items()}, rounds)
    one_call = in_turn({n: work.call_by_call(build.db.distance) for n, build in builds.items()}, rounds)
    for clusters, build in builds.items():
        with build.db as db:
            labels = db.info()["labels"]
        table.add(
            clusters=clusters,
            build_seconds=built[clusters],
            entries_a_vertex=labels["mean_entries"],
            size_bytes=labels["bytes"],
            in_bulk_seconds=in_bulk[clusters],
            one_call_seconds=one_call[clusters],
        )
        for phase, seconds in labels["seconds"].items():
            phases.add(clusters=clusters, phase=phase, seconds=seconds)
    yield table
    if phases.rows:
        yield phases
