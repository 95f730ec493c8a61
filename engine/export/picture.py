"""The shortest paths between two vertices as a picture: SVG, or DOT for Graphviz."""

import itertools
import math
import os
import re
import unicodedata
from collections import defaultdict
from collections.abc import Container, Iterator, Mapping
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
_MOST_LABELLED_ARCS = 60  # of more, a label shows only while the pointer is on its line
_LABEL_SPOTS = (0.5, 0.4, 0.6, 0.3, 0.7, 0.22, 0.78)  # shares of the way along a curve
_MOST_VALUES = 5  # of a column, in the label of an edge with many rows
# In pixels. The font has a fixed width, so that a box fits its name without measuring.
_CELL, _LINE_HEIGHT, _BOX_HEIGHT, _PADDING, _GAP, _MARGIN, _TIP = 7.3, 14, 22, 8, 8, 14, 6
_INK, _LINE, _BOX, _END = "#1c2733", "#5b7189", "#eef3f8", "#ffe2a8"

Arc = tuple[Any, Any]
Box = tuple[float, float, float]  # its centre and its width
Curve = list[complex]  # the four points of a cubic Bézier curve, as x + yj


class Picture:
    """Layer d holds the vertices d hops from the source, and each arc leads to the next layer.

    It shows in a notebook. Of more than MOST_VERTICES it shows some whole paths, and `caption` says so.
    The steps in `backwards` run against the graph's arcs. `labels` has the text of the graph's edges.
    """

    def __init__(
        self,
        layers: list[list[Any]],
        arcs: list[Arc],
        directed: bool,
        labels: Mapping[Arc, str] | None = None,
        backwards: Container[Arc] = (),
    ) -> None:
        whole = LayeredGraph(layers if any(layers) else [], arcs)
        self._graph, self._directed = whole.part(MOST_VERTICES), directed
        self.caption = _caption(whole, self._graph)
        self._backwards = {arc for arc in self._graph.arcs if directed and arc in backwards}
        self._labels: dict[Arc, str] = {}
        for arc in self._graph.arcs:
            edge = arc[::-1] if arc in self._backwards else arc
            if labels and (text := labels.get(edge, labels.get(edge[::-1]))):
                self._labels[arc] = _legible(text)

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
        written = self._labels if len(self._graph.arcs) <= _MOST_LABELLED_ARCS else {}
        label_width = max((_width(_label(text)) + 2 * _PADDING for text in written.values()), default=0)
        if is_upright:
            widths = [max(*widths, label_width)] * len(layers)
        boxes = dict(self._boxes(widths, longest, is_upright, label_width))
        right = max([_MARGIN + _width(self.caption), *(x + width / 2 for x, _, width in boxes.values())])
        bottom = max((y for _, y, _ in boxes.values()), default=_MARGIN) + _BOX_HEIGHT / 2
        wide, high = math.ceil(right + _MARGIN), math.ceil(bottom + _MARGIN)
        # Many lines are drawn fainter, or they would merge into a blot.
        opacity = min(1, max(0.2, 7 / math.sqrt(1 + len(self._graph.arcs) / max(len(layers) - 1, 1))))
        ends = {*layers[0], *layers[-1]} if layers else set()
        curves = {arc: _curve(boxes[arc[0]], boxes[arc[1]], is_upright) for arc in self._graph.arcs}
        lines = [
            f'<svg xmlns="http://www.w3.org/2000/svg" width="{wide}" height="{high}" '
            f'viewBox="0 0 {wide} {high}" '
            f'font-family="DejaVu Sans Mono, Menlo, Consolas, monospace" font-size="12" fill="{_INK}">',
            '<rect width="100%" height="100%" fill="white"/>',
            f'<text x="{_MARGIN}" y="{_MARGIN + 8}">{self.caption}</text>',
            f'<g fill="none" stroke="{_LINE}" stroke-opacity="{opacity:.2f}">',
            *(self._arc(arc, curves[arc], is_upright) for arc in self._graph.arcs),
            "</g>",
            *_label_elements(written, curves),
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

    def _boxes(
        self, widths: list[float], longest: int, is_upright: bool, label_width: float
    ) -> Iterator[tuple[Any, Box]]:
        offsets, top, along = self._graph.offsets(), 2 * _MARGIN + _BOX_HEIGHT, 0.0
        between = (
            30 + 30 * bool(label_width) if is_upright else min(50 + 4 * longest, 240) + 1.5 * label_width
        )
        row = _BOX_HEIGHT + _GAP + 2 * _LINE_HEIGHT * bool(label_width)
        for layer, width in zip(self._graph.layers, widths, strict=True):
            for vertex in layer:
                if is_upright:
                    x, y = offsets[vertex] * (width + _GAP), along
                else:
                    x, y = along, offsets[vertex] * row
                yield vertex, (_MARGIN + width / 2 + x, top + y, width)
            along += between + (_BOX_HEIGHT if is_upright else width)

    def _arc(self, arc: Arc, curve: Curve, is_upright: bool) -> str:
        """The line and, in a directed graph, its arrowhead."""
        ahead = _TIP * (1j if is_upright else 1)
        if arc in self._backwards:
            # It runs a little to one side, or its head would seem to belong to the other lines too.
            curve, ahead = [point + 1.2j * ahead for point in curve[::-1]], -ahead
        base = curve[-1] - ahead * self._directed
        title = f"<title>{escape(self._labels[arc])}</title>" if arc in self._labels else ""
        line = f'<path d="M{_points(curve[:1])}C{_points([*curve[1:3], base])}">{title}</path>'
        corners = [base + ahead * 0.5j, curve[-1], base - ahead * 0.5j]
        return line + f'<path d="M{_points(corners)}z" fill="{_LINE}"/>' * self._directed

    def _dot(self) -> str:
        kind, link = ("digraph", "->") if self._directed else ("graph", "--")
        lines = [f'label="{self.caption}"', "labelloc=t", "rankdir=LR", "node [shape=box, style=rounded]"]
        for layer in self._graph.untangled():
            lines.append("{ rank=same; " + "".join(f"{_dot_node(vertex)}; " for vertex in layer) + "}")
        lines += [
            f"{_dot_id(tail)} {link} {_dot_id(head)}{self._dot_attributes((tail, head))}"
            for tail, head in self._graph.arcs
        ]
        return f"{kind} paths {{\n" + "".join(f"  {line};\n" for line in lines) + "}\n"

    def _dot_attributes(self, arc: Arc) -> str:
        attributes = ["dir=back"] * (arc in self._backwards)
        attributes += [f"label={_dot_label(self._labels[arc])}"] if arc in self._labels else []
        return f" [{', '.join(attributes)}]" * bool(attributes)


def step_labels(rows: Any) -> dict[Arc, str]:
    """The text of each edge in an Arrow table of sources, targets and kept columns."""
    values: dict[Arc, list[dict[str, None]]] = defaultdict(lambda: [{} for _ in rows.columns[2:]])
    for source, target, *cells in zip(*(column.to_pylist() for column in rows.columns), strict=True):
        for seen, cell in zip(values[source, target], cells, strict=True):
            if cell is not None:
                seen[str(cell)] = None
    return {
        edge: "; ".join(_some(list(seen)) for seen in columns if seen) for edge, columns in values.items()
    }


def _some(values: list[str]) -> str:
    more = len(values) - _MOST_VALUES
    return ", ".join(values[:_MOST_VALUES]) + f" and {more:,} more" * (more > 0)


def _curve(tail: Box, head: Box, is_upright: bool) -> Curve:
    """It leaves and enters its boxes squarely, so that arrowheads at one box coincide."""
    start, end = complex(*tail[:2]), complex(*head[:2])
    if is_upright:
        start, end = start + _BOX_HEIGHT / 2 * 1j, end - _BOX_HEIGHT / 2 * 1j
    else:
        start, end = start + tail[2] / 2, end - head[2] / 2
    half = ((end - start).imag * 1j if is_upright else (end - start).real) / 2
    return [start, start + half, end - half, end]


def _label_elements(labels: dict[Arc, str], curves: dict[Arc, Curve]) -> Iterator[str]:
    """Each label lies on its curve, as near the middle as it can without covering another."""
    placed: list[tuple[complex, float]] = []
    for arc, text in labels.items():
        (a, b, c, d), width = curves[arc], _width(_label(text))
        spots = [(1 - t) ** 3 * a + 3 * t * (1 - t) * ((1 - t) * b + t * c) + t**3 * d for t in _LABEL_SPOTS]
        covered = [
            sum(
                abs((spot - other).real) < (width + its_width) / 2 and abs((spot - other).imag) < _LINE_HEIGHT
                for other, its_width in placed
            )
            for spot in spots
        ]
        spot = spots[covered.index(min(covered))]
        placed.append((spot, width))
        yield (
            f"<g><title>{escape(text)}</title>"
            f'<rect x="{spot.real - width / 2:.1f}" y="{spot.imag - _LINE_HEIGHT / 2:.1f}" '
            f'width="{width:.1f}" height="{_LINE_HEIGHT}" fill="white" fill-opacity="0.85"/>'
            f'<text x="{spot.real:.1f}" y="{spot.imag + 4:.1f}" text-anchor="middle" fill="{_LINE}">'
            f"{escape(_label(text))}</text></g>"
        )


def _points(points: list[complex]) -> str:
    return " ".join(f"{point.real:.1f} {point.imag:.1f}" for point in points)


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


def _dot_label(text: str) -> str:
    """Graphviz reads escapes and entities in a label."""
    return _dot_id(text.replace("&", "&amp;"))


def _dot_node(vertex: Any) -> str:
    label = _dot_label(_legible(vertex))
    return _dot_id(vertex) + f" [label={label}]" * (label != _dot_id(vertex))
