"""Frames of pairs and spread builds, on a real cluster of processes."""

import os
import signal
import threading

import dask
import dask.dataframe as dd
import h5py
import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from distributed import Client, LocalCluster

import cbfs
import cbfs.dask
from cbfs.landmarks import on_dask
from cbfs.tools.cli import main
from support import grid, matrix_of, path, scale_free


def local_cluster(workers):
    return LocalCluster(
        n_workers=workers,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        silence_logs="CRITICAL",
    )


@pytest.fixture(scope="module")
def client():
    with local_cluster(2) as cluster, Client(cluster, set_as_default=False) as client:
        yield client


@pytest.fixture
def pairs():
    """With an index that is neither sorted nor distinct."""
    random = np.random.default_rng(0)
    ends = {name: random.integers(0, 1500, 900) for name in ("source", "target")}
    return pd.DataFrame(ends | {"other": 1.5}, index=random.integers(0, 50, 900))


def lazy(frame, partitions=4):
    return dd.from_pandas(frame, npartitions=partitions, sort=False)


def tables(file):
    with h5py.File(file) as stored:
        names = []
        stored["landmarks"].visit(names.append)
        datasets = {name: stored["landmarks"][name] for name in names if name not in ("to", "from")}
        arrays = {name: dataset[()] for name, dataset in datasets.items()}
        description = stored["description"][()].tobytes()
    return description, {name: (array.dtype, array.tobytes()) for name, array in arrays.items()}


def check_spread_build(source, folder, build_there, directed=False, **options):
    """`build_there(path, **options)` must store what a local build does. Returns the landmarks' facts."""
    local, spread = folder / "local.h5", folder / "spread.h5"
    cbfs.build(source, spread, directed=directed, budget=0).close()
    with cbfs.build(source, local, directed=directed, **options) as db:
        build_there(spread, **options)
        assert tables(spread) == tables(local)
        return db.info()["landmarks"]


def on(client):
    return lambda file, **options: cbfs.reindex(file, client=client, **options).close()


def before_each_write(monkeypatch, action):
    copy = on_dask._copy_rows
    monkeypatch.setattr(on_dask, "_copy_rows", lambda *args: (action(), copy(*args)))


def test_distances_keep_the_frames_rows(client, db, pairs, truth):
    frame = lazy(pairs)
    hops = cbfs.dask.distances(db, frame)
    db.close()
    assert (hops.name, hops.dtype, hops.npartitions) == ("distance", np.float32, 4)
    expected = pairs.assign(distance=truth[pairs.source, pairs.target].astype(np.float32))
    assert np.isinf(expected.distance).any()
    answered = frame.assign(distance=hops)
    pd.testing.assert_frame_equal(answered.compute(scheduler=client), expected)
    near = answered[answered.distance < 4].compute(scheduler=client)
    pd.testing.assert_frame_equal(near, expected[expected.distance < 4])


def test_estimates_are_the_databases(client, db, pairs):
    frame = lazy(pairs.rename(columns={"source": "v", "target": "u"}))
    found = [cbfs.dask.estimates(db, frame, source="u", target="v", search=search) for search in (0, 30)]
    rough, searched = dask.compute(*found, scheduler=client)
    np.testing.assert_array_equal(rough, db.estimates(pairs.target, pairs.source))
    np.testing.assert_array_equal(searched, db.estimates(pairs.target, pairs.source, 30))
    assert (searched < rough).any()


@pytest.mark.parametrize("dtype", ["string", "category"])
def test_names_direction_and_empty_partitions(dtype, tmp_path):
    db = cbfs.build([("007", "NA"), ("NA", "é")], tmp_path / "names.h5", directed=True, pll=True)
    frame = lazy(pd.DataFrame({"target": ["é", "007", "NA"], "source": ["007", "é", "é"]}, dtype=dtype), 3)
    frame = frame[frame.target != "NA"]
    assert cbfs.dask.distances(db, frame).compute().tolist() == [2, np.inf]
    assert cbfs.dask.distances(db, frame, "target", "source").compute().tolist() == [np.inf, 2]
    assert cbfs.dask.distances(db, frame, "target", "target").compute().tolist() == [0, 0]


def test_a_bad_row_is_named_when_it_is_computed(client, db):
    frame = lazy(pd.DataFrame({"source": [0, 1, 2, 3], "target": [1, 2, 3, -9]}), 2)
    hops = cbfs.dask.distances(db, frame)
    with pytest.raises(cbfs.UnknownVertexError) as caught:
        hops.compute(scheduler=client)
    assert (caught.value.vertex, caught.value.position) == (-9, None)
    gaps = lazy(pd.DataFrame({"source": [0, None], "target": [1, 2]}, dtype="Int64"), 1)
    with pytest.raises(cbfs.InputError, match="a vertex is an integer or a string"):
        cbfs.dask.distances(db, gaps).compute(scheduler=client)


