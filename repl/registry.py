"""The commands. Each registers itself with its usage line, from which parsing, help and completion follow."""

import inspect
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

from cbfs import InputError

from .flags import PART, Flag
from .lexer import quote
from .results import Result
from .suggestions import closest, did_you_mean

Action = TypeVar("Action", bound=Callable[..., Result | None])


@dataclass(frozen=True)
class Command:
    """In `usage`, a placeholder in [brackets] may be left out, and one before ... stands for any number."""

    usage: str
    example: str
    aliases: tuple[str, ...]
    run: Callable[..., Any]
    flags: Sequence[Flag]
    takes_new_vertices: bool

    @property
    def name(self) -> str:
        return self.usage.split()[0]

    @property
    def placeholders(self) -> list[str]:
        return self.usage.split()[1:]

    @property
    def required(self) -> list[str]:
        return [name for name in self.placeholders if not name.endswith(("]", "..."))]

    @property
    def paragraphs(self) -> list[str]:
        """The help: a summary, then the details."""
        return [" ".join(text.split()) for text in (inspect.getdoc(self.run) or "").split("\n\n")]

    @property
    def group(self) -> str:
        """The module that it is in."""
        return self.run.__module__.rpartition(".")[2]

    def placeholder(self, position: int) -> str | None:
        """The one that the argument at a position fills, without its marks."""
        if self.usage.endswith("..."):
            position = min(position, len(self.placeholders) - 1)
        return self.placeholders[position].strip("[].") if position < len(self.placeholders) else None


COMMANDS: dict[str, Command] = {}
_BY_ANY_NAME: dict[str, Command] = {}


def command(
    usage: str, example: str, *aliases: str, flags: Sequence[Flag] = (), takes_new_vertices: bool = False
) -> Callable[[Action], Action]:
    """Register a function of the shell and the converted arguments. Its docstring is its help."""

    def register(action: Action) -> Action:
        entry = Command(usage, example, aliases, action, flags, takes_new_vertices)
        COMMANDS[entry.name] = entry
        _BY_ANY_NAME.update(dict.fromkeys([entry.name, *aliases], entry))
        return action

    return register


def question(
    usage: str, example: str, *aliases: str, flags: Sequence[Flag] = ()
) -> Callable[[Action], Action]:
    """A command that asks `shell.graph`, and so follows `.where` and its flags."""
    return command(usage, example, *aliases, flags=(*flags, *PART))


def lookup(name: str) -> Command | None:
    return _BY_ANY_NAME.get(name.lower())


def unknown(name: str) -> InputError:
    """The error for a word that names no command."""
    begun = [full for full in COMMANDS if full.lstrip(".").startswith(name.lower().lstrip(".") or " ")]
    guesses = dict.fromkeys(begun or [_BY_ANY_NAME[guess].name for guess in closest(name, _BY_ANY_NAME)])
    return InputError(f"unknown command {quote(name[:80])}; {did_you_mean(guesses, '`help` lists them')}")
