"""Every method that takes vertices handles odd ones, or refuses them before a kernel sees them."""

import numpy as np
import pytest

import cbfs
from hazards import COUNT, TRUTH, build, isolated

PAIR_METHODS = ["distance", "estimate", "bounds", "path", "paths", "count_paths", "explain"]
TAKERS_OF_ONE = [
    *(lambda db, x, name=name: getattr(db, name)(x, 1) for name in PAIR_METHODS),
    *(lambda db, x, name=name: getattr(db, name)(1, x) for name in PAIR_METHODS),
    lambda db, x: db.neighbors(x),
    lambda db, x: db.within(x, 2),
    lambda db, x: db.nearest(x, [1, 2]),
]
TAKERS_OF_MANY = [
    lambda db, xs: db.distances(xs, 1),
    lambda db, xs: db.estimates(1, xs),
    lambda db, xs: db.distance_matrix(xs),
    lambda db, xs: db.distance_matrix([1], xs),
    lambda db, xs: db.nearest(1, xs),
    lambda db, xs: db.cluster_bfs(xs).distances(),
]
NO_VERTICES = [None, True, np.False_, 0.5, np.nan, -np.inf, 1j, b"1", [1, 2], np.ones((2, 2), int), object()]
UNKNOWN = [
    -1,
    COUNT,
    2**31,
    2**32,
    2**32 + 1,
    2**63,
    -(2**63),
    2**64 + 1,
    10**100,
    np.uint64(2**64 - 1),
    "",
    "\0",
]


@pytest.fixture(params=[False, True], ids=["search", "labels"])
def db(request):
    return build("old", None, pll=request.param)


@isolated
def test_odd_vertices_are_refused(db):
    for error, values in ((cbfs.InputError, NO_VERTICES), (cbfs.UnknownVertexError, UNKNOWN)):
        for value in values:
            for take in TAKERS_OF_ONE + [
                lambda db, x, take=take: take(db, [1, x]) for take in TAKERS_OF_MANY
            ]:
                with pytest.raises(error) as caught:
                    take(db, value)
                assert len(str(caught.value)) < 300


@isolated
def test_odd_batches_are_refused(db):
    batches = [
        np.ones((2, 2), int),
        np.ones((2, 1), int),
        np.ones(2, bool),
        np.array([1, None]),
        np.array([1.5]),
    ]
    batches += [np.ones(2, "i4,i4"), np.ones(2, complex), np.array([2**32 + 1]), np.array([2**63 + 1], "u8")]
    for batch in batches:
        for take in TAKERS_OF_MANY:
            with pytest.raises((cbfs.InputError, cbfs.UnknownVertexError)):
                take(db, batch)


@isolated
def test_any_layout_of_an_array_means_the_same(db):
    plain = np.flatnonzero(np.isfinite(TRUTH["old"][0]))[:6]
    layouts = [plain.astype(kind) for kind in ("u1", "i2", ">i8", ">u4", "f2", ">f8", "g", "O", "U3")]
    layouts += [np.repeat(plain, 3)[::3], plain[::-1].copy()[::-1], np.column_stack([plain, -plain])[:, 0]]
    layouts += [np.frombuffer(b"\0" + plain.tobytes(), plain.dtype, offset=1)]  # unaligned and read-only
    for take in TAKERS_OF_MANY:
        for layout in layouts:
            np.testing.assert_array_equal(take(db, layout), take(db, plain.tolist()))
    np.testing.assert_array_equal(db.distances(np.broadcast_to(7, 6), plain), TRUTH["old"][7, plain])


@pytest.mark.parametrize("flag", ["directed", "pll", "overwrite"])
def test_a_word_is_not_taken_for_true(flag):
    with pytest.raises(cbfs.InputError, match=f"{flag} must be True or False, not 'no'"):
        cbfs.build([(1, 2)], **{flag: "no"})
    with pytest.raises(cbfs.InputError, match=f"{flag} must be True or False"):
        cbfs.build([(1, 2)], **{flag: np.ones(2)})
