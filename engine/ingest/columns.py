"""Choosing the two id columns of a table."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import takewhile

import numpy as np
from numpy.typing import NDArray

from cbfs.storage.errors import InputError

from .column_names import (
    id_space,
    is_frame_index,
    is_property,
    is_row_number,
    known_columns,
    lists_vertices,
    lone_ends,
    qualified_ends,
)
from .context import Context
from .faults import shown
from .ids import Spelling
from .options import Options
from .strings import Strings


@dataclass(frozen=True)
class Columns:
    source: int = 0
    target: int = 1
    names: tuple[str, ...] = ()

    @property
    def spellings(self) -> tuple[Spelling, Spelling]:
        source, target = (Spelling(space=id_space(self.name(place))) for place in (self.source, self.target))
        return source, target

    @property
    def direction(self) -> int | None:
        """The column in which Gephi writes Directed or Undirected."""
        others = (place for place in range(len(self.names)) if place not in (self.source, self.target))
        return next((place for place in others if self.names[place].lower() == "type"), None)

    def name(self, position: int) -> str:
        return self.names[position] if position < len(self.names) else ""

    def report(self, width: int, context: Context) -> None:
        """Say which of `width` columns are used, and which are not."""
        if self.names:
            context.report["columns"] = [self.name(self.source), self.name(self.target)]
        unused = [place for place in range(min(width, 12)) if place not in (self.source, self.target)]
        unused = [place for place in unused if place >= _index_width(self.names)]
        if labels := [shown(self.name(place)) if self.name(place) else str(place + 1) for place in unused]:
            context.found_weights(f"Other columns ({', '.join(labels)})")


def declared_mutual(types: Strings, name: str, context: Context) -> NDArray[np.bool_]:
    """Which rows Gephi's Type column calls undirected."""
    if types.equal("directed", any_case=True).any():
        context.found_direction(name)
    return types.equal("undirected", any_case=True) | types.equal("mutual", any_case=True)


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
        first, second = known_columns(names) or _likely_columns(place, names, options)
        if source is None:
            source = first if first != target else second
        if target is None:
            target = second if second != source else first
    if source == target:
        raise InputError(f"{place}: --source and --target are the same column; name two")
    return Columns(source, target, tuple(names))


def _likely_columns(place: str, names: Sequence[str], options: Options) -> tuple[int, int]:
    """The first two columns that are no index or property, unless the names cast doubt on them."""
    start = _index_width(names)
    places = [at for at in range(start, len(names)) if not is_property(names[at])]
    first, second = places[:2] if len(places) > 1 else (start, start + 1)
    sources, targets = lone_ends(names)
    ends = qualified_ends(names)
    if ends and min(ends) <= second:
        return ends
    if lists_vertices(names[start:]) and not options.names_columns:
        raise InputError(
            f"{place} looks like a table of vertices ({_listed(names)}); give the table of edges, "
            "or name the id columns with --source and --target"
        )
    is_doubtful = len(names) > start + 2 and (
        is_row_number(names[first])
        or ends
        or (sources | targets) - {first, second}
        or (second != start + 1 and len(places) > 2)
    )
    if is_doubtful and not options.names_columns:
        raise undecided(place, names)
    return (second, first) if sources == {second} or targets == {first} else (first, second)


def undecided(place: str, names: Sequence[str]) -> InputError:
    return InputError(
        f"{place}: cannot tell which of {_listed(names)} hold the ids; name them with --source and --target"
    )


def _index_width(names: Sequence[str]) -> int:
    """The leading columns of row numbers: pandas adds one each time that a file is saved."""
    return sum(1 for _ in takewhile(is_frame_index, names[:-2]))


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
