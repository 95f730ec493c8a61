"""Changing a database, and looking after one that is in service."""

from pathlib import Path
from typing import Any, Unpack

import numpy as np

from cbfs.storage.errors import InputError
from cbfs.storage.manifest import Marker

from ..changes.change import Changed
from ..changes.requests import Given
from ..ingest import ReaderOptions
from ..queries.narrowing import Vertices
from ..runtime.limits import check_flag, check_marker
from .handle import Handle, PathLike

_IDS = "ids must be vertices"


class Changes(Handle):
    def add_edges(self, edges: Any, **reader_options: Unpack[ReaderOptions]) -> Changed:
        """Add edges, given in any form that `build` takes. New ids become vertices. See `update`.

        >>> import cbfs
        >>> db = cbfs.build([(1, 2)])
        >>> db.add_edges([(2, 1), (2, 3)]), db.distance(1, 3)
        (Changed(added=1, removed=0), 2)
        """
        return self.update(_required(edges), None, **reader_options)

    def remove_edges(self, edges: Any, **reader_options: Unpack[ReaderOptions]) -> Changed:
        """Remove edges or, given kept columns too, the rows that match. Vertices stay. See `update`.

        >>> import cbfs
        >>> db = cbfs.build([(1, 2), (2, 3)])
        >>> db.remove_edges([(2, 3), (7, 8)]), db.distance(1, 3)
        (Changed(added=0, removed=1), inf)
        """
        return self.update(None, _required(edges), **reader_options)

    def add_vertices(self, ids: Vertices) -> int:
        """Add vertices without edges, and count those that were new.

        >>> import cbfs
        >>> cbfs.build([(1, 2)]).add_vertices([2, 3])
        1
        """
        return len(self._follower.update(Given(add_vertices=_required(ids, _IDS))).new_ids)

    def remove_vertices(self, ids: Vertices) -> int:
        """Remove vertices with their edges and rows, and count those that were there.

        After the next fold, the files hold no trace of them.

        >>> import cbfs
        >>> db = cbfs.build([(1, 2), (2, 3)])
        >>> db.remove_vertices([2, 9]), db.vertices.tolist()
        (1, [1, 3])
        """
        return len(self._follower.update(Given(remove_vertices=_required(ids, _IDS))).removed)

    def set_vertex_data(self, table: Any) -> None:
        """Replace the kept values of the vertices that a table lists. Columns that it lacks stay as they are.

        >>> import cbfs, pyarrow as pa
        >>> db = cbfs.build([(1, 2)], nodes=pa.table({"id": [1], "age": [30]}), node_columns="all")
        >>> db.set_vertex_data(pa.table({"id": [2], "age": [41]}))
        >>> db.vertex_table()["age"].to_pylist()
        [30, 41]
        """
        self._follower.update(Given(vertex_data=_required(table, "the data must be a table")))

    def update(
        self,
        add: Any = None,
        remove: Any = None,
        add_vertices: Vertices | None = None,
        remove_vertices: Vertices | None = None,
        marker: Marker = None,
        **reader_options: Unpack[ReaderOptions],
    ) -> Changed:
        """Remove some edges and vertices and then add others, all or nothing; count the edges that changed.

        The database is refreshed first. Once this returns, the change and its `marker` survive a crash.

        >>> import cbfs
        >>> cbfs.build([(1, 2), (2, 3)], "updated.h5").update(add=[(1, 3)], remove=[(1, 2)])
        Changed(added=1, removed=1)
        >>> cbfs.open("updated.h5").path(1, 2)
        [1, 3, 2]
        """
        given = Given(add, remove, add_vertices, remove_vertices, check_marker(marker), reader_options)
        edits = self._follower.update(given).edits
        removed = int(np.count_nonzero(edits < 0))
        return Changed(len(edits) - removed, removed)

    @property
    def marker(self) -> Marker:
        """The last marker that `update` or `build` was given, such as a position in a feed of changes.

        >>> import cbfs
        >>> db = cbfs.build([(1, 2)], marker=0)
        >>> changed = db.update(add=[(2, 3)], marker=17)
        >>> db.marker
        17
        """
        return self._snapshot.marker

    def refresh(self) -> bool:
        """Move to the file's newest state, a rebuild included, and say whether anything was new.

        >>> import cbfs
        >>> db = cbfs.build([(1, 2)], "refreshed.h5")
        >>> changed = cbfs.open("refreshed.h5").add_edges([(2, 3)])
        >>> 3 in db, db.refresh(), 3 in db
        (False, True, True)
        """
        return self._follower.refresh()

    def fold(self) -> None:
        """Build the pending changes into the files and indexes, while other readers and writers go on.

        >>> import cbfs
        >>> db = cbfs.build([(1, 2)], "folded.h5")
        >>> changed = db.add_edges([(2, 3)])
        >>> db.fold()
        >>> db.info()["changes"], db.distance(1, 3)
        (0, 2)
        """
        self._follower.fold()

    def backup(self, path: PathLike, overwrite: bool = False) -> None:
        """Write this handle's state as a database of its own, with its changes folded. Writers go on.

        >>> import cbfs
        >>> cbfs.build([(1, 2), (2, 3)]).backup("backup.h5")
        >>> cbfs.open("backup.h5").distance(1, 3)
        2
        """
        from ..builder import pipeline
        from ..builder.options import IndexOptions

        snapshot, overwrite = self._snapshot, check_flag("overwrite", overwrite)
        options, resources = IndexOptions.of(snapshot.stored.manifest), pipeline.Resources(self._threads)
        pipeline.save(snapshot, self._origin or self._file, Path(path), overwrite, options, resources)


def _required(given: Any, rule: str = "edges must be pairs, a table or a file") -> Any:
    if given is None:
        raise InputError(f"{rule}, not None")
    return given
