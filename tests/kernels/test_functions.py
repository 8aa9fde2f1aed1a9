import numba
import numpy as np
import pytest

from wctail_kernels import functions
from wctail_kernels.memory import load, store
from wctail_kernels.vectors import LANES


@numba.njit
def _each(values, words, out):
    for i in range(0, len(values), LANES):
        store(out[0], i, functions.exp(load(values, i)))
        store(out[1], i, functions.log(functions.uniform(load(words[0], i))))
        first, second = functions.normals(load(words[0], i), load(words[1], i))
        store(out[2], i, first)
        store(out[3], i, second)


def test_against_numpy():
    words = np.random.default_rng(1).integers(0, 2**32, (2, 4096), np.uint64)
    words = words.astype(np.uint32)
    words[:, :4] = [0, 2**32 - 1, 2**31, 1], [2**32 - 1, 0, 2**30, 2**31]
    values, out = np.linspace(-60, 60, 4096), np.empty((4, 4096))
    _each(values, words, out)
    u = (words + 0.5) / 2**32
    radius, angle = np.sqrt(-2 * np.log(u[0])), 2 * np.pi * (u[1] - 0.5)
    assert out[:2] == pytest.approx(np.array([np.exp(values), np.log(u[0])]), rel=2e-15, abs=0)
    assert out[2:] == pytest.approx(radius * np.array([np.cos(angle), np.sin(angle)]), abs=2e-14)
