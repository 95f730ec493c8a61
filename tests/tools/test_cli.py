import os
import re
import signal
import subprocess
import sys
from functools import partial
from pathlib import Path

import click
import pexpect
import pytest
from click.testing import CliRunner

import cbfs
from cbfs.kernels.machine import cache
from cbfs.runtime.threads import thread_count
from cbfs.tools.cli import main

CBFS = [sys.executable, "-c", "from cbfs.tools.cli import main; main(prog_name='cbfs')"]
MANUAL = (Path(__file__).parents[2] / "docs" / "commands.md").read_text()
OWN_COMMANDS = [name for name in main.commands if name != "shell"]  # its options are those of cbfs-repl


def spawn(arguments):
    """Python on a terminal. A background job inherits SIGINT as ignored, so its default is restored."""
    restore = partial(signal.signal, signal.SIGINT, signal.SIG_DFL)
    return pexpect.spawn(sys.executable, arguments, timeout=120, preexec_fn=restore)


def test_version(run):
    assert run("--version").stdout == f"cbfs {cbfs.__version__}\n"


@pytest.mark.parametrize("name", OWN_COMMANDS)
def test_command_has_help_examples_and_a_manual(run, name):
    assert re.search(rf"Examples:\n.*cbfs {name}\b", run(f"{name} --help").stdout)
    assert f"## cbfs {name}\n" in MANUAL
    for option in main.commands[name].params:
        if isinstance(option, click.Option):
            assert option.help
            assert all(re.search(rf"{flag}\b(?!-)", MANUAL) for flag in option.opts + option.secondary_opts)


@pytest.mark.parametrize("name", OWN_COMMANDS)
def test_help_examples_parse(name):
    command = main.commands[name]
    examples = re.findall(rf"cbfs {name} ([^|&\n]+)", command.epilog)
    assert examples or not command.params
    for example in examples:
        assert any(command.make_context(name, example.split()).params.values())


def test_what_people_type_first_works(run):
    run("build - graph.h5", "1 2\n2 3\n")
    for name in "shell", "repl":
        assert run(f"{name} graph.h5 --format csv -c 'dist 1 3'").stdout == "source,target,distance\n1,3,2\n"
        assert "unknown vertex" in run(f"{name} graph.h5 -c 'dist 1 9'", code=1).stderr
        run(name, code=2)
    assert run("help").stdout == run("--help").stdout
    assert run("help query").stdout == run("query --help").stdout
    assert "--command" in run("help shell").stdout
    run("help nonsense", code=2)
    assert 'cbfs shell graph.h5 -c "path ' in run("path graph.h5 1 3", code=2).stderr


def test_help_lists_options_by_section(run):
    general, index, reader = re.split("Index options|Reader options", run("ingest --help").stdout)
    assert "--force" in general and "--budget" in index and "--delimiter" in reader


@pytest.mark.parametrize(
    ("line", "spared"),
    [
        ("--help", "numba numpy h5py pyarrow rich"),
        ("info graph.h5", "numba pyarrow rich"),
        ("query names.h5 pairs.txt", "pandas.core h5py rich cbfs.tools.bench.results"),
    ],
)
def test_a_command_loads_nothing_heavy_that_it_can_spare(chain, line, spared):
    cbfs.build([("a", "b")], "names.h5").close()
    Path("pairs.txt").write_text("a b\n")
    ran = subprocess.run(
        [CBFS[0], "-X", "importtime", *CBFS[1:], *line.split()], capture_output=True, text=True
    )
    loaded = set(re.findall(r"\| +([\w.]+)$", ran.stderr, re.MULTILINE))
    assert ran.returncode == 0 and "click" in loaded
    assert not loaded & set(spared.split())


def test_a_first_ingest_compiles_the_first_query_too():
    if thread_count(None) == 1:
        pytest.skip("there is no spare core")
    Path("edges.txt").write_text("1 2\n2 3\n")
    run = partial(
        subprocess.run, env=os.environ | {"CBFS_CACHE_DIR": "kernels"}, capture_output=True, check=True
    )
    assert run([*CBFS, "ingest", "edges.txt", "graph.h5"]).stderr.count(b"Compiling") == 1
    assert run([*CBFS, "query", "graph.h5", "edges.txt"]).stderr == b""


@pytest.mark.parametrize(
    ("typed", "offer"),
    [
        ("cbfs ing", "ingest"),
        ("cbfs query --app", "--approx"),
        ("cbfs bench --only pe", "peers"),
        ("cbfs ingest --input-format paj", "pajek"),
    ],
)
def test_shell_completion(typed, offer):
    env = {"_CBFS_COMPLETE": "bash_complete", "COMP_WORDS": typed, "COMP_CWORD": str(typed.count(" "))}
    assert CliRunner().invoke(main, env=env, prog_name="cbfs").stdout.split() == [f"plain,{offer}"]


