"""The kernel language against NumPy."""

import signal
import threading

import numba
import numpy as np
import pytest

from cbfs import Error
from cbfs.kernels.machine import Constant, Record, Span, cache, kernel, scramble, step, view
from cbfs.kernels.machine.vectors import (
    bits_of,
    least,
    load,
    saturating_add,
    select,
    store,
    unpack,
    unzip,
    widen,
)
from cbfs.storage.sizes import SPARE_BYTES


class Rows(Record):
    size: Constant
    data: Span
    columns: int

    def row(self, index):
        return view(self.data, index * self.columns * self.size, self.columns, self.size)


@step
def total(span):
    result = 0
    for value in span:
        result += value
    return result


@kernel
def row_total(rows, index):
    return total(rows.row(index)[1:])


@kernel
def lane_operations(a, b, out):
    x, y = load(a, 0, 32), load(b, 0, 32)
    store(out, 0, widen(select(x < y, 7, saturating_add(x, y)), 2))
    return least(x | y), bits_of(x == y)


@kernel
def scrambled(value):
    return scramble(value)


@pytest.mark.parametrize("dtype", [np.uint8, np.uint32])
def test_a_record_is_specialised_by_its_constants(dtype):
    values = np.random.default_rng(0).integers(0, np.iinfo(dtype).max, (4, 5), dtype)
    rows = Rows(values.itemsize, values.view(np.uint8), 5)
    assert [row_total(rows, i) for i in range(4)] == values[:, 1:].sum(axis=1).tolist()


def test_vectors_work_lane_by_lane():
    a, b = np.random.default_rng(1).integers(0, 8, (2, 32), np.uint8) * 36
    out = np.zeros(32, np.uint16)
    smallest, equal = lane_operations(a, b, out)
    sums = a.astype(int) + b
    assert out.tolist() == np.where(a < b, 7, np.where(sums >= 255, 65535, sums)).tolist()
    assert smallest == (a | b).min()
    assert equal == sum(1 << int(i) for i in np.flatnonzero(a == b))


@kernel
def unpack_and_unzip(rows, out):
    even, odd = unzip(unpack(rows.data, 1, rows.size, 8))
    store(out, 0, even)
    store(out, 4, odd)


@pytest.mark.parametrize("size", [3, 4, 5, 7, 8])
def test_packed_integers_of_any_size(size):
    data = np.random.default_rng(size).integers(0, 256, 1 + 8 * size + SPARE_BYTES, np.uint8)[:-SPARE_BYTES]
    out = np.zeros(8, np.uint32 if size <= 4 else np.uint64)
    unpack_and_unzip(Rows(size, data, 8), out)
    expected = [int.from_bytes(entry, "little") for entry in data[1:].reshape(8, size)]
    assert out.tolist() == expected[::2] + expected[1::2]


def test_ctrl_c_reaches_the_caller_and_never_the_compiler(monkeypatch):
    noticed, loaded, load_kernel = threading.Event(), [], cache.load

    def interrupted_load(path):
        signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)
        noticed.wait(30)
        loaded.append(path)
        return load_kernel(path)

    monkeypatch.setattr(cache, "load", interrupted_load)
    fresh = kernel(scrambled.__wrapped__)
    with pytest.raises(KeyboardInterrupt):
        fresh(0)
    noticed.set()
    assert (fresh(0), len(loaded)) == (0, 1)


def test_scramble_is_splitmix64():
    first_state, first_output = 0x9E3779B97F4A7C15, 0xE220A8397B1DCDAF
    assert scrambled(first_state - 2**64) % 2**64 == first_output


def test_strided_arrays_never_reach_a_kernel():
    with pytest.raises(TypeError, match="contiguous"):
        lane_operations(np.zeros(64, np.uint8)[::2], np.zeros(32, np.uint8), np.zeros(32, np.uint16))


@step
def scaled(value, factor=2, offset=0):
    return value * factor + offset


@kernel
def scaled_three_ways(value):
    return scaled(value), scaled(value, 3), scaled(offset=1, value=value)


def test_a_step_takes_defaults_and_keywords():
    assert scaled_three_ways(10) == (20, 30, 21)


def test_an_untested_numba_that_fails_is_named(monkeypatch):
    monkeypatch.delattr(numba.core.compiler, "Flags")
    monkeypatch.setattr(cache, "load", lambda path: None)
    with pytest.raises(AttributeError):
        kernel(scrambled.__wrapped__)(0)
    monkeypatch.setattr(numba, "__version__", "7.1.0rc1")
    with pytest.raises(Error, match=r"numba 7\.1\.0rc1; run: pip install 'numba>=0\.60,<"):
        kernel(scrambled.__wrapped__)(0)


def test_a_record_holds_the_address_of_any_contiguous_array(tmp_path):
    values = np.arange(16, dtype=np.uint8)
    values.tofile(tmp_path / "values")
    for data in values[4:], np.frombuffer(values.tobytes(), np.uint8, offset=4):
        assert row_total(Rows(1, data, 4), 1) == 9 + 10 + 11
    assert row_total(Rows(1, np.memmap(tmp_path / "values", mode="r", offset=4), 4), 1) == 9 + 10 + 11
