"""Finding the links, the nodes and the nodes' ids in a JSON document."""

import json
from itertools import compress
from typing import Any

from ..containers import TableChoice
from ..faults import InputError

_EDGE_KEYS = ("links", "edges")
Lists = dict[str, list[Any]]


def is_json_lines(start: bytes) -> bool:
    try:
        first = json.loads((lines := start.strip().splitlines())[0])
    except (ValueError, RecursionError):
        return False
    if not isinstance(first, dict) or lists_in(first).keys() & _EDGE_KEYS:
        return False
    nested = [value for value in first.values() if isinstance(value, list | dict)]
    return len(lines) > 1 or (len(nested) < 2 < len(first) + 1 and not lists_in(first))


def lists_in(document: Any) -> Lists:
    """The lists that could be tables, by their keys. Cytoscape and the JSON Graph Format nest them."""
    if isinstance(document, list):
        items = list(map(_unwrapped, document))
        are_edges = [isinstance(item, dict) and "source" in item and "target" in item for item in items]
        if not any(are_edges) or all(item is given for item, given in zip(items, document, strict=True)):
            return {"edges": items}
        nodes = [item for item, is_edge in zip(items, are_edges, strict=True) if not is_edge]
        return {"nodes": nodes, "edges": list(compress(items, are_edges))}
    lists: Lists = {}
    for key, value in document.items() if isinstance(document, dict) else ():
        if key == "nodes" and isinstance(value, dict):
            value = [{**(node if isinstance(node, dict) else {}), "id": id} for id, node in value.items()]
        if (isinstance(value, dict) and key in ("graph", "data")) or (key == "elements" and value):
            lists = lists_in(value) | lists
        elif isinstance(value, list) and (key in ("nodes", *_EDGE_KEYS) or isinstance([*value, 0][0], dict)):
            lists[key] = list(map(_unwrapped, value))
    return lists


def _unwrapped(item: Any) -> Any:
    is_wrapped = isinstance(item, dict) and isinstance(item.get("data"), dict)
    return item["data"] if is_wrapped and not {"id", "source"} & item.keys() else item


def _values(items: list[Any], are_ids: bool = False) -> dict[str, set[str]]:
    """The values of each key of the first item; or only of those keys whose values all differ."""
    keys = items[0] if items and all(isinstance(item, dict) for item in items) else ()
    values = {key: {str(item.get(key)) for item in items} for key in keys}
    return {key: values[key] for key in keys if len(values[key]) == len(items) or not are_ids}


def links_among(lists: Lists, name: str, table: TableChoice) -> str:
    """The key of the links: a usual one, or that of the list in which two keys refer to other lists."""

    def joins_others(key: str) -> bool:
        id_sets = [ids for at in lists.keys() - {key} for ids in _values(lists[at], are_ids=True).values()]
        varied = [values for values in _values(lists[key]).values() if len(values) > 1]
        return sum(any(values <= ids for ids in id_sets) for values in varied) > 1

    if table.wish is None and not lists.keys() - {"nodes", "vertices"}:
        raise InputError(f"{name} is JSON without a list of 'links' or 'edges'; write its edges as CSV")
    named = next((key for key in _EDGE_KEYS if key in lists and table.wish is None), None)
    return named or table.one_of(name, list(lists), filter(joins_others, lists))


def nodes_among(lists: Lists, mentioned: set[str]) -> list[dict[str, Any]]:
    fitting = (at for at in lists.values() if any(map(mentioned.issubset, _values(at, True).values())))
    nodes = lists.get("nodes") or next(fitting, [])
    return [node if isinstance(node, dict) else {"id": node} for node in nodes]


def id_key(nodes: list[dict[str, Any]], mentioned: set[str]) -> tuple[str | None, bool]:
    """The key of the nodes' ids, and whether the links give positions instead, as D3's older files do."""
    usual, values = [key for key in ("id", "key", "name") if key in nodes[0]][:1], _values(nodes)
    if mentioned <= set(map(str, range(len(nodes)))) and not any(mentioned <= values[key] for key in usual):
        return next((key for key in usual if len(values[key]) == len(nodes)), None), bool(usual and mentioned)
    fitting = [key for key in [*usual, *_values(nodes, are_ids=True)] if mentioned <= values[key]]
    return next(iter(fitting + usual), None), False
