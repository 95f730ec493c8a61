"""The shortest paths between two vertices as a picture: SVG, or DOT for Graphviz."""

import itertools
import math
import os
import re
import unicodedata
from collections.abc import Iterator
from html import escape
from pathlib import Path
from typing import Any

from cbfs.storage.errors import InputError

from ..runtime.escapes import escape_controls
from ..runtime.units import counted
from .formats import content_suffix
from .layering import LayeredGraph
from .output import staged_file

MOST_VERTICES = 300
_MOST_COLUMNS = 8  # a longer picture runs down the page, unless its layers are longer still
_LONGEST_LABEL = 40
# In pixels. The font has a fixed width, so that a box fits its name without measuring.
_CELL, _BOX_HEIGHT, _PADDING, _GAP, _MARGIN = 7.3, 22, 8, 8, 14
_INK, _LINE, _BOX, _END = "#1c2733", "#5b7189", "#eef3f8", "#ffe2a8"

Box = tuple[float, float, float]  # its centre and its width


class Picture:
    """Layer d holds the vertices d hops from the source, and each arc leads to the next layer.

    It shows in a notebook. Of more than MOST_VERTICES it shows some whole paths, and `caption` says so.
    """

    def __init__(self, layers: list[list[Any]], arcs: list[tuple[Any, Any]], directed: bool) -> None:
        whole = LayeredGraph(layers if any(layers) else [], arcs)
        self._graph, self._directed = whole.part(MOST_VERTICES), directed
        self.caption = _caption(whole, self._graph)

    def write(self, path: str | os.PathLike[str]) -> None:
        """Write a .svg or .dot file."""
        render = {".svg": self._repr_svg_, ".dot": self._dot, ".gv": self._dot}.get(
            content_suffix(Path(path))
        )
        if render is None:
            raise InputError(f"cannot draw into {escape_controls(str(path))}; end the name in .svg or .dot")
        with staged_file(Path(path)) as file:
            file.write(render().encode())

    def __repr__(self) -> str:
        return f"<cbfs picture: {self.caption}>"

    def _repr_svg_(self) -> str:
        layers = self._graph.layers
        names = {vertex: _legible(vertex) for vertex in itertools.chain(*layers)}
        widths = [max(_width(_label(names[vertex])) for vertex in layer) + 2 * _PADDING for layer in layers]
        longest = max(map(len, layers), default=0)
        is_upright = len(layers) > max(_MOST_COLUMNS, longest)
        if is_upright:
            widths = [max(widths)] * len(layers)
        boxes = dict(self._boxes(widths, longest, is_upright))
        right = max([_MARGIN + _width(self.caption), *(x + width / 2 for x, _, width in boxes.values())])
        bottom = max((y for _, y, _ in boxes.values()), default=_MARGIN) + _BOX_HEIGHT / 2
        size = math.ceil(right + _MARGIN), math.ceil(bottom + _MARGIN)
        # Many lines are drawn fainter, or they would merge into a blot.
        opacity = min(1, max(0.2, 7 / math.sqrt(1 + len(self._graph.arcs) / max(len(layers) - 1, 1))))
        ends = {*layers[0], *layers[-1]} if layers else set()
        lines = [
            '<svg xmlns="http://www.w3.org/2000/svg" width="{0}" height="{1}" viewBox="0 0 {0} {1}" '.format(
                *size
            )
            + f'font-family="DejaVu Sans Mono, Menlo, Consolas, monospace" font-size="12" fill="{_INK}">',
            '<rect width="100%" height="100%" fill="white"/>',
            f'<text x="{_MARGIN}" y="{_MARGIN + 8}">{self.caption}</text>',
            f'<g fill="none" stroke="{_LINE}" stroke-opacity="{opacity:.2f}">',
            *(self._arc(boxes[tail], boxes[head], is_upright) for tail, head in self._graph.arcs),
            "</g>",
        ]
        for vertex, (x, y, width) in boxes.items():
            lines.append(
                f"<g><title>{escape(names[vertex])}</title>"
                f'<rect x="{x - width / 2:.1f}" y="{y - _BOX_HEIGHT / 2:.1f}" width="{width:.1f}" '
                f'height="{_BOX_HEIGHT}" rx="5" fill="{_END if vertex in ends else _BOX}" stroke="{_LINE}"/>'
                f'<text x="{x:.1f}" y="{y + 4:.1f}" text-anchor="middle">'
                f"{escape(_label(names[vertex]))}</text></g>"
            )
        return "\n".join([*lines, "</svg>\n"])

    def _boxes(self, widths: list[float], longest: int, is_upright: bool) -> Iterator[tuple[Any, Box]]:
        offsets, top, along = self._graph.offsets(), 2 * _MARGIN + _BOX_HEIGHT, 0.0
        between = 30 if is_upright else min(50 + 4 * longest, 240)
        for layer, width in zip(self._graph.layers, widths, strict=True):
            for vertex in layer:
                if is_upright:
                    x, y = offsets[vertex] * (width + _GAP), along
                else:
                    x, y = along, offsets[vertex] * (_BOX_HEIGHT + _GAP)
                yield vertex, (_MARGIN + width / 2 + x, top + y, width)
            along += between + (_BOX_HEIGHT if is_upright else width)

    def _arc(self, tail: Box, head: Box, is_upright: bool) -> str:
        """A curve that leaves and enters its boxes squarely, so that arrowheads at one box coincide."""
        (x, y, tail_width), (to_x, to_y, head_width) = tail, head
        tip = 6 * self._directed
        if is_upright:
            y, to_y = y + _BOX_HEIGHT / 2, to_y - _BOX_HEIGHT / 2 - tip
            bends, arrow = (x, (y + to_y) / 2, to_x, (y + to_y) / 2), "h3l-3 6l-3-6z"
        else:
            x, to_x = x + tail_width / 2, to_x - head_width / 2 - tip
            bends, arrow = ((x + to_x) / 2, y, (x + to_x) / 2, to_y), "v3l6-3l-6-3z"
        curve = '<path d="M{:.1f} {:.1f}C{:.1f} {:.1f} {:.1f} {:.1f} {:.1f} {:.1f}"/>'.format(
            x, y, *bends, to_x, to_y
        )
        return curve + f'<path d="M{to_x:.1f} {to_y:.1f}{arrow}" fill="{_LINE}"/>' * self._directed

    def _dot(self) -> str:
        kind, link = ("digraph", "->") if self._directed else ("graph", "--")
        lines = [f'label="{self.caption}"', "labelloc=t", "rankdir=LR", "node [shape=box, style=rounded]"]
        for layer in self._graph.untangled():
            lines.append("{ rank=same; " + "".join(f"{_dot_node(vertex)}; " for vertex in layer) + "}")
        lines += [f"{_dot_id(tail)} {link} {_dot_id(head)}" for tail, head in self._graph.arcs]
        return f"{kind} paths {{\n" + "".join(f"  {line};\n" for line in lines) + "}\n"


