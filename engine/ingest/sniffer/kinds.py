"""Whether the two ends are different kinds of vertex, and so which prefixes their ids take."""

from dataclasses import replace
from itertools import chain

from ..context import Context, Goal
from ..faults import Option, shown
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
    are_looked_up = spaces[0] != spaces[1] and context.can_look_up  # in a graph whose plan is not given
    if are_looked_up and _lead_as_written(SIDE_PREFIXES, table, plan, context) < 0:
        return replace(plan, prefixes=SIDE_PREFIXES)
    return replace(plan, spaces=spaces)


def _spaces(plan: Plan, table: Excerpt, context: Context) -> tuple[str, str]:
    one, other = map(naming.Heading, headings := plan.headings)
    are_kinds = one.is_unlike(other)
    may_be_kinds = one.is_id and other.is_id and "" != one.last_noun != other.last_noun != ""
    if one.space or other.space or not (are_kinds or may_be_kinds) or naming.known_columns(headings):
        return one.space, other.space
    a, b = map(Profile, table.sampled(plan.ends))
    if not (a.is_integer and b.is_integer):
        context.edges.unlike_ends = headings if are_kinds else []
        return "", ""
    is_doubtful = not any(naming.twin_columns(headings))
    if are_kinds or (is_doubtful and are_numbered_apart(a, b) and not (one.is_role or other.is_role)):
        return one.name, other.name
    if is_doubtful and context.for_graph:
        advice = f"pass {Option.BIPARTITE} if equal numbers in them are different things"
        context.note(f"{' and '.join(map(shown, headings))} were read as one kind of vertex; {advice}.")
    return "", ""


def _as_stored(plan: Plan, stored: Plan, table: Excerpt, context: Context) -> Plan:
    """Spell the ids as the database does. Only a change, which must join the two kinds, needs no headings."""
    headings = [table.heading(end) for end in plan.ends]
    if not stored.all_prefixes:
        if context.for_graph and stored.ends_in(table.names) == plan.ends:
            return replace(plan, spaces=stored.spaces)
        if context.for_graph and naming.Heading(headings[0]).is_unlike(naming.Heading(headings[1])):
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
    if not stored.are_numbered:  # `Leo` and `Rambo` only look as if they had prefixes, which the graph shows
        lead, words = _lead_as_written(prefixes, table, plan, context), chain(*table.sampled(plan.ends))
        look_so = not are_named and all(word.startswith(stored.all_prefixes) for word in words if word)
        if lead > 0 or (lead == 0 and look_so):
            return plan
    return replace(plan, prefixes=prefixes, are_numbered=stored.are_numbered)


def _lead_as_written(prefixes: tuple[str, str], table: Excerpt, plan: Plan, context: Context) -> int:
    """How many more of the first ids are vertices as they stand than with these prefixes."""
    is_vertex, columns = context.in_database, zip(prefixes, table.sampled(plan.ends), strict=True)
    return sum(is_vertex(id) - is_vertex(prefix + id) for prefix, ids in columns for id in ids[:200])
