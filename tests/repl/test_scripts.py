"""The shell without a terminal: options, exit codes, settings and files."""

import itertools
import shlex
import shutil
import subprocess
import sys
import warnings
from pathlib import Path
from types import SimpleNamespace

import pytest
from click.testing import CliRunner

import cbfs
from cbfs.repl import stopwatch
from cbfs.repl.cli import main
from cbfs.repl.process import library_messages
from cbfs.tools.cli import main as cbfs_main
from support import grid, shared

HEADER = "source,target,distance\n"


def test_a_pipe_gets_only_the_answers(script):
    lines = "\ufeff# a comment\r\n\r\nDIST Paris Oslo\r\ndist Paris Suva\nquit\ndist Paris Rome"
    result = script.run(options=["--format", "csv"], stdin=lines.encode())
    assert result.stdout == HEADER + "Paris,Oslo,3\nParis,Suva,inf\n"


def test_the_first_error_ends_a_script(script):
    lines = [".mode csv", "dist Paris Rome", "dist Paris Nowhere", "dist Paris Oslo"]
    piped, given = script.run(stdin="\n".join(lines), code=1), script.run(*lines, code=1)
    assert piped.stdout == given.stdout == HEADER + "Paris,Rome,1\n"
    assert "Error: standard input, line 3: unknown vertex Nowhere" in piped.stderr


def test_bytes_that_are_not_text_are_an_ordinary_error(script):
    assert "unknown vertex" in script.error(stdin=b"dist Paris \xff\xfe\n")


def test_each_kind_of_csv_table_has_its_header(script):
    rows = script.csv("dist Paris Rome", "count Paris Rome", "neighbors Apia", "neighbors Suva")
    assert [row[-1] for row in rows] == ["distance", "1", "paths", "1", "vertex", "Suva", "vertex", "Apia"]


def test_notes_and_times_stay_out_of_the_data(script):
    result = script.run(".mode csv", ".timer on", "path Paris Suva", ".timer", "dist Paris Rome", ".mode")
    assert result.stdout == "hop,vertex\n" + HEADER + "Paris,Rome,1\n"
    assert "No path from Paris to Suva." in result.stderr
    assert result.stderr.count("Time: ") == 1
    assert "The mode is csv." in result.stderr


@pytest.fixture
def slow(monkeypatch):
    """Makes a method of the database take a quarter of a second, by a clock that nothing else moves."""
    clock = SimpleNamespace(now=1000.0, perf_counter=lambda: clock.now)
    monkeypatch.setattr(stopwatch, "time", clock)

    def slow(name):
        method = getattr(cbfs.Database, name)

        def delayed(*arguments, **keywords):
            clock.now += 0.25
            return method(*arguments, **keywords)

        monkeypatch.setattr(cbfs.Database, name, delayed)

    slow.clock = clock
    return slow


def test_the_timer_gives_the_time_of_each_query(script, slow):
    slow("distance")
    assert script.run(".timer on", "dist Paris Rome", "dist Paris Oslo").stderr.count("Time: 250 ms\n") == 2


def test_the_timer_covers_lazy_answers_and_commands_without_rows(script, slow, monkeypatch):
    def paths(*_, **__):
        for _ in range(3):
            slow.clock.now += 0.1
            yield ["Paris", "Oslo"]

    monkeypatch.setattr(cbfs.Database, "paths", paths)
    monkeypatch.setattr(cbfs.Database, "count_paths", lambda *_: 3)
    slow("info")
    stderr = script.run(".timer on", "paths Paris Oslo", ".open flights.h5").stderr
    assert [line for line in stderr.splitlines() if "Time" in line] == ["Time: 300 ms", "Time: 250 ms"]


def test_json_and_jsonl_are_one_format(script):
    assert script.text(".mode jsonl", "within Paris 1") == script.text(".mode json", "within Paris 1")


def test_output_goes_to_a_file_until_it_is_taken_back(script):
    shown = script.text(".mode csv", ".output 'a b.csv'", "dist Paris Rome", ".output", "dist Paris Oslo")
    assert Path("a b.csv").read_text() == HEADER + "Paris,Rome,1\n"
    assert shown == HEADER + "Paris,Oslo,3\n"


@pytest.mark.parametrize("target", ["flights.h5", "copy.bin", "link", "flights.lmdb", "queries.txt"])
def test_output_never_replaces_a_database_or_a_script(script, target):
    shutil.copy("flights.h5", "copy.bin")
    Path("link").symlink_to("flights.h5")
    Path("queries.txt").write_text(f".output {target}\n")
    before = {file: file.read_bytes() for file in Path().iterdir()}
    assert "write the results to another file" in script.error(".read queries.txt")
    assert {file: file.read_bytes() for file in Path().iterdir()} == before


