"""The plan: how a table's rows become edges. A database stores its own, for changes and files of pairs."""

import json
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass, field, fields, replace
from typing import Any, Self

from .faults import InputError, listed, shown
from .sniffer.names import Heading, find_column

SIDE_PREFIXES = "L", "R"
_PREFIX_IN_NOTE = re.compile(r"'([^']+)' for '([^']+)'")
_FORMATS_WITH_SIDES = {"konect", "mtx", "npz", "mat", "scipy", "pajek"}


@dataclass(frozen=True)
class Plan:
    """It holds no id and no value of any row, since vertices can be erased."""

    names: tuple[str, ...] = ()  # the header, if there is one
    width: int = 2
    ends: tuple[int, int] = (0, 1)  # in a table of vertices: their ids, and their names or the ids again
    spaces: tuple[str, str] = ("", "")  # the kinds of vertex at the ends, if they are numbered apart
    prefixes: tuple[str, str] = ("", "")  # of the sources and of the targets
    are_numbered: bool = False  # only integers take a prefix; a name is a vertex as it stands
    shape: str = "edges"  # a row for each; or "two rows", the sources above the targets; or "matrix"
    labels: int | None = None  # the column that names the rows of a matrix
    direction: int | None = None  # the column in which Gephi writes Directed or Undirected
    lone: int | None = None  # the column that names a vertex in the rows that are no edge
    # The rest is known once a graph has been read.
    space_prefixes: Mapping[str, str] = field(default_factory=dict)
    divide: tuple[int, float] | None = None  # the end with the lower ids, and a number between the kinds
    kept: Mapping[str, int] = field(default_factory=dict)  # the places of the edges' kept columns
    dropped: tuple[str, ...] = ()  # the names of their other columns
    are_renamed: bool = False  # names have replaced the ids
    is_doubtful: bool = False  # the ids start with L and R, and an old database does not say why

    @classmethod
    def of_database(cls, report: Mapping[str, Any], some_ids: Callable[[], Iterable[Any]] = tuple) -> Self:
        """The plan in a database's report. Without one, its notes and some ids show the prefixes."""
        if stored := report.get("plan"):
            known = {part.name: stored[part.name] for part in fields(cls) if part.name in stored}
            return cls(**{key: tuple(v) if isinstance(v, list) else v for key, v in known.items()})  # type: ignore[arg-type]
        names, ids = tuple(report.get("columns") or ()), list(map(str, some_ids()))
        notes = [note for note in report.get("notes", ()) if "a prefix keeps them apart" in note]
        spaces = {space: prefix for note in notes for prefix, space in _PREFIX_IN_NOTE.findall(note)}
        sided = [id for id in ids if id.startswith(SIDE_PREFIXES)]
        has_sides = {id[0] for id in sided} == set(SIDE_PREFIXES) and len(sided) >= 0.9 * len(ids)
        if any(id.endswith(".0") for id in sided):  # the input had floats, and no change is spelled so
            spaces = {}
        are_numbered = bool(spaces) or all(id[1:].removesuffix(".0").isdecimal() for id in sided)
        is_declared = has_sides and are_numbered and report.get("format") in _FORMATS_WITH_SIDES
        is_certain = is_declared or tuple(spaces.values()) == SIDE_PREFIXES
        prefixes = SIDE_PREFIXES if is_certain else ("", "")
        are_renamed = bool(spaces and ids) and not any(id.startswith((*spaces.values(),)) for id in ids)
        plan = cls(names, prefixes=prefixes, are_numbered=are_numbered, space_prefixes=spaces)
        return replace(plan, are_renamed=are_renamed, is_doubtful=has_sides and not (is_certain or spaces))

    def as_json(self) -> dict[str, Any]:
        return json.loads(json.dumps(asdict(self)))

    @property
    def headings(self) -> list[str]:
        """The names of the two ends, or none."""
        return [self.names[end] for end in self.ends] if max(self.ends) < len(self.names) else []

    @property
    def all_prefixes(self) -> tuple[str, ...]:
        return tuple(filter(None, dict.fromkeys([*self.prefixes, *self.space_prefixes.values()])))

    @property
    def is_plain(self) -> bool:
        """Whether the vertices are the ids as the input wrote them."""
        return not (self.all_prefixes or self.are_renamed or self.is_doubtful)

    def ends_in(self, names: Sequence[str]) -> tuple[int, int] | None:
        """Where another table has the columns that held the ends."""
        if tuple(names) == self.names and self.headings:
            return self.ends
        if any(Heading(name).space for name in names):  # such a header says itself which end is the source
            return None
        places = [find_column(names, heading) for heading in self.headings if heading]
        found = list(dict.fromkeys(place for place in places if place is not None))
        return (found[0], found[1]) if len(found) == 2 else None

    def prefix_of(self, heading: str) -> str | None:
        """The prefix for the ids below a heading, if that names one of the graph's kinds of vertex."""
        known = [*zip(self.headings, self.prefixes, strict=False), *self.space_prefixes.items()]
        for spell in str.casefold, lambda name: Heading(name).subject:
            matches = {prefix for name, prefix in known if spell(name) == spell(heading) != ""}
            if len(matches := matches - {""} if self.all_prefixes else matches) == 1:
                return matches.pop()
        return None

    def kept_name(self, wish: str | int) -> str | None:
        """The kept column that a name, or a number from 1, stood for in the input."""
        if (at := find_column(names := list(self.kept), str(wish))) is not None:
            return names[at]
        return next((name for name, place in self.kept.items() if str(place + 1) == str(wish)), None)

    def vertex_ids(self, values: Iterable[Any], column: str | int) -> list[Any]:
        """The vertices that some values of an input column became."""
        from .strings import words_of
        from .values import to_ids

        sides = {"source": 0, "target": 1} | {str(end + 1): side for side, end in enumerate(self.ends)}
        prefix = self.prefix_of(column := str(column))
        if prefix is None and column not in sides:
            choices = listed(dict.fromkeys([*self.headings, *self.space_prefixes]) or ["source", "target"])
            raise InputError(f"no ids were read from a column {shown(column)}; give one of {choices}")
        prefix = self.prefixes[sides[column]] if prefix is None else prefix
        if not (prefix or self.is_plain) or self.are_renamed:
            raise InputError(f"cannot tell what the values of {shown(column)} became: {self.explanation}")
        ids, missing = to_ids(list(values.tolist() if hasattr(values, "tolist") else values), "the values")
        if missing.any():
            raise InputError(f"the value at position {missing.argmax()} is missing, so it became no vertex")
        if prefix or not hasattr(ids, "tolist"):
            return [prefix + word for word in words_of(ids)]
        return ids.tolist()

    @property
    def explanation(self) -> str:
        if self.are_renamed:
            return "the vertices have names in place of the ids of the input, so use those names"
        if self.is_doubtful:
            return "the vertices start with 'L' or 'R', as two kinds do, so write those letters too"
        kinds = dict(zip(self.prefixes, map(shown, self.headings), strict=False))
        kinds = kinds or dict(zip(self.prefixes, ["the sources", "the targets"], strict=True))
        kinds |= {prefix: shown(space) for space, prefix in self.space_prefixes.items()}
        naming = " and ".join(f"{prefix!r} for {kind}" for prefix, kind in kinds.items() if prefix)
        return f"the graph has several kinds of vertex, so each id starts with a prefix: {naming}"

    def hint(self, vertex: object) -> str | None:
        """Why an id of the input may be no vertex, as a clause for an error."""
        is_spelled = str(vertex).startswith(self.all_prefixes or SIDE_PREFIXES)
        if self.is_plain or (self.are_renamed and not is_numbered(str(vertex), self.all_prefixes)):
            return None
        return None if is_spelled and self.are_numbered and not self.are_renamed else self.explanation


def is_numbered(word: str, prefixes: Iterable[str]) -> bool:
    """Whether a word is an integer, with or without one of some prefixes."""
    return any(word.removeprefix(prefix).removeprefix("-").isdecimal() for prefix in ("", *prefixes))
