"""From a line to its words, and from a name to the word that spells it."""

import re
from dataclasses import dataclass, replace

from cbfs import InputError
from cbfs.escaping import escape_controls

# A quote counts only where an item starts, so that O'Brien needs none. One left open runs to the end.
_ITEM = re.compile(
    r"""  "(?P<double>(?:\\.?|[^"\\])*)(?P<double_end>"?)
        | '(?P<single>[^']*)(?P<single_end>'?)
        | (?P<bare>[^\s,]*)""",
    re.VERBOSE | re.DOTALL,
)
_ESCAPE = re.compile(r"""\\(?:[nrt"\\]|x[0-9a-fA-F]{2}|u[0-9a-fA-F]{4})""")
_BARE = re.compile(r"""[^\s,"'][^\s,]*""")
_FLAG = re.compile(r"(--[a-zA-Z][a-zA-Z_-]*)(?:=|(?=\s|$))")
_TEST_HEAD = re.compile(r"""(?:"([^"]*)"|'([^']*)'|([^\s"'!=<>]+))(!=|[<>=]=?)""")
_BEFORE_TESTS = {"--where", "--where-vertex", "--where_vertex", "--data"}
_SPACE = re.compile(r"\s*")


@dataclass(frozen=True)
class Item:
    text: str
    start: int
    unclosed: bool


@dataclass(frozen=True)
class Word:
    """What stands between spaces. Unquoted commas cut it into items, which only lists care about."""

    items: list[Item]
    end: int
    is_flag: bool = False  # it is spelled as one, without quotes
    column: Item | None = None  # in a test, this and `sign` stand before the items
    sign: str = ""

    @property
    def start(self) -> int:
        return (self.column or self.items[0]).start

    @property
    def text(self) -> str:
        return ",".join(item.text for item in self.items)


def is_comment(line: str) -> bool:
    """Only a whole line is a comment, since #python may be a name."""
    return line.lstrip().startswith("#")


def scan(line: str) -> list[Word]:
    """The words of any line, finished or not."""
    words: list[Word] = []
    position = len(line) if is_comment(line) else 0
    while (position := _match(_SPACE, line, position).end()) < len(line):
        is_test = words and (words[0].text.lower() == ".where" or words[-1].text.lower() in _BEFORE_TESTS)
        words.append((_test if is_test else _word)(line, position))
        position = words[-1].end
    return words


def split(line: str) -> list[Word]:
    """The words of a line that is to be run."""
    words = scan(line)
    for word in words:
        last = word.items[-1]
        if last.unclosed:
            raise InputError(f"the quote at column {last.start + 1} is not closed; add a {line[last.start]}")
        if not word.is_flag and line[word.end : word.end + 1].strip():
            raise InputError(
                f'the quote at column {word.end} needs a space after it; inside "...", write a quote as \\"'
            )
    return words


def quote(name: object) -> str:
    """The word that stands for a name. It holds no control character."""
    text = str(name)
    if _BARE.fullmatch(text) and not _FLAG.match(text) and escape_controls(text) == text:
        return text
    return '"' + escape_controls(text.replace("\\", "\\\\").replace('"', '\\"')) + '"'


def _test(line: str, position: int) -> Word:
    """Its values may have quotes of their own, as in city="New York",Rome."""
    if _FLAG.match(line, position) or not (head := _TEST_HEAD.match(line, position)):
        return _word(line, position)
    column = Item(head[1] or head[2] or head[3] or "", position, False)
    return replace(_items(line, head.end()), column=column, sign=head[4])


def _word(line: str, position: int) -> Word:
    if flag := _FLAG.match(line, position):
        return Word([Item(flag[1], position, False)], flag.end(), is_flag=True)
    return _items(line, position)


def _items(line: str, position: int) -> Word:
    items = []
    while True:
        found = _match(_ITEM, line, position)
        if found["double"] is None:
            text = found["single"] or found["bare"] or ""
        else:
            text = _ESCAPE.sub(lambda escape: escape[0].encode().decode("unicode_escape"), found["double"])
        items.append(Item(text, position, "" in (found["double_end"], found["single_end"])))
        if not line.startswith(",", found.end()):
            return Word(items, found.end())
        position = found.end() + 1


def _match(pattern: re.Pattern[str], line: str, position: int) -> re.Match[str]:
    found = pattern.match(line, position)
    assert found, "the pattern also matches no text at all"
    return found
