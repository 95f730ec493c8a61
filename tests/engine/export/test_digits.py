import numpy as np

from cbfs.export.digits import numeric_rows


def test_integers_are_spelled_as_python_spells_them():
    rng = np.random.default_rng(0)
    edges = [sign * (10**power + off) for power in range(19) for off in (-1, 0, 1) for sign in (1, -1)]
    spread = rng.integers(-(2**63), 2**63, 40_000) >> rng.integers(64, size=40_000)
    for values in [0], [-(2**63), 2**63 - 1], edges, spread.tolist():
        text = b"".join(numeric_rows([np.array(values)], ["[value=", "]\n"], "inf")).decode()
        assert text == "".join(f"[value={value}]\n" for value in values)


def test_infinity_has_its_own_word():
    distances = np.array([0, np.inf, 70_000, 10_000], np.float32)
    assert b"".join(numeric_rows([distances], ["", ","], "null")) == b"0,null,70000,10000,"


def test_groups_of_digits_are_exact_where_they_roll_over():
    values = (np.arange(0, 10**8 + 1, 10**4)[:, None] + [-1, 0]).ravel()
    values = np.concatenate([values, np.arange(10**4), values * 10**8, -values])
    text = b"".join(numeric_rows([values, values[::-1]], ["", "é", "\n"], "inf")).decode()
    assert text == "".join(f"{a}é{b}\n" for a, b in zip(values, values[::-1], strict=True))
