"""`cbfs groups` and `cbfs suggest`, against NetworkX."""

import io
from pathlib import Path
from statistics import fmean

import networkx as nx
import pandas as pd
import pytest

import cbfs
from cbfs.tools import groups


@pytest.fixture(params=[int, "v{}".format], ids=["integers", "names"])
def graph(request):
    graph = nx.relabel_nodes(nx.Graph(nx.karate_club_graph().edges), request.param)
    cbfs.build(graph, "graph.h5").close()
    return graph


def table(result):
    return pd.read_csv(io.StringIO(result.stdout), dtype={"group": str, "other": str}).to_numpy().tolist()


@pytest.mark.parametrize("header", ["", "drug,gene\n", "group,vertex\n", "disease_id,protein_id\n"])
@pytest.mark.parametrize("names", ["xyz", "712"])
def test_each_group_is_compared_with_each_other(run, graph, header, names, monkeypatch):
    monkeypatch.setattr(groups, "_PAIRS_PER_BATCH", 4)
    vertices = list(graph)
    members = dict(zip(names, [vertices[:3], vertices[20:22], vertices[30:31]], strict=True))
    Path("groups.csv").write_text(
        header + "".join(f"{name},{v}\n" for name in members for v in members[name])
    )
    hops = dict(nx.all_pairs_shortest_path_length(graph))
    for measure, of_row in ("closest", min), ("mean", fmean):
        assert table(run(f"groups graph.h5 groups.csv --measure {measure}")) == [
            [
                one,
                other,
                pytest.approx(fmean(of_row(hops[a][b] for b in members[other]) for a in members[one])),
            ]
            for one in members
            for other in members
        ]


def test_columns_are_chosen_and_an_unknown_member_is_named(chain, run, refused):
    Path("sets.csv").write_text("member,set\n1,a\n2,a\n")
    Path("others.csv").write_text("member,set\n4,b\n9,c\n")
    found = run("groups graph.h5 sets.csv others.csv --source set --target member")
    assert table(found) == [["a", "b", 2.5], ["a", "c", float("inf")]]
    assert "line 3: unknown vertex" in refused("groups graph.h5 -", "a,1\na,2\nb,77\n")


def test_suggestions(run, graph):
    expected = []
    for u in sorted(graph):
        shared = [[u, v, len(set(graph[u]) & set(graph[v]))] for v in nx.non_neighbors(graph, u)]
        expected += sorted((row for row in shared if row[2]), key=lambda row: (-row[2], row[1]))[:2]
    assert table(run("suggest graph.h5 --top 2")) == expected
    assert table(run("suggest graph.h5 - --top 2", f"{expected[0][0]}\n")) == expected[:2]


def test_a_dask_cluster_gives_the_same_distances(chain, run):
    distributed = pytest.importorskip("distributed")
    members = "a,1\na,2\nb,4\n"
    with distributed.LocalCluster(
        n_workers=1, processes=False, protocol="tcp", dashboard_address=None, host="127.0.0.1"
    ) as cluster:
        spread = run(f"groups graph.h5 - --scheduler {cluster.scheduler_address}", members)
        assert cluster.scheduler.n_tasks > 0
    assert table(spread) == table(run("groups graph.h5 -", members))
