"""Edge lists and pairs as delimited text."""

import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from ...graph.edges import MAX_ID_BYTES
from ...kernels import text as tokens
from ...runtime.units import counted
from ..collector.edges import Batch
from ..columns import declared_mutual
from ..context import Context
from ..ids import SIDES, Spelling
from ..limits import InputLimitError, too_long
from ..rows import Rows, read_rows
from ..strings import Ids, Strings
from ..text import Text
from .declarations import check_for_counts, read_declarations
from .delimiters import take_sample
from .headers import verdict
from .layout import find_layout
from .sample import Sample
from .words import is_number

_FORMAT_NAMES = {" ": "edgelist", "\t": "tsv"}
_EXPORTED_HEADER = ["source", "target"]
_MUTUAL_KINDS = ("undirected", "bipartite")
_STARTS_REMARK = np.isin(np.arange(256), list(b"#%{"))
_STARTS_FIGURE = np.isin(np.arange(256), list(b"0123456789+-."))
_SPREADSHEET_ERROR = re.compile(r"#(N/A|[A-Z/0]+[!?])")


def delimited_batches(text: Text, context: Context, delimiter: str | None = None) -> Iterator[Batch]:
    """Read text. A `delimiter` is given for text that stands in for another format."""
    sample = take_sample(text, replace(context.options, delimiter=delimiter or context.options.delimiter))
    reader = _Reader(text, sample, context)
    if delimiter is None:
        context.found_format(reader.declared.format or _FORMAT_NAMES.get(sample.dialect.delimiter, "csv"))
    return reader.batches()


