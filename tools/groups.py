"""`cbfs groups`: the distances between groups of vertices."""

import itertools
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import click

import cbfs
from cbfs.repl import flags
from cbfs.runtime.progress import Progress

from . import options
from .asking import asking
from .extras import connected
from .help import command

_PAIRS_PER_BATCH = 1 << 17


@command(
    "cbfs groups graph.h5 drugs.csv diseases.csv -o proximity.csv",
    "cbfs groups graph.h5 diseases.csv --measure separation",
)
@options.database_argument
@click.argument("groups", type=options.FILE_OR_DASH)
@click.argument("others", type=options.FILE_OR_DASH, required=False)
@options.flag_options([flags.MEASURE])
@options.table_options
@options.threads_option
@options.scheduler_option
@options.narrowing_options(*flags.REACH, *flags.PART)
@options.reader_options
def groups(database: Path, groups: str, others: str | None, **settings: Any) -> None:
    """Measure the distance from each group to each other one.

    GROUPS and OTHERS are tables with a row for each member: the group's name, then the vertex. Without
    OTHERS, the groups are compared with themselves. The measure is by default `closest`: the mean distance
    from a group's members to the nearest of the other's.
    """
    options.check_scheduler(settings)
    scheduler, measure = settings.pop("scheduler"), options.taken(settings, "measure")

    import pyarrow as pa

    from cbfs.export.tables import Columns

    def batches() -> Iterator[Columns]:
        pairs, done = itertools.product(left, right), 0
        while some := list(itertools.islice(pairs, _PAIRS_PER_BATCH)):
            ones, twos = [left[name] for name, _ in some], [right[name] for _, name in some]
            found = asked.part.set_distances(ones, twos, client=client, **measure, **asked.keywords)
            yield [*map(pa.array, zip(*some, strict=True)), pa.array(found)]
            report(done := done + len(some), len(left) * len(right))

    with (
        asking(database, settings, groups=groups, others=others) as asked,
        connected(scheduler) as client,
        Progress(asked.shows_progress).phase("Measuring") as report,
    ):
        left = _members(asked.db, asked.part, groups, asked.reading)
        right = left if others is None else _members(asked.db, asked.part, others, asked.reading)
        schema = pa.schema({"group": pa.string(), "other": pa.string(), "distance": pa.float64()})
        asked.write(schema, batches())


def _members(
    db: "cbfs.Database", part: "cbfs.Database", name: str, reading: dict[str, Any]
) -> dict[str, list[Any]]:
    """The groups of a file, in the order in which they first appear."""
    from cbfs.ingest import read_pairs

    from .vertex_lists import known

    members = defaultdict(list)
    reading = {"source_column": 1, "target_column": 2, "bipartite": False, **reading}
    for batch in read_pairs(name, is_vertex=db.__contains__, **reading):
        vertices = known(db, name, batch, batch.targets, part).to_pylist()
        for group, vertex in zip(batch.sources.tolist(), vertices, strict=True):
            members[str(group)].append(vertex)
    return members
