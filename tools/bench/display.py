"""The benchmark's tables on standard output. They are Markdown, so they can be pasted into a report."""

from typing import Any

import click

from cbfs.escaping import escape_controls
from cbfs.runtime.units import counted, human_size

from .results import Table, cell, heading


def show_graph(facts: dict[str, Any], threads: int, machine: dict[str, Any]) -> None:
    sizes = [
        counted(facts["vertices"], "vertex"),
        counted(facts["edges"], "arc" if facts["directed"] else "edge"),
        counted(threads, "thread"),
    ]
    click.secho(f"# {escape_controls(facts['name'])}: {', '.join(sizes)}\n", bold=True)
    _show_machine(machine)


def _show_machine(machine: dict[str, Any]) -> None:
    hardware = [machine["processor"], counted(machine["cores"], "core")]
    hardware += [human_size(machine["memory_bytes"])] if machine["memory_bytes"] else []
    versions = ", ".join(f"{name} {version}" for name, version in machine["versions"].items())
    click.echo(f"{', '.join(hardware)}.\n{versions}.\n")


def show_table(table: Table) -> None:
    click.secho(f"## {table.title}\n", bold=True)
    if table.rows:
        keys = {key: None for row in table.rows for key in row}
        columns = [_column(key, [row.get(key) for row in table.rows]) for key in keys]
        click.echo("".join(f"| {' | '.join(line)} |\n" for line in zip(*columns, strict=True)))
    if table.notes:
        click.echo("".join(f"{note}\n" for note in table.notes))


def _column(key: str, values: list[Any]) -> list[str]:
    """Heading, rule and cells, all of one width; words to the left and numbers to the right."""
    title, *cells = texts = [heading(key), *(cell(key, value) for value in values)]
    width = max(map(len, texts))
    align, rule = (str.ljust, "-") if isinstance(values[0], str) else (str.rjust, ":")
    return [align(title, width), rule.rjust(width, "-"), *(align(text, width) for text in cells)]
