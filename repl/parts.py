"""The part of a graph that `--where` and `--where-vertex` leave, for the shell and `cbfs`."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, NamedTuple

from cbfs.storage.errors import warn_of_input

if TYPE_CHECKING:
    from cbfs import Database


class Tests(NamedTuple):
    """As they were written, such as `km<500`. All must hold."""

    where: tuple[str, ...] = ()
    where_vertex: tuple[str, ...] = ()

    def with_those_in(self, keywords: dict[str, Any]) -> "Tests":
        """These and the tests among some keywords, from which they are removed."""
        return Tests(*((*own, *keywords.pop(name, ())) for name, own in zip(self._fields, self, strict=True)))

    def conditions(self, db: "Database") -> dict[str, Any]:
        """The keywords of `Database.subgraph`."""
        from cbfs.rows.conditions import parse

        return {
            keyword: parse(list(written), schema_of(db, what), what)
            for keyword, what, written in zip(self._fields, ("edge", "vertex"), self, strict=True)
            if written
        }

    def part_of(self, db: "Database") -> "Database":
        if not any(self):
            return db
        part = db.subgraph(**self.conditions(db))
        if not part.degrees().any():
            warn_of_input("no edge passes the tests; values must match exactly")
        return part


def rows_of(db: "Database", what: str) -> Any:
    """The kept rows of "edge" or of "vertex"; None without kept columns."""
    return db._snapshot.edge_rows if what == "edge" else db._snapshot.vertex_rows


def schema_of(db: "Database", what: str) -> Any:
    rows = rows_of(db, what)
    return rows and rows.schema


def confined(part: "Database", narrowing: dict[str, Any]) -> dict[str, Any]:
    """What the part lacks need not be avoided, and it would be refused as unknown."""

    def lacks(vertices: Iterable[Any]) -> bool:
        return any(vertex not in part for vertex in vertices)

    kept = {
        "avoid": [vertex for vertex in narrowing.get("avoid", ()) if not lacks([vertex])],
        "avoid_edges": [edge for edge in narrowing.get("avoid_edges", ()) if not lacks(edge)],
    }
    return {keyword: kept.get(keyword, value) for keyword, value in narrowing.items()}
