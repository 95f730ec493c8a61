import doctest
import random

import pyarrow as pa
import pyarrow.compute as pc
import pytest

from cbfs.escaping import FORMULA, escape_controls, guard_formula
from cbfs.runtime import escapes


@pytest.mark.parametrize(
    "name", ["=1+1", " =A1", "+cmd|x", "-2+3", "-e1", "-1e5+A1", "@SUM(A1)", "\t=1", "\rx", "'=1", "＝1"]
)
def test_formulas_are_guarded(name):
    assert guard_formula(name) == "'" + name


@pytest.mark.parametrize("name", ["@alice", "@a.b-c", "-5", "+1.5", "-1e-5", "-", "a=b", "'tis", "C#"])
def test_handles_and_numbers_are_left_alone(name):
    assert guard_formula(name) == name


def test_arrow_agrees_and_no_two_names_get_one_spelling():
    dice = random.Random(0)
    names = list({"".join(dice.choices("'=+-@e1.( \n\té", k=dice.randrange(6))) for _ in range(5000)})
    guarded = list(map(guard_formula, names))
    changed = [before != after for before, after in zip(names, guarded, strict=True)]
    assert pc.match_substring_regex(pa.array(names), FORMULA).to_pylist() == changed
    assert len(set(guarded)) == len(names)


def test_controls_are_spelled_out():
    assert escape_controls("é\0\x9b\u202e\ud800 [b]") == r"é\x00\x9b\u202e\ud800 [b]"


def test_examples():
    assert doctest.testmod(escapes) == (0, 2)
