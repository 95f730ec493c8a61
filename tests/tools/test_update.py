import json
from pathlib import Path

import cbfs
from cbfs.changes.follower import Follower


def test_removals_come_first_and_only_real_changes_count(chain, run):
    Path("new.csv").write_text("source,target\n4,8\n1,2\n3,4\n")
    Path("more.txt").write_text("9 10\n")
    said = run("update graph.h5 --add new.csv --add more.txt --remove -", "2 3\n3 4\n1 77\n").stderr
    assert "Added 3 edges and removed 2; graph.h5 has 7 vertices, 5 edges." in said
    assert run("query graph.h5", "3 10\n1 3\n").stdout == "source,target,distance\n3,10,4\n1,3,inf\n"


def test_info_counts_the_changes_until_index_folds_them(chain, run):
    run("update graph.h5 --add -", "4 8\n")
    assert "1 since the build" in run("info graph.h5").stdout
    run("index graph.h5")
    facts = json.loads(run("info graph.h5 --json").stdout)
    assert (facts["changes"], facts["edges"]) == (0, 5)


def test_reader_options_and_direction_apply(run):
    cbfs.build([("a", "b")], "graph.h5", directed=True).close()
    said = run("update graph.h5 --add - --delimiter : --header --source y --target x", "x:y\nc:b\n").stderr
    assert "Added 1 arc" in said
    assert cbfs.open("graph.h5").distances(["a", "c"], ["c", "a"]).tolist() == [2, float("inf")]


def test_labels_that_are_set_aside_cause_one_warning(run):
    cbfs.build([(1, 2), (2, 3)], "graph.h5", pll=True).close()
    for line in "update graph.h5 --add -", "query graph.h5":
        (warning,) = [text for text in run(line, "1 3\n").stderr.splitlines() if text.startswith("Warning")]
        assert "cbfs update --fold" in warning


def test_a_bad_file_changes_nothing(chain, refused):
    Path("gone.txt").write_text("1 2\n")
    assert "line 3" in refused("update graph.h5 --remove gone.txt --add -", "1 3\n1 4\n5\n2 4\n")
    assert "absent.txt" in refused("update graph.h5 --remove gone.txt --add absent.txt")


def test_vertices_come_and_go_in_one_change_with_its_marker(chain, run):
    Path("gone.txt").write_text("2\n77\n2\n")
    Path("new.csv").write_text("id\n20\n21\n1\n")
    said = run(
        "update graph.h5 --remove-vertices gone.txt --add-vertices new.csv --add - --marker 7", "1 4\n"
    )
    assert "Added 1 edge and removed 2; added 2 vertices and removed 1;" in said.stderr
    with cbfs.open("graph.h5") as db:
        assert (db.vertices.tolist(), db.marker, db.distance(1, 3)) == ([1, 3, 4, 8, 9, 20, 21], 7, 2)
    assert "Folded" in run("update graph.h5 --marker 007 --fold").stderr
    facts = json.loads(run("info graph.h5 --json").stdout)
    assert (facts["changes"], facts["marker"]) == (0, "007")
    assert "marker     007" in run("info graph.h5").stdout


def test_an_overdue_fold_ends_before_the_command_does(chain, run, monkeypatch):
    monkeypatch.setattr(Follower, "is_overdue", lambda self: True)
    for line in "update graph.h5 --add -", "shell graph.h5 -c 'add 1 9'":
        run(line, "4 8\n")
        assert cbfs.open("graph.h5").info()["changes"] == 0


def test_a_backup_has_the_pending_changes(chain, run, refused):
    run("update graph.h5 --add -", "4 8\n")
    run("backup graph.h5 copy.h5")
    run("update graph.h5 --remove -", "4 8\n")
    assert cbfs.open("copy.h5").distance(1, 9) == 5
    assert "--force" in refused("backup graph.h5 copy.h5")
    refused("backup graph.h5 graph.h5 --force")


def test_only_a_change_that_stays_unfolded_warns_of_the_labels(run):
    cbfs.build([(1, 2)], "graph.h5", pll=True).close()
    assert "Warning" not in run("update graph.h5 --add - --fold", "2 3\n").stderr
    assert "run `cbfs update --fold`" in run("update graph.h5 --add -", "3 4\n").stderr
