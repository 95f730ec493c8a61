"""Choosing the id columns of a table: by the options, else by well-known names, else by their values."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from cbfs.storage.errors import InputError

from ..context import Context, Goal
from ..faults import shown
from ..ids import PLAIN, SIDES, Spelling
from ..options import Options
from ..strings import Strings
from . import names as naming
from .comparison import Comparison, Pair, flags_for
from .evidence import Excerpt, Profile, are_numbered_apart, fault_as_end, is_matrix, lies_in_rows


@dataclass(frozen=True)
class Columns:
    """In a table of vertices, the source holds their ids and the target their names, or the ids again."""

    source: int = 0
    target: int = 1
    names: tuple[str, ...] = ()
    spellings: tuple[Spelling, Spelling] = (PLAIN, PLAIN)
    in_rows: bool = False  # the first row holds the sources, and the second the targets

    @property
    def direction(self) -> int | None:
        """The column in which Gephi writes Directed or Undirected."""
        others = (place for place in range(len(self.names)) if place not in (self.source, self.target))
        return next((place for place in others if self.names[place].lower() == "type"), None)

    @property
    def vertex(self) -> int | None:
        """Neo4j's export has rows for vertices too. They lack both ends, and have an id in this column."""
        is_export = "_id" in self.names and self.names[self.source : self.source + 1] == ("_start",)
        return self.names.index("_id") if is_export else None


def declared_mutual(types: Strings, name: str, context: Context) -> NDArray[np.bool_]:
    """Which rows Gephi's Type column calls undirected."""
    if types.equal("directed", any_case=True).any():
        context.found_direction(name)
    return types.equal("undirected", any_case=True) | types.equal("mutual", any_case=True)


def is_header(words: Sequence[str], options: Options) -> bool:
    """Whether a row names the id columns."""
    if wishes := options.wished_names:
        return len(words) > 1 and all(naming.find_column(words, wish) is not None for wish in wishes)
    return naming.known_columns(words) is not None


def choose_columns(table: Excerpt, context: Context) -> Columns:
    """Settle the id columns, and report them."""
    source = _wished(table, context.options.source_column)
    target = _wished(table, context.options.target_column)
    if context.goal is Goal.VERTICES:
        source = _vertex_column(table, context) if source is None else source
        context.report["columns"] = [table.heading(source)]
        return Columns(source, source if target is None else target, tuple(table.names))
    if table.width < 2:
        raise InputError(f"{table.name} has fewer than two columns; it needs one for each end of an edge")
    if source is None or target is None:
        pair = naming.known_columns(table.names)
        is_open = not (table.names or context.options.names_columns) and table.width > 2
        if is_open and lies_in_rows(list(table.cells.values())):
            context.note(f"{table.name} was read as a row of sources above a row of targets.")
            return Columns(spellings=context.sides(False), in_rows=True)
        first, second = pair or _ends(table, context)
        if source is None:
            source = first if first != target else second
        if target is None:
            target = second if second != source else first
    if source == target:
        raise InputError(f"{table.name}: --source and --target are the same column; name two")
    columns = Columns(source, target, tuple(table.names))
    if table.names:
        context.report["columns"] = [table.heading(source), table.heading(target)]
    shown_places = range(table.margin, min(table.width, 12))
    if unused := [table.label(place) for place in shown_places if place not in (source, target)]:
        context.found_weights(f"Other columns ({', '.join(unused)})")
    return replace(columns, spellings=_spellings(table, (source, target), context))


def _wished(table: Excerpt, wish: str | int | None) -> int | None:
    if wish is None:
        return None
    if (position := naming.find_column(table.names, str(wish))) is not None:
        return position
    if str(wish).isdecimal() and len(str(wish)) < 10 and 1 <= int(wish) <= table.width:
        return int(wish) - 1
    choices = f"one of {', '.join(map(shown, table.names[:20]))}, or " if table.names else ""
    raise InputError(
        f"{table.name} has no column {shown(wish)}; give {choices}a number from 1 to {table.width}"
    )


