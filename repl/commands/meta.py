"""Getting help, and getting out."""

from collections.abc import Iterator

from .. import layout
from ..registry import COMMANDS, Command, command
from ..results import Result
from ..screen import Screen
from ..shell import Quit, Shell

_KEYS = 'Put a name with spaces in "quotes". Tab completes, Ctrl-R searches the history, Ctrl-C cancels.'


@command("help [COMMAND]", "help paths", ".help", "?")
def help_(shell: Shell, topic: Command | None = None) -> Result:
    """This list, or more about one command.

    A, B, C and D stand for vertices. What is in [brackets] may be left out.
    """
    return Result(view=lambda screen: _page(screen, topic) if topic else _contents(screen))


@command("quit", "quit", "exit", ".quit", ".exit")
def quit_(shell: Shell) -> None:
    """Leave the shell.

    Ctrl-D does the same. In a script, the lines after it are not run.
    """
    raise Quit


def _contents(screen: Screen) -> Iterator[str]:
    yield from layout.facts(screen, [(entry.usage, entry.paragraphs[0]) for entry in COMMANDS.values()])
    yield from screen.prose(_KEYS, "faint")


def _page(screen: Screen, topic: Command) -> Iterator[str]:
    yield from screen.prose(topic.usage, "heading")
    yield from screen.prose(" ".join(topic.paragraphs))
    if topic.example != topic.usage:
        yield from screen.prose(f"Example: {topic.example}", "accent")
    if topic.aliases:
        yield from screen.prose(f"Also: {' '.join(topic.aliases)}", "faint")
