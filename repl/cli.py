"""The `cbfs-repl` command: its options, where its commands come from, and its exit codes."""

import atexit
import gc
import io
import sys
from contextlib import closing
from pathlib import Path
from typing import Any

import click

import cbfs

from . import commands as _commands  # noqa: F401  (they register themselves)
from . import flags
from .console import Console
from .executor import EXPECTED, cause_of, check_name, execute, execute_script
from .loader import is_named_as_database
from .modes import MODES
from .options import flag_options, given, threads_option
from .process import CompileNotice, drop_unwritten_output, library_messages, replace_closed_streams
from .shell import Quit, Shell

_EXAMPLES = """\b
Examples:
  cbfs shell graph.h5
  cbfs shell links.tsv --directed
  cbfs shell graph.h5 -c "dist 0 4000" -c "path 0 4000"
  cbfs shell graph.h5 --format csv < queries.txt > answers.csv
  eval "$(_CBFS_REPL_COMPLETE=bash_source cbfs-repl)"   # Tab in bash
"""


@click.command(
    "cbfs-repl",
    epilog=_EXAMPLES,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@click.argument("database", type=click.Path(readable=False, path_type=Path))
@click.option(
    "-c",
    "--command",
    "commands",
    multiple=True,
    metavar="COMMAND",
    help="Run this and leave; may be repeated.",
)
@click.option(
    "--format",
    "mode",
    type=click.Choice(MODES),
    default="table",
    help="Format of results; json and jsonl are both JSON Lines.",
)
@click.option("--raw", is_flag=True, help="In CSV, put no apostrophe before a name such as =1+1.")
@click.option("--directed", is_flag=True, default=None, help="Read a graph file's edges as one-way.")
@flag_options(flags.BUILDING)
@threads_option
@click.version_option(cbfs.__version__, message="%(prog)s %(version)s")
def main(database: Path, commands: tuple[str, ...], mode: str, raw: bool, **opening: Any) -> None:
    """Ask a graph for distances, paths and neighbours.

    DATABASE comes from `cbfs ingest`; a graph file works too, and is indexed in memory. Commands are
    typed at the prompt, given with -c, or piped in. `help` lists them.
    """
    atexit.register(gc.freeze)  # or Python spends a fifth of a second on numba's objects as it exits
    _prepare_streams()
    console = Console(mode, raw=raw, interactive=not commands and sys.stdin.isatty() and sys.stdout.isatty())
    try:
        if commands and not is_named_as_database(database):
            check_name(commands[0])  # before a graph file is indexed, which may take long
        with (
            library_messages(console.say) as notice,
            closing(Shell(database, console, **given(opening))) as shell,
        ):
            _run(shell, commands, notice)
    except (Quit, BrokenPipeError):
        pass
    except KeyboardInterrupt:
        console.say("Interrupted.")
        sys.exit(130)
    except EXPECTED as error:
        console.complain(cause_of(error))
        sys.exit(1)
    finally:
        drop_unwritten_output()


def _run(shell: Shell, commands: tuple[str, ...], notice: CompileNotice) -> None:
    if shell.console.interactive:
        from .prompt import run_prompt

        run_prompt(shell, notice)
    elif commands:
        for line in "\n".join(commands).split("\n"):
            execute(shell, line)
    else:
        shell.inputs.add(Path("/dev/stdin"))  # where there is such a name, a redirected script is safe too
        execute_script(shell, sys.stdin, "standard input")


def _prepare_streams() -> None:
    """Pipes carry UTF-8 whatever the locale, and no name or count is too odd or too long to print."""
    replace_closed_streams()
    sys.set_int_max_str_digits(0)
    for name, encoding, errors in [
        ("stdin", "utf-8-sig", "surrogateescape"),
        ("stdout", "utf-8", "backslashreplace"),
    ]:
        if isinstance(stream := getattr(sys, name), io.TextIOWrapper):
            stream.reconfigure(encoding=None if stream.isatty() else encoding, errors=errors)
