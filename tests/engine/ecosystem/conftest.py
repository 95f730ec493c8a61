import pytest

import cbfs
from support import matrix_of, scale_free, true_distances


@pytest.fixture(scope="session")
def matrix():
    return matrix_of(scale_free(1500, 4000), 1500)


@pytest.fixture(scope="session")
def truth(matrix):
    return true_distances(matrix)


@pytest.fixture
def db(matrix, tmp_path):
    with cbfs.build(matrix, tmp_path / "graph.h5", budget=6) as db:
        yield db
