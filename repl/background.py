"""Compiling, or loading, the kernels of the next commands while the user types."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from cbfs import Database, warmup


class Background:
    """A thread that asks trial questions. It starts none during a command, which would slow that down."""

    def __init__(self) -> None:
        self.is_busy = False
        self._db: Database | None = None
        self._pending: Iterator[warmup.Rehearsal] = iter(())
        self._is_idle = False
        self._changed = threading.Condition()
        threading.Thread(target=self._work, name="cbfs-background", daemon=True).start()

    @contextmanager
    def compiling_for(self, db: Database) -> Iterator[None]:
        with self._changed:
            if db is not self._db:
                self._db, self._pending = db, _rehearsals(db)
            self._is_idle = True
            self._changed.notify()
        try:
            yield
        finally:
            with self._changed:
                self._is_idle = False

    def _work(self) -> None:
        while True:
            with self._changed:
                self._changed.wait_for(lambda: self._is_idle)
                pending, self.is_busy = self._pending, True
            rehearsal = None
            with suppress(Exception):  # the command that meets the same fault will report it
                if rehearsal := next(pending, None):
                    rehearsal()
            with self._changed:
                self.is_busy = False
                if rehearsal is None and pending is self._pending:
                    self._changed.wait()


def _rehearsals(db: Database) -> Iterator[warmup.Rehearsal]:
    yield from warmup.local_questions(db)
    yield from warmup.narrowed_questions(db)
    sample = warmup.sample_database()
    yield from warmup.measures(sample)
    yield from warmup.changes(sample)
