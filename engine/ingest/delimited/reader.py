"""Edge lists and pairs as delimited text."""

import ast
from collections.abc import Collection, Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cbfs.storage.errors import InputError, Option

from ...graph.edges import MAX_ID_BYTES
from ...kernels import text as tokens
from ...runtime.units import counted
from ..collector.edges import EdgeBatch
from ..collector.kept import Records, attributes
from ..collector.order import is_guarded
from ..context import Context
from ..ids import Spelling, first_name, spelled_integers, spellings_of
from ..libraries import damage_explained
from ..limits import InputLimitError, too_long
from ..objects import dense
from ..objects.values import to_ids
from ..options import Goal
from ..records import add_lone_vertices, described, lone_rows
from ..rows import BLANKS, Rows, read_rows
from ..strings import Ids, Strings
from ..text import Text
from ..words import as_integer, is_footer, is_integer, is_missing, is_number
from .declarations import check_for_counts, check_lone_counts, read_declarations
from .delimiters import take_sample
from .headers import verdict
from .layout import find_layout

_FORMAT_NAMES = {" ": "edgelist", "\t": "tsv"}
_EXPORTED_HEADER = ["source", "target"]
_MUTUAL_KINDS = ("undirected", "bipartite")
_STARTS_REMARK = np.isin(np.arange(256), list(b"#%{"))
_STARTS_FIGURE = np.isin(np.arange(256), list(b"0123456789+-."))


def delimited_batches(text: Text, context: Context) -> Iterator[EdgeBatch]:
    reader = DelimitedReader(text, context)
    context.found_format(reader.declared.format or _FORMAT_NAMES.get(reader.dialect.delimiter, "csv"))
    return reader.batches()


