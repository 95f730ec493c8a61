"""What may follow a half-typed line, and what each of its words is."""

import os
from collections.abc import Iterator
from dataclasses import dataclass

from cbfs.escaping import escape_controls

from . import arguments, registry
from .lexer import Item, Word, is_comment, quote, scan
from .shell import Shell
from .suggestions import vertices_starting


@dataclass(frozen=True)
class Offer:
    """`text` replaces the line from `start` to the cursor. The menu shows `label` and `detail`."""

    text: str
    start: int
    label: str
    detail: str = ""


def complete(shell: Shell, line: str) -> Iterator[Offer]:
    """The offers for a line, of which only the part before the cursor is given."""
    if is_comment(line):
        return
    words = scan(line)
    if not words or words[-1].end < len(line) or (words[-1].is_flag and line.endswith("=")):
        words.append(Word([Item("", len(line), False)], len(line)))
    kind = _kinds(shell, words)[-1]
    command = registry.lookup(words[0].text)
    if command and (words[-1].text == "--" or (kind is None and words[-1].text in ("", "-"))):
        kind = arguments.FlagName(command)
    if kind is None:
        return
    if isinstance(kind, arguments.Test):
        yield from _test_offers(shell, kind, words[-1])
        return
    typed = words[-1].items[-1] if isinstance(kind, arguments.VertexList) else words[-1]
    for name in kind.complete(shell, typed.text):
        text, detail = quote(name), ""
        if isinstance(kind, arguments.CommandName):
            detail = registry.COMMANDS[name].paragraphs[0]
        elif command and isinstance(kind, arguments.FlagName):
            text, detail = name, next(flag.help for flag in command.flags if flag.name == name)
        elif isinstance(kind, arguments.File) and name.endswith(os.sep):
            text = text.removesuffix('"')  # the path goes on
        yield Offer(text, typed.start, escape_controls(name), detail)


def _test_offers(shell: Shell, kind: arguments.Test, word: Word) -> Iterator[Offer]:
    """First its column, with the commonest sign; then each of its values."""
    if word.column is None:
        for name in kind.complete(shell, word.text):
            yield Offer(quote(name) + "=", word.start, escape_controls(name))
    else:
        for value in kind.values(shell, word.column.text, word.items[-1].text):
            yield Offer(quote(value), word.items[-1].start, escape_controls(value))


def classify(shell: Shell, line: str) -> Iterator[tuple[str, str]]:
    """The whole line in pieces, each with its role: command, vertex, value, wrong, comment or plain."""
    words, position = scan(line), 0
    for word, kind in zip(words, _kinds(shell, words), strict=True):
        yield "plain", line[position : word.start]
        yield _role(shell, word, kind, finished=word.end < len(line)), line[word.start : word.end]
        position = word.end
    yield "comment" if is_comment(line) else "plain", line[position:]


def _kinds(shell: Shell, words: list[Word]) -> list[arguments.Kind | None]:
    command = registry.lookup(words[0].text) if words else None
    after = (
        [slot.kind for slot in arguments.slots(shell, command, words[1:])] if command else [None] * len(words)
    )
    return [arguments.CommandName(), *after][: len(words)]


def _role(shell: Shell, word: Word, kind: arguments.Kind | None, *, finished: bool) -> str:
    """A word is not called wrong while more typing could make it right."""
    if isinstance(kind, arguments.CommandName | arguments.FlagName):
        if kind.lookup(word):
            return "command"
        return "plain" if not finished and kind.complete(shell, word.text) else "wrong"
    if isinstance(kind, arguments.Vertex):
        names = [item.text for item in word.items] if isinstance(kind, arguments.VertexList) else [word.text]
        if all(shell.has(name) for name in names):
            return "vertex"
        return "plain" if not finished and vertices_starting(shell.db, names[-1], 1) else "wrong"
    return "value" if kind else "plain"
