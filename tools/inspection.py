"""`cbfs info`, `verify` and `export`: the commands that read a whole database."""

import json
from pathlib import Path

import click

import cbfs
from cbfs.escaping import escape_controls
from cbfs.export.summary import describe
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
@options.raw_option
@options.force_option
def export(database: Path, file: Path, format: str | None, raw: bool, force: bool) -> None:
    """Write a database's graph to a file.

    The file is CSV, Parquet or Matrix Market, and ingests to the same graph.
    """
    if str(file) == "-":
        raise click.UsageError("an export goes to a file, as in: cbfs export graph.h5 edges.csv")
    with cbfs.open(database) as db:
        db.export(file, format=format, raw=raw, overwrite=force)
        advice = " Ingest it with --directed." if db.directed else ""
    say(f"Wrote {file} ({human_size(file.stat().st_size)}).{advice}")
