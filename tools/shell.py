"""`cbfs shell`: the way to `cbfs-repl` that people try first."""

import click

from .help import Command


@click.command(cls=Command, add_help_option=False, context_settings={"ignore_unknown_options": True})
@click.argument("arguments", nargs=-1, type=click.Path(readable=False, allow_dash=True))
def shell(arguments: tuple[str, ...]) -> None:
    """Ask questions at a prompt; the same as cbfs-repl."""
    from cbfs.repl.cli import main  # only now, so that the other commands do not load the shell

    main.main(arguments, prog_name="cbfs shell")
