"""The options that say how to read a source."""

from typing import TypedDict


class ReaderOptions(TypedDict, total=False):
    """How to read a graph or pairs. Whatever is absent or None is detected."""

    input_format: str | None
    source_column: str | int | None
    target_column: str | int | None
    header: bool | None
    delimiter: str | None
    comment: str | None
    encoding: str | None
    skip_bad_lines: bool
