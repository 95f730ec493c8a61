"""The kinds of argument: how a word becomes a value, and what completes it."""

import os
import re
import sys
import unicodedata
from abc import ABC, abstractmethod
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from cbfs import InputError
from cbfs.runtime.units import either, parse_quantity

from . import registry
from .flags import DATA, WHERE, WHERE_VERTEX, Flag, columns_in, csv_row
from .lexer import Word, quote
from .parts import rows_of, schema_of
from .shell import Shell
from .suggestions import did_you_mean, similar_vertices, vertices_starting

_MOST_COMPLETIONS = 100
_NUMBERS = ("int64", "double")


class Kind(ABC):
    @abstractmethod
    def convert(self, shell: Shell, word: Word) -> Any: ...

    def complete(self, shell: Shell, prefix: str) -> Iterable[str]:
        return ()


class Text(Kind):
    def convert(self, shell: Shell, word: Word) -> Any:
        return word.text


class Prefix(Text):
    def complete(self, shell: Shell, prefix: str) -> Iterable[str]:
        return map(str, vertices_starting(shell.db, prefix, _MOST_COMPLETIONS))


class Vertex(Prefix):
    def convert(self, shell: Shell, word: Word) -> Any:
        names = [item.text for item in word.items if item.text]
        if not shell.has(word.text) and len(word.items) > 1 and all(shell.has(name) for name in names):
            raise InputError(f"unknown vertex {quote(word.text)}; leave out commas: spaces separate vertices")
        return _vertex(shell, word.text)


class AnyVertex(Prefix):
    """One that the graph need not have yet. The database refuses a name among integers."""

    def convert(self, shell: Shell, word: Word) -> Any:
        if shell.has(word.text):
            return _vertex(shell, word.text)
        if not word.text.strip():
            raise InputError("a new vertex needs a name that is not blank")
        if word.text.isdecimal() and (hint := shell.db._snapshot.plan.hint(word.text)):
            raise InputError(f"cannot tell which vertex {word.text} is; {hint}")
        is_integer = shell.integer_ids and re.fullmatch("0|-?[1-9][0-9]{0,18}", word.text)
        return int(word.text) if is_integer else word.text


class VertexList(Vertex):
    def convert(self, shell: Shell, word: Word) -> Any:
        if shell.has(word.text) and not all(shell.has(item.text) for item in word.items):
            raise InputError(f"commas separate the vertices of a list; write {quote(word.text)} in quotes")
        if any(not item.text and not shell.has("") for item in word.items):
            raise InputError("a list has an empty place; write it as A,B,C, without spaces")
        return [_vertex(shell, item.text) for item in word.items]


class EdgeList(VertexList):
    def convert(self, shell: Shell, word: Word) -> Any:
        if len(ends := super().convert(shell, word)) % 2:
            raise InputError("each edge needs both its ends, as in C,D or C,D,E,F")
        return list(zip(ends[::2], ends[1::2], strict=True))


class Column(Kind):
    """A kept column of the edges, to add up. `off` stands for none. The library checks the name."""

    def convert(self, shell: Shell, word: Word) -> str | None:
        return None if word.text == "off" and "off" not in shell.columns("edge") else word.text

    def complete(self, shell: Shell, prefix: str) -> Iterable[str]:
        kinds = {field.name: str(field.type) for field in schema_of(shell.db, "edge") or ()}
        return [name for name, kind in kinds.items() if name.startswith(prefix) and kind in _NUMBERS]


class ColumnList(Kind):
    """Columns of a file that is not open yet."""

    def convert(self, shell: Shell, word: Word) -> str | list[str]:
        return columns_in([csv_row(item.text for item in word.items)])


class Test(Kind):
    """A column, a sign and values. `owners` says whose columns it may name: "edge", "vertex" or both."""

    def __init__(self, *owners: str) -> None:
        self._owners = owners

    def convert(self, shell: Shell, word: Word) -> list[Any]:
        if word.column is None:  # it is all in quotes, or no test, which the library then says
            return [word.text]
        return [word.column.text + word.sign + csv_row(item.text for item in word.items)]

    def complete(self, shell: Shell, prefix: str) -> Iterable[str]:
        names = dict.fromkeys(name for what in self._owners for name in shell.columns(what))
        return [name for name in names if name.startswith(prefix)]

    def values(self, shell: Shell, column: str, part: str) -> list[str]:
        """Values of a column that hold the part in any case: at their start, at a word's, or anywhere."""
        owners = [what for what in self._owners if column in shell.columns(what)][:1]
        found = (rows_of(shell.db, what).some_values(column).drop_null().to_pylist() for what in owners)
        anywhere, word = (
            re.compile(start + re.escape(part), re.IGNORECASE) for start in ("", r"(?<![^\W_])")
        )
        texts = [text for values in found for text in map(str, values) if anywhere.search(text)]
        texts.sort(key=lambda text: (not anywhere.match(text), not word.search(text), text))
        return texts[:_MOST_COMPLETIONS]


