"""The prompt loop. Only `quit` and Ctrl-D end it."""

import os
from collections.abc import Callable

import cbfs
from cbfs.export import summary

from .background import Background
from .editor import editor
from .executor import EXPECTED, cause_of, execute
from .process import CompileNotice
from .results import Result
from .shell import Quit, Shell


def run_prompt(shell: Shell, notice: CompileNotice) -> None:
    _greet(shell)
    session, background = editor(shell), Background()

    def announce_wait() -> None:
        notice.is_muted = False
        if background.is_busy:  # the command may have to wait for it
            notice.show_if_due()

    while True:
        try:
            notice.is_muted = True
            with background.compiling_for(shell.db):
                text = session.prompt()
            _answer(shell, text, announce_wait)
        except KeyboardInterrupt:
            continue
        except (EOFError, Quit):
            break
    if background.is_busy:
        shell.close()
        os._exit(0)  # or Python would wait for the compiler


def _greet(shell: Shell) -> None:
    title = f"cluster-bfs {cbfs.__version__} on {summary.headline(shell.path.name, shell.info)}"
    advice = "Try `random`, or `help` for all commands. Tab completes, Ctrl-D leaves."
    shell.console.show(Result(view=lambda screen: screen.prose(title, "heading"), note=advice))


def _answer(shell: Shell, text: str, on_start: Callable[[], None]) -> None:
    """Run what was typed, or the lines that were pasted, up to the first error."""
    try:
        for line in text.split("\n"):
            execute(shell, line, on_start)
    except KeyboardInterrupt:
        print(flush=True)  # past the ^C
        shell.console.say("Cancelled.")
    except EXPECTED as error:
        shell.console.complain(cause_of(error))
    except Exception as error:
        shell.console.complain(f"a fault in cluster-bfs, please report it: {error!r}")
