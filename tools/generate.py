"""`cbfs generate`: a graph to try things on."""

import os
from collections.abc import Iterator

import click

import cbfs

from . import options
from .help import command
from .messages import progress, say
from .output import content_suffix, open_output, refuse_foreign_suffix
from .units import counted


@command(
    "cbfs generate edges.txt --vertices 100k --edges 1M",
    "cbfs generate edges.csv.gz --vertices 5000 --edges 40000 --seed 7",
    "cbfs generate - --vertices 1M --edges 10M | cbfs ingest - graph.h5",
)
@click.argument("file", type=options.FILE_OR_DASH)
@click.option("--vertices", type=options.COUNT, required=True, metavar="N", help="Vertices, with ids from 0.")
@click.option("--edges", type=options.COUNT, required=True, metavar="M", help="Distinct undirected edges.")
@click.option("--seed", type=options.COUNT, default=0, metavar="S", help="Picks the graph (default: 0).")
@options.force_option
def generate(file: str, vertices: int, edges: int, seed: int, force: bool) -> None:
    """Write a random scale-free graph.

    The graph is connected and has exactly the size that you ask for. FILE gets two ids a line, or CSV or
    Parquet if it is named so; .gz compresses it, and - is standard output.
    """
    import pyarrow as pa

    from .scalefree import check_size, scale_free_edges
    from .tables import Batch, Csv, write_parquet, write_text

    check_size(vertices, edges)
    refuse_foreign_suffix(file, "end the name in .txt, .csv or .parquet")
    schema = pa.schema({"source": pa.int64(), "target": pa.int64()})

    def batches() -> Iterator[Batch]:
        for sources, targets in scale_free_edges(vertices, edges, seed):
            yield [sources, targets]
            advance(len(sources))

    with open_output(file) as stream, progress("Generating", edges, shown=file != "-") as advance:
        if file != "-" and os.path.isfile(file) and not force:
            raise cbfs.InputError(f"{file} exists; add --force to replace it")
        if content_suffix(file) in (".parquet", ".pq"):
            write_parquet(stream, schema, batches())
        else:
            dialect = Csv() if content_suffix(file) == ".csv" else Csv(delimiter="\t", has_header=False)
            write_text(stream, schema, batches(), dialect)
    if file != "-":
        say(f"Wrote {file}: {vertices:,} vertices, {counted(edges, 'edge')}.")