@pytest.mark.parametrize(
    "line",
    [
        "frobnicate",
        "ingest edges.txt",
        "ingest edges.txt -",
        "ingest edges.txt graph.h5 --max-memory lots",
        "index graph.h5 --no-pll --pll-clusters 4",
        "index graph.h5 --pll --auto-pll",
        "index graph.h5 --budget plenty",
        "index graph.h5 --selection luck",
        "query graph.h5 --format xml",
        "query graph.h5 --threads 0",
        "query graph.h5 --max-hops -1",
        "query graph.h5 --approx --paths",
        "query graph.h5 --tie-break km",
        "query graph.h5 --approx --where km<5",
        "nearest graph.h5 - -",
        "groups graph.h5 - -",
        "stats graph.h5 --normalized",
        "stats graph.h5 --where km<5 --scheduler tcp://127.0.0.1:1",
        "update graph.h5 --add new.csv --vertex-data cities.csv",
        "update graph.h5",
        "update graph.h5 --add - --remove -",
        "stats graph.h5 --exact --samples 5",
        "stats graph.h5 --samples 0",
        "export graph.h5 - --format csv",
        "generate edges.txt --vertices 10",
        "generate edges.txt --vertices 1.5 --edges 3",
    ],
)
def test_bad_usage_exits_2(run, line):
    assert "Error" in run(line, code=2).stderr
    assert os.listdir() == []


def test_closed_pipe_ends_quietly(chain):
    Path("pairs.txt").write_text("1 4\n" * 500_000)
    with subprocess.Popen(
        [*CBFS, "query", "graph.h5", "pairs.txt"], stdout=subprocess.PIPE, stderr=subprocess.PIPE
    ) as process:
        assert process.stdout.readline() == b"source,target,distance\n"
        process.stdout.close()
        assert [line for line in process.stderr if not line.startswith(b"Compiling")] == []
    assert process.returncode == 0


@pytest.mark.parametrize(("sent", "code"), [(signal.SIGINT, 130), (signal.SIGTERM, 143)])
def test_a_signal_leaves_no_file(sent, code):
    terminal = spawn([*CBFS[1:], "generate", "big.txt.gz", "--vertices=10M", "--edges=200M"])
    terminal.expect("Generating")
    terminal.kill(sent)
    assert b"Traceback" not in terminal.read()
    assert terminal.wait() == code
    assert os.listdir() == []


def test_an_interrupted_command_waits_for_no_thread():
    endless = "import threading; threading.Thread(target=threading.Event().wait).start(); " + CBFS[2]
    terminal = spawn(["-c", endless, "generate", "big.txt", "--vertices=10M", "--edges=200M"])
    terminal.expect("Generating")
    terminal.sendintr()
    terminal.expect(pexpect.EOF)
    assert terminal.wait() == 130


@pytest.mark.parametrize("unbuffered", ["", "1"])
@pytest.mark.parametrize("output", ["edges.txt", "-"])
def test_an_output_that_cannot_grow_is_an_error(output, unbuffered):
    limited = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (900, 900)); " + CBFS[2]
    line = [*CBFS[:2], limited, "generate", output, "--vertices=100", "--edges=500"]
    env = os.environ | {"PYTHONUNBUFFERED": unbuffered}
    with open("stdout", "wb") as stdout:
        ran = subprocess.run(line, stdout=stdout, stderr=subprocess.PIPE, text=True, env=env)
    assert ran.returncode == 1
    assert ran.stderr == "Error: cannot write the output: File too large; make room, or write elsewhere\n"
    assert os.listdir() == ["stdout"]


def test_closed_standard_streams_do_no_harm():
    line = [*CBFS, "generate", "edges.txt", "--vertices=3", "--edges=2"]
    assert subprocess.run(["sh", "-c", 'exec "$@" <&- >&- 2>&-', "sh", *line]).returncode == 0
    assert len(Path("edges.txt").read_text().split()) == 4


def test_one_ctrl_d_ends_typed_pairs(chain):
    terminal = spawn([*CBFS[1:], "query", "graph.h5"])
    terminal.expect("Ctrl-D")
    terminal.sendline("1 4")
    terminal.sendeof()
    assert b"1,4,3" in terminal.read()
    assert terminal.wait() == 0


def test_terminal_gets_control_characters_escaped():
    cbfs.build([("red\x1b[31m", "b")], "graph.h5").close()
    Path("pairs.csv").write_text("source,target\nred\x1b[31m,b\n")
    shown = spawn([*CBFS[1:], "query", "graph.h5", "pairs.csv"]).read()
    assert rb"red\x1b[31m,b,1" in shown
    assert b"\x1b" not in shown


def test_query_refuses_to_append_to_its_input(chain):
    Path("pairs.txt").write_text("1 4\n")
    with open("pairs.txt", "ab") as same:
        ran = subprocess.run([*CBFS, "query", "graph.h5", "pairs.txt"], stdout=same, stderr=subprocess.PIPE)
    assert ran.returncode == 1
    assert Path("pairs.txt").read_text() == "1 4\n"


def test_query_never_replaces_its_redirected_input(chain):
    Path("pairs.txt").write_text("1 4\n")
    with open("pairs.txt", "rb") as same:
        ran = subprocess.run(
            [*CBFS, "query", "graph.h5", "-o", "pairs.txt"], stdin=same, stderr=subprocess.PIPE
        )
    assert ran.returncode == 1
    assert Path("pairs.txt").read_text() == "1 4\n"


def test_warm_up_names_the_cache_or_refuses_one_that_it_cannot_write(run, refused, monkeypatch):
    calls = []
    monkeypatch.setattr(cbfs, "warm_up", lambda progress: calls.append(progress))
    monkeypatch.setattr(cache, "_folder", lambda: Path("kernels", "key"))
    Path("kernels").touch()
    assert "set CBFS_CACHE_DIR" in refused("warm-up")
    Path("kernels").unlink()
    assert "The kernels are in kernels;" in run("warm-up").stderr
    assert calls == [False]