def test_output_never_replaces_the_graph_file(script):
    script.database = "flights.csv"
    assert "is an input" in script.run(".output ./flights.csv", code=1).stderr
    assert "Paris,Rome" in Path("flights.csv").read_text()


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="no /dev/full")
def test_a_full_disk_is_an_error(script):
    assert "No space left" in script.error(".output /dev/full", "info")


def test_scripts_nest_but_not_for_ever(script):
    Path("outer").write_text(".read inner\n.read inner\n")
    Path("inner").write_text("dist Paris Oslo\n")
    assert script.column("distance", ".read outer") == [3, 3]
    Path("inner").write_text("\n.read outer\n")
    assert script.error(".read outer").startswith("outer, line 1: inner, line 2: outer reads itself")


def test_open_switches_the_database(script):
    shutil.copy("flights.h5", "copy.bin")
    back = "dist Rome Paris"
    assert script.column("distance", ".open flights.csv directed", back, ".open copy.bin", back) == [None, 1]


def test_a_graph_file_is_built_in_memory_and_the_advice_saves_it(script):
    script.database = shutil.copy("flights.csv", "my edges.csv")
    result = script.run(".mode csv", "dist Rome Paris", options=["--directed"])
    assert result.stdout == HEADER + "Rome,Paris,inf\n"
    assert not Path("my edges.h5").exists()
    (advice,) = [line for line in result.stderr.splitlines() if line.startswith("  cbfs ")]
    assert CliRunner().invoke(cbfs_main, shlex.split(advice)[1:]).exit_code == 0
    with cbfs.open("my edges.h5") as db:
        assert db.directed


def test_advice_about_reader_options_says_where_they_go(script):
    Path("bad.txt").write_text("1 2\n3\n")
    assert script.error(".open bad.txt").endswith("(`cbfs ingest` takes such options)")


@pytest.mark.parametrize("name", ["cut.h5", "cut.bin"])
def test_a_damaged_database_is_not_read_as_a_graph_file(script, name):
    Path(name).write_bytes(Path("flights.h5").read_bytes()[:-100])
    with pytest.raises(cbfs.DatabaseError) as refusal:
        cbfs.open(name)
    assert script.error(f".open {name}") == str(refusal.value)


def test_a_closed_pipe_ends_it_quietly():
    cbfs.build(grid(40), "grid.h5").close()
    command = [sys.executable, "-c", "from cbfs.repl.cli import main; main()", "grid.h5"]
    with subprocess.Popen(command, stdin=-1, stdout=-1, stderr=-1, text=True) as process:
        print("paths 0 1599 1000M", file=process.stdin, flush=True)
        assert process.stdout.readline().split()[:3] == ["1", "0", "→"]
        process.stdout.close()
        assert [line for line in process.stderr if not line.startswith("Compiling")] == []
    assert process.returncode == 0


def test_version_help_and_usage(script):
    assert script.run(options=["--version"]).stdout == f"cbfs-repl {cbfs.__version__}\n"
    assert "Examples:" in script.run(options=["--help"]).stdout
    script.run(options=["--format", "xml"], code=2)


def test_options_complete_in_bash():
    asking = {"_CBFS_REPL_COMPLETE": "bash_complete", "COMP_WORDS": "cbfs-repl --format j", "COMP_CWORD": "2"}
    assert CliRunner().invoke(main, env=asking).stdout == "plain,json\nplain,jsonl\n"


def test_help_loads_no_heavy_library():
    code = "import sys, cbfs.repl.cli; print(*{'numba', 'numpy', 'prompt_toolkit', 'rich'} & {*sys.modules})"
    assert subprocess.check_output([sys.executable, "-c", code]).strip() == b""


def test_wikispeedia(script):
    file = shared("graphs/wikispeedia-links.tsv")
    links = {tuple(line.split("\t")) for line in file.read_text().splitlines()}
    script.use(file, directed=True)
    steps = script.column("vertex", "path Zebra Albert_Einstein")
    assert len(steps) == 4
    assert set(itertools.pairwise(steps)) <= links
    assert "did you mean Albert_Einstein" in script.error("dist Zebra einstein")


def test_warnings_are_shown_unless_they_are_for_programmers():
    class Deprecated(UserWarning, DeprecationWarning):
        pass

    said = []
    with library_messages(said.append):
        warnings.warn("renamed", Deprecated, stacklevel=1)
        warnings.warn("guessed", cbfs.InputWarning, stacklevel=1)
    assert said == ["Warning: guessed"]
