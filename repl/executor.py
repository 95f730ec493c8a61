"""Running lines: one, or a script of them."""

import time
from collections.abc import Iterable

import cbfs

from . import arguments, registry
from .lexer import split
from .shell import Shell
from .wording import time_span

#: What a user can cause. Anything else is a fault of ours.
EXPECTED = (cbfs.Error, OSError, MemoryError)


def execute(shell: Shell, line: str) -> None:
    words = split(line)
    if not words:
        return
    command = registry.require(words[0].text)
    values = arguments.convert(shell, command, words[1:])
    started = time.perf_counter()
    result = command.run(shell, *values)
    seconds = time.perf_counter() - started
    if result is not None:
        shell.console.show(result)
        if shell.timer and result.columns:
            shell.console.say(f"Time: {time_span(seconds)}")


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
    return str(error)
