"""Every search against np.searchsorted. With AVX-512, `invert` uses its tree up to 128 outcomes and its guide
table above; test_portability.py runs the guide table on short distributions too.
"""

import numba
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from wctail_kernels import inversion

NEVER = 2**32 - 1


@numba.njit
def one_at_a_time(thresholds, start, stop, longest, words):
    found = words.copy()
    for i in range(len(words)):
        found[i] = inversion.bisect(thresholds, start, stop, longest, words[i])
    return found


@numba.njit
def indexed(thresholds, start, stop, index, words):
    inversion.build_index(thresholds, start, stop, index, inversion.INDEX_SIZE)
    inversion.invert(thresholds, start, stop, index, inversion.INDEX_SIZE, words, 64, len(words) - 64)


def assert_searches_agree(cuts):
    own = np.array([*sorted(cuts), NEVER], np.int64)
    near = np.clip(np.r_[0, 1, NEVER, own - 1, own, own + 1, np.arange(1, 1024) * 2**22 - 1], 0, NEVER)
    words = np.r_[near, np.random.default_rng(0).integers(0, 2**32, 256 + -len(near) % 64)].astype(np.uint32)
    # Neighbouring distributions on both sides catch a search that strays.
    thresholds = np.r_[5, 9, NEVER, own, 0, 0, NEVER].astype(np.uint32)
    start, stop = 3, 3 + len(own)
    expected = start + np.searchsorted(own, np.minimum(words, NEVER - 1), "right")
    assert (np.diff(own, prepend=0)[expected - start] > 0).all(), "an impossible outcome was drawn"

    for longest in len(own), 3 * len(own):
        np.testing.assert_array_equal(one_at_a_time(thresholds, start, stop, longest, words), expected)

    index, doubled = np.full(2 * inversion.INDEX_SIZE, 1, np.uint32), np.r_[words[:64], words]
    indexed(thresholds, start, stop, index, doubled)
    np.testing.assert_array_equal(doubled, np.r_[words[:64], 2 * expected])


@pytest.mark.parametrize(
    "outcomes", [1, 2, 3, 16, 17, 32, 33, 64, 65, 100, 127, 128, 129, 151, 257, 511, 512, 513, 5_000]
)
def test_evenly_spread_outcomes(outcomes):
    assert_searches_agree(np.random.default_rng(outcomes).integers(0, 2**32, outcomes - 1))


@pytest.mark.parametrize("repeats", [1, 20, 70])
@pytest.mark.parametrize("cuts", [[0], [NEVER], [0, 2**31, NEVER], [1, NEVER - 1], [2**22 - 1, 2**22]])
def test_outcomes_with_no_probability_are_never_drawn(cuts, repeats):
    assert_searches_agree(cuts * repeats)


@pytest.mark.parametrize("outcomes", [100, 200])
def test_outcomes_crowded_at_either_end(outcomes):
    assert_searches_agree(range(outcomes))
    assert_searches_agree(range(NEVER - outcomes, NEVER))


@settings(max_examples=100)
@given(st.lists(st.integers(0, NEVER), max_size=200))
def test_any_thresholds(cuts):
    assert_searches_agree(cuts)
