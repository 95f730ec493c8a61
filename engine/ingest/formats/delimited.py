"""Edge lists and pairs as delimited text, read by the layout that the sniffer has found."""

import ast
from typing import Any

import numpy as np

from ...graph.edges import MAX_ID_BYTES
from ...kernels import text as tokens
from ..collector.order import is_guarded
from ..context import Context, Goal
from ..faults import InputError, InputLimitError, damage_explained, too_long
from ..objects import matrices
from ..objects.tables import add_lone_vertices, mutual_rows
from ..records import Batches, EdgeBatch, Records, Spelling, dict_records, spellings_of
from ..rows import BLANKS, Rows, read_rows
from ..sniffer.layout import Layout, find_layout
from ..strings import Ids, Strings
from ..text import Text
from .screening import Screen


def read_edgelist(text: Text, context: Context) -> Batches:
    layout = find_layout(text, context)
    dialect = {BLANKS: "edgelist", "\t": "tsv"}.get(layout.dialect.delimiter, "csv")
    context.found_format(layout.declared.format or dialect)
    return DelimitedReader(text, layout, context).batches()


class DelimitedReader:
    def __init__(self, text: Text, layout: Layout, context: Context) -> None:
        self.text, self.layout, self.context, self.plan = text, layout, context, layout.plan
        self.screen = Screen(layout, context)
        self.is_mutual = layout.declared.kind in ("undirected", "bipartite")
        spellings = context.sides(True) if layout.declared.kind == "bipartite" else spellings_of(self.plan)
        self.spellings = tuple(spelling._replace(guarded=layout.may_be_export) for spelling in spellings)
        self.kinds: dict[int, int] = {}  # how each column has spelled its integers

    def batches(self) -> Batches:
        context, layout, name, screen = self.context, self.layout, self.text.name, self.screen
        if layout.declared.kind == "directed":
            context.found_direction(name)
        blocks, bounds = map(screen.data_rows, read_rows(self.text, layout.dialect)), list[int]()
        if self.plan.shape == "two rows":
            words = [rows.words(row, 2**31) for rows in blocks for row in range(len(rows))]
            yield matrices.two_rows(name, words, self.spellings)
        elif self.plan.shape == "matrix":
            cells = map(self._cells, filter(None, blocks))
            yield from matrices.dense_batches(name, self.plan.names, cells, context)
        for rows in blocks:
            if self.plan.lone is not None:
                rows = rows[~add_lone_vertices(name, self._records(rows), context)]
            if len(rows := screen.good_rows(rows)) or context.keeps_rows:
                yield (batch := self._batch(rows))
                if layout.declared.counts and not screen.has_names:
                    bounds += [int(bound([batch.sources, batch.targets])) for bound in (np.min, np.max)]
        for records in screen.released(name):
            sources, targets = map(records.column, self.plan.ends)
            yield EdgeBatch(sources, targets, records, self._mutual(records), self.spellings)
        if context.for_graph and self.plan.shape == "edges":
            layout.declared.check(name, screen.count, None if screen.has_names else bounds, context)

    def _cells(self, rows: Rows) -> matrices.Block:
        width, labels = self.layout.full_width, self.plan.labels is not None
        if rows.widths.max() > width:
            raise InputError(f"{rows.place(int(rows.widths.argmax()))} is longer than the matrix is wide")
        values = matrices.numbers(rows.fields[rows.grid(width)[:, labels:].ravel()], f"{rows.place(0)} on")
        return rows.strings(0).words() * labels, values.reshape(len(rows), -1)

    def _records(self, rows: Rows) -> Records:
        layout, keeps_rows = self.layout, self.context.keeps_rows

        def column(place: int) -> Any:
            words, delimiter = rows.strings(place), layout.dialect.delimiter
            if keeps_rows:  # every cell as it was typed, but for its quotes
                return words.with_padding("" if delimiter == BLANKS else " \t".replace(delimiter, ""))
            # An export quotes its text, but not its header.
            is_export = layout.may_be_export and layout.header and not layout.header.is_quoted
            if is_export and words[words.starts < words.ends].are_quoted().all():
                return [word[is_guarded(word) :] or None for word in words.words()]
            are_integers = len(rows) and (rows.pick(rows.kinds, place) == tokens.INTEGER).all()
            return rows.pick(rows.values, place).copy() if are_integers else words

        if layout.has_dicts and self.context.edge_data.is_active:
            return _dict_records(rows)
        width = int(rows.widths.max(initial=0))
        if keeps_rows and width > layout.full_width:
            fault = f"has {width} fields, so some would be lost from a table of {layout.full_width} columns"
            raise InputError(f"{rows.place(int(rows.widths.argmax()))} {fault}; give each a name in a header")
        unnamed = (layout.full_width if keeps_rows else width) - len(self.plan.names)
        return Records([*self.plan.names, *[""] * unnamed], self.plan.ends, column, rows.place)

    def _mutual(self, records: Records) -> Any:
        return mutual_rows(self.text.name, records, self.context) | self.is_mutual

    def _batch(self, rows: Rows) -> EdgeBatch:
        (sources, first), (targets, second) = self._ids(rows, 0), self._ids(rows, 1)
        records = self._records(rows)
        return EdgeBatch(sources, targets, records, self._mutual(records), (first, second), rows.lines)

    def _ids(self, rows: Rows, side: int) -> tuple[Ids, Spelling]:
        """A column as integers if it has spelled them all in one way so far, otherwise as typed."""
        place, spelling = self.plan.ends[side], self.spellings[side]
        if not len(rows) or (side and self.context.goal is Goal.VERTICES):
            return rows.strings(place), spelling
        kinds = rows.pick(rows.kinds, place)
        kind = self.kinds.setdefault(side, kinds[0])
        if kind == tokens.POINTED and self.screen.has_vertex(rows.strings(place)):
            kind = self.kinds[side] = tokens.NAME
        if kind != tokens.NAME and (kinds == kind).all():
            suffix = ".0" if kind == tokens.POINTED else ""
            return rows.pick(rows.values, place).copy(), spelling._replace(suffix=suffix)
        self.screen.found_names(rows, int((kinds != kind).argmax()))
        names = rows.strings(place)
        for row in np.flatnonzero(names.ends - names.starts > MAX_ID_BYTES):
            raise InputLimitError(f"{rows.place(row)}: {too_long(names.word(row))}")
        return names, spelling


def _dict_records(rows: Rows) -> Records:
    """The attributes that NetworkX writes after the ids, as a dict."""
    tails = Strings(rows.fields.text, rows.strings(2).starts, rows.fields.ends[rows.firsts + rows.widths - 1])
    with damage_explained(rows.name, "NetworkX edge list"):
        dicts = [dict(ast.literal_eval(tail)) if tail.startswith("{") else {} for tail in tails.words()]
    return dict_records(rows.name, dicts)._replace(place=rows.place)
