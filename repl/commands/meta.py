"""Getting help, and getting out."""

from collections.abc import Iterator

from .. import layout
from ..registry import COMMANDS, Command, command
from ..results import Result
from ..screen import Screen
from ..shell import Quit, Shell

_SHARED_LINES = {
    "indexes": "Indexes",
    "structure": "Structure",
    "changes": "Changes",
    "overview": "Overview",
    "measures": "Measures",
    "settings": "Shell",
    "meta": "Shell",
}
_TIPS = '`help dist` explains one, with its flags. Put a name with spaces in "quotes".'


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
    """The commands that are needed less share lines, so that all fits a terminal of 24."""
    listed = [entry for entry in COMMANDS.values() if entry.group not in _SHARED_LINES]
    yield from layout.facts(screen, [(entry.usage, entry.paragraphs[0]) for entry in listed])
    lines = {
        title: " ".join(name for name, entry in COMMANDS.items() if _SHARED_LINES.get(entry.group) == title)
        for title in _SHARED_LINES.values()
    }
    yield ""
    yield from layout.facts(screen, list(lines.items()))
    yield from screen.prose(_TIPS, "faint")


def _page(screen: Screen, topic: Command) -> Iterator[str]:
    yield from screen.prose(topic.usage, "heading")
    yield from screen.prose(" ".join(topic.paragraphs))
    if topic.flags:
        yield from layout.facts(screen, [(flag.usage, flag.help) for flag in topic.flags])
    if topic.example != topic.usage:
        yield from screen.prose(f"Example: {topic.example}", "accent")
    if topic.aliases:
        yield from screen.prose(f"Also: {' '.join(topic.aliases)}", "faint")
