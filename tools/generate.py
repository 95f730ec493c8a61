"""`cbfs generate`: a graph to try things on."""

import sys
from collections.abc import Iterator

import click

from cbfs.export.formats import Csv, format_of
from cbfs.export.output import open_output
from cbfs.runtime.progress import Progress
from cbfs.runtime.units import counted

from . import options
from .help import command
from .messages import say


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

    The graph is connected and has exactly the size that you ask for. FILE gets two ids a line, or CSV,
    JSON Lines or Parquet if it is named so; .gz compresses it, and - is standard output.
    """
    import pyarrow as pa

    from cbfs.export.tables import Columns, delimited, write_table, write_text

    from .scalefree import check_size, scale_free_edges

    check_size(vertices, edges)
    format = format_of(file)
    schema = pa.schema({"source": pa.int64(), "target": pa.int64()})

    def batches() -> Iterator[Columns]:
        done = 0
        for sources, targets in scale_free_edges(vertices, edges, seed):
            yield [sources, targets]
            report(done := done + len(sources), edges)

    bar = Progress(file != "-" and sys.stderr.isatty())
    with open_output(file, overwrite=force) as stream, bar.phase("Generating") as report:
        if format in (None, "tsv"):
            write_text(stream, batches(), delimited(schema.names, Csv(delimiter="\t", has_header=False)))
        else:
            write_table(stream, schema, batches(), format)
    if file != "-":
        say(f"Wrote {file}: {counted(vertices, 'vertex')}, {counted(edges, 'edge')}.")
