"""A vector of the start of a span, which may be shorter than the vector."""

import numpy as np
import pytest

from cbfs.kernels.machine import kernel
from cbfs.kernels.machine.vectors import load_within, store


@kernel
def first_sixteen(span, out):
    store(out, 0, load_within(span, 16))


@pytest.mark.parametrize("length", [0, 1, 15, 16, 17])
def test_lanes_past_the_end_hold_the_largest_value(length):
    out = np.zeros(16, np.uint32)
    first_sixteen(np.arange(20, dtype=np.uint32)[:length], out)
    assert out.tolist() == [i if i < length else 2**32 - 1 for i in range(16)]
