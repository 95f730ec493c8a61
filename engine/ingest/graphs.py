"""Reading a whole graph, from files or from an object."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from cbfs.storage.errors import InputError, LimitError

from ..edges import EdgeList
from .objects import is_directed_graph, object_batches
from .options import Options
from .reading import Reading
from .streams import open_stream


def read_files(
    files: list[Path | None],
    directed: bool,
    progress: Callable[[int, int | None], None] | None,
    options: Options,
) -> EdgeList:
    from .formats import file_batches

    reading = Reading(options, directed)
    total, done, names = _total_size(files), 0, []

    def advance(count: int) -> None:
        nonlocal done
        done = done + count if total is None else min(done + count, total)
        if progress:
            progress(done, total)

    with _within_memory():
        for file in files:
            with open_stream(file, advance) as stream:
                names.append(stream.name)
                for batch in file_batches(stream, reading):
                    reading.edges.add(batch)
        if reading.edges.is_empty:
            raise InputError(f"{', '.join(names)} holds no edges; it should hold two ids on each line")
        advance(total or 0)
        return _finish(reading)


def read_object(source: Any, directed: bool | None, options: Options) -> EdgeList:
    reading = Reading(options, is_directed_graph(source) if directed is None else bool(directed))
    with _within_memory():
        for batch in object_batches(source, reading):
            reading.edges.add(batch)
        return _finish(reading)


def _total_size(files: list[Path | None]) -> int | None:
    try:
        sizes = [file.stat().st_size for file in files if file and file.is_file()]
    except OSError:
        return None
    return sum(sizes) if len(sizes) == len(files) else None


def _finish(reading: Reading) -> EdgeList:
    edges = reading.edges.finish()
    edges.report = reading.report
    return edges


@contextmanager
def _within_memory() -> Iterator[None]:
    try:
        yield
    except MemoryError:
        raise LimitError(
            "there is not enough memory to read this graph; free some, or raise the limit"
        ) from None
