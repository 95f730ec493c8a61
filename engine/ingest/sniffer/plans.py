"""Making the plan for a table: by the options, else by well-known names, else by its values."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

from ..context import Context, Goal
from ..faults import InputError, Option, flags_for, listed, shown
from ..plan import Plan
from ..words import is_entry, is_missing
from . import evidence
from . import names as naming
from .ends import Pair, Readings
from .evidence import TELLING_ROWS, Excerpt, Profile, is_tree
from .kinds import with_kinds


def is_header(words: Sequence[str], context: Context) -> bool:
    """Whether a row names the id columns."""
    if wishes := context.options.wished_names:
        return len(words) > 1 and all(naming.find_column(words, wish) is not None for wish in wishes)
    return bool(naming.known_columns(words) or (context.stored and context.stored.ends_in(words)))


def plan_for(table: Excerpt, context: Context) -> Plan:
    """Decide how a table is read, and report that."""
    if table.width < (1 if context.goal is Goal.VERTICES else 2):
        raise InputError(f"{table.name} has fewer than two columns; it needs one for each end of an edge")
    plan = Plan(tuple(table.names), table.width)
    is_bare = not (table.names or context.options.names_columns or table.has_ends_first)
    if context.goal is Goal.VERTICES:
        source, name = _wished_ends(table, context)
        source = _vertex_column(table, context) if source is None else source
        plan = replace(plan, ends=(source, source if name is None else name))
    elif context.for_graph and _is_read_as_matrix(table, context):
        context.plan = replace(plan, shape="matrix", labels=_column_of_labels(table))
        return context.plan
    elif is_bare and table.width > 2 and evidence.lies_in_rows(list(table.cells.values())):
        context.note(f"{table.name} was read as a row of sources above a row of targets.")
        plan = replace(plan, width=2, shape="two rows")
    else:
        plan = replace(plan, ends=_ends(table, context))
        plan = replace(plan, direction=_direction_column(table, plan), lone=_lone_place(table, plan, context))
    if any(plan.headings) or context.goal is Goal.VERTICES:
        context.report["columns"] = list(map(table.heading, dict.fromkeys(plan.ends)))
    context.plan = with_kinds(plan, table, context)
    if context.stored and context.for_graph and not table.names and plan.width > 2:
        context.plan = replace(context.plan, names=_names_by_position(table, plan, context))
    return context.plan


def _ends(table: Excerpt, context: Context) -> Pair:
    source, target = _wished_ends(table, context)
    if source is None or target is None:
        first, second = _named_ends(table, context) or _guessed_ends(table, context)
        source = source if source is not None else first if first != target else second
        target = target if target is not None else second if second != source else first
    if source == target:
        raise InputError(f"{table.name}: {Option.SOURCE} and {Option.TARGET} are the same column; name two")
    return source, target


def _wished_ends(table: Excerpt, context: Context) -> Iterator[int | None]:
    for wish in context.options.source_column, context.options.target_column:
        place = None if wish is None else naming.find_column(table.names, str(wish))
        if place is None and re.fullmatch("[0-9]{1,9}", str(wish)) and 1 <= int(wish) <= table.width:
            place = int(wish) - 1
        if place is None and wish is not None:
            choices = f"one of {listed(table.names)}, or " * bool(table.names) + "a number from 1"
            raise InputError(f"{table.name} has no column {shown(wish)}; give {choices} to {table.width}")
        yield place


def _is_read_as_matrix(table: Excerpt, context: Context) -> bool:
    """Without labels, a matrix could as well be edges with weights, so the user must say."""
    if context.options.input_format == "matrix":
        return True
    if context.options.names_columns or table.width < 3 or _named_ends(table, context):
        return False
    order = [*table.index, *(place for place in table.cells if place not in table.index)]
    names = [table.heading(order[0]), *(name for at, name in enumerate(table.names) if at != order[0])]
    names, columns = names * bool(table.names), [table.cells[at] for at in order]
    if not evidence.is_matrix(names, columns, table.width):
        return False
    labels = table.profiles[order[0]]
    are_labels = not (labels.is_integer and table.heading(order[0])) or set(columns[0]) <= set(names)
    if not (names and labels.is_unique and are_labels):
        advice = f"pass {Option.FORMAT('matrix')} if it is one, or {flags_for(0, 1)} if those are the ends"
        raise InputError(f"{table.name} looks like an adjacency or incidence matrix; {advice}")
    context.note(f"{table.name} was read as a matrix: each cell that is not 0 joins its row to its column.")
    return True


def _column_of_labels(table: Excerpt) -> int | None:
    """Of a matrix's rows."""
    names, firsts = table.names, table.cells[0]
    is_square = len(firsts) == len(names) == table.width and not naming.is_frame_index(names[0])
    is_listing = names and not is_square and len(set(firsts)) == len(firsts)
    return next(iter(table.index), 0 if is_listing or not all(map(is_entry, firsts)) else None)


def _named_ends(table: Excerpt, context: Context) -> Pair | None:
    if table.has_ends_first:
        return 0, 1
    planned = (plan.ends_in(table.names) for plan in (context.stored, context.plan) if plan and table.names)
    return next(filter(None, planned), None) or naming.known_columns(table.names)


