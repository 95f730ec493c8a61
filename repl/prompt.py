"""The prompt loop. Only `quit` and Ctrl-D end it."""

import cbfs

from . import describing
from .editing import editor
from .executor import EXPECTED, cause_of, execute
from .results import Result
from .shell import Shell


def converse(shell: Shell) -> None:
    _ = 0 in shell.db  # if the look-up must be compiled, then not while the user types
    _greet(shell)
    session = editor(shell)
    while True:
        try:
            _answer(shell, session.prompt())
        except KeyboardInterrupt:
            continue
        except EOFError:
            return


def _greet(shell: Shell) -> None:
    title = f"cluster-bfs {cbfs.__version__} on {describing.headline(shell.path.name, shell.info)}"
    advice = "Try `random`, or `help` for all commands. Tab completes, Ctrl-D leaves."
    shell.console.show(Result(view=lambda screen: screen.prose(title, "heading"), note=advice))


def _answer(shell: Shell, text: str) -> None:
    """Run what was typed, or the lines that were pasted, up to the first error."""
    shell.console.compile_notice = "Compiling kernels for this command; this happens once."
    try:
        for line in text.split("\n"):
            execute(shell, line)
    except KeyboardInterrupt:
        print(flush=True)  # past the ^C
        shell.console.say("Cancelled.")
    except EXPECTED as error:
        shell.console.complain(cause_of(error))
    except Exception as error:
        shell.console.complain(f"a fault in cluster-bfs, please report it: {error!r}")
