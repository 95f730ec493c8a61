"""A table as a PNG file: lines where its x column holds numbers, bars where it holds words."""

from pathlib import Path
from typing import Any

from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from .results import Chart, Row, Table, cell, heading, unit

_PANEL_INCHES = 4.2, 3.6
_LOGARITHMIC_SPREAD = 20
# A series keeps its colour from one plot to the next. Those not named here take the colours in order.
_COLOURS = {"plain": "grey", "width 8": "C0", "width 64": "C1"}
_COLOURS |= {"NetworKit": "C0", "igraph": "C1", "NetworkX": "C2", "SciPy": "C4", "pandarm": "C5"}
_AXIS_TITLES = {
    "budget": "bytes a vertex",
    "build_seconds": "build time",
    "cluster_seconds": "time for one cluster",
    "entries_a_vertex": "label entries a vertex",
    "in_bulk_seconds": "time a pair, in bulk",
    "landmarks_seconds": "time for the landmarks",
    "one_call_seconds": "time for one call",
    "query_seconds": "time a pair, in bulk",
    "size_bytes": "size, with all tables",
    "speedup": "the peer's time over cbfs's (above 1×, cbfs is faster)",
}


def draw(table: Table, graph: str, folder: Path) -> None:
    chart = table.chart
    if all(row.get(y) is None for row in table.rows for y in chart.ys):
        return
    of_words = isinstance(table.rows[0][chart.x], str)
    width, height = _PANEL_INCHES
    if of_words:
        height = max(2.4, 1.2 + 0.3 * len(table.rows))
    figure = Figure(
        (max(8.5, width * len(chart.ys)), height), layout=ConstrainedLayoutEngine(w_pad=0.1, h_pad=0.08)
    )
    figure.suptitle(f"{graph}: {table.title}", parse_math=False, fontsize=11)
    panels = figure.subplots(1, len(chart.ys), squeeze=False, sharey=of_words)[0]
    for axes, y in zip(panels, chart.ys, strict=True):
        rows = [row for row in table.rows if row.get(y) is not None]
        (_bars if of_words else _lines)(axes, rows, chart, y)
        axes.spines[["top", "right"]].set_visible(False)
        axes.set_axisbelow(True)
    if chart.series and panels[0].has_data():
        figure.legend(*panels[0].get_legend_handles_labels(), loc="outside right center", frameon=False)
    figure.savefig(folder / f"{graph}-{table.name}.png", dpi=120)


def _by_series(rows: list[Row], chart: Chart) -> dict[str, list[tuple[int, Row]]]:
    """Each series' rows, with their places in the table."""
    groups: dict[str, list[tuple[int, Row]]] = {}
    for place, row in enumerate(rows):
        groups.setdefault(row[chart.series] if chart.series else "", []).append((place, row))
    return groups


def _lines(axes: Any, rows: list[Row], chart: Chart, y: str) -> None:
    # Settings are a few chosen values, mostly doubling and often from 0, so they are spaced evenly.
    settings = sorted({row[chart.x] for row in rows})
    for series, members in _by_series(rows, chart).items():
        xs = [settings.index(row[chart.x]) for _, row in members]
        axes.plot(
            xs,
            [row[y] for _, row in members],
            marker="o",
            label=series,
            color=_COLOURS.get(series),
            clip_on=False,
        )
    axes.set_xticks(range(len(settings)), settings)
    axes.set_xlabel(_axis_title(chart.x))
    values = [row[y] for row in rows]
    spread = 0 < min(values, default=0) * _LOGARITHMIC_SPREAD < max(values, default=0)
    _value_axis(axes, "y", y, values, logarithmic=spread)


def _bars(axes: Any, rows: list[Row], chart: Chart, y: str) -> None:
    groups = list(dict.fromkeys(row[chart.x] for row in rows))
    gap = 0.5 if chart.series else 0
    heights = [place + gap * groups.index(row[chart.x]) for place, row in enumerate(rows)]
    # Only speedups get a logarithmic axis, since only they have a place on it for bars to start from.
    origin = 1 if unit(y) == "speedup" else 0
    for series, members in _by_series(rows, chart).items():
        values = [row[y] for _, row in members]
        lengths = [value - origin for value in values]
        places = [heights[place] for place, _ in members]
        bars = axes.barh(places, lengths, left=origin, label=series, color=_COLOURS.get(series))
        axes.bar_label(bars, [cell(y, value) for value in values], padding=3)
    spans = [[h for h, row in zip(heights, rows, strict=True) if row[chart.x] == group] for group in groups]
    axes.set_yticks([sum(span) / len(span) for span in spans], groups)
    axes.yaxis.set_inverted(True)
    axes.use_sticky_edges = False  # or a bar's label may fall outside
    axes.margins(x=0.15)
    if origin:
        axes.axvline(origin, color="black", linewidth=0.8)
    _value_axis(axes, "x", y, [row[y] for row in rows], logarithmic=bool(origin))
    if origin and all(row[y] >= origin for row in rows):
        axes.set_xlim(left=origin)


def _axis_title(key: str) -> str:
    return _AXIS_TITLES.get(key) or heading(key)


def _value_axis(axes: Any, side: str, key: str, values: list[float], *, logarithmic: bool) -> None:
    axis = getattr(axes, f"{side}axis")
    if logarithmic:
        axes.set(**{f"{side}scale": "log"})
        axis.set_major_locator(LogLocator(subs=(1, 3) if max(values) < 300 * min(values) else (1,)))
        axis.set_minor_formatter(NullFormatter())
    else:
        axes.set(**{f"{side}lim": (0, 1.25 * max(values, default=0) or 1)})
        axes.locator_params(side, nbins=5 if side == "y" else 4)
    axis.set_major_formatter(FuncFormatter(lambda value, _: cell(key, value) if value else "0"))
    axis.set_label_text(_axis_title(key))
    axis.grid(alpha=0.3)
