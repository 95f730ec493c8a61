"""Telling the edges of delimited text from its comments, its repeated headers and its bad rows.

Some rows are edges among names but not among integers: `#ai,#ml`, or unknown words at the top.
While only integers have been seen, such rows are held back.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from ...kernels import text as tokens
from ...runtime.units import counted
from ..context import Context, Goal
from ..faults import Option
from ..records import Records
from ..rows import Rows
from ..sniffer.headers import verdict
from ..sniffer.layout import Layout
from ..strings import Strings
from ..values import first_name, spelled_integers
from ..words import is_footer, is_integer, is_missing, is_number

_STARTS_REMARK = np.isin(np.arange(256), list(b"#%{"))
_STARTS_FIGURE = np.isin(np.arange(256), list(b"0123456789+-."))
Mask = NDArray[np.bool_]


class Screen:
    def __init__(self, layout: Layout, context: Context) -> None:
        self.layout, self.context, self.header = layout, context, layout.header
        self.places = layout.plan.ends[: 1 if context.goal is Goal.VERTICES else 2]
        self.count, self.has_names = 0, False
        self._named_places: set[int] = set()  # the columns in which a name has been seen
        self._held: list[tuple[int, list[Strings]]] = []  # the first line of some rows, and their columns

    def data_rows(self, block: Rows) -> Rows:
        """Take out comments, the header and what stands above it, and a footer."""
        layout, rows, comments = self.layout, block.with_data(), block.comment_count
        if len(rows) and rows.lines[0] <= layout.last_line:
            above, header_line = rows[rows.lines <= layout.last_line], self.header.line if self.header else 0
            comments += int(((above.sorts == tokens.MARKED) & (above.lines != header_line)).sum())
            rows = rows[len(above) :]
        while self.header and len(rows) and is_footer(" ".join(rows.words(len(rows) - 1, 8))):
            rows, comments = rows[:-1], comments + 1
        if layout.constants and len(rows):
            rows = rows.with_constants(layout.full_width - len(layout.constants), layout.constants)
        if (marked := rows.sorts == tokens.MARKED).any():
            for row in np.flatnonzero(marked).tolist() if not self.has_names else ():
                if is_missing(rows.fields.word(rows.firsts[row])):  # a failed formula, such as #N/A
                    marked[row], rows.sorts[row] = False, tokens.DATA
            may_be_short = self.header and layout.dialect.delimiter != " "
            is_misfit = rows.widths > layout.width if may_be_short else rows.widths != layout.width
            is_comment = marked & (is_misfit | self._lack_ids(rows))
            rows, comments = rows[~is_comment], comments + int(is_comment.sum())
        self.context.report["comment_lines"] += comments
        return rows

    def good_rows(self, rows: Rows) -> Rows:
        self._note_long_row(rows)
        if not self._are_named(rows).any():
            self.count += len(rows)
            return rows
        repeats = self._repeat_header(rows)
        missing = self._settle_numbers(rows, (rows.sorts == tokens.DATA) & ~repeats)
        named, marked = self._are_named(rows), (rows.sorts == tokens.MARKED) & ~repeats
        bad = (rows.sorts == tokens.BROKEN) | self._lack_ids(rows) | missing | (named & self._overflow(rows))
        self.context.reject(bad, lambda row: f"{rows.place(row)}: {self._fault(rows, row, missing[row])}")
        if (named := named & ~(bad | repeats | marked)).any():
            self.found_names(rows, int(named.argmax()), are_few=2 * named.sum() < len(rows))
        dropped = repeats | marked if marked.any() and self._holds(rows[marked], len(rows)) else repeats
        self.count += len(rows) - int(np.count_nonzero(dropped))
        return rows[~(bad | dropped)]

    def _lack_ids(self, rows: Rows) -> Mask:
        return np.logical_or.reduce([ids.starts == ids.ends for ids in map(rows.strings, self.places)])

    def _are_named(self, rows: Rows) -> Mask:
        """Which rows are anything but two integers."""
        named = rows.sorts != tokens.DATA
        for place in self.places:
            named |= rows.pick(rows.kinds, place) == tokens.NAME
        return named

    def _settle_numbers(self, rows: Rows, plain: Mask) -> Mask:
        """In columns of integers, read `1e+05` as one, and return the rows with a mark such as `NaN`."""
        missing, floats, has_integers = np.zeros(len(rows), np.bool_), [], self.count > 0
        for place in set(self.places) - self._named_places:
            words, is_name = rows.strings(place), rows.pick(rows.kinds, place) == tokens.NAME
            odd = np.flatnonzero(plain & is_name)
            has_integers = has_integers or bool((plain & ~is_name).any())
            if (first := first_name(words, odd)) is not None and is_integer(words.word(first)):
                values, exact = spelled_integers(words[odd])
                floats.append((rows.column(place)[odd[exact]], values[exact]))
                odd, has_integers = odd[~exact], True
            if first_name(words, odd) is None:
                missing[odd] = True
            else:
                self._named_places.add(place)
        for fields, values in () if self._named_places or self.context.id_type == "string" else floats:
            if not self.has_vertex(rows.fields[fields]):
                rows.values[fields], rows.kinds[fields] = values, tokens.INTEGER
        # Among pairs a mark is an unknown vertex, whose row the caller may want to keep.
        return missing & (has_integers and self.context.goal is not Goal.PAIRS)

    def has_vertex(self, words: Strings) -> bool:
        """A graph of names may have both `1` and `1.0`, so ids to look up are not respelled blindly."""
        return self.context.can_look_up and any(map(self.context.is_vertex, dict.fromkeys(words.words())))

    def _note_long_row(self, rows: Rows) -> None:
        """An unquoted `1,400` or `1 400` is two fields, and shifts the ids."""
        limit, delimiter = self.layout.max_width, self.layout.dialect.delimiter
        if delimiter in ", " and limit and len(rows) and rows.widths.max() > limit:
            long = rows[(rows.widths > limit) & ~self._are_named(rows)]
            groups = np.any([ids.ends - ids.starts == 3 for ids in map(long.strings, (1, 2))], axis=0).all()
            if 0 < len(long) < len(rows) and (groups or (delimiter == "," and 2 * len(long) < len(rows))):
                cause = "; if an id has a separator of thousands, remove that" * bool(groups)
                note = f"{long.place(0)} ({long.quoted(0)}) has more fields than other rows{cause}."
                self.context.note(note, "long row")

    def _repeat_header(self, rows: Rows) -> Mask:
        """Files that were joined end to end have their header several times."""
        header, ends, context = self.header, self.layout.plan.ends, self.context
        if not header or context.options.header or max(ends) >= len(header.words):
            return np.zeros(len(rows), np.bool_)
        repeats = np.logical_and(*(rows.strings(at).equal(header.words[at]) for at in ends))
        if repeats.any():
            repeats &= rows.strings(0).are_quoted() == header.is_quoted  # an export quotes only its data
        for row in np.flatnonzero(repeats)[:1]:
            context.note(f"{rows.place(row)} repeats the header, which only {Option.HEADER} keeps.", "repeat")
        return repeats

    def _overflow(self, rows: Rows) -> Mask:
        """Which rows are too long and go on with a word after the ids, as when a name holds the delimiter."""
        overflow, limit = np.zeros(len(rows), np.bool_), self.layout.max_width or 2**31 - 1
        for place in range(limit, max(self.layout.plan.ends), -1) if rows.widths.max() > limit else ():
            initials = (words := rows.strings(place)).text[words.starts]
            overflow |= (words.ends > words.starts) & ~_STARTS_FIGURE[initials] & (rows.widths > limit)
            overflow &= ~_STARTS_REMARK[initials]  # whatever follows is part of the remark
        return overflow

    def _fault(self, rows: Rows, row: int, is_marked_missing: bool) -> str:
        if rows.sorts[row] == tokens.BROKEN:
            return "a quote is not closed at the end of its field"
        if self._lack_ids(rows[row : row + 1])[0]:
            is_lone = rows.widths[row] == 1 == max(self.layout.plan.ends)
            lack = "has one id, not two" if is_lone else "lacks an id, as its cell is empty"
            if rows.widths[row] == 1 and set(rows.words(row)[0]) & set(" \t,;|:"):
                lack += f" when split at {self.layout.dialect.delimiter!r} ({Option.DELIMITER} names another)"
            return f"{rows.quoted(row)} {lack}"
        if is_marked_missing:
            return f"{rows.quoted(row)} has the mark of a missing value where other rows have an integer id"
        advice = f"a name with the delimiter needs quotes; {Option.SOURCE} and {Option.TARGET} pick columns"
        return f"{rows.quoted(row)} has {rows.widths[row]} fields, not {self.layout.max_width} ({advice})"

    def found_names(self, rows: Rows, row: int, *, are_few: bool = False) -> None:
        if not self.has_names and self.context.for_graph:
            follows_integers = self.count or (rows.sorts[:row] == tokens.DATA).any()
            has_number = any(is_number(rows.strings(place).word(row)) for place in self.places)
            if follows_integers or are_few or has_number:
                stray = f"{rows.place(row)} ({rows.quoted(row)})"
                self.context.note(f"All ids are names, since {stray} is not two plain integers.", "names")
        self.has_names = True

    def _holds(self, marked: Rows, among: int) -> bool:
        """Whether some rows that start with a comment mark are not, or not yet, data."""
        if not self.context.for_graph:  # pairs keep their order, so they cannot wait
            self.has_names |= self.count == 0 and len(marked) == among
            self.has_names = self.has_names or self.has_vertex(marked.strings(self.places[0]))
            self.context.report["comment_lines"] += 0 if self.has_names else len(marked)
        elif self.has_names:
            self._note_marked(marked.name, marked.lines[0])
        else:
            columns = map(marked.strings, range(self.layout.full_width))
            self._held.append((marked.lines[0], [Strings.from_arrow(cells.to_arrow()) for cells in columns]))
        return not self.has_names

    def _note_marked(self, name: str, line: int) -> None:
        rows = f"Rows that start with a comment mark glued to a name, as at {name}, line {line},"
        self.context.note(f"{rows} were read as edges; {Option.COMMENT} makes them comments.", "marked")

    def released(self, name: str) -> Iterator[Records]:
        """At the end of the text, the held rows that have turned out to be edges."""
        context, plan, held = self.context, self.layout.plan, self._held
        if (count := sum(len(columns[0]) for _, columns in held)) and (self.has_names or self.count == 0):
            self._note_marked(name, held[0][0])
            self.count += count
        elif count:
            context.report["comment_lines"] += count
            rows, held = f"{counted(count, 'row')} shaped like edges, from {name}, line {held[0][0]} on,", []
            context.note(f"{rows} counted as comments; {Option.COMMENT('none')} makes them edges.")
        if self.header and self.layout.may_be_edge and context.for_graph:
            were_integers = max(plan.ends) < 2 or context.options.names_columns
            is_edge = self.has_names and were_integers and max(plan.ends) < len(self.header.words)
            context.note(verdict(self.header, is_header=not is_edge))
            if is_edge:
                context.report["columns"], context.plan = None, replace(plan, names=())
                yield Records([], plan.ends, [Strings.of([at]) for at in self.header.words].__getitem__, str)
        for line, columns in held:
            names = [*plan.names, *[""] * (len(columns) - len(plan.names))]
            yield Records(names, plan.ends, columns.__getitem__, lambda _: f"{name}, from line {line} on")  # noqa: B023
