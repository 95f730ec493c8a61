"""Compiling ahead of time: `cbfs warm-up`, and the head start that a first build gives its queries."""

import logging
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import cbfs
from cbfs.runtime.units import duration

from .help import command
from .messages import say

_log = logging.getLogger("cbfs.compile")
_FIRST_ANSWERS = "from cbfs.warmup import first_answers; first_answers()"


@command(
    "cbfs warm-up", "CBFS_CACHE_DIR=/opt/kernels cbfs warm-up && chmod -R a+rX /opt/kernels", name="warm-up"
)
def warm_up() -> None:
    """Compile now, so that no later query waits.

    The first time it takes a few minutes. Run it while you build an image, or before a server starts.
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


@contextmanager
def queries_compiled_meanwhile(threads: int | None) -> Iterator[None]:
    """If the block has to compile, the first query would too. A second process does that on a spare core."""
    from cbfs.runtime.threads import thread_count

    children: list[subprocess.Popen[bytes]] = []

    def start(record: logging.LogRecord) -> bool:
        if not children and thread_count(threads) > 1:
            with suppress(OSError):
                _writable_cache()
                line, nowhere = [sys.executable, "-P", "-c", _FIRST_ANSWERS], subprocess.DEVNULL
                children.append(subprocess.Popen(line, stdin=nowhere, stdout=nowhere, stderr=nowhere))
        return True

    _log.addFilter(start)
    try:
        yield
        for child in children:
            child.wait()
    finally:
        _log.removeFilter(start)
        for child in children:
            child.kill()
            child.wait()


def _writable_cache() -> Path:
    from cbfs.kernels.machine import cache

    folder = cache.made_folder()
    tempfile.TemporaryFile(dir=folder).close()
    return folder
