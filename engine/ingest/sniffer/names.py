"""What the name of a column says about it."""

import re
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from ..words import spelled_like

_END_WORDS = """
    source/target source/destination source/dest source/sink src/dst src/dest src/tgt src/trg src/target
    from/to origin/destination origin/dest orig/dest startnode/endnode startid/endid quelle/ziel von/nach
    source/cible origen/destino origem/destino"""
# Words that tell two columns of one kind apart, but are too common to make a row a header.
_TWIN_WORDS = """
    u/v x/y a/b 1/2 i/j left/right start/end head/tail subject/object parent/child citing/cited winner/loser
    sender/receiver sender/recipient follower/followee follower/followed home/away caller/callee pre/post
    exporter/importer home/visitor 0/1"""
_ENDS, _TWINS = ([tuple(pair.split("/")) for pair in words.split()] for words in (_END_WORDS, _TWIN_WORDS))
_SERIES = {"0": "2", "1": "03", "a": "c", "x": "z"}  # with one of these beside them, two columns are no twins
# The words between two commas may name the same kind of thing.
_KINDS = """
    user person people member customer client buyer author actor actress student employee player account
    reviewer reader viewer listener visitor shopper patient developer contributor director inventor voter,
    movie film title anime show video, song track, album, artist band, playlist, event conference meeting,
    item product sku asin article book isbn game app paper publication work document doc page post story,
    order basket transaction invoice session, tag hashtag keyword topic category genre, word term token,
    company business organisation organization org firm employer store shop restaurant hotel, site,
    venue place location poi city country, group club team community forum committee board channel subreddit,
    course class school, project repo repository, recipe, ingredient, skill, job, question, patent, pathway,
    gene protein, disease phenotype, drug compound chemical, plant, pollinator, species
"""
_KIND_OF = {word: number for number, kind in enumerate(_KINDS.split(",")) for word in kind.split()}
_ID_WORDS = {"id", "ids", "idx", "index", "key", "no", "nr", "num", "number", "code", "uid", "uuid", "suid"}
_VERTEX_WORDS = {"node", "vertex", "name", "label", "source", "target", "src", "dst", "from", "to", "who"}
_VERTEX_WORDS |= {"whom", "friend", "neighbor", "neighbour", "manager", "seller", "counterparty", "payee"}
_VERTEX_WORDS |= {word for pair in _TWINS for word in pair if len(word) > 5}
_NOUN = "(?:node|vertex)?(?:id|name|label)?"
_NUMBERED = re.compile(r"(node|vertex|id|nodeid|user|userid|person|personid|protein|gene)([12ab])(id|)")
_NEO4J = re.compile(r".{0,100}:(START|END)_ID(?:\((?P<space>.*)\))?", re.I)
_NEO4J_ID = re.compile(r".{0,100}:ID\((?P<space>.*)\)")
_LDBC = re.compile(r"(?P<space>[A-Z]\w*)\.id")
_WORD = re.compile(r"[A-Z]?[^\W\d_A-Z]+|[A-Z]+(?![a-z])|[0-9]+")
is_frame_index = spelled_like(r"|Unnamed: \d+(\.\d+)?|__index_level_\d+__|__null_dask_index__")
_SUPERIOR = re.compile(r"(parent|manager|mgr|supervisor|boss|reportsto)(id|)s?")
_PROPERTIES = {"weight", "cost", "distance", "length", "count", "score", "rating", "amount", "probability"}
_PROPERTIES |= {"date", "time", "timestamp", "datetime", "year", "season", "ts", "step", "month", "week"}
_PROPERTIES |= {"type", "relation", "relationship", "rel", "predicate", "interaction", "ordering", "rank"}
_PROPERTIES |= {"day", "confidence", "duration", "frequency", "quantity", "qty", "price", "salary", "stars"}
_LONGEST_NAME = 100


