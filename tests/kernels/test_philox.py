import numba
import numpy as np
import pytest

from random_draws import Addressed
from random_draws import philox as literal_philox
from wctail.plan.parts import streams
from wctail_kernels import philox
from wctail_kernels.memory import load, store

# The known answers for philox4x32 with 10 rounds that are published with Random123: counter, key, output.
KNOWN_ANSWERS = [
    ((0, 0, 0, 0), (0, 0), (0x6627E8D5, 0xE169C58D, 0xBC57AC4C, 0x9B00DBD8)),
    ((0xFFFFFFFF,) * 4, (0xFFFFFFFF,) * 2, (0x408F276D, 0x41C83B0E, 0xA20BC7C6, 0x6D5451FD)),
    (
        (0x243F6A88, 0x85A308D3, 0x13198A2E, 0x03707344),
        (0xA4093822, 0x299F31D0),
        (0xD16CFE09, 0x94FDCCEB, 0x5001E420, 0x24126EA1),
    ),
]


@numba.njit
def compiled(counters, seed, out):
    words = philox.philox(load(counters, 0), load(counters, 16), load(counters, 32), load(counters, 48), seed)
    for i in range(4):
        store(out[i], 0, words[i])


@pytest.mark.parametrize(("counter", "key", "words"), KNOWN_ANSWERS)
def test_known_answers(counter, key, words):
    for lane in range(16):  # among other counters, since the rounds move words between lanes
        counters, out = np.arange(64, dtype=np.uint32).reshape(4, 16), np.empty((4, 16), np.uint32)
        counters[:, lane] = counter
        compiled(counters, np.uint64(key[1] << 32 | key[0]), out)
        assert tuple(out[:, lane]) == words
    assert literal_philox(counter, key) == words


@pytest.mark.parametrize("seed", [0, 2**32, 2**64 - 1])
@pytest.mark.parametrize("first", [0, 1_000_000_000 - 128])
def test_exit_draws_are_at_their_documented_addresses(seed, first):
    names, words = ["A", "WC-0001", "é 1"], np.empty((3, 128), np.uint32)
    philox.exit_draws(np.uint64(seed), streams(names), first, words)
    draws = Addressed(seed)
    expected = [[draws.exit_uniform(first + t, name) for t in range(128)] for name in names]
    assert ((words + 0.5) / 2**32).tolist() == expected