@pytest.mark.parametrize("ask", [cbfs.dask.distances, cbfs.dask.estimates])
@pytest.mark.parametrize("dtype", ["Int64", "float64", "string"])
def test_unknown_and_missing_ids_can_give_nan(ask, dtype, tmp_path):
    db = cbfs.build([(1, 2), (8, 9)], tmp_path / "g.h5")
    rows = pd.DataFrame({"source": [1, None, 1, 1, None], "target": [2, 2, 7, 9, None]}, dtype="Int64")
    frame = lazy(rows.astype(dtype), 3)
    np.testing.assert_array_equal(
        ask(db, frame, unknown="nan").compute(), [1, np.nan, np.nan, np.inf, np.nan]
    )
    with pytest.raises(cbfs.InputError, match="unknown"):
        ask(db, frame, unknown="skip")


def test_a_worker_says_when_the_file_is_replaced_or_absent(client, db, pairs):
    stale = cbfs.dask.distances(db, lazy(pairs))
    stale.compute(scheduler=client)
    rebuilt = cbfs.build(path(1499), db.file, overwrite=True)
    fresh = cbfs.dask.distances(rebuilt, lazy(pairs))
    np.testing.assert_array_equal(fresh.compute(scheduler=client), abs(pairs.source - pairs.target))
    with pytest.raises(cbfs.DatabaseError, match="another build"):
        stale.sum().compute(scheduler=client)
    db.file.unlink()
    with pytest.raises(cbfs.DatabaseError, match="file system that all workers see"):
        cbfs.dask.estimates(rebuilt, lazy(pairs)).compute(scheduler=client)


def test_wrong_arguments_are_refused_at_once(db, pairs):
    frame = lazy(pairs)
    for error, message, call in [
        (cbfs.DatabaseError, "needs a path", lambda: cbfs.dask.distances(cbfs.build([(0, 1)]), frame)),
        (cbfs.InputError, "open database", lambda: cbfs.dask.distances(db.file, frame)),
        (cbfs.InputError, "Dask data frame", lambda: cbfs.dask.distances(db, pairs)),
        (cbfs.InputError, "column 'to'.*'other'", lambda: cbfs.dask.distances(db, frame, target="to")),
        (cbfs.InputError, "search", lambda: cbfs.dask.estimates(db, frame, search=-1)),
        (cbfs.InputError, "distributed.Client", lambda: cbfs.reindex(db.file, client="an address")),
    ]:
        with pytest.raises(error, match=message):
            call()


@pytest.mark.parametrize(
    "options",
    [
        {"budget": 1024},
        {"budget": 3},
        {"budget": 1100, "width": 1},
        {"budget": 700, "width": 64, "diameter": 3},
        {"budget": 900, "directed": True},
    ],
)
def test_a_spread_build_equals_a_local_one(options, client, tmp_path):
    edges = scale_free(9000, 20_000)
    source = np.concatenate([edges, edges[::2, ::-1], grid(40) + 10_000])
    check_spread_build(source, tmp_path, on(client), **options)


def test_a_first_build_takes_a_dask_frame_and_a_client(client, tmp_path):
    edges = pd.DataFrame(scale_free(1500, 5000), columns=["source", "target"])
    spread = cbfs.build(lazy(edges), tmp_path / "g.h5", client=client)._snapshot.stored.arrays
    for name, array in cbfs.build(edges)._snapshot.stored.arrays.items():
        np.testing.assert_array_equal(spread[name], array, name)
    assert os.listdir(tmp_path) == ["g.h5"]
    with pytest.raises(cbfs.InputError, match="needs a path"):
        cbfs.build(edges, client=client)


def test_workers_see_the_changed_graph_and_measure_it_alike(client, tmp_path):
    db = cbfs.build(scale_free(3000, 6000), tmp_path / "g.h5", budget=30)
    db.update(add=path(5) + 2998, remove=db.edges()[::9])
    pairs = pd.DataFrame({"source": db.vertices, "target": 3003})
    hops = cbfs.dask.distances(db, lazy(pairs))
    cbfs.open(db.file).remove_edges([(3002, 3003)])  # later, so not for these workers
    np.testing.assert_array_equal(client.compute(hops).result(), db.distances(db.vertices, 3003))
    np.testing.assert_array_equal(db.closeness(client=client), db.closeness())
    np.testing.assert_array_equal(db.distance_counts(client=client), db.distance_counts())
    np.testing.assert_array_equal(db.eccentricity(client=client), db.eccentricity())