class Heading:
    """What the name of one column says."""

    def __init__(self, name: str) -> None:
        words, plain, stem = _words(name), _plain(name), _plain(name).removesuffix("id")
        rest = " ".join(word for word in words if word not in _ID_WORDS)
        self.noun = next(filter(_KIND_OF.__contains__, map(rest.removesuffix, ("id", "s"))), rest)  # movieId
        self.name, self.last_noun = name, self.noun.rpartition(" ")[2]
        # The kind of vertex that Neo4j's and LDBC's headers declare.
        declared = _NEO4J.fullmatch(name) or _NEO4J_ID.fullmatch(name) or _LDBC.fullmatch(name)
        self.space = (declared and declared["space"]) or ""
        self.subject = self.space.lower() or self.noun
        is_glued = stem != plain and (stem in _KIND_OF or stem in _VERTEX_WORDS)
        self.is_id = is_glued or not _ID_WORDS.isdisjoint(words[-1:])
        self.is_superior = bool(_SUPERIOR.fullmatch(plain))  # it points at another row, as `parent_id` does
        self.is_role = self.is_superior or self.noun in _VERTEX_WORDS  # which says nothing of the kind
        self.is_usual = self.is_id or self.noun in _KIND_OF or self.noun in _VERTEX_WORDS  # above ids
        # `id` and `review_id` are ids, but of nothing that is known as a kind of vertex.
        is_unknown = stem != plain and not (self.noun in _KIND_OF or self.is_role)
        self.may_name_rows = is_unknown or (name != "" and self.noun in ("", "row", "edge"))
        self.is_property = not _PROPERTIES.isdisjoint(words[-1:]) or words[:-1][:1] in (["is"], ["has"])

    def is_akin(self, other: "Heading") -> bool:
        """True for `plantId`, `plant_code` and `plant name`."""
        stems = {re.sub(" (name|label|title)$", "", heading.noun) for heading in (self, other)}
        return len(stems) == 1 and "" not in stems and self.name != other.name

    def is_unlike(self, other: "Heading") -> bool:
        """True for `userId` and `movieId`. False for `user_id` and `friend_id`, since a friend is a user."""
        return len(kinds := {_KIND_OF.get(at.last_noun) for at in (self, other)}) == 2 and None not in kinds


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
        if "valid" in own or Heading(names[place]).is_property:
            continue
        for first, second in (pair for pair in _ENDS + _TWINS if pair[0] in own):
            others = second, *_SERIES.get(first, "")
            partner, *series = (places.get(tuple(to if at == first else at for at in own)) for to in others)
            are_ends = (first, second) in _ENDS
            if partner is not None and set(series) <= {None} and not (are_ends and _PROPERTIES & set(own)):
                yield Twins((place, partner), are_ends, "id" in own or own == ("u",))


def find_column(names: Sequence[str], wish: str) -> int | None:
    for spell in str, str.casefold, lambda name: name.casefold().strip("#%/ "):
        if spell(wish) in (spelled := list(map(spell, names))):
            return spelled.index(spell(wish))
    return None


def lone_ends(names: Sequence[str]) -> list[set[int]]:
    """The columns that are named like a source, and those named like a target."""
    plain = [_plain(name) for name in names]
    return [{at for ends in _ENDS for at in _places(plain, ends[side])} for side in (0, 1)]


def numbered_stem(names: Sequence[str]) -> str:
    """The `node` of a row that starts `node1, node2`; such words are as often ids as column names."""
    return names[0][:-1] if all(_NUMBERED.fullmatch(_plain(name)) for name in names[:2]) else ""


def given_names(labels: Iterable[object], width: int) -> list[str]:
    """The names of a frame's columns, or none where they are those that pandas and Polars make up."""
    names, ways = list(map(str, labels)), (("", 0), ("column_", 0), ("column_", 1))
    are_made_up = any(names == [f"{stem}{first + at}" for at in range(width)] for stem, first in ways)
    return [] if are_made_up else names


def may_index_ids(label: object, levels: int, is_integer: bool) -> bool:
    """A frame's lone index of integers that has no name is what is left of the row numbers."""
    return (label is not None and not is_frame_index(str(label))) or levels > 1 or not is_integer


def lists_vertices(names: Sequence[str]) -> bool:
    """Whether this is the header of the table of nodes that Gephi and others keep beside the edges."""
    is_listing = [_plain(name) for name in names[:2]] in (["id", "label"], ["id", "name"])
    return is_listing and not any(Heading(name).is_superior for name in names)


def _plain(name: str) -> str:
    return re.sub(r"[\W_]", "", name[:_LONGEST_NAME].casefold())


def _words(name: str) -> list[str]:
    return [word.lower() for word in _WORD.findall(name[:_LONGEST_NAME])]


def _places(plain: list[str], end: str) -> list[int]:
    """The columns that name one end: the bare word first, then ids, then labels."""
    places = [at for at, name in enumerate(plain) if end in name and re.fullmatch(_NOUN + end + _NOUN, name)]
    return sorted(places, key=lambda place: (plain[place] != end, "id" not in plain[place]))
