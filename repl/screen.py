"""Text measured in terminal cells, wrapped and coloured."""

import math
import re
import shutil
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any, TextIO

import click

from cbfs.escaping import escape_controls

_STYLES: dict[str, dict[str, Any]] = {
    "heading": {"bold": True},
    "faint": {"dim": True},
    "accent": {"fg": "cyan"},
    "error": {"fg": "red", "bold": True},
}


@dataclass(frozen=True)
class Screen:
    """Where text will be read. A file or a pipe has no width, so nothing is wrapped there."""

    width: float = math.inf
    colour: bool = False

    @classmethod
    def of(cls, stream: TextIO, colour: bool = False) -> "Screen":
        return cls(shutil.get_terminal_size().columns, colour) if stream.isatty() else cls()

    @property
    def is_terminal(self) -> bool:
        return self.width < math.inf

    def paint(self, text: str, style: str) -> str:
        return click.style(text, **_STYLES[style]) if self.colour and text else text

    def prose(self, text: str, style: str | None = None) -> list[str]:
        lines = wrap(escape_controls(text), self.width)
        return [self.paint(line, style) for line in lines] if style else lines


def cells(text: str) -> int:
    if text.isascii():
        return len(text)
    from rich.cells import cell_len

    return cell_len(text)


def pad(text: str, width: int, *, right: bool = False) -> str:
    room = " " * (width - cells(text))
    return room + text if right else text + room


def wrap(text: str, width: float) -> list[str]:
    """Break at spaces, and inside a word only if it is wider than a line."""
    return [text] if cells(text) <= width else list(flow(text.split(" "), width))


def flow(pieces: Iterable[str], width: float) -> Iterator[str]:
    """Fill lines with pieces that have a space between them."""
    line: list[str] = []
    used = -1
    for piece in pieces:
        if line and used + 1 + cells(piece) > width:
            yield " ".join(line)
            line, used = [], -1
        if cells(piece) > width:
            *full, piece = _chop(piece, max(int(width), 2))
            yield from full
        line.append(piece)
        used += 1 + cells(piece)
    yield " ".join(line)


def _chop(text: str, width: int) -> list[str]:
    if text.isascii():
        return re.findall(f".{{1,{width}}}", text)
    from rich.cells import chop_cells

    return chop_cells(text, width)
