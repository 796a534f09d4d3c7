"""Kernels take named tuples by reference, and index their arrays as NumPy does."""

from typing import NamedTuple

import numpy as np
import pytest

from rfldp_core.toolkit.compiling import by_reference, inlined, kernel, subkernel


class Inner(NamedTuple):
    small: np.ndarray
    factor: float


@by_reference
class Outer(NamedTuple):
    flag: bool
    cube: np.ndarray
    inner: Inner
    out: np.ndarray


@inlined
def _scaled(inner, index):
    return inner.factor * inner.small[index]


@subkernel
def _fill(outer, row):
    for column in range(outer.out.shape[1]):
        outer.out[row, column] = outer.cube[row, column, np.int32(1)] + _scaled(outer.inner, row)
        outer.out[row][column] += outer.cube[row][column][1:][1] * outer.flag


@kernel
def _fill_all(outer):
    for row in range(len(outer.out)):
        _fill(outer, row)
    return outer.inner.factor


@pytest.mark.parametrize("order", ["C", "F"])
@pytest.mark.parametrize("flag", [False, True])
def test_a_kernel_reads_and_writes_what_numpy_would(order, flag):
    cube = np.array(np.random.default_rng(0).random((2, 3, 4)), order=order)
    small, out = np.array([3, -5], np.int16), np.zeros((2, 3), order=order)
    assert _fill_all(Outer(flag, cube, Inner(small, 0.5), out)) == 0.5
    assert out == pytest.approx(cube[:, :, 1] + 0.5 * small[:, None] + flag * cube[:, :, 2])
