"""What the name of a column says about it."""

import re
from collections.abc import Sequence

_ENDS = (
    *(("source", "target"), ("source", "destination"), ("source", "dest"), ("source", "sink")),
    *(("src", "dst"), ("src", "dest"), ("src", "tgt"), ("src", "trg"), ("src", "target")),
    *(("from", "to"), ("origin", "destination"), ("origin", "dest")),
    *(("startnode", "endnode"), ("startid", "endid")),
)
_NOUN = "(?:node|vertex)?(?:id|name|label)?"
_NUMBERED = re.compile(r"(node|vertex|id|nodeid|user|userid|person|personid|protein|gene)([12ab])(id|)")
_NEO4J = re.compile(r".{0,100}:(START|END)_ID(?:\((.*)\))?", re.I)
_LDBC = re.compile(r"([A-Z]\w*)\.id")
_WORD = re.compile(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])|[0-9]+")
_FRAME_INDEX = re.compile(r"|Unnamed: \d+(\.\d+)?|__index_level_\d+__")
_ROW_NUMBER = {"", "id", "index", "row", "rowid", "no", "edge", "edgeid", "key"}
_PROPERTIES = {
    *("weight", "cost", "distance", "length", "count", "score", "rating", "amount"),
    *("date", "time", "timestamp", "datetime", "year"),
    *("type", "relation", "relationship", "rel", "predicate", "interaction"),
}
_LONGEST_NAME = 100


def known_columns(names: Sequence[str]) -> tuple[int, int] | None:
    """Where the source and the target are, if the names are of a usual kind."""
    neo4j = {match[1].upper(): place for place, name in enumerate(names) if (match := _NEO4J.fullmatch(name))}
    if len(neo4j) == 2:
        return neo4j["START"], neo4j["END"]
    if len(ldbc := [place for place, name in enumerate(names) if _LDBC.fullmatch(name)]) == 2:
        return ldbc[0], ldbc[1]
    plain = [_plain(name) for name in names]
    for ends in _ENDS:
        sources, targets = (_places(plain, end) for end in ends)
        if sources and targets:
            return sources[0], targets[0]
    for place, name in enumerate(plain):
        if (match := _NUMBERED.fullmatch(name)) and match[2] in "1a":
            partner = match[1] + ("2" if match[2] == "1" else "b") + match[3]
            if partner in plain:
                return place, plain.index(partner)
    return (0, 1) if plain[:2] == ["start", "end"] else None  # further right, these are dates


def qualified_ends(names: Sequence[str]) -> tuple[int, int] | None:
    """The first pair such as `from_address` and `to_address`."""
    words = [_words(name) for name in names]
    for place, own in enumerate(words):
        for source, target in _ENDS:
            if source in own and len(own) > 1 and _PROPERTIES.isdisjoint(own) and "valid" not in own:
                partner = [target if word == source else word for word in own]
                if partner in words:
                    return place, words.index(partner)
    return None


def lone_ends(names: Sequence[str]) -> tuple[set[int], set[int]]:
    """The columns that are named like a source, and those named like a target."""
    plain = [_plain(name) for name in names]
    sources, targets = ({at for ends in _ENDS for at in _places(plain, ends[side])} for side in (0, 1))
    return sources, targets


def numbered_stem(names: Sequence[str]) -> str | None:
    """The `node` of a row that starts `node1, node2`; such words are as often ids as column names."""
    if len(names) > 1 and all(_NUMBERED.fullmatch(_plain(name)) for name in names[:2]):
        return names[0][:-1]
    return None


def id_space(name: str) -> str:
    if match := _NEO4J.fullmatch(name):
        return match[2] or ""
    return match[1] if (match := _LDBC.fullmatch(name)) else ""


def is_frame_index(name: str) -> bool:
    return _FRAME_INDEX.fullmatch(name) is not None


def is_row_number(name: str) -> bool:
    return _plain(name) in _ROW_NUMBER


def is_property(name: str) -> bool:
    """Whether a column describes its edge, as `weight` and `creationDate` do."""
    return not _PROPERTIES.isdisjoint(_words(name)[-1:])


def lists_vertices(names: Sequence[str]) -> bool:
    """Whether this is the header of the table of nodes that Gephi and others keep beside the edges."""
    return [_plain(name) for name in names[:2]] in (["id", "label"], ["id", "name"])


def _plain(name: str) -> str:
    return re.sub(r"[\W_]", "", name[:_LONGEST_NAME].casefold())


def _words(name: str) -> list[str]:
    return [word.lower() for word in _WORD.findall(name[:_LONGEST_NAME])]


def _places(plain: list[str], end: str) -> list[int]:
    """The columns that name one end: the bare word first, then ids, then labels."""
    places = [
        place for place, name in enumerate(plain) if end in name and re.fullmatch(_NOUN + end + _NOUN, name)
    ]
    return sorted(places, key=lambda place: (plain[place] != end, "id" not in plain[place]))
