import re
from contextlib import contextmanager

import pytest

from cbfs import InputError
from cbfs.storage.errors import with_flags


@pytest.fixture
def refusal():
    """Expect an InputError, worded as a command shows it."""

    @contextmanager
    def refusal(pattern):
        with pytest.raises(InputError) as caught:
            yield
        assert re.search(pattern, with_flags(caught.value))

    return refusal


@pytest.fixture
def write(tmp_path):
    def write(content, name="graph.txt"):
        (path := tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write


@pytest.fixture
def read(write, graph_of):
    return lambda content, name="graph.txt", **options: graph_of(write(content, name), **options)


@pytest.fixture
def tiny_blocks(monkeypatch):
    """Make every row, character and line end straddle a block now and then."""
    monkeypatch.setattr("cbfs.ingest.streams.BLOCK_BYTES", 23)
