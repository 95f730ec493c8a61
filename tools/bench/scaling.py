"""Time against the threads, and against the cluster's diameter."""

from collections.abc import Iterator

from .clusters import Cluster
from .results import Chart, Table
from .timing import Trial, in_turn
from .workload import DIAMETERS, IndexBuild, Workload


def run(work: Workload) -> Iterator[Table]:
    yield _by_threads(work)
    yield _by_diameter(work)


def _by_threads(work: Workload) -> Table:
    chart = Chart("threads", ("cluster_seconds", "landmarks_seconds"))
    table = Table("scaling-threads", "One cluster-BFS and the default landmarks, by threads", chart)
    star = Cluster(work, diameter=2)
    counts = sorted({2**power for power in range(work.threads.bit_length())} | {work.threads})
    cluster = in_turn({n: star.together(work.build(budget=0, threads=n)) for n in counts}, work.effort.rounds)
    landmarks = in_turn({n: _landmark_build(work, n) for n in counts}, work.effort.rounds)
    for n in counts:
        table.add(
            threads=n,
            cluster_seconds=cluster[n],
            cluster_speedup=cluster[1] / cluster[n],
            landmarks_seconds=landmarks[n],
            landmarks_speedup=landmarks[1] / landmarks[n] if landmarks[n] else None,
        )
    return table


def _landmark_build(work: Workload, threads: int) -> Trial:
    """It keeps no database between its turns, since each can take gigabytes."""
    build = IndexBuild(work, threads=threads)
    build.db.close()

    def trial() -> float:
        seconds = build()
        build.db.close()
        return seconds

    return trial


def _by_diameter(work: Workload) -> Table:
    table = Table("scaling-diameter", "One cluster-BFS, by diameter", Chart("diameter", ("seconds",)))
    clusters = {diameter: Cluster(work, diameter) for diameter in DIAMETERS}
    times = in_turn({d: cluster.together(work.db) for d, cluster in clusters.items()}, work.effort.rounds)
    for d, cluster in clusters.items():
        table.add(diameter=d, real_diameter=cluster.diameter, sources=len(cluster.sources), seconds=times[d])
    return table
