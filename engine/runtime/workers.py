"""Running tasks on the workers of a Dask cluster."""

import contextlib
import warnings
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import CancelledError
from typing import Any, TypeVar

from cbfs.storage.errors import DatabaseError, InputError, LimitError

from .optional import is_instance

T = TypeVar("T")
R = TypeVar("R")
_SPARE_TASKS = 2  # beyond one for each thread, so that none idles while a result is fetched


def checked(client: Any) -> Any:
    if not is_instance(client, "distributed", "Client") or client.asynchronous:
        raise InputError(f"client must be a blocking distributed.Client, not {client!r:.80}")
    return client


def thread_total(client: Any) -> int:
    return sum(client.nthreads().values()) or 1


def results(
    client: Any, function: Callable[[Any, T, int], R], common: Any, tasks: Sequence[T], what: str
) -> Generator[tuple[T, R], None, None]:
    """Each task with `function(common, task, threads)`, as they finish.

    Few are out at once, so results cannot pile up. Errors call the whole of them `what`.
    """
    from distributed import as_completed

    waiting = list(tasks)[::-1]
    out: dict[Any, T] = {}
    arrivals = as_completed(loop=client.loop)  # without a loop it would look for a default client
    if not client.nthreads():
        warnings.warn("the Dask cluster has no workers yet; the work waits for one", stacklevel=2)
    try:
        while waiting or out:
            with _failures_explained(what):
                workers = list(client.nthreads().values()) or [1]  # asked each time, since they come and go
                threads = max(1, min(sum(workers) // len(tasks), *workers))
                while waiting and len(out) < sum(workers) + _SPARE_TASKS:
                    task = waiting.pop()
                    future = client.submit(function, common, task, threads, pure=False)
                    out[future] = task
                    arrivals.add(future)
                future = next(arrivals)
                finished = [(out[future], future.result())]
            yield finished.pop()  # popped, so that the caller alone holds it
            del out[future]
            future.release()
    finally:
        for future in out:
            future.release()


@contextlib.contextmanager
def _failures_explained(what: str) -> Iterator[None]:
    from distributed import KilledWorker

    try:
        yield
    except KilledWorker as error:
        raise LimitError(
            f"each Dask worker that took one part of {what} died, most likely for lack of memory; "
            "give the workers more memory, or fewer threads"
        ) from error
    except (CancelledError, OSError) as error:
        raise DatabaseError(
            f"the Dask cluster dropped {what} ({error}); the database is unchanged, so run it again"
        ) from error