class _Reader:
    """Some rows are edges among names but not among integers: `#ai,#ml`, or unknown words at the top.

    While only integers have been seen, such rows are held back.
    """

    def __init__(self, text: Text, sample: Sample, context: Context) -> None:
        self.text, self.context = text, context
        self.dialect = sample.dialect
        self.declared = read_declarations(text.name, sample, context)
        self.layout = find_layout(text.name, sample, context)
        self.header = self.layout.preamble.header
        self.places = self.layout.columns.source, self.layout.columns.target
        self.spellings = self._spellings()
        self.kinds: list[int | None] = [None, None]  # how each column has spelled its integers
        self.has_names = False
        self.held: list[Batch] = []
        self.count = 0
        self.first_rows = sample.below(self.layout.preamble.last_line)

    def batches(self) -> Iterator[Batch]:
        context, layout = self.context, self.layout
        layout.columns.report(layout.width, context)
        if self.declared.kind == "directed":
            context.found_direction(self.text.name)
        for rows in read_rows(self.text, self.dialect):
            if len(rows := self._good_rows(self._data_rows(rows))):
                yield self._batch(rows)
        yield from self._held_batches()
        if self.declared.edges and not context.for_pairs:
            line, declared = self.declared.edges
            context.check_count(self.text.name, line, declared, min(self.count, declared))
        if self.first_rows and not (self.header or self.has_names or context.for_pairs):
            check_for_counts(self.text.name, self.first_rows, self.count, context)

    def _spellings(self) -> tuple[Spelling, Spelling]:
        if self.declared.kind == "bipartite":
            return SIDES
        header = self.header
        if header and header.words[:2] == _EXPORTED_HEADER and self.dialect.delimiter in (",", "\t"):
            return Spelling(guarded=True), Spelling(guarded=True)
        return self.layout.columns.spellings

    def _data_rows(self, rows: Rows) -> Rows:
        """Take out comments, the header and what stands above it."""
        comments = rows.comment_count
        rows = rows.with_data()
        if len(rows) and rows.lines[0] <= self.layout.preamble.last_line:
            header_line = self.header.line if self.header else 0
            above = rows[rows.lines <= self.layout.preamble.last_line]
            comments += int(((above.sorts == tokens.MARKED) & (above.lines != header_line)).sum())
            rows = rows[len(above) :]
        if (marked := rows.sorts == tokens.MARKED).any():
            is_comment = marked & ((rows.widths > self.layout.width) | self._lack_ids(rows))
            if self.dialect.delimiter == " " or not self.header:
                is_comment |= marked & (rows.widths != self.layout.width)
            comments += int(is_comment.sum())
            rows = rows[~is_comment]
        self.context.report["comment_lines"] += comments
        return rows

    def _ids(self, rows: Rows) -> tuple[Strings, Strings]:
        return rows.strings(self.places[0]), rows.strings(self.places[1])

    def _lack_ids(self, rows: Rows) -> NDArray[np.bool_]:
        sources, targets = self._ids(rows)
        return (sources.starts == sources.ends) | (targets.starts == targets.ends)

    def _are_named(self, rows: Rows) -> NDArray[np.bool_]:
        """Which rows are anything but two integers."""
        source_kinds, target_kinds = (rows.pick(rows.kinds, place) for place in self.places)
        return (source_kinds == tokens.NAME) | (target_kinds == tokens.NAME) | (rows.sorts != tokens.DATA)

    def _good_rows(self, rows: Rows) -> Rows:
        if not (named := self._are_named(rows)).any():
            self.count += len(rows)
            return rows
        repeats = self._repeat_header(rows)
        bad = (rows.sorts == tokens.BROKEN) | self._lack_ids(rows) | (named & self._overflow(rows))
        self.context.reject(bad, lambda row: f"{rows.place(row)}: {self._fault(rows, row)}")
        marked = (rows.sorts == tokens.MARKED) & ~repeats
        if not self.has_names and (named := named & ~(bad | repeats | marked)).any():
            self._found_names(rows, int(named.argmax()))
        dropped = repeats | (self._hold(rows, marked) if marked.any() else False)
        self.count += len(rows) - int(np.count_nonzero(dropped))
        return rows[~(bad | dropped)]

    def _repeat_header(self, rows: Rows) -> NDArray[np.bool_]:
        """Files that were joined end to end have their header several times."""
        header = self.header
        if not header or self.context.options.header or max(self.places) >= len(header.words):
            return np.zeros(len(rows), np.bool_)
        in_source, in_target = (rows.strings(place).equal(header.words[place]) for place in self.places)
        if (repeats := in_source & in_target).any():
            repeats &= rows.strings(0).are_quoted() == header.is_quoted  # an export quotes only its data
        if repeats.any():
            place = rows.place(int(repeats.argmax()))
            self.context.note(f"{place} repeats the header and was left out; --header keeps it.", "repeat")
        return repeats

    def _overflow(self, rows: Rows) -> NDArray[np.bool_]:
        """Which rows are too long and go on with a word after the ids, as when a name holds the delimiter."""
        overflow = np.zeros(len(rows), np.bool_)
        if (limit := self.layout.max_width) is None or rows.widths.max() <= limit:
            return overflow
        for place in range(limit, max(self.places), -1):
            words = rows.strings(place)
            initials = words.text[words.starts]
            overflow |= (words.ends > words.starts) & ~_STARTS_FIGURE[initials]
            overflow &= ~_STARTS_REMARK[initials]  # whatever follows is part of the remark
        return overflow & (rows.widths > limit)

    def _fault(self, rows: Rows, row: int) -> str:
        if rows.sorts[row] == tokens.BROKEN:
            return "a quote is not closed at the end of its field"
        if self._lack_ids(rows[row : row + 1])[0]:
            lack = "has one id, not two" if rows.widths[row] == 1 == max(self.places) else "lacks an id"
            if rows.widths[row] == 1 and set(rows.words(row)[0]) & set(" \t,;|:"):
                lack += f" when split at {self.dialect.delimiter!r} (--delimiter names another)"
            return f"{rows.quoted(row)} {lack}"
        return (
            f"{rows.quoted(row)} has {rows.widths[row]} fields, not {self.layout.max_width} "
            "(a name that holds the delimiter needs quotes; --source and --target pick columns)"
        )

    def _found_names(self, rows: Rows, row: int) -> None:
        self.has_names = True
        follows_integers = self.count or (rows.sorts[:row] == tokens.DATA).any()
        has_number = any(is_number(ids.word(row)) for ids in self._ids(rows))
        if (follows_integers or has_number) and not self.context.for_pairs:
            self.context.note(
                f"All ids are names, since {rows.place(row)} ({rows.quoted(row)}) is not two plain integers.",
                "names",
            )

    def _hold(self, rows: Rows, marked: NDArray[np.bool_]) -> NDArray[np.bool_]:
        """Which of the rows that start with a comment mark are not, or not yet, data."""
        doubtful, is_vertex = rows[marked], self.context.is_vertex
        sources, targets = self._ids(doubtful)
        if not self.has_names:  # a failed formula is no comment
            short = np.flatnonzero(sources.ends - sources.starts <= len("#DIV/0!")).tolist()
            failed = next((row for row in short if _SPREADSHEET_ERROR.fullmatch(sources.word(row))), None)
            if failed is not None:
                self._found_names(doubtful, failed)
        if self.context.for_pairs and not self.has_names:  # pairs keep their order, so they cannot wait
            words = (sources.word(row) for row in range(len(sources)))
            is_known = is_vertex is not None and any(map(is_vertex, words))
            self.has_names = is_known or (self.count == 0 and len(doubtful) == len(rows))
        if self.has_names:
            self._note_marked(int(doubtful.lines[0]))
            return np.zeros_like(marked)
        if not self.context.for_pairs:
            kept = Strings.from_arrow(sources.to_arrow()), Strings.from_arrow(targets.to_arrow())
            self.held.append(Batch(*kept, self._mutual(doubtful), self.spellings, doubtful.lines.copy()))
        else:
            self.context.report["comment_lines"] += len(doubtful)
        return marked

    def _note_marked(self, line: int) -> None:
        if not self.context.for_pairs:
            self.context.note(
                f"Rows that start with a comment mark glued to a name, as at {self.text.name}, line {line}, "
                "were read as edges; --comment makes them comments.",
                "marked",
            )

    def _held_batches(self) -> Iterator[Batch]:
        header, context = self.header, self.context
        held_rows = sum(len(batch.lines) for batch in self.held)
        if held_rows and (self.has_names or self.count == 0):
            self._note_marked(self.held[0].lines[0])
            self.count += held_rows
            yield from self.held
        elif held_rows:
            context.report["comment_lines"] += held_rows
            context.note(
                f"{counted(held_rows, 'row')} shaped like edges, from {self.text.name}, line "
                f"{self.held[0].lines[0]} on, counted as comments; --comment none makes them edges."
            )
        if header and self.layout.preamble.may_be_edge and not context.for_pairs:
            is_edge = self.has_names and max(self.places) < len(header.words)
            context.note(verdict(self.text.name, header, is_header=not is_edge))
            if is_edge:
                context.report["columns"] = None
                sources, targets = (Strings.of([header.words[place]]) for place in self.places)
                yield Batch(sources, targets, self.declared.kind in _MUTUAL_KINDS, self.spellings)

    def _batch(self, rows: Rows) -> Batch:
        (sources, source_spelling), (targets, target_spelling) = (self._column(rows, side) for side in (0, 1))
        return Batch(sources, targets, self._mutual(rows), (source_spelling, target_spelling), rows.lines)

    def _column(self, rows: Rows, side: int) -> tuple[Ids, Spelling]:
        """A column as integers if it has spelled them all in one way so far, otherwise as typed."""
        place, spelling = self.places[side], self.spellings[side]
        kinds = rows.pick(rows.kinds, place)
        if self.kinds[side] is None:
            self.kinds[side] = self._first_kind(rows, int(rows.firsts[0]) + place)
        if self.kinds[side] != tokens.NAME and (kinds == self.kinds[side]).all():
            suffix = ".0" if self.kinds[side] == tokens.POINTED else ""
            return rows.pick(rows.values, place).copy(), spelling._replace(suffix=suffix)
        if not self.has_names:
            self._found_names(rows, int((kinds != self.kinds[side]).argmax()))
        names = rows.strings(place)
        if (lengths := names.ends - names.starts).max() > MAX_ID_BYTES:
            longest = int(lengths.argmax())
            raise InputLimitError(f"{rows.place(longest)}: {too_long(names.word(longest))}")
        return names, spelling

    def _first_kind(self, rows: Rows, field: int) -> int:
        is_vertex, kind = self.context.is_vertex, int(rows.kinds[field])
        if kind == tokens.POINTED and is_vertex is not None and is_vertex(rows.fields.word(field)):
            return tokens.NAME
        return kind

    def _mutual(self, rows: Rows) -> bool | NDArray[np.bool_]:
        if (place := self.layout.columns.direction) is not None:
            return declared_mutual(rows.strings(place), self.text.name, self.context)
        return self.declared.kind in _MUTUAL_KINDS
