"""Compiling ahead of time: `cbfs warm-up`, and the head start that a first build gives its queries."""

import logging
import sys
import tempfile
import time
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any

import cbfs
from cbfs.runtime.units import duration

from .help import command
from .messages import say

_log = logging.getLogger("cbfs.compile")


@command(
    "cbfs warm-up", "CBFS_CACHE_DIR=/opt/kernels cbfs warm-up && chmod -R a+rX /opt/kernels", name="warm-up"
)
def warm_up() -> None:
    """Compile now, so that no later query waits.

    The first time is slow. Run it while you build an image, or before a server starts.
    """
    try:
        folder = _writable_cache()
    except OSError as error:
        raise cbfs.Error(
            f"cannot keep kernels in {error.filename}: {error.strerror}; set CBFS_CACHE_DIR to another folder"
        ) from None
    _log.setLevel(logging.WARNING)  # its notice recommends this very command
    started = time.perf_counter()
    cbfs.warm_up(progress=sys.stderr.isatty())
    say(f"The kernels are in {folder.parent}; that took {duration(time.perf_counter() - started)}.")


class HeadStart:
    """If a build has to compile, its first query would too. A second process does that on a spare core."""

    def __init__(self, threads: int | None) -> None:
        self._threads = threads
        self._child: Any = None
        self._stack = ExitStack()

    def __enter__(self) -> "HeadStart":
        _log.addFilter(self._start)
        return self

    def __exit__(self, *_: object) -> None:
        _log.removeFilter(self._start)
        self._stack.close()

    def finish(self, db: "cbfs.Database") -> None:
        if self._child:
            from cbfs.warmup import first_ids

            first_ids(db)
            self._child.wait()

    def _start(self, record: logging.LogRecord) -> bool:
        from cbfs.runtime.threads import thread_count
        from cbfs.warmup import first_searches, in_another_process

        if not self._child and thread_count(self._threads) > 1:
            with suppress(OSError):
                _writable_cache()
                self._child = self._stack.enter_context(in_another_process(first_searches))
        return True


def _writable_cache() -> Path:
    from cbfs.kernels.machine import cache

    folder = cache.made_folder()
    tempfile.TemporaryFile(dir=folder).close()
    return folder
