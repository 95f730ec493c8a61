"""Finding the two id columns of a table by their names."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from cbfs.storage.errors import InputError

from .faults import shown
from .options import Options
from .reading import Reading
from .spans import Spans
from .spelling import PLAIN, Spelling

_ENDS = (
    *(("source", "target"), ("source", "destination"), ("source", "dest"), ("source", "sink")),
    *(("src", "dst"), ("src", "dest"), ("src", "tgt"), ("src", "trg"), ("src", "target")),
    *(("from", "to"), ("origin", "destination"), ("origin", "dest")),
    *(("startnode", "endnode"), ("startid", "endid")),
)
_NOUN = "(?:node|vertex)?(?:id|name|label)?"
_NUMBERED = re.compile(r"(node|vertex|id|nodeid|user|userid|person|personid|protein|gene)([12ab])")
_NEO4J = re.compile(r".{0,100}:(START|END)_ID(?:\((.*)\))?", re.I)
_LDBC = re.compile(r"([A-Z]\w*)\.id")
_FRAME_INDEX = re.compile(r"|Unnamed: \d+|__index_level_\d+__")
_LONGEST_NAME = 100
_ROW_NUMBER = {"", "id", "index", "row", "rowid", "no", "edge", "edgeid", "key"}


@dataclass(frozen=True)
class Columns:
    source: int = 0
    target: int = 1
    names: tuple[str, ...] = ()

    @property
    def spellings(self) -> tuple[Spelling, Spelling]:
        if not self.names:
            return PLAIN, PLAIN
        return Spelling(space=_id_space(self.name(self.source))), Spelling(
            space=_id_space(self.name(self.target))
        )

    @property
    def direction(self) -> int | None:
        """The column in which Gephi writes Directed or Undirected."""
        others = (place for place in range(len(self.names)) if place not in (self.source, self.target))
        return next((place for place in others if self.names[place].lower() == "type"), None)

    def name(self, position: int) -> str:
        return self.names[position] if position < len(self.names) else ""

    def report(self, width: int, reading: Reading) -> None:
        """Say which of `width` columns are used, and which are not."""
        if self.names:
            reading.report["columns"] = [self.name(self.source), self.name(self.target)]
        unused = [place for place in range(min(width, 12)) if place not in (self.source, self.target)]
        labels = [shown(self.name(place)) if self.name(place) else str(place + 1) for place in unused]
        if labels and not (unused == [0] and self.names and _FRAME_INDEX.fullmatch(self.names[0])):
            reading.found_weights(f"Other columns ({', '.join(labels)})")


def declared_mutual(types: Spans, name: str, reading: Reading) -> NDArray[np.bool_]:
    """Which rows Gephi's Type column calls undirected."""
    if types.equal("directed", any_case=True).any():
        reading.found_direction(name)
    return types.equal("undirected", any_case=True) | types.equal("mutual", any_case=True)


def _plain(name: str) -> str:
    return re.sub(r"[\W_]", "", name[:_LONGEST_NAME].casefold())


def _id_space(name: str) -> str:
    if match := _NEO4J.fullmatch(name):
        return match[2] or ""
    return match[1] if (match := _LDBC.fullmatch(name)) else ""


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
            partner = match[1] + ("2" if match[2] == "1" else "b")
            if partner in plain:
                return place, plain.index(partner)
    return (0, 1) if plain[:2] == ["start", "end"] else None  # further right, these are dates


def numbered_stem(names: Sequence[str]) -> str | None:
    """The `node` of a row that starts `node1, node2`; such words are as often ids as column names."""
    if len(names) > 1 and all(_NUMBERED.fullmatch(_plain(name)) for name in names[:2]):
        return names[0][:-1]
    return None


def _places(plain: list[str], end: str) -> list[int]:
    """The columns that name one end: the bare word first, then ids, then labels."""
    places = [
        place for place, name in enumerate(plain) if end in name and re.fullmatch(_NOUN + end + _NOUN, name)
    ]
    return sorted(places, key=lambda place: (plain[place] != end, "id" not in plain[place]))


def names_chosen_columns(names: Sequence[str], options: Options) -> bool:
    """Whether a row holds each column name that the options give."""
    return all(_find(names, wish) is not None for wish in wished_names(options))


def wished_names(options: Options) -> list[str]:
    wishes = options.source_column, options.target_column
    return [wish for wish in wishes if isinstance(wish, str) and not wish.isdecimal()]


def _find(names: Sequence[str], wish: str) -> int | None:
    for spell in str, str.casefold, lambda name: name.casefold().strip("#%/ "):
        spelled = [spell(name) for name in names]
        if spell(wish) in spelled:
            return spelled.index(spell(wish))
    return None


def choose_columns(place: str, names: Sequence[str], width: int, options: Options) -> Columns:
    """Settle the id columns of a table that is `width` wide. It may have no `names`."""
    source = _wished(place, names, width, options.source_column)
    target = _wished(place, names, width, options.target_column)
    if source is None or target is None:
        first, second = known_columns(names) or _first_columns(place, names, options)
        if source is None:
            source = first if first != target else second
        if target is None:
            target = second if second != source else first
    if source == target:
        raise InputError(f"{place}: --source and --target are the same column; name two")
    return Columns(source, target, tuple(names))


def _first_columns(place: str, names: Sequence[str], options: Options) -> tuple[int, int]:
    """The first two columns after any index, unless the names cast doubt on them."""
    start = int(len(names) > 2 and bool(_FRAME_INDEX.fullmatch(names[0])))
    plain = [_plain(name) for name in names[start:]]
    sources, targets = ({at for ends in _ENDS for at in _places(plain, ends[side])} for side in (0, 1))
    if (
        len(plain) > 2
        and not options.names_columns
        and (plain[0] in _ROW_NUMBER or (sources | targets) - {0, 1})
    ):
        raise InputError(
            f"{place}: cannot tell which of {_listed(names)} hold the ids; "
            "name them with --source and --target"
        )
    return (start + 1, start) if sources == {1} or targets == {0} else (start, start + 1)


def _wished(place: str, names: Sequence[str], width: int, wish: str | int | None) -> int | None:
    if wish is None:
        return None
    if (position := _find(names, str(wish))) is not None:
        return position
    if str(wish).isdecimal() and len(str(wish)) < 10 and 1 <= int(wish) <= width:
        return int(wish) - 1
    choices = f"one of {_listed(names)}, or " if names else ""
    raise InputError(f"{place} has no column {shown(wish)}; give {choices}a number from 1 to {width}")


def _listed(names: Sequence[str]) -> str:
    return ", ".join(map(shown, names[:20]))
