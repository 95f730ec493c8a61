"""Tables and their kin, as lines that fit a screen. What is too wide is wrapped, never cut off.

rich's tables are not used: they take seconds over the 100,000 rows that one `within` can return.
"""

import itertools
import math
import re
from collections.abc import Iterable, Iterator, Sequence

from cbfs.escaping import escape_controls

from .lexer import quote
from .results import Row
from .screen import Screen, cells, flow, pad, wrap

ARROWS = "→←"
_GAP = "  "
_NARROWEST_VALUE = 16
_MOST_PADDED_DECIMALS = 6
_EIGHTHS = " ▏▎▍▌▋▊▉"


class Figure(str):
    """A number that is already formatted, and is aligned as numbers are."""


def text_of(value: object) -> str:
    """A name that would not show as it is gets the quotes and escapes with which it is typed."""
    if value is None:
        return ""
    if isinstance(value, float):
        short = f"{value:.13g}"  # without the noise that a sum gathers in its last digits
        return f"{value:.0f}" if value.is_integer() else short if len(short) < 13 else str(value)
    text = str(value)
    return text if text and text == escape_controls(text).strip() else quote(text)


def table(screen: Screen, columns: Row, rows: Iterable[Row]) -> Iterator[str]:
    rows = list(rows)
    header, body = list(map(text_of, columns)), [list(map(text_of, row)) for row in rows]
    for place in range(len(header)):
        _align_points(
            [line for line, row in zip(body, rows, strict=True) if type(row[place]) is float], place
        )
    natural = _widths([header, *body])
    widths = _shrunk(natural, screen.width - len(_GAP) * (len(natural) - 1))
    if widths != natural and len(body) == 1:
        yield from facts(screen, list(zip(header, body[0], strict=True)))
        return
    filled = [
        next((row[place] for row in rows if row[place] is not None), None) for place in range(len(header))
    ]
    numeric = [isinstance(value, int | float | Figure) for value in filled]

    def lines(row: list[str]) -> Iterator[str]:
        parts = [row] if widths == natural else itertools.zip_longest(*map(wrap, row, widths), fillvalue="")
        for part in parts:
            aligned = zip(part, widths, numeric, strict=True)
            yield _GAP.join([pad(text, width, right=right) for text, width, right in aligned]).rstrip()

    yield from (screen.paint(line, "heading") for line in lines(header))
    yield screen.paint(_GAP.join("─" * width for width in widths), "faint")
    for row in body:
        yield from lines(row)


def grid(screen: Screen, columns: Row, rows: Sequence[Row]) -> Iterator[str]:
    """A table of any number of columns: in panels, each of which repeats the first column."""
    label, *widths = _widths([list(map(text_of, row)) for row in (columns, *rows)])
    room = screen.width - min(label, screen.width / 2)
    panels: list[list[int]] = []
    used = 0
    for place, width in enumerate(widths, 1):
        if not panels or used + len(_GAP) + width > room:
            panels.append([0])
            used = 0
        panels[-1].append(place)
        used += len(_GAP) + width
    for panel in panels:
        if panel is not panels[0]:
            yield ""
        yield from table(screen, [columns[i] for i in panel], [[row[i] for i in panel] for row in rows])


def facts(screen: Screen, pairs: Sequence[tuple[str, str]], indent: int = 0) -> Iterator[str]:
    """Labels beside their values or, on a narrow screen, above them."""
    indent = max(indent, *(cells(label) for label, _ in pairs)) + len(_GAP)
    stacked = screen.width - indent < max(_NARROWEST_VALUE, indent)
    margin = _GAP if stacked else " " * indent
    for label, value in pairs:
        lines = wrap(escape_controls(value), screen.width - len(margin))
        if stacked:
            yield from screen.prose(label, "accent")
        else:
            yield screen.paint(label, "accent") + margin[cells(label) :] + lines.pop(0)
        yield from (margin + line for line in lines)


def listing(screen: Screen, values: Iterable[object]) -> Iterator[str]:
    """Down and then across, as `ls` does it; one a line for a program."""
    texts = list(map(text_of, values))
    if not (texts and screen.is_terminal):
        yield from texts
        return
    sizes = list(map(cells, texts))
    for across in range(int(screen.width) // (min(sizes) + len(_GAP)) + 1, 0, -1):
        down = math.ceil(len(texts) / across)
        widths = [max(sizes[top : top + down]) for top in range(0, len(texts), down)]
        if sum(widths) + len(_GAP) * (len(widths) - 1) <= screen.width:
            break
    for first in range(down):
        yield from wrap(_GAP.join(map(pad, texts[first::down], widths)).rstrip(), screen.width)


def chain(
    screen: Screen, path: Row, backwards: Iterable[bool], label: str = "", ending: str = ""
) -> Iterator[str]:
    """A path as A → B ← C, where the second step runs against its arc."""
    steps = (f"{ARROWS[back]} {text_of(vertex)}" for vertex, back in zip(path[1:], backwards, strict=True))
    for line in flow(
        [text_of(path[0]), *steps, *filter(None, [escape_controls(ending)])], screen.width - len(label)
    ):
        painted = re.sub(f"[{ARROWS}]", lambda arrow: screen.paint(arrow[0], "accent"), line)
        yield screen.paint(label, "faint") + painted
        label = " " * len(label)


def bars(screen: Screen, columns: Row, rows: Sequence[Row], sizes: Sequence[int]) -> Iterator[str]:
    """A table with a bar beside each row, if there is room."""
    taken = sum(width + len(_GAP) for width in _widths([list(map(text_of, row)) for row in (columns, *rows)]))
    room = min(screen.width, 80) - taken
    lines = list(table(screen, columns, rows))
    if room < 1:
        yield from lines
        return
    yield from lines[: -len(rows)]
    for line, size in zip(lines[-len(rows) :], sizes, strict=True):
        whole, part = divmod(math.ceil(8 * room * size / max(sizes)), 8)
        yield (line + _GAP + screen.paint(("█" * whole + _EIGHTHS[part]).rstrip(), "accent")).rstrip()


def _align_points(lines: list[list[str]], place: int) -> None:
    """Give the plain fractions of a column equally many decimals, unless that would take many."""
    plain = [line for line in lines if re.fullmatch(r"-?\d+\.?\d*", line[place])]
    decimals = max((len(line[place].partition(".")[2]) for line in plain), default=0)
    for line in plain if 0 < decimals <= _MOST_PADDED_DECIMALS else ():
        whole, _, fraction = line[place].partition(".")
        line[place] = f"{whole}.{fraction:0<{decimals}}"


def _widths(rows: list[list[str]]) -> list[int]:
    return [max(map(cells, column)) for column in zip(*rows, strict=True)]


def _shrunk(widths: list[int], room: float) -> list[int]:
    """Narrow the widest columns until all fit."""
    if sum(widths) <= room:
        return widths
    cap = int(room)
    while cap > 2 and sum(min(width, cap) for width in widths) > room:
        cap -= 1
    return [min(width, max(cap, 2)) for width in widths]