def _caption(whole: LayeredGraph, shown: LayeredGraph) -> str:
    if not whole.layers:
        return "no path"
    paths, hops = whole.count_paths(), counted(len(whole.layers) - 1, "hop")
    total = (
        counted(paths, "shortest path")
        if paths < 10**15
        else f"about 10^{math.log10(paths):.0f} shortest paths"
    )
    part = f"; showing a part, {shown.size:,} of their {whole.size:,} vertices" * (shown.size < whole.size)
    return f"{total} of {hops}{part}"


def _legible(vertex: Any) -> str:
    """XML cannot hold control characters, nor the last two of the basic plane."""
    return re.sub("[\ufffe\uffff]", "\ufffd", escape_controls(str(vertex)))


def _label(name: str) -> str:
    return name if len(name) <= _LONGEST_LABEL else name[: _LONGEST_LABEL - 1] + "…"


def _width(text: str) -> float:
    return _CELL * sum(1 + (unicodedata.east_asian_width(character) in "WF") for character in text)


def _dot_id(vertex: Any) -> str:
    return '"' + escape_controls(str(vertex).replace("\\", "\\\\").replace('"', '\\"')) + '"'


def _dot_node(vertex: Any) -> str:
    """Graphviz reads escapes and entities in a label, so a name that has either gets its own."""
    label = _dot_id(_legible(vertex).replace("&", "&amp;"))
    return _dot_id(vertex) + f" [label={label}]" * (label != _dot_id(vertex))
