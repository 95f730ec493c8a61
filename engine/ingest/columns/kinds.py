"""Whether the two ends are different kinds of vertex, and so which prefixes their ids take."""

from dataclasses import replace

from ..context import Context
from ..faults import shown
from ..options import Goal
from ..plan import SIDE_PREFIXES, Plan
from . import names as naming
from .evidence import Excerpt, Profile, are_numbered_apart


def with_kinds(plan: Plan, table: Excerpt, context: Context) -> Plan:
    if context.options.bipartite is not None:
        return replace(plan, prefixes=SIDE_PREFIXES) if context.options.bipartite else plan
    if context.stored:
        return _as_stored(plan, context.stored, table, context)
    if context.goal is Goal.VERTICES or not plan.headings:
        return plan
    if context.plan and context.plan.headings == plan.headings:  # the parts of one table are read alike
        return replace(plan, spaces=context.plan.spaces)
    spaces = _spaces(plan, table, context)
    if (
        spaces[0] != spaces[1]
        and context.is_vertex
        and not _have_prefixes(SIDE_PREFIXES, False, table, plan, context)
    ):
        return replace(plan, prefixes=SIDE_PREFIXES)
    return replace(plan, spaces=spaces)


def _spaces(plan: Plan, table: Excerpt, context: Context) -> tuple[str, str]:
    first, second = headings = plan.headings
    declared, nouns = list(map(naming.declared_space, headings)), list(map(naming.noun, headings))
    are_kinds = naming.are_different_kinds(first, second)
    may_be_kinds = nouns[0] != nouns[1] and all(map(naming.is_id, headings)) and all(nouns)
    if any(declared) or not (are_kinds or may_be_kinds) or naming.known_columns(headings):
        return declared[0], declared[1]
    a, b = map(Profile, table.sampled(plan.ends))
    if not (a.is_integer and b.is_integer):
        context.edges.unlike_ends = headings if are_kinds else []
        return "", ""
    is_doubtful = not any(naming.twin_columns(headings))
    if are_kinds or (is_doubtful and are_numbered_apart(a, b) and not any(map(naming.is_role, headings))):
        return first, second
    if is_doubtful and context.for_graph:
        context.note(
            f"{shown(first)} and {shown(second)} were read as ids of one kind of vertex; "
            "pass --bipartite if equal numbers in them are different things."
        )
    return "", ""


def _as_stored(plan: Plan, stored: Plan, table: Excerpt, context: Context) -> Plan:
    """Spell the ids as the database does. Only a change, which must join the two kinds, needs no headings."""
    headings = [table.heading(end) for end in plan.ends]
    if not stored.all_prefixes:
        if context.for_graph and stored.ends_in(table.names) == plan.ends:
            return replace(plan, spaces=stored.spaces)
        if context.for_graph and naming.are_different_kinds(*headings):
            context.edges.unlike_ends = headings
        return plan
    named = [stored.prefix_of(heading) for heading in headings]
    are_named = None not in named and not naming.known_columns(headings)
    if context.for_graph and all(stored.prefixes):
        if named == [None, None] and (not any(headings) or naming.known_columns(headings)):
            named = [*stored.prefixes]
        elif named.count(None) == 1 and len(others := set(stored.prefixes) - set(named)) == 1:
            named[named.index(None)] = others.pop()
    prefixes = named[0] or "", named[1] or ""
    if not stored.are_numbered and _have_prefixes(prefixes, are_named, table, plan, context):
        return plan
    return replace(plan, prefixes=prefixes, are_numbered=stored.are_numbered)


def _have_prefixes(
    prefixes: tuple[str, str], are_named: bool, table: Excerpt, plan: Plan, context: Context
) -> bool:
    """Whether names are vertices as they stand. `Leo` and `Rambo` only look so, which the graph shows."""
    is_vertex, columns = context.request.is_vertex or (lambda word: False), table.sampled(plan.ends)
    cells = [
        (prefix, word)
        for prefix, words in zip(prefixes, columns, strict=True)
        for word in words[:200]
        if word
    ]
    lead = sum(is_vertex(word) - is_vertex(prefix + word) for prefix, word in cells)
    look_so = all(word.startswith(context.stored.all_prefixes if context.stored else "") for _, word in cells)
    return lead > 0 or (lead == 0 and look_so and not are_named)
