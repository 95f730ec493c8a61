"""How a database reaches other processes: as a reference to its file, which each of them maps."""

from dataclasses import dataclass
from pathlib import Path

from cbfs.storage import change_log, reader
from cbfs.storage.change_log import Position
from cbfs.storage.errors import DatabaseError
from cbfs.storage.manifest import Lineage, lineage_after


class Folded(DatabaseError):
    """A fold has numbered the vertices anew, so work that is given in their numbers cannot go on."""


@dataclass(frozen=True)
class SharedBuild:
    """Unpickling this touches no file, so a scheduler needs none, and a fault surfaces inside the task.

    `lineage` says which state of which history it is. That outlives folds, unlike the build's id.
    """

    path: Path
    build_id: str
    position: Position
    lineage: Lineage | None = None

    @staticmethod
    def of(stored: reader.Stored, records: int = 0) -> "SharedBuild":
        if stored.path is None:
            raise DatabaseError(
                "a database in memory cannot go to workers: it needs a path, as in build(source, path)"
            )
        lineage = lineage_after(stored.manifest, records)
        return SharedBuild(stored.path, stored.build_id, stored.position, lineage)

    def read(self, *, with_labels: bool = True, by_ids: bool = False) -> reader.Stored:
        """The sender has checked this build as far as it was asked to, so a worker does not."""
        if not self.path.exists():
            raise DatabaseError(
                f"a worker cannot find {self.path}; keep it on a file system that all workers see there"
            )
        stored = self.find(False, with_labels=with_labels)
        if stored is None:
            raise DatabaseError(
                f"{self.path} now holds another build than the one sent to this worker; open it again"
            )
        if stored.build_id != self.build_id and not by_ids:
            raise Folded(f"{self.path} has been folded since it was sent to this worker; refresh it")
        return stored

    def find(self, verify: bool | None, *, with_labels: bool = True) -> reader.Stored | None:
        """This state or, if a fold has taken in later changes too, the oldest that is left of its history."""
        stored = reader.read(self.path, verify, with_labels=with_labels)
        if stored.build_id == self.build_id:
            position = self.position
        elif self.lineage and self.lineage["origin"] == (base := stored.manifest["lineage"])["origin"]:
            position = change_log.position_after(
                stored.changes[: max(self.lineage["serial"] - base["serial"], 0)]
            )
        else:
            return None
        records = change_log.until(stored.changes, position)
        return None if records is None else stored.but(changes=records, position=position)
