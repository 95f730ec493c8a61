"""What the name of a column says about it."""

import re
from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple

_ENDS = (
    *(("source", "target"), ("source", "destination"), ("source", "dest"), ("source", "sink")),
    *(("src", "dst"), ("src", "dest"), ("src", "tgt"), ("src", "trg"), ("src", "target")),
    *(("from", "to"), ("origin", "destination"), ("origin", "dest")),
    *(("orig", "dest"), ("startnode", "endnode"), ("startid", "endid")),
    *(("quelle", "ziel"), ("von", "nach"), ("source", "cible"), ("origen", "destino"), ("origem", "destino")),
)
# Words that tell two columns of one kind apart, but are too common to make a row a header.
_TWINS = (
    *(("u", "v"), ("x", "y"), ("a", "b"), ("1", "2"), ("i", "j"), ("left", "right"), ("start", "end")),
    *(("head", "tail"), ("subject", "object"), ("parent", "child"), ("citing", "cited")),
    *(("sender", "receiver"), ("sender", "recipient"), ("follower", "followee"), ("follower", "followed")),
    *(("winner", "loser"), ("home", "away"), ("caller", "callee"), ("exporter", "importer"), ("pre", "post")),
)
_SERIES = {"1": "03", "a": "c", "x": "z"}  # with one of these beside them, two columns are no twins
# The words on one line may name the same kind of thing.
_KINDS = """
    user person people member customer client buyer author actor actress student employee player account
    reviewer reader viewer listener visitor shopper patient developer contributor director inventor voter
    movie film title anime show video
    item product sku asin article book isbn game app paper publication work document doc page post story
    song track
    album
    artist band
    playlist
    order basket transaction invoice session
    tag hashtag keyword topic category genre
    word term token
    company business organisation organization org firm employer store shop restaurant hotel
    venue place location poi city country
    group club team community forum committee board channel subreddit
    event conference meeting
    course class school
    project repo repository
    recipe
    ingredient
    skill
    job
    question
    patent
    gene protein
    disease phenotype
    drug compound chemical
    pathway
    plant
    pollinator
    species
    site
"""
_KIND_OF = {
    word: max(number, 1) for number, line in enumerate(_KINDS.strip().splitlines()) for word in line.split()
}
_ID_WORDS = {"id", "ids", "idx", "index", "key", "no", "nr", "num", "number", "code", "uid", "uuid", "suid"}
_VERTEX_WORDS = {"node", "vertex", "name", "label", "source", "target", "src", "dst", "from", "to", "who"}
_VERTEX_WORDS |= {"whom", "friend", "neighbor", "neighbour", "manager", "seller", "counterparty", "payee"}
_VERTEX_WORDS |= {word for pair in _TWINS for word in pair if len(word) > 5}
_NOUN = "(?:node|vertex)?(?:id|name|label)?"
_NUMBERED = re.compile(r"(node|vertex|id|nodeid|user|userid|person|personid|protein|gene)([12ab])(id|)")
_NEO4J = re.compile(r".{0,100}:(START|END)_ID(?:\((.*)\))?", re.I)
_LDBC = re.compile(r"([A-Z]\w*)\.id")
_WORD = re.compile(r"[A-Z]?[^\W\d_A-Z]+|[A-Z]+(?![a-z])|[0-9]+")
_FRAME_INDEX = re.compile(r"|Unnamed: \d+(\.\d+)?|__index_level_\d+__|__null_dask_index__")
_SUPERIOR = re.compile(r"(parent|manager|mgr|supervisor|boss|reportsto)(id|)s?")
_PROPERTIES = {
    *("weight", "cost", "distance", "length", "count", "score", "rating", "amount"),
    *("date", "time", "timestamp", "datetime", "year"),
    *("type", "relation", "relationship", "rel", "predicate", "interaction"),
    *("probability", "confidence", "duration", "frequency", "ts"),
    *("quantity", "qty", "price", "salary", "stars", "ordering", "rank", "step", "month", "week", "day"),
}
_LONGEST_NAME = 100


def known_columns(names: Sequence[str]) -> tuple[int, int] | None:
    """Where the source and the target are, if the names are of a usual kind."""
    neo4j = {match[1].upper(): place for place, name in enumerate(names) if (match := _NEO4J.fullmatch(name))}
    if len(neo4j) == 2:
        return neo4j["START"], neo4j["END"]
    if "_start" in names and "_end" in names:
        return names.index("_start"), names.index("_end")
    if len(ldbc := [place for place, name in enumerate(names) if _LDBC.fullmatch(name)]) == 2:
        return ldbc[0], ldbc[1]
    plain = [_plain(name) for name in names]
    text = " ".join(plain)
    for ends in _ENDS:
        if ends[0] in text and (sources := _places(plain, ends[0])) and (targets := _places(plain, ends[1])):
            # Beside `source` and `target`, a `Source` says where the row came from.
            equals = (at for at in sources if plain[at] == plain[sources[0]])
            return max(equals, key=lambda at: names[at].islower() == names[targets[0]].islower()), targets[0]
    for place, name in enumerate(plain):
        if (match := _NUMBERED.fullmatch(name)) and match[2] in "1a":
            partner = match[1] + ("2" if match[2] == "1" else "b") + match[3]
            if partner in plain:
                return place, plain.index(partner)
    return (0, 1) if plain[:2] == ["start", "end"] else None  # further right, these are dates


