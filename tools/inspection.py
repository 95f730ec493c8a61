"""`cbfs info`, `verify` and `export`: the commands that read a whole database."""

import json
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import click

import cbfs
from cbfs.escaping import escape_controls
from cbfs.export.output import open_output
from cbfs.export.summary import describe
from cbfs.repl import flags
from cbfs.repl.parts import Tests
from cbfs.runtime.units import human_size

from . import options
from .help import command
from .messages import say


@command("cbfs info graph.h5", "cbfs info graph.h5 --json | jq .vertices")
@options.database_argument
@click.option("--json", "as_json", is_flag=True, help="Print every detail as JSON.")
def info(database: Path, as_json: bool) -> None:
    """Describe a database and its indexes."""
    from cbfs.queries.info import info_of_file

    if (facts := info_of_file(database)) is None:
        with cbfs.open(database) as db:
            facts = db.info()
    lines = (escape_controls(f"{topic:<10} {text}") for topic, text in describe(facts))
    click.echo(json.dumps(facts, indent=2) if as_json else "\n".join(lines))


@command("cbfs verify graph.h5")
@options.database_argument
@options.threads_option
def verify(database: Path, threads: int | None) -> None:
    """Check a database for damage.

    This reads every checksum, checks the graph's structure and compares sampled answers with a plain BFS.
    """
    with cbfs.open(database, threads=threads, verify=True) as db:
        for check in db.verify():
            click.echo(f"ok  {check}")


@command("cbfs export graph.h5 edges.csv", "cbfs export graph.h5 edges.parquet --force")
@options.database_argument
@click.argument("file", type=options.FILE)
@click.option(
    "--format", type=click.Choice(["csv", "parquet", "mtx"]), help="Format to write (default: by the name)."
)
@click.option(
    "--nodes", type=options.FILE, metavar="FILE", help="Write the vertices and their kept columns too."
)
@options.raw_option
@options.force_option
@options.narrowing_options(*flags.PART)
def export(
    database: Path, file: Path, format: str | None, nodes: Path | None, raw: bool, force: bool, **tests: Any
) -> None:
    """Write a database's graph to a file.

    The file is CSV, Parquet or Matrix Market, and ingests to the same graph. The first two hold the
    kept columns.
    """
    if str(file) == "-":
        raise click.UsageError("an export goes to a file, as in: cbfs export graph.h5 edges.csv")
    if nodes and nodes.resolve() == file.resolve():
        raise click.UsageError("the edges and the vertices need a file each")
    with cbfs.open(database) as whole, ExitStack() as stack:
        db = Tests().with_those_in(tests).part_of(whole)
        if nodes:
            from cbfs.export.edge_list import export_vertices

            stream = stack.enter_context(open_output(str(nodes), [database], overwrite=force))
            export_vertices(stream, db.vertex_table(), options.table_format(None, str(nodes)), raw)
        db.export(file, format=format, raw=raw, overwrite=force)
        facts = db.info()
    needed = ["--directed"] * facts["directed"] + ["--edge-columns all"] * bool(facts["edge_columns"])
    needed += [f"--nodes {nodes} --node-columns all"] * bool(nodes and facts["vertex_columns"])
    advice = f" Ingest it with {' '.join(needed)}." * bool(needed)
    say(f"Wrote {file} ({human_size(file.stat().st_size)}).{advice}")