class Assignment(Test):
    def convert(self, shell: Shell, word: Word) -> list[Any]:
        if word.column is None or word.sign != "=":
            raise InputError(f'{DATA.name} takes a column and its value, as in km=500 or city="New York"')
        return [(word.column.text, word.text or None)]


class FlagName(Kind):
    def __init__(self, command: registry.Command) -> None:
        self._command = command

    def lookup(self, word: Word) -> Flag | None:
        name = word.text.lower().replace("_", "-")
        return next((flag for flag in self._command.flags if flag.name == name), None)

    def convert(self, shell: Shell, word: Word) -> Flag:
        if flag := self.lookup(word):
            return flag
        names = [flag.name for flag in self._command.flags]
        taken = f"it takes {either(names)}" if names else "it takes none"
        raise InputError(f"{self._command.name} has no flag {word.text[:80]}; {taken}")

    def complete(self, shell: Shell, prefix: str) -> Iterable[str]:
        return [flag.name for flag in self._command.flags if flag.name.startswith(prefix.lower())]


class Count(Kind):
    def __init__(self, placeholder: str) -> None:
        self._placeholder = placeholder

    def convert(self, shell: Shell, word: Word) -> int:
        if (count := parse_quantity(word.text)) is None:
            raise InputError(
                f"{self._placeholder} is a whole number such as 0, 25 or 10k, not {quote(word.text)}"
            )
        return min(count, sys.maxsize)


class Amount(Kind):
    """Hops, or a sum of weights."""

    def __init__(self, placeholder: str) -> None:
        self._placeholder = placeholder

    def convert(self, shell: Shell, word: Word) -> int | float:
        if (count := parse_quantity(word.text)) is not None:
            return min(count, sys.maxsize)
        with suppress(ValueError):
            if float(word.text) >= 0:
                return float(word.text)
        raise InputError(f"{self._placeholder} is a number such as 2, 2.5 or 10k, not {quote(word.text)}")


class Choice(Kind):
    def __init__(self, placeholder: str) -> None:
        self._choices = placeholder.split("|")

    def convert(self, shell: Shell, word: Word) -> str:
        if word.text.lower() not in self._choices:
            raise InputError(f"expected {either(self._choices)}, not {quote(word.text)}")
        return word.text.lower()

    def complete(self, shell: Shell, prefix: str) -> Iterable[str]:
        return [choice for choice in self._choices if choice.startswith(prefix.lower())]


class CommandName(Kind):
    def lookup(self, word: Word) -> registry.Command | None:
        return registry.lookup(word.text)

    def convert(self, shell: Shell, word: Word) -> registry.Command:
        if found := registry.lookup(word.text) or registry.lookup(f".{word.text}"):
            return found
        raise registry.unknown(word.text)

    def complete(self, shell: Shell, prefix: str) -> Iterable[str]:
        start = prefix.lower()
        return [name for name in registry.COMMANDS if name.startswith((start, f".{start}"))]


class File(Kind):
    def convert(self, shell: Shell, word: Word) -> Path:
        if not word.text or re.search(r"[\0\ud800-\udc7f\udd00-\udfff]", word.text):
            raise InputError(f"{quote(word.text)} cannot be the name of a file")
        return Path(os.path.expanduser(word.text))

    def complete(self, shell: Shell, prefix: str) -> Iterable[str]:
        folder, start = os.path.split(prefix)
        try:
            with os.scandir(os.path.expanduser(folder) or ".") as entries:
                names = [entry.name + os.sep * entry.is_dir() for entry in entries]
        except (OSError, ValueError):
            return []
        shown = [name for name in names if name.startswith(start) and (start or not name.startswith("."))]
        return [os.path.join(folder, name) for name in sorted(shown)[:_MOST_COMPLETIONS]]