def test_distances_that_outgrow_a_byte_widen_the_table(client, tmp_path):
    facts = check_spread_build(path(4000), tmp_path, on(client), budget=1024)
    assert facts["delta_type"] == "uint16"
    log = client.cluster.scheduler.transition_log
    states = {step.finish for step in log if str(step.key).startswith("_tabulate")}
    assert "memory" in states
    assert "erred" not in states


def test_few_results_are_in_flight(client, matrix, tmp_path, monkeypatch):
    held = []
    before_each_write(
        monkeypatch,
        lambda: held.append(sum(str(key).startswith("_tabulate") for key in list(client.refcount))),
    )
    check_spread_build(matrix_of(scale_free(9000, 20_000)), tmp_path, on(client), budget=8000, width=1)
    assert len(held) > 10
    assert max(held) == 4  # one for each of two threads, and two spare


def test_the_command_builds_on_a_scheduler(client, matrix, tmp_path, monkeypatch):
    def index(file, budget):
        line = ["index", str(file), "--budget", str(budget), "--scheduler", client.scheduler.address]
        result = CliRunner().invoke(main, line, catch_exceptions=False)
        assert result.exit_code == 0, result.output

    writes = []
    before_each_write(monkeypatch, lambda: writes.append(1))
    check_spread_build(matrix, tmp_path, index, budget=600)
    assert writes


def test_a_build_survives_a_killed_worker(client, tmp_path, monkeypatch):
    processes, killed = client.run(os.getpid), []

    def kill_a_busy_worker():
        if not killed:
            holding, running = client.has_what(), client.processing()
            busiest = max(processes, key=lambda worker: len(holding[worker]) + len(running[worker]))
            os.kill(processes[busiest], signal.SIGKILL)
            killed.append(busiest)

    before_each_write(monkeypatch, kill_a_busy_worker)
    check_spread_build(scale_free(20_000, 60_000), tmp_path, on(client), budget=3000)
    assert killed[0] not in client.nthreads()
    client.wait_for_workers(2)


def test_a_build_whose_workers_keep_dying_changes_nothing(client, db, monkeypatch):
    before = db.file.read_bytes()
    monkeypatch.setattr(on_dask, "_tabulate_line", lambda *_: os._exit(1))
    monkeypatch.setattr(client.cluster.scheduler, "allowed_failures", 0)
    with pytest.raises(cbfs.LimitError, match="more memory"):
        cbfs.reindex(db.file, budget=9, client=client)
    assert [file.read_bytes() for file in db.file.parent.iterdir()] == [before]


def test_a_build_whose_cluster_goes_away_changes_nothing(db):
    before = db.file.read_bytes()
    with local_cluster(0) as cluster, Client(cluster, set_as_default=False) as client:

        def close_once_there_is_work():
            while not cluster.scheduler.tasks:
                threading.Event().wait(0.01)
            cluster.close()

        threading.Thread(target=close_once_there_is_work, daemon=True).start()
        with (
            pytest.warns(match="no workers yet"),
            pytest.raises(cbfs.DatabaseError, match="dropped the build"),
        ):
            cbfs.reindex(db.file, budget=9, client=client)
    assert [file.read_bytes() for file in db.file.parent.iterdir()] == [before]


@pytest.mark.filterwarnings("ignore::cbfs.LabelsWarning")
def test_work_that_was_sent_before_a_fold_still_runs(client, pairs, tmp_path):
    edges = scale_free(1500, 6000)
    rows = pd.DataFrame({"source": edges[:, 0], "target": edges[:, 1], "km": edges.sum(axis=1) % 7})
    db = cbfs.build(rows, tmp_path / "g.h5", edge_columns="all", nodes=pd.DataFrame({"id": range(1501)}))
    db.update(add=[(1499, 1498, 1)] + [(7, v, 2) for v in range(900, 1400)], remove_vertices=[1500])
    sums = cbfs.dask.distances(db, lazy(pairs), weight="km")
    groups = db.sample(1800, seed=1).reshape(600, 3)
    for _ in range(2):
        np.testing.assert_array_equal(
            sums.compute(scheduler=client), db.distances(pairs.source, pairs.target, weight="km")
        )
        np.testing.assert_array_equal(
            db.set_distances(groups, [[1, 2]], client=client), db.set_distances(groups, [[1, 2]])
        )
        np.testing.assert_allclose(db.closeness(client=client), db.closeness())
        cbfs.open(db.file).fold()
