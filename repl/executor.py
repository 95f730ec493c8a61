"""Running lines: one, or a script of them."""

from collections.abc import Callable, Iterable
from typing import Any, NoReturn

import cbfs
from cbfs.runtime.units import duration
from cbfs.storage.errors import with_flags

from . import arguments, flags, registry
from .lexer import quote, scan, split
from .options import given
from .parts import confined
from .shell import Shell
from .stopwatch import Stopwatch

#: What a user can cause. Anything else is a fault of ours.
EXPECTED = (cbfs.Error, OSError, MemoryError)


def execute(shell: Shell, line: str, on_start: Callable[[], None] = lambda: None) -> None:
    """Run a line. `on_start` is called once the line has proved to be a valid command."""
    words = split(_without_semicolon(shell, line))
    if not words:
        return
    command = registry.lookup(words[0].text) or _refuse(shell, [word.text for word in words])
    values, keywords = arguments.convert(shell, command, words[1:])
    on_start()
    was_timing, stopwatch = shell.timer, Stopwatch()
    shell.stopwatch = stopwatch
    result = stopwatch.call(_run, shell, command, values, keywords)
    if result is not None:
        shell.console.show(result)
    if was_timing and shell.timer:
        shell.console.say(f"Time: {duration(stopwatch.seconds)}")


def check_name(line: str) -> None:
    """Refuse a line that starts with no command. This needs no database."""
    words = scan(line.partition("\n")[0].rstrip().removesuffix(";"))
    if words and not registry.lookup(words[0].text):
        raise registry.unknown(words[0].text)


def _run(shell: Shell, command: registry.Command, values: list[Any], keywords: dict[str, Any]) -> Any:
    """A question gets what `.where` and `.weight` have set, together with its own flags."""
    if flags.WHERE in command.flags:
        tests = shell.tests.with_those_in(keywords)
        shell.graph = shell.part(tests)
        keywords = confined(shell.graph, keywords) if tests.where_vertex else keywords
    if flags.WEIGHT in command.flags and flags.TIE_BREAK.keyword not in keywords:
        keywords.setdefault("weight", shell.weight)
    try:
        return command.run(shell, *values, **given(keywords))
    except cbfs.UnknownVertexError as error:
        if error.vertex not in shell.db:
            raise
        raise cbfs.InputError(f"{quote(error.vertex)} does not pass the tests of vertices") from None


def _without_semicolon(shell: Shell, line: str) -> str:
    """SQL shells teach people to end a line with one. It stays if it ends the name of a vertex."""
    if not line.rstrip().endswith(";") or not (words := scan(line)):
        return line
    is_name = shell.has(words[-1].text) or shell.has(words[-1].items[-1].text)
    return line if is_name else line.rstrip().removesuffix(";")


def _refuse(shell: Shell, words: list[str]) -> NoReturn:
    """The first word is no command: a mistyped one, or a vertex where one was left out."""
    if len(words) > 2 or not all(shell.has(word) for word in words):
        raise registry.unknown(words[0])
    guess = " ".join(["dist" if len(words) == 2 else "neighbors", *map(quote, words)])
    raise cbfs.InputError(f"{quote(words[0])} is a vertex, not a command; did you mean `{guess}`?")


def execute_script(shell: Shell, lines: Iterable[str], name: str) -> None:
    """Stop at the first error, and say where it was."""
    for number, line in enumerate(lines, 1):
        try:
            execute(shell, line.rstrip("\r\n"))
        except BrokenPipeError:
            raise
        except EXPECTED as error:
            raise cbfs.InputError(f"{name}, line {number}: {cause_of(error)}") from error


def cause_of(error: Exception) -> str:
    if isinstance(error, MemoryError):
        return "there is not enough memory for this; ask for less"
    if isinstance(error, OSError) and error.strerror:
        return f"{error.filename or 'cannot write the results'}: {error.strerror}"
    return with_flags(error)
