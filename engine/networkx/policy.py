"""Which calls the backend takes. Each rule gives its reason for declining, which NetworkX logs."""

import math
from typing import Any

import networkx as nx

from . import FUNCTIONS, WEIGHTED
from .graphs import is_view

_WEIGHTS = ("weight", "distance")
_CREDIT = "cbfs calls"  # in NetworkX's cache, which every change of the graph clears
_SEARCHES_PER_CONVERSION = 4  # through the whole graph, by NetworkX, that take as long as a conversion
_FIXED_COST = 5000  # of a conversion, in the nodes that NetworkX visits meanwhile


def why_not_possible(name: str, call: dict[str, Any]) -> str | None:
    for argument in _WEIGHTS:
        if (weight := call.get(argument)) is None:
            continue
        if name not in WEIGHTED:
            return f"cbfs counts hops in {name}, and takes no weights (`{argument}`)"
        if callable(weight) or call.get("method") == "bellman-ford":
            return "cbfs takes weights only by name, and not for Bellman-Ford, which allows negative ones"
    if call.get("sp") is not None:
        return "cbfs counts hops itself, and the distances in `sp` may come from weights"
    if name == "all_simple_paths" and isinstance(call["G"], nx.MultiGraph):
        return "cbfs does not tell parallel edges apart"
    return None


def why_not_advisable(name: str, call: dict[str, Any]) -> str | None:
    """For a NetworkX graph in a program that did not ask for this backend."""
    if is_view(call["G"]):
        return "a view would be converted at each call"
    if call.get("weight") is not None:
        return "weights are often changed in place, which a cached conversion would miss"
    if name == "all_simple_paths" and call["cutoff"] is None:
        return "listing all paths shortest first takes more memory than NetworkX's walk"
    if not _has_paid(name, call):
        return "the graph has not yet stayed the same for enough calls to repay its conversion"
    return None


def _has_paid(name: str, call: dict[str, Any]) -> bool:
    """Convert once NetworkX has spent about as long on this state of the graph as converting takes."""
    is_rooted = any(call.get(end) is not None for end in ("source", "target", "sources", "u", "v"))
    if not is_rooted or FUNCTIONS[name] == "betweenness":
        return True
    graph = call["G"]
    cache = getattr(graph, "__networkx_cache__", None)
    if cache is None or not nx.config.cache_converted_graphs:
        return False
    if cache.get("backends", {}).get("cbfs"):
        return True
    has_both_ends = call.get("source") is not None and call.get("target") is not None
    is_local = (has_both_ends and "all" not in name) or call.get("cutoff") is not None
    cache[_CREDIT] = cache.get(_CREDIT, 0) + (math.sqrt(len(graph)) if is_local else len(graph))
    return cache[_CREDIT] > _SEARCHES_PER_CONVERSION * len(graph) + _FIXED_COST
