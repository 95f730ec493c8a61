import shlex

import pytest
from click.testing import CliRunner

import cbfs
from cbfs.tools.cli import main


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def run():
    """Run a command line in this process, and check its exit code."""

    def run(line, stdin=None, code=0):
        result = CliRunner().invoke(main, shlex.split(line), stdin, catch_exceptions=False)
        assert result.exit_code == code, result.output
        return result

    return run


@pytest.fixture
def refused(run, tmp_path):
    """Run a command line that must fail with one message and change no file; return the message."""

    def files():
        return {path: path.read_bytes() for path in tmp_path.rglob("*") if path.is_file()}

    def refused(line, stdin=None):
        before = files()
        result = run(line, stdin, code=1)
        (message,) = [line for line in result.stderr.splitlines() if not line.startswith("Compiling")]
        assert message.startswith("Error: ")
        assert result.stdout == ""
        assert files() == before
        return message

    return refused


@pytest.fixture
def chain():
    """graph.h5: the path 1 - 2 - 3 - 4, and apart from it 8 - 9."""
    cbfs.build([(1, 2), (2, 3), (3, 4), (8, 9)], "graph.h5").close()
