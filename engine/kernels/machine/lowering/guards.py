"""Guards around numba, whose compiler may change in any release."""

import contextlib
import gc
import sys
from collections.abc import Iterator

from cbfs.storage.errors import Error

OLDEST, NEWEST = (0, 60), (0, 68)  # that the tests were run with


@contextlib.contextmanager
def mismatch_explained() -> Iterator[None]:
    """Say what to install when a numba that was never tested fails."""
    try:
        yield
    except MemoryError:
        raise
    except Exception as error:
        found = getattr(sys.modules.get("numba"), "__version__", None)
        if found is None or OLDEST <= tuple(map(int, found.split(".")[:2])) <= NEWEST:
            raise
        wanted = f"numba>={OLDEST[0]}.{OLDEST[1]},<{NEWEST[0]}.{NEWEST[1] + 1}"
        raise Error(f"cbfs does not work with numba {found}; run: pip install '{wanted}'") from error


@contextlib.contextmanager
def collector_paused() -> Iterator[None]:
    """numba makes many objects and little garbage, so searching for some would cost a tenth of its time."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if not gc.get_freeze_count():  # all become old at once, or each younger generation would scan them
            gc.freeze()
            gc.unfreeze()
        if was_enabled:
            gc.enable()