def _names_by_position(table: Excerpt, plan: Plan, context: Context) -> tuple[str, ...]:
    """A change without a header is laid out as the graph's input was, or has the kept columns in order."""
    kept, places = context.edge_data.wishes, [at for at in range(plan.width) if at not in plan.ends]
    if not (kept and (stored := context.stored)):
        return ()
    if (plan.width, plan.ends) == (stored.width, stored.ends) and not table.has_ends_first:
        places = [stored.kept.get(name, -1) for name in kept]
    elif len(places) > len(kept) or (len(places) < len(kept) and not table.has_ends_first):
        advice = f"give the two ends and then {listed(kept)}"
        raise InputError(f"{table.name} has {plan.width} columns without names; {advice}")
    names = dict(zip(places, kept, strict=False))
    return tuple(names.get(at, "") for at in range(plan.width))


def _direction_column(table: Excerpt, plan: Plan) -> int | None:
    """Gephi's Type, which holds nothing but directions. A fund that is `mutual` is no direction."""
    types = [at for at, name in enumerate(table.names) if name.lower() == "type" and at not in plan.ends]
    words = {at: set(map(str.lower, *table.sampled([at]))) - {"", "mutual"} for at in types}
    return next((at for at in types if words[at] and words[at] <= {"directed", "undirected", "mixed"}), None)


def _lone_place(table: Excerpt, plan: Plan, context: Context) -> int | None:
    """Neo4j's export has rows for vertices too, and the root of a tree has a row without a parent."""
    if context.for_graph and "_id" in table.names and plan.headings[:1] == ["_start"]:
        return table.names.index("_id")
    if not (context.for_graph and plan.headings) or naming.known_columns(plan.headings):
        return None
    cells = dict(zip(plan.ends, table.sampled(plan.ends), strict=True))
    for child, parent in plan.ends, plan.ends[::-1]:
        if context.plan and context.plan.lone == child and context.plan.headings == plan.headings:
            return child
        rows = len(cells[parent])
        roots = sum(not word.isdigit() and is_missing(word) for word in cells[parent])
        # Many gaps in an earlier column may stand for the value above them.
        most = rows if child < parent and rows >= TELLING_ROWS else max(1, rows // 4)
        if roots > most or len(set(cells[child])) < rows:
            continue
        is_shown = roots and rows >= TELLING_ROWS and is_tree(Profile(cells[child]), Profile(cells[parent]))
        if is_shown or naming.Heading(table.heading(parent)).is_superior:
            return child
    return None


def _vertex_column(table: Excerpt, context: Context) -> int:
    """The column with the most ids of the graph; among equals, one that is named like an id."""
    names, profiles = table.names, table.profiles
    places = [at for at in table.cells if not (at + 1 < len(names) and naming.is_frame_index(names[at]))]
    if context.stored:  # the columns that describe vertices hold none, and one that held ends does
        places = [at for at in places if table.heading(at) not in context.edge_data.wishes] or places
        places = [at for at in places if context.stored.prefix_of(table.heading(at))] or places
    known = {place: sum(map(context.is_vertex, profiles[place].words)) for place in places}
    # An age or a group may be a small integer, and so an id too, but unlike the ids it repeats.
    unique = [at for at in places if known[at] and len(profiles[at].words) == len(table.cells[at])]
    most = max(known[place] for place in unique or places)
    likely = [place for place in unique or places if known[place] >= 0.8 * most]
    best = max(likely, key=lambda at: profiles[at].heading.is_id or profiles[at].heading.noun == "vertex")
    if context.stored and (pair := naming.known_columns(table.names)) and all(known.get(at) for at in pair):
        raise InputError(f"{table.name} looks like a table of edges; name one column with {Option.SOURCE}")
    if context.stored and len(likely) > 1:
        context.note(f"The vertices are those of column {table.label(best)}; {Option.SOURCE} names another.")
    return best


def _guessed_ends(table: Excerpt, context: Context) -> Pair:
    """The two ends in a table whose names are of no well-known kind."""
    names, is_open = tuple(table.names), not context.options.names_columns
    if is_open and naming.lists_vertices(names[table.margin :]):
        ids, *others = (column for place, column in table.profiles.items() if place >= table.margin)
        if not any(is_tree(ids, other) and evidence.share_ids(ids, other) for other in others):
            advice = f"give it as {Option.NODES} beside edges, or name {Option.SOURCE} and {Option.TARGET}"
            raise InputError(f"{table.name} looks like a table of vertices ({listed(names)}); {advice}")
    pair = (1, 0) if list(table.index) == [1] else (0, 1)
    if table.width > 2:
        pair = Readings(table, context).best() if is_open else Readings(table, context).usual
    sources, targets = naming.lone_ends(names)
    for end, other in (pair, pair[::-1]) * is_open:
        if context.for_graph and (fault := evidence.fault_as_end(table, end, other)):
            advice = f"write one edge on each row, or pass {flags_for(*pair)} if these are ids"
            raise InputError(f"{table.name}: column {table.label(end)} holds {fault}; {advice}")
        is_weight = end in sources | targets or table.heading(other).lower() == "weight"
        if is_weight and naming.Heading(table.heading(other)).is_property:
            advice = f"add it, or pass {flags_for(*pair)} if {table.label(other)} does hold ids"
            raise InputError(f"{table.name} has no second column of ids beside {table.label(end)}; {advice}")
    return pair[::-1] if sources == {pair[1]} or targets == {pair[0]} else pair