_KINDS: dict[str, Kind] = {
    **dict.fromkeys(["A", "B", "C"], Vertex()),
    **dict.fromkeys(["A,B", "C,D"], VertexList()),
    "C,D,E,F": EdgeList(),
    **{name: Count(name) for name in ["HOPS", "K", "LIMIT", "N", "PAIRS", "SEARCH"]},
    **{name: Amount(name) for name in ["RADIUS", "SUM"]},
    "COLUMN": Column(),
    "COLUMNS": ColumnList(),
    "COLUMN=VALUE": Assignment("edge", "vertex"),
    "TEST": Test("edge", "vertex"),
    "COMMAND": CommandName(),
    "FILE": File(),
    "NAME": Text(),
    "TEXT": Prefix(),
}

_KINDS_OF_FLAGS: dict[Flag, Kind] = {WHERE: Test("edge"), WHERE_VERTEX: Test("vertex")}


class Slot(NamedTuple):
    """What a word stands for. A word too many has no kind, and the value of a flag has that `flag`."""

    kind: Kind | None
    flag: Flag | None = None


def slots(shell: Shell, command: registry.Command, words: list[Word]) -> list[Slot]:
    """Flags may stand anywhere. A vertex, a file or a text to find that looks like one is none."""
    found: list[Slot] = []
    position, awaited = 0, None
    for word in words:
        kind = _kind_of(command.placeholder(position))
        if command.takes_new_vertices and isinstance(kind, Vertex):
            kind = AnyVertex()
        if awaited:
            found.append(Slot(_KINDS_OF_FLAGS.get(awaited) or _kind_of(awaited.placeholder), awaited))
            awaited = None
        elif (
            word.is_flag and not shell.has(word.text) and (command.flags or type(kind) not in (Prefix, File))
        ):
            found.append(Slot(name := FlagName(command)))
            awaited = flag if (flag := name.lookup(word)) and flag.placeholder else None
        else:
            found.append(Slot(kind))
            position += 1
    return found


def convert(shell: Shell, command: registry.Command, words: list[Word]) -> tuple[list[Any], dict[str, Any]]:
    """The arguments, and the flags as keywords. A list grows when its flag is repeated."""
    keywords: dict[str, Any] = {}
    positional = []
    for place, (word, (kind, flag)) in enumerate(zip(words, slots(shell, command, words), strict=True), 1):
        if isinstance(kind, FlagName):
            if not (named := kind.convert(shell, word)).placeholder:
                keywords[named.keyword] = True
            elif place == len(words):
                raise InputError(f"{named.name} needs a value; usage: {named.usage}")
        elif kind and flag:
            value = kind.convert(shell, word)
            keywords[flag.keyword] = (
                [*keywords.get(flag.keyword, ()), *value] if type(value) is list else value
            )
        else:
            positional.append((kind, word))
    if missing := command.required[len(positional) :]:
        raise InputError(f"missing {' and '.join(missing)}; usage: {command.usage}")
    if positional and positional[-1][0] is None:
        raise InputError(f"too many arguments{_excess_hint(shell, command, words)}; usage: {command.usage}")
    return [kind.convert(shell, word) for kind, word in positional if kind], keywords


def _kind_of(placeholder: str | None) -> Kind | None:
    """A placeholder in lower case lists the words allowed."""
    if placeholder is None:
        return None
    return Choice(placeholder) if placeholder.islower() else _KINDS[placeholder]


def _excess_hint(shell: Shell, command: registry.Command, words: list[Word]) -> str:
    first = _kind_of(command.placeholder(0))
    if any(word.text.endswith(";") for word in words):
        return " (a line holds one command)"
    if isinstance(first, VertexList) or any(word.text.endswith(",") for word in words):
        return " (a list has no spaces outside quotes)"
    if isinstance(first, File) or (isinstance(first, Prefix) and not shell.integer_ids):
        return ' (put a name with spaces in "quotes")'
    return ""


def _vertex(shell: Shell, name: str) -> int | str:
    """The id as the database spells it."""
    if shell.has(name):
        return int(name.partition(".")[0]) if shell.integer_ids else unicodedata.normalize("NFC", name)
    guesses = similar_vertices(shell.db, name, integers=shell.integer_ids)
    advice = f"the ids are {'integers' if shell.integer_ids else 'names'}, and `find` or `random` shows some"
    shown = quote(name if len(name) <= 200 else name[:200] + "…")
    if hint := shell.db._snapshot.plan.hint(name):
        raise InputError(f"unknown vertex {shown}; {hint}")
    raise InputError(f"unknown vertex {shown}; {did_you_mean(guesses, advice)}")
