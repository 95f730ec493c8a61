import json
import shutil
from pathlib import Path

import h5py
import numpy as np
import pytest

import cbfs
from support import grid


@pytest.fixture(autouse=True)
def edges(empty_folder):
    Path("edges.txt").write_text("# a comment\n1 2\n2 3\n3 2\n3 3\n3 4\n8 9\n")


@pytest.fixture
def info(run):
    return lambda name="graph.h5": json.loads(run(f"info {name} --json").stdout)


def test_ingest_says_what_it_understood(run):
    result = run("ingest edges.txt graph.h5")
    assert result.stdout == ""
    assert "6 vertices, 4 edges, 2 components; undirected, integer ids" in result.stderr
    assert "1 comment line, 1 self-loop, 1 repeated edge" in result.stderr
    assert "\x1b" not in result.stderr
    with cbfs.open("graph.h5") as db:
        assert db.distance(1, 4) == 3


def test_ingest_passes_the_index_options(run, info):
    run("ingest edges.txt graph.h5 --directed --budget 0 --pll-clusters 0 --max-memory 2GiB --threads 1")
    assert (info()["edges"], info()["directed"], info()["landmarks"]) == (5, True, None)
    assert info()["labels"]["clusters"] == 0


def test_choices_are_reported_overridden_and_left_to_the_build_again(run, info):
    def indexes():
        return info()["landmarks"]["selection"], bool(info()["labels"])

    np.savetxt("grid.txt", grid(100), "%d")
    report = run("ingest grid.txt graph.h5").stderr
    assert indexes() == ("coverage", True) and len(choices := info()["choices"]) == 2
    assert all(choice in text for choice in choices for text in (report, run("info graph.h5").stdout))
    assert "choices" not in run("index graph.h5 --budget 64 --selection degree --no-pll").stderr
    assert indexes() == ("degree", False)
    run("index graph.h5 --budget auto --selection auto --auto-pll")
    assert indexes() == ("coverage", True) and info()["landmarks"]["budget"] == 1024


def test_ingest_passes_the_reader_options(run):
    Path("odd.txt").write_text("! note\nyear:b:a\n1999:x:é\n2000\n2001:é:z\n", "cp1252")
    flags = "--input-format csv --delimiter : --comment ! --encoding cp1252 --header --source a --target b"
    summary = run(f"ingest odd.txt graph.h5 --directed --skip-bad-lines {flags}").stderr
    assert "columns a and b" in summary and "1 bad line" in summary
    with cbfs.open("graph.h5") as db:
        assert db.path("z", "x") == ["z", "é", "x"]


def test_ingest_shows_the_readers_notes(run):
    assert "Note: " in run("ingest - graph.h5", "source,target,weight\n1,2,0.5\n").stderr


def test_ingest_joins_files_and_standard_input(run, info):
    run("ingest edges.txt - graph.h5", "4 8\n")
    assert info()["components"] == 1


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("absent.txt new.h5", "absent.txt"),
        ("empty.txt new.h5", "empty.txt"),
        ("short.txt new.h5", "line 3"),
        ("edges.txt graph.h5", "--force"),
        ("edges.txt edges.txt --force", "edges.txt"),
        ("graph.h5 edges.txt --force", "edges.txt"),
        ("edges.txt new.h5 --width 7", "64"),
        ("edges.txt absent/new.h5", "absent"),
    ],
)
def test_ingest_refusals(chain, refused, arguments, cause):
    Path("empty.txt").touch()
    Path("short.txt").write_text("1 2\n2 3\n4\n5 6\n")
    assert cause in refused(f"ingest {arguments}")


def test_force_replaces_a_database(chain, run, info):
    run("ingest - graph.h5 --force", "1 2\n")
    assert info()["vertices"] == 2


def test_index_changes_only_what_is_named(run, info):
    run("ingest edges.txt graph.h5 --width 64 --budget 200")
    assert "entries a vertex" in run("index graph.h5 --pll").stderr
    run("index graph.h5 --diameter 3")
    assert [info()["landmarks"][key] for key in ("width", "budget", "diameter")] == [64, 200, 3]
    assert info()["labels"]
    run("index graph.h5 --no-pll")
    assert info()["labels"] is None


def test_index_says_when_there_are_no_landmarks_to_shape(run):
    run("ingest edges.txt graph.h5 --budget 0")
    assert "--budget" in run("index graph.h5 --width 64").stderr
    assert "Note" not in run("index graph.h5 --width 64 --budget 100").stderr


def test_index_on_a_dask_cluster(chain, run, info):
    distributed = pytest.importorskip("distributed")
    with distributed.LocalCluster(
        n_workers=1, processes=False, protocol="tcp", dashboard_address=None, host="127.0.0.1"
    ) as cluster:
        run(f"index graph.h5 --width 64 --scheduler {cluster.scheduler_address}")
        assert (tasks := cluster.scheduler.n_tasks) > 0
        run(f"ingest edges.txt new.h5 --scheduler {cluster.scheduler_address}")
        assert cluster.scheduler.n_tasks > tasks
    assert info()["landmarks"]["width"] == 64


def test_a_malformed_scheduler_address_is_refused(chain, refused):
    pytest.importorskip("distributed")
    assert "dask scheduler" in refused("index graph.h5 --scheduler nonsense://")


def test_info_for_people(chain, run):
    lines = dict(line.split(None, 1) for line in run("info graph.h5").stdout.splitlines())
    assert lines["graph"].startswith("6 vertices, 4 edges")
    assert lines["labels"] == "none"


@pytest.mark.parametrize(
    "line", ["info {}", "verify {}", "index {}", "query {} edges.txt", "export {} out.csv"]
)
@pytest.mark.parametrize("name", ["absent.h5", "edges.txt"])
def test_what_is_no_database_is_refused(refused, line, name):
    assert name in refused(line.format(name))


def test_a_missing_label_file_is_one_plain_line(run):
    run("ingest edges.txt graph.h5 --pll")
    shutil.copy("graph.h5", "alone.h5")
    result = run("query alone.h5", "1 4\n")
    assert result.stdout.endswith("1,4,3\n")
    (line,) = [line for line in result.stderr.splitlines() if not line.startswith("Compiling")]
    assert line.startswith("Warning: ") and "alone.lmdb" in line


def test_verify_passes_and_then_finds_damage(chain, run, refused):
    assert run("verify graph.h5").stdout.startswith("ok ")
    content = bytearray(Path("graph.h5").read_bytes())
    with h5py.File("graph.h5") as file:
        content[file["graph/neighbours"].id.get_offset()] ^= 1
    Path("graph.h5").write_bytes(content)
    assert "graph.h5" in refused("verify graph.h5")


@pytest.mark.parametrize("name", ["out.csv", "out.parquet"])
def test_an_export_ingests_to_the_same_graph(chain, run, refused, name):
    run(f"export graph.h5 {name}")
    assert "--force" in refused(f"export graph.h5 {name}")
    run(f"export graph.h5 {name} --force")
    with cbfs.open("graph.h5") as first, cbfs.build(name) as second:
        assert {v: set(first.neighbors(v)) for v in first.vertices} == {
            v: set(second.neighbors(v)) for v in second.vertices
        }