class DelimitedReader:
    """Some rows are edges among names but not among integers: `#ai,#ml`, or unknown words at the top.

    While only integers have been seen, such rows are held back.
    """

    def __init__(self, text: Text, context: Context, delimiter: str | None = None) -> None:
        sample = take_sample(text, context, delimiter)
        self.text, self.context, self.dialect = text, context, sample.dialect
        self.declared = read_declarations(text.name, sample, context)
        self.layout = find_layout(text, sample, context)
        self.header = self.layout.preamble.header
        self.plan = self.layout.plan
        self.places, self.header_line = self.plan.ends, self.header.line if self.header else 0
        self.first_rows, kept = sample.below(self.layout.preamble.last_line), context.edges.edge_data
        thirds = (word for row in self.first_rows for word in row.words[2:3])
        self.has_dicts = any(word.startswith(("{'", "{}")) for word in thirds)
        self.kept_places: Collection[int] = range(self.layout.full_width)
        if self.plan.shape == "edges" and not self.has_dicts:
            self.kept_places = kept.chosen(self._names(self.layout.full_width), self.places).values()
            if self.header:  # it names every column, so a wrong wish can fail before a long file is read
                kept.check()
        self.id_places = self.places[: 1 if context.goal is Goal.VERTICES else 2]
        self.is_exported = False  # an export quotes its text, but not its header
        self.spellings = self._spellings()
        self.kinds: list[int | None] = [None, None]  # how each column has spelled its integers
        self.has_names = False
        self.named_places: set[int] = set()  # the columns in which a name has been seen
        self.held: list[EdgeBatch] = []
        self.count = 0

    def batches(self) -> Iterator[EdgeBatch]:
        context, name, counts = self.context, self.text.name, self.layout.preamble.counts
        if self.declared.kind == "directed":
            context.found_direction(name)
        if self.plan.shape != "edges":
            yield from self._matrix() if self.plan.shape == "matrix" else [self._transposed()]
            return
        bounds: list[int] = []
        for block in read_rows(self.text, self.dialect):
            rows = self._good_rows(self._without_vertices(self._data_rows(block)))
            if len(rows) or context.request.keeps_rows:
                yield (batch := self._batch(rows))
            if len(rows) and counts and not self.has_names:
                ends = np.array([batch.sources, batch.targets])
                bounds += int(ends.min()), int(ends.max())
        yield from self._held_batches()
        if not context.for_graph:
            return
        if self.declared.edges:
            line, declared = self.declared.edges
            context.check_count(name, line, declared, min(self.count, declared))
        if counts:
            ids = range(min(bounds, default=0), max(bounds, default=-1) + 1)
            check_lone_counts(name, counts, self.count, ids, context)
        elif self.first_rows and not (self.header or self.has_names):
            check_for_counts(name, self.first_rows, self.count, context)

    def _spellings(self) -> tuple[Spelling, Spelling]:
        spellings, header = spellings_of(self.plan), self.header
        if self.declared.kind == "bipartite":
            return self.context.sides(True)
        if header and header.words[:2] == _EXPORTED_HEADER and self.dialect.delimiter in ",\t":
            self.is_exported = not header.is_quoted
            return spellings[0]._replace(guarded=True), spellings[1]._replace(guarded=True)
        return spellings

    def _transposed(self) -> EdgeBatch:
        ends = []
        for rows in map(self._data_rows, read_rows(self.text, self.dialect)):
            for row in range(len(rows)):
                words = rows.fields[rows.firsts[row] : rows.firsts[row] + rows.widths[row]].words()
                cells = [word if (id := as_integer(word)) is None else id for word in words]
                ends.append(to_ids(cells, self.text.name)[0])
        if len(ends) != 2 or len(ends[0]) != len(ends[1]):
            raise InputError(f"{self.text.name} is not two rows of equal length; write one edge on each line")
        return EdgeBatch(ends[0], ends[1], False, self.spellings, np.ones(len(ends[0]), np.int64))

    def _matrix(self) -> Iterator[EdgeBatch]:
        names, width = self.plan.names, self.layout.full_width
        labels = int(dense.has_row_labels(names, [row.words[0] for row in self.first_rows], width))

        def block(rows: Rows) -> dense.Block:
            if rows.widths.max() > width:
                raise InputError(f"{rows.place(int(rows.widths.argmax()))} is longer than the matrix is wide")
            values = dense.numbers(rows.fields[rows.grid(width)[:, labels:].ravel()], f"{rows.place(0)} on")
            return rows.strings(0).words() * labels, values.reshape(len(rows), -1)

        blocks = filter(None, map(self._data_rows, read_rows(self.text, self.dialect)))
        return dense.batches(self.text.name, names, map(block, blocks), self.context)

    def _data_rows(self, rows: Rows) -> Rows:
        """Take out comments, the header and what stands above it, and a footer."""
        comments = rows.comment_count
        rows = rows.with_data()
        if len(rows) and rows.lines[0] <= self.layout.preamble.last_line:
            above = rows[rows.lines <= self.layout.preamble.last_line]
            comments += int(((above.sorts == tokens.MARKED) & (above.lines != self.header_line)).sum())
            rows = rows[len(above) :]
        while self.header and len(rows) and is_footer(" ".join(rows.words(len(rows) - 1, 8))):
            rows, comments = rows[:-1], comments + 1
        if partition := self.layout.partition:
            rows = rows.with_constants(self.layout.full_width - len(partition), partition)
        if (marked := rows.sorts == tokens.MARKED).any():
            for row in np.flatnonzero(marked).tolist() if not self.has_names else ():
                if is_missing(rows.fields.word(rows.firsts[row])):  # a failed formula, such as #N/A
                    marked[row], rows.sorts[row] = False, tokens.DATA
            is_comment = marked & ((rows.widths > self.layout.width) | self._lack_ids(rows))
            if self.dialect.delimiter == " " or not self.header:
                is_comment |= marked & (rows.widths != self.layout.width)
            comments += int(is_comment.sum())
            rows = rows[~is_comment]
        self.context.report["comment_lines"] += comments
        return rows

    def _without_vertices(self, rows: Rows) -> Rows:
        """Add the vertices that have rows of their own, and return the other rows."""
        if self.plan.lone is None:
            return rows
        are_lone = lone_rows(self._records(rows), self.plan)
        add_lone_vertices(self.text.name, self._records(rows[are_lone]), self.plan, self.context)
        return rows[~are_lone]

    def _names(self, width: int) -> list[str]:
        return [*self.plan.names, *[""] * (width - len(self.plan.names))]

    def _records(self, rows: Rows) -> Records:
        def column(place: int) -> Any:
            words = rows.strings(place)
            is_kept = place in self.kept_places and place != self.plan.direction
            if self.is_exported and is_kept and words[words.starts < words.ends].are_quoted().all():
                return [word[is_guarded(word) :] or None for word in words.words()]
            are_integers = is_kept and len(rows) and (rows.pick(rows.kinds, place) == tokens.INTEGER).all()
            return rows.pick(rows.values, place).copy() if are_integers else words

        if self.has_dicts and self.context.edges.edge_data.is_active:
            return _dict_records(rows)
        return Records(self._names(int(rows.widths.max(initial=0))), self.places, column, rows.place)

    def _ids(self, rows: Rows) -> list[Strings]:
        return [rows.strings(place) for place in self.id_places]

    def _lack_ids(self, rows: Rows) -> NDArray[np.bool_]:
        return np.logical_or.reduce([ids.starts == ids.ends for ids in self._ids(rows)])

    def _are_named(self, rows: Rows) -> NDArray[np.bool_]:
        """Which rows are anything but two integers."""
        named = rows.sorts != tokens.DATA
        for place in self.id_places:
            named |= rows.pick(rows.kinds, place) == tokens.NAME
        return named

    def _good_rows(self, rows: Rows) -> Rows:
        self._note_long_row(rows)
        if not self._are_named(rows).any():
            self.count += len(rows)
            return rows
        repeats = self._repeat_header(rows)
        missing = self._settle_numbers(rows, (rows.sorts == tokens.DATA) & ~repeats)
        named = self._are_named(rows)
        bad = (rows.sorts == tokens.BROKEN) | self._lack_ids(rows) | missing | (named & self._overflow(rows))
        self.context.reject(bad, lambda row: f"{rows.place(row)}: {self._fault(rows, row, missing[row])}")
        marked = (rows.sorts == tokens.MARKED) & ~repeats
        if not self.has_names and (named := named & ~(bad | repeats | marked)).any():
            self._found_names(rows, int(named.argmax()), are_few=2 * named.sum() < len(rows))
        dropped = repeats | (self._hold(rows, marked) if marked.any() else False)
        self.count += len(rows) - int(np.count_nonzero(dropped))
        return rows[~(bad | dropped)]

    def _settle_numbers(self, rows: Rows, plain: NDArray[np.bool_]) -> NDArray[np.bool_]:
        """In columns of integers, read `1e+05` as one, and return the rows with a mark such as `NaN`."""
        missing, floats, has_integers = np.zeros(len(rows), np.bool_), [], self.count > 0
        for place in set(self.id_places) - self.named_places:
            words, is_name = rows.strings(place), rows.pick(rows.kinds, place) == tokens.NAME
            odd = np.flatnonzero(plain & is_name)
            has_integers = has_integers or bool((plain & ~is_name).any())
            if (first := first_name(words, odd)) is not None and is_integer(words.word(first)):
                values, exact = spelled_integers(words[odd])
                floats.append((rows.column(place)[odd[exact]], values[exact]))
                odd, has_integers = odd[~exact], True
                first = first_name(words, odd)
            if first is None:
                missing[odd] = True
            else:
                self.named_places.add(place)
        is_among_names = self.named_places or self.context.request.id_type == "string"
        for fields, values in () if is_among_names else floats:
            if not self._is_any_a_vertex(rows.fields[fields]):
                rows.values[fields], rows.kinds[fields] = values, tokens.INTEGER
        # Among pairs a mark is an unknown vertex, whose row the caller may want to keep.
        return missing & (has_integers and self.context.goal is not Goal.PAIRS)

    def _is_any_a_vertex(self, words: Strings) -> bool:
        """A graph of names may have both `1` and `1.0`, so ids to look up are not respelled blindly."""
        is_vertex = self.context.is_vertex
        if is_vertex is None or not len(words):
            return False
        return is_vertex(words.word(0)) or any(map(is_vertex, set(words.words())))

    def _note_long_row(self, rows: Rows) -> None:
        """An unquoted `1,400` or `1 400` is two fields, and shifts the ids."""
        limit, delimiter = self.layout.max_width, self.dialect.delimiter
        if delimiter in ", " and limit and len(rows) and rows.widths.max() > limit:
            long = rows[(rows.widths > limit) & ~self._are_named(rows)]
            groups = np.logical_or.reduce([ids.ends - ids.starts == 3 for ids in map(long.strings, (1, 2))])
            is_rare = delimiter == "," and 2 * len(long) < len(rows)
            if 0 < len(long) < len(rows) and (groups.all() or is_rare):
                cause = "; if an id has a separator of thousands, remove that" * bool(groups.all())
                note = f"{long.place(0)} ({long.quoted(0)}) has more fields than other rows{cause}."
                self.context.note(note, "long row")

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
            self.context.note(
                f"{place} repeats the header and was left out; {Option.HEADER} keeps it.", "repeat"
            )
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

    def _fault(self, rows: Rows, row: int, is_marked_missing: bool) -> str:
        if rows.sorts[row] == tokens.BROKEN:
            return "a quote is not closed at the end of its field"
        if self._lack_ids(rows[row : row + 1])[0]:
            is_lone = rows.widths[row] == 1 == max(self.places)
            lack = "has one id, not two" if is_lone else "lacks an id, as its cell is empty"
            if rows.widths[row] == 1 and set(rows.words(row)[0]) & set(" \t,;|:"):
                lack += f" when split at {self.dialect.delimiter!r} ({Option.DELIMITER} names another)"
            return f"{rows.quoted(row)} {lack}"
        if is_marked_missing:
            return f"{rows.quoted(row)} has the mark of a missing value where other rows have an integer id"
        return (
            f"{rows.quoted(row)} has {rows.widths[row]} fields, not {self.layout.max_width} "
            "(a name that holds the delimiter needs quotes; "
            f"{Option.SOURCE} and {Option.TARGET} pick columns)"
        )

    def _found_names(self, rows: Rows, row: int, *, are_few: bool = False) -> None:
        self.has_names = True
        follows_integers = self.count or (rows.sorts[:row] == tokens.DATA).any()
        has_number = any(is_number(ids.word(row)) for ids in self._ids(rows))
        if (follows_integers or has_number or are_few) and self.context.for_graph:
            self.context.note(
                f"All ids are names, since {rows.place(row)} ({rows.quoted(row)}) is not two plain integers.",
                "names",
            )

    def _hold(self, rows: Rows, marked: NDArray[np.bool_]) -> NDArray[np.bool_]:
        """Which of the rows that start with a comment mark are not, or not yet, data."""
        doubtful, is_vertex = rows[marked], self.context.is_vertex
        sources, targets = map(doubtful.strings, self.places)
        if not self.context.for_graph and not self.has_names:  # pairs keep their order, so they cannot wait
            words = (sources.word(row) for row in range(len(sources)))
            is_known = is_vertex is not None and any(map(is_vertex, words))
            self.has_names = is_known or (self.count == 0 and len(doubtful) == len(rows))
        if self.has_names:
            self._note_marked(int(doubtful.lines[0]))
            return np.zeros_like(marked)
        if self.context.for_graph:
            kept = Strings.from_arrow(sources.to_arrow()), Strings.from_arrow(targets.to_arrow())
            self.held.append(self._described(doubtful, *kept, self.spellings, doubtful.lines.copy()))
        else:
            self.context.report["comment_lines"] += len(doubtful)
        return marked

    def _note_marked(self, line: int) -> None:
        if self.context.for_graph:
            self.context.note(
                f"Rows that start with a comment mark glued to a name, as at {self.text.name}, line {line}, "
                f"were read as edges; {Option.COMMENT} makes them comments.",
                "marked",
            )

    def _held_batches(self) -> Iterator[EdgeBatch]:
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
                f"{self.held[0].lines[0]} on, counted as comments; {Option.COMMENT('none')} makes them edges."
            )
        if header and self.layout.preamble.may_be_edge and context.for_graph:
            were_integers = max(self.places) < 2 or context.options.names_columns
            is_edge = self.has_names and were_integers and max(self.places) < len(header.words)
            context.note(verdict(self.text.name, header, is_header=not is_edge))
            if is_edge:
                context.report["columns"], context.plan = None, replace(self.plan, names=())
                sources, targets = (Strings.of([header.words[place]]) for place in self.places)
                yield EdgeBatch(sources, targets, self.declared.kind in _MUTUAL_KINDS, self.spellings)

    def _batch(self, rows: Rows) -> EdgeBatch:
        sources, source_spelling = self._column(rows, 0)
        targets, target_spelling = self._column(rows, 1)
        batch = self._described(rows, sources, targets, (source_spelling, target_spelling), rows.lines)
        return replace(batch, table=self._all_columns(rows)) if self.context.request.keeps_rows else batch

    def _described(self, rows: Rows, sources: Ids, targets: Ids, spellings: Any, lines: Any) -> EdgeBatch:
        batch = EdgeBatch(sources, targets, self.declared.kind in _MUTUAL_KINDS, spellings, lines)
        return described(batch, self.text.name, self._records(rows), self.plan, self.context)

    def _column(self, rows: Rows, side: int) -> tuple[Ids, Spelling]:
        """A column as integers if it has spelled them all in one way so far, otherwise as typed."""
        place, spelling = self.places[side], self.spellings[side]
        if side >= len(self.id_places) or not len(rows):
            return rows.strings(place), spelling
        kinds = rows.pick(rows.kinds, place)
        if self.kinds[side] is None:
            self.kinds[side] = int(kinds[0])
        if self.kinds[side] == tokens.POINTED and self._is_any_a_vertex(rows.strings(place)):
            self.kinds[side] = tokens.NAME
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

    def _all_columns(self, rows: Rows) -> list[Any]:
        """Every cell as it was typed, but for its quotes."""
        width = self.layout.full_width
        if len(rows) and rows.widths.max() > width:
            row = int(rows.widths.argmax())
            raise InputError(
                f"{rows.place(row)} has {rows.widths[row]} fields, so some would be lost from a table of "
                f"{width} columns; give each column a name in a header"
            )
        blanks = "" if self.dialect.delimiter == BLANKS else " \t".replace(self.dialect.delimiter, "")
        return [rows.strings(place).with_padding(blanks).to_arrow() for place in range(width)]


def _dict_records(rows: Rows) -> Records:
    """The attributes that NetworkX writes after the ids, as a dict."""
    tails = Strings(rows.fields.text, rows.strings(2).starts, rows.fields.ends[rows.firsts + rows.widths - 1])
    with damage_explained(rows.name, "NetworkX edge list"):
        dicts = [dict(ast.literal_eval(tail)) if tail.startswith("{") else {} for tail in tails.words()]
    keys = list(dict.fromkeys(key for values in dicts for key in values))
    records = attributes(rows.name, keys, lambda key: [values.get(key) for values in dicts])
    return records._replace(place=rows.place)