def _vertex_column(table: Excerpt, context: Context) -> int:
    """The column with the most ids of the graph; among equals, one that is named like an id."""

    places = [
        at for at in table.cells if not (at + 1 < len(table.names) and naming.is_frame_index(table.names[at]))
    ]
    profiles, is_vertex = table.profiles, context.is_vertex or (lambda word: False)
    known = {place: sum(map(is_vertex, profiles[place].words)) for place in places}
    # An age or a group may be a small integer, and so an id too, but unlike the ids it repeats.
    unique = [at for at in places if known[at] and profiles[at].is_unique]
    most = max(known[place] for place in unique or places)
    likely = [place for place in unique or places if known[place] >= 0.8 * most]
    return max(likely, key=lambda place: naming.is_id(table.heading(place)))


def _ends(table: Excerpt, context: Context) -> Pair:
    """The two ends in a table whose names are of no well-known kind."""
    names, is_open = tuple(table.names), not context.options.names_columns
    if naming.lists_vertices(names[table.margin :]) and is_open:
        raise InputError(
            f"{table.name} looks like a table of vertices ({', '.join(map(shown, names[:20]))}); give the "
            "table of edges, and this one as --nodes, or name the id columns with --source and --target"
        )
    if names and names in context.earlier_ends:  # the parts of one table are read alike
        return context.earlier_ends[names]
    if table.width == 2:
        pair = (1, 0) if list(table.index) == [1] else (0, 1)
    elif is_open:
        if context.goal is Goal.EDGES and is_matrix(names, list(table.cells.values()), table.width):
            raise InputError(
                f"{table.name} looks like an adjacency or incidence matrix; write one edge on each row, "
                "or pass --source 1 --target 2 if the first two columns do hold the edges"
            )
        pair = Comparison(table, context).best_pair()
    else:
        pair = Comparison(table, context).usual
    sources, targets = naming.lone_ends(names)
    for end, other in pair, pair[::-1]:
        if is_open and context.for_graph and (fault := fault_as_end(table, end, other)):
            raise InputError(
                f"{table.name}: column {table.label(end)} holds {fault}; write one edge on each row, "
                f"or pass {flags_for(pair)} if these are ids"
            )
        is_weight = end in sources | targets or table.heading(other).lower() == "weight"
        if is_open and is_weight and naming.is_property(table.heading(other)):
            raise InputError(
                f"{table.name} has no second column of ids beside {table.label(end)}; add it, "
                f"or pass {flags_for(pair)} if {table.label(other)} does hold ids"
            )
    pair = pair[::-1] if sources == {pair[1]} or targets == {pair[0]} else pair
    context.earlier_ends[names or table.width] = pair
    return pair


def _spellings(table: Excerpt, pair: Pair, context: Context) -> tuple[Spelling, Spelling]:
    """Whether the two columns number different kinds of thing."""
    first, second = headings = [table.heading(place) for place in pair]
    spaces = [naming.declared_space(heading) for heading in headings]
    nouns = [naming.noun(heading) for heading in headings]
    spellings = context.sides(False)
    if context.options.bipartite is None:
        are_kinds = naming.are_different_kinds(first, second)
        may_be_kinds = nouns[0] != nouns[1] and all(map(naming.is_id, headings)) and all(nouns)
        if not any(spaces) and (are_kinds or may_be_kinds) and not naming.known_columns(headings):
            a, b = map(Profile, table.read_cells(list(pair)))
            are_numbers = a.is_integer and b.is_integer
            is_doubtful = are_numbers and not any(naming.twin_columns(headings))
            if (are_numbers and are_kinds) or (
                is_doubtful and are_numbered_apart(a, b) and not any(map(naming.is_role, headings))
            ):
                spaces = headings
            elif is_doubtful and context.for_graph:
                context.note(
                    f"{shown(first)} and {shown(second)} were read as ids of one kind of vertex; "
                    "pass --bipartite if equal numbers in them are different things."
                )
        spellings = Spelling(space=spaces[0]), Spelling(space=spaces[1])
        if spaces[0] != spaces[1] and context.is_vertex and context.goal is Goal.PAIRS:
            sources, is_vertex = Profile(table.read_cells([pair[0]])[0]), context.is_vertex
            if sources.share_of(lambda word: is_vertex(SIDES[0].prefix + word)) > sources.share_of(is_vertex):
                spellings = SIDES
    for noun, space, spelling in zip(nouns, spaces, spellings, strict=True):
        context.spellings[space.lower() or noun] = context.spellings[noun] = spelling
    return spellings
