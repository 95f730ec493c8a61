import multiprocessing
import operator
import pickle

import joblib
import numpy as np
import pytest

import cbfs

pytestmark = pytest.mark.filterwarnings("ignore:This process .* is multi-threaded")
EVERYONE = np.arange(1500)
SOURCES = [0, 7, 700, 1499]
PATIENCE = 120  # seconds; a worker may have to compile


def row(source):
    """A task that other processes can unpickle without importing this file."""
    return operator.methodcaller("distances", source, EVERYONE)


@pytest.mark.parametrize("method", ["fork", "spawn"])
def test_a_pool_shares_a_database(method, db, truth):
    with cbfs.reindex(db.file, pll=True, threads=2) as labelled:
        labelled.distances(0, EVERYONE)  # so that threads and scratch space exist before the fork
        with multiprocessing.get_context(method).Pool(2) as pool:
            rows = [pool.apply_async(row(source), [labelled]) for source in SOURCES]
            np.testing.assert_array_equal([found.get(PATIENCE) for found in rows], truth[SOURCES])
            assert pool.apply_async(cbfs.Database.info, [labelled]).get(PATIENCE) == labelled.info()
            with pytest.raises(cbfs.UnknownVertexError) as caught:
                pool.apply_async(labelled.distances, [0, [1, -5]]).get(PATIENCE)
    assert (caught.value.vertex, caught.value.position) == (-5, 1)


def test_joblib_shares_a_database(db, truth):
    tasks = (joblib.delayed(db.distances)(source, EVERYONE) for source in SOURCES)
    np.testing.assert_array_equal(joblib.Parallel(2, timeout=PATIENCE)(tasks), truth[SOURCES])


@pytest.mark.parametrize("in_memory", [False, True])
def test_a_forked_child_keeps_the_build_that_it_inherited(in_memory, matrix, truth, tmp_path):
    db = cbfs.build(matrix, None if in_memory else tmp_path / "graph.h5", pll=True, threads=2)
    db.distances(0, EVERYONE)
    cbfs.build([(0, 1)], tmp_path / "graph.h5", pll=True, overwrite=True).close()
    context = multiprocessing.get_context("fork")
    answers = context.Queue()
    child = context.Process(target=lambda: answers.put(db.distances(7, EVERYONE)), daemon=True)
    child.start()
    np.testing.assert_array_equal(answers.get(timeout=PATIENCE), truth[7])
    child.join()


def test_a_pickle_is_a_reference_that_holds_from_any_folder(db, truth, monkeypatch):
    monkeypatch.chdir(db.file.parent)
    with cbfs.open(db.file.name) as relative:
        pickled = pickle.dumps(relative)
    monkeypatch.chdir(db.file.parents[1])
    assert len(pickled) < 300 + len(str(db.file))
    np.testing.assert_array_equal(pickle.loads(pickled).distances(7, EVERYONE), truth[7])


def test_a_pickle_refuses_another_build(db):
    pickled = pickle.dumps(db)
    cbfs.build([(0, 1)], db.file, overwrite=True).close()
    with pytest.raises(cbfs.DatabaseError, match="another build"):
        pickle.loads(pickled).distance(0, 1)


def test_a_database_without_a_file_says_why_it_cannot_be_sent(db):
    with multiprocessing.get_context("fork").Pool(1) as pool:
        with pytest.raises(cbfs.DatabaseError, match="needs a path"):
            pool.apply_async(len, [cbfs.build([(0, 1)])]).get(PATIENCE)
        db.close()
        with pytest.raises(cbfs.DatabaseError, match="closed"):
            pool.apply_async(len, [db]).get(PATIENCE)
