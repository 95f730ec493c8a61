"""How a database reaches other processes: as a reference to its file, which each of them maps."""

from dataclasses import dataclass
from pathlib import Path

from cbfs.storage import reader
from cbfs.storage.change_log import Position
from cbfs.storage.errors import DatabaseError


@dataclass(frozen=True)
class SharedBuild:
    """Unpickling this touches no file, so a scheduler needs none, and a fault surfaces inside the task."""

    path: Path
    build_id: str
    position: Position

    @staticmethod
    def of(stored: reader.Stored) -> "SharedBuild":
        if stored.path is None:
            raise DatabaseError(
                "a database in memory cannot go to workers: it needs a path, as in build(source, path)"
            )
        return SharedBuild(stored.path, stored.build_id, stored.position)

    def read(self, *, with_labels: bool = True) -> reader.Stored:
        """The sender has checked this build as far as it was asked to, so the arrays are not read again."""
        if not self.path.exists():
            raise DatabaseError(
                f"a worker cannot find {self.path}; keep it on a file system that all workers see there"
            )
        stored = reader.read_state(self.path, self.build_id, self.position, False, with_labels=with_labels)
        if stored is None:
            raise DatabaseError(
                f"{self.path} now holds another build than the one sent to this worker; open it again"
            )
        return stored
