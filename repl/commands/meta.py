"""Getting help, and getting out."""

from collections.abc import Iterator

from .. import layout
from ..registry import COMMANDS, Command, command
from ..results import Result
from ..screen import Screen
from ..shell import Quit, Shell

_TIPS = 'Put a name with spaces in "quotes". Ctrl-R searches the history.'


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
    """The settings share a line, so that all fits a terminal of 24."""
    settings = [name for name in COMMANDS if name.startswith(".")]
    entries = [entry for entry in COMMANDS.values() if entry.name not in settings]
    yield from layout.facts(screen, [(entry.usage, entry.paragraphs[0]) for entry in entries])
    yield ""
    yield from screen.prose(f"Settings: {' '.join(settings)}; `help {settings[0]}` explains one.")
    yield from screen.prose(_TIPS, "faint")


def _page(screen: Screen, topic: Command) -> Iterator[str]:
    yield from screen.prose(topic.usage, "heading")
    yield from screen.prose(" ".join(topic.paragraphs))
    if topic.example != topic.usage:
        yield from screen.prose(f"Example: {topic.example}", "accent")
    if topic.aliases:
        yield from screen.prose(f"Also: {' '.join(topic.aliases)}", "faint")