class Twins(NamedTuple):
    """Two columns whose names differ in one word, as `from_city` and `to_city` or `x_id` and `y_id` do."""

    places: tuple[int, int]
    are_ends: bool  # the word says which is the source
    are_ids: bool


def twin_columns(names: Sequence[str]) -> Iterator[Twins]:
    words = [tuple(_words(name)) for name in names]
    places = {own: place for place, own in reversed(list(enumerate(words)))}
    for place, own in enumerate(words):
        if "valid" in own or is_property(names[place]):
            continue
        for first, second in (pair for pair in _ENDS + _TWINS if pair[0] in own):
            partner, *series = (
                places.get(tuple(other if word == first else word for word in own))
                for other in (second, *_SERIES.get(first, ""))
            )
            are_ends = (first, second) in _ENDS
            if partner is not None and set(series) <= {None} and not (are_ends and _PROPERTIES & set(own)):
                yield Twins((place, partner), are_ends, "id" in own or own == ("u",))


def find_column(names: Sequence[str], wish: str) -> int | None:
    for spell in str, str.casefold, lambda name: name.casefold().strip("#%/ "):
        spelled = [spell(name) for name in names]
        if spell(wish) in spelled:
            return spelled.index(spell(wish))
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


def declared_space(name: str) -> str:
    """The kind of vertex that Neo4j's and LDBC's headers declare for a column."""
    if match := _NEO4J.fullmatch(name) or re.fullmatch(r".{0,100}:(ID)\((.*)\)", name):
        return match[2] or ""
    return match[1] if (match := _LDBC.fullmatch(name)) else ""


def noun(name: str) -> str:
    """The `movie` of `movieId`."""
    plain = " ".join(word for word in _words(name) if word not in _ID_WORDS)
    return next(
        (stem for stem in (plain.removesuffix("id"), plain.removesuffix("s")) if stem in _KIND_OF), plain
    )


def are_of_one_thing(first: str, second: str) -> bool:
    """True for `plantId`, `plant_code` and `plant name`."""
    stems = {re.sub(" (name|label|title)$", "", noun(name)) for name in (first, second)}
    return len(stems) == 1 and "" not in stems and first != second


def kind_of(name: str) -> str:
    return declared_space(name).lower() or noun(name)


def are_different_kinds(first: str, second: str) -> bool:
    """True for `userId` and `movieId`. False for `user_id` and `friend_id`, since a friend is a user."""
    kinds = {_KIND_OF.get(noun(name).rpartition(" ")[2]) for name in (first, second)}
    return len(kinds) == 2 and None not in kinds


def is_id(name: str) -> bool:
    is_glued = (plain := _plain(name)).endswith("id") and (
        plain[:-2] in _KIND_OF or plain[:-2] in _VERTEX_WORDS
    )
    return is_glued or not _ID_WORDS.isdisjoint(_words(name)[-1:])


def is_superior(name: str) -> bool:
    """Whether a column points at another row of its own table, as `parent_id` does."""
    return _SUPERIOR.fullmatch(_plain(name)) is not None


def are_numbered(names: Sequence[str]) -> bool:
    """True for `V1, V2`, `_c0, _c1` and `hero1, hero2, count`."""
    return (
        len(names) > 1
        and names[0][:-1] == names[1][:-1] != ""
        and names[0][-1] + names[1][-1] in ("01", "12")
    )


def holds_ids(name: str) -> bool:
    return is_id(name) or noun(name) in _KIND_OF


def is_role(name: str) -> bool:
    """Whether a column is named for the part that its vertices play, which says nothing of their kind."""
    return is_superior(name) or noun(name) in _VERTEX_WORDS


def is_column_name(name: str) -> bool:
    """Whether a word is more usual above a column of ids than in it."""
    return holds_ids(name) or noun(name) in _VERTEX_WORDS


def is_frame_index(name: str) -> bool:
    return _FRAME_INDEX.fullmatch(name) is not None


def is_row_number(name: str) -> bool:
    return bool(name) and noun(name) in ("", "row", "rowid", "edge", "edgeid")


def may_name_rows(name: str) -> bool:
    """True for `id` and `review_id`: an id, but of nothing that is known as a kind of vertex."""
    is_known = noun(name) in _KIND_OF or is_role(name)
    return is_row_number(name) or (_plain(name).endswith("id") and not is_known)


def is_property(name: str) -> bool:
    """Whether a column describes its edge, as `weight` and `creationDate` do."""
    words = _words(name)
    return not _PROPERTIES.isdisjoint(words[-1:]) or (len(words) > 1 and words[0] in ("is", "has"))


def lists_vertices(names: Sequence[str]) -> bool:
    """Whether this is the header of the table of nodes that Gephi and others keep beside the edges."""
    is_listing = [_plain(name) for name in names[:2]] in (["id", "label"], ["id", "name"])
    return is_listing and not any(map(is_superior, names))


@lru_cache(1024)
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
