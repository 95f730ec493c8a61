"""The `cbfs` command: its subcommands, and how each way of ending becomes an exit code."""

import gc
import os
import signal
import sys
from collections import UserDict
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from typing import Any

import click

import cbfs
from cbfs.export.output import NO_ROOM, write_error
from cbfs.repl.process import drop_unwritten_output, library_messages, replace_closed_streams
from cbfs.storage.errors import with_flags

from .help import Command, command, examples
from .messages import say

DONE, FAILED, INTERRUPTED, TERMINATED = 0, 1, 130, 143
# Each command's module and function, in the order of use.
_HOMES = {
    "ingest": "build.ingest",
    "shell": "shell.shell",
    "query": "query.query",
    "nearest": "query.nearest",
    "groups": "groups.groups",
    "suggest": "query.suggest",
    "stats": "stats.stats",
    "update": "update.update",
    "backup": "update.backup",
    "info": "inspection.info",
    "index": "build.index",
    "subgraph": "build.subgraph",
    "verify": "inspection.verify",
    "export": "inspection.export",
    "warm-up": "warmup.warm_up",
    "generate": "generate.generate",
    "bench": "bench.command.bench",
    "help": "cli.help_",
}
_ALIASES = {"build": "ingest", "repl": "shell"}
_OBJECTS_PER_COLLECTION = 20_000  # at Python's own pace, collecting is a tenth of the start-up


class _WithoutPandas:
    """Arrow would spend a fifth of a second importing pandas, to check that a value is not from there."""

    def find_spec(self, name: str, *_: Any, **__: Any) -> None:
        if name == "pandas":
            raise ModuleNotFoundError(name=name)


class _LazyCommands(UserDict[str, Any]):
    """Imports a command when it is looked up, so that running one does not load the others."""

    def __getitem__(self, name: str) -> click.Command:
        module, _, function = self.data[name].rpartition(".")
        return getattr(import_module(f".{module}", __package__), function)


class _Commands(Command, click.Group):
    def __call__(self, *arguments: Any, **settings: Any) -> Any:
        """Run as the whole of a process."""
        replace_closed_streams()
        gc.set_threshold(_OBJECTS_PER_COLLECTION)
        if sys.argv[1:2] in (["query"], ["nearest"], ["groups"], ["suggest"]):
            sys.meta_path.insert(0, _WithoutPandas())
        try:
            return self.main(*arguments, **settings)
        except SystemExit as ending:
            if ending.code in (INTERRUPTED, TERMINATED):
                os._exit(ending.code)  # all is cleaned up, and Python would wait for a thread that compiles
            gc.freeze()  # or Python spends a fifth of a second on numba's objects as it exits
            raise

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        self.format_commands(ctx, formatter)
        super().format_options(ctx, formatter)

    def get_command(self, ctx: click.Context, name: str) -> click.Command | None:
        return super().get_command(ctx, _ALIASES.get(name, name))

    def resolve_command(self, ctx: click.Context, words: list[str]) -> Any:
        try:
            return super().resolve_command(ctx, words)
        except click.UsageError:
            from cbfs.repl import commands, registry  # noqa: F401  (the first fills the second)

            if entry := registry.lookup(words[0]):
                ctx.fail(f'{entry.name} is a command of the shell: cbfs shell graph.h5 -c "{entry.example}"')
            raise

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(self.commands)  # not sorted

    def invoke(self, ctx: click.Context) -> Any:
        try:
            with library_messages(say), _unwinding_on_termination():
                return super().invoke(ctx)
        except KeyboardInterrupt:
            say("Interrupted.")
            ctx.exit(INTERRUPTED)
        except BrokenPipeError:  # the reader has all it wants
            drop_unwritten_output()
            ctx.exit(DONE)
        except cbfs.Error as error:
            cause = with_flags(error)
        except MemoryError:
            cause = "out of memory; free some, or ask for less (a lower --budget, no --pll)"
        except OSError as error:
            drop_unwritten_output()
            cause = _explain(error)
        say(f"Error: {cause}")
        ctx.exit(FAILED)


def _explain(error: OSError) -> str:
    if error.errno in NO_ROOM:
        return str(write_error(error))
    return f"{error.filename}: {error.strerror}; check the path" if error.filename else str(error)


@contextmanager
def _unwinding_on_termination() -> Iterator[None]:
    """Let SIGTERM remove unfinished files, as Ctrl-C does."""
    before = signal.signal(signal.SIGTERM, lambda *_: sys.exit(TERMINATED))
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, before)


@command("cbfs help query", name="help")
@click.argument("name", required=False, metavar="[COMMAND]")
@click.pass_context
def help_(ctx: click.Context, name: str | None) -> None:
    """Show this list, or more about one command."""
    main.main([name, "--help"] if name else ["--help"], prog_name=ctx.find_root().info_name)


@click.group(
    "cbfs",
    cls=_Commands,
    commands=_LazyCommands(_HOMES),
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    epilog=examples(
        "cbfs ingest edges.csv graph.h5",
        "cbfs query graph.h5 pairs.csv -o distances.csv",
        "cbfs shell graph.h5",
        'eval "$(_CBFS_COMPLETE=bash_source cbfs)"    # completion; also zsh_source',
    ),
)
@click.version_option(cbfs.__version__, message="%(prog)s %(version)s")
def main() -> None:
    """Shortest-path distances on large graphs."""
