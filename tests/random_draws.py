"""Random numbers for naive.py: the paper's coin flips, or the draws that the engine documents."""

import hashlib
import math
from functools import lru_cache
from itertools import islice

import numpy as np
from scipy import stats

EXIT, COUNT, UNREPORTED, SPOUSE, WANDER, ECONOMY, MORTALITY, OCCURRENCE = range(8)
MEDICAL_BASIS, IMPAIRMENT, FREQUENCY, CLOSURE, MOVES = range(8, 13)


@lru_cache
def count_law(mean, variance_to_mean):
    if variance_to_mean == 1 or mean == 0:
        return stats.poisson(mean)
    return stats.nbinom(mean / (variance_to_mean - 1), 1 / variance_to_mean)


class CoinFlips:
    """A fresh random number for every decision. It serves as its own `Life`."""

    def __init__(self, seed):
        self.generator = np.random.default_rng(seed)
        self.claimant = self.spouse = self

    def life(self, *address):
        return self

    def happens(self, chance):
        return self.generator.random() < chance

    def uniform(self, *address):
        return self.generator.random()

    size = date = move = uniform

    def reopens(self, years):
        """The year, from each one's chances of death and then of reopening; or None."""
        for k, (dies, reopens) in enumerate(years, 1):
            if self.happens(dies):
                return None
            if self.happens(reopens):
                return k

    def wander(self, *year):
        return self.generator.normal()

    cost = impairment = wander

    def count(self, mean, variance_to_mean, *address):
        return count_law(mean, variance_to_mean).rvs(random_state=self.generator)

    def shared(self, *address):
        return self.generator.normal(size=4)


class OneDraw:
    """A run of decisions from one uniform: the first to happen is where their joint chance passes it."""

    def __init__(self, uniform):
        self.draw, self.none_yet = uniform, 1

    def happens(self, chance):
        self.none_yet *= 1 - chance
        return 1 - self.none_yet > self.draw


def box_muller(uniforms):
    pairs = [(math.sqrt(-2 * math.log(u)), 2 * math.pi * (v - 0.5)) for u, v in (uniforms[:2], uniforms[2:])]
    return [radius * turn(angle) for radius, angle in pairs for turn in (math.cos, math.sin)]


class Life:
    def __init__(self, draws, trial, name, number, member):
        self.draws, self.trial, self.name = draws, trial, name
        if number is None:
            self.stream = stream_of(b"claim", name)
            self.claimant = OneDraw(draws.exit_uniform(trial, name))
        else:
            stream = (stream_of(b"ibnr", name) + member * 0xD1B54A32D192ED03) % 2**64
            self.stream = (stream + (number + 1) * 0x9E3779B97F4A7C15) % 2**64
            self.first = draws.uniforms(stream, trial, UNREPORTED, number)
            self.claimant = OneDraw(self.first[1])
        self.spouse = OneDraw(draws.uniforms(self.stream, trial, SPOUSE)[0])

    def uniform(self):
        return self.first[0]

    def cost(self):
        return box_muller(self.first)[2]

    def move(self, k):
        words = xoshiro(self.draws.words(self.stream, self.trial, MOVES))
        return (next(islice(words, k - 1, None)) + 0.5) / 2**32

    def reopens(self, years):
        """One draw, against the chance of having reopened by each year."""
        draw, could, has = self.draws.exit_uniform(self.trial, self.name, b"reopening"), 1, 0
        for k, (dies, reopens) in enumerate(years, 1):
            has += could * (1 - dies) * reopens
            could *= (1 - dies) * (1 - reopens)
            if has > draw:
                return k

    def impairment(self):
        return box_muller(self.draws.uniforms(self.stream, self.trial, IMPAIRMENT))[0]

    def wander(self, k):
        return box_muller(self.draws.uniforms(self.stream, self.trial, WANDER, (k - 2) // 4))[(k - 2) % 4]


def stream_of(kind, name):
    return int.from_bytes(hashlib.blake2b(name.encode(), digest_size=8, person=kind).digest(), "little")


class Addressed:
    """Philox words found by seed, name, purpose and trial, so it must agree with the engine trial by
    trial."""

    def __init__(self, seed):
        self.key = (seed % 2**32, seed // 2**32)

    def words(self, stream, position, purpose, index=0):
        return philox((position, purpose * 2**24 + index, stream % 2**32, stream // 2**32), self.key)

    def uniforms(self, *address):
        return [(word + 0.5) / 2**32 for word in self.words(*address)]

    def exit_uniform(self, trial, name, kind=b"claim"):
        return self.uniforms(stream_of(kind, name), 16 * (trial // 64) + trial % 16, EXIT)[trial // 16 % 4]

    def life(self, trial, name, number=None, member=0):
        return Life(self, trial, name, number, member)

    def size(self, trial, name, number):
        return self.uniforms(stream_of(b"ibnr", name), trial, OCCURRENCE, number)[0]

    def date(self, trial, name, number):
        return self.uniforms(stream_of(b"ibnr", name), trial, OCCURRENCE, number)[1]

    def count(self, mean, variance_to_mean, trial, name):
        return int(
            count_law(mean, variance_to_mean).ppf(self.uniforms(stream_of(b"ibnr", name), trial, COUNT)[0])
        )

    def shared(self, trial, purpose, index=0):
        return box_muller(self.uniforms(0, trial, purpose, index))


def xoshiro(state):
    """The words of xoshiro128++, from Blackman and Vigna (2021)."""

    def rotated(word, bits):
        return (word << bits | word >> 32 - bits) % 2**32

    s = list(state)
    while True:
        yield (rotated((s[0] + s[3]) % 2**32, 7) + s[0]) % 2**32
        shifted = (s[1] << 9) % 2**32
        s[2] ^= s[0]
        s[3] ^= s[1]
        s[1] ^= s[2]
        s[0] ^= s[3]
        s[2] ^= shifted
        s[3] = rotated(s[3], 11)


def philox(counter, key):
    """Philox4x32-10, from Salmon, Moraes, Dror and Shaw (2011)."""
    (a, b, c, d), (k0, k1) = counter, key
    for _ in range(10):
        high_a, low_a = divmod(0xD2511F53 * a, 2**32)
        high_c, low_c = divmod(0xCD9E8D57 * c, 2**32)
        a, b, c, d = high_c ^ b ^ k0, low_c, high_a ^ d ^ k1, low_a
        k0, k1 = (k0 + 0x9E3779B9) % 2**32, (k1 + 0xBB67AE85) % 2**32
    return a, b, c, d
