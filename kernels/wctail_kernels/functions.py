"""exp, log and normal deviates in float64. They use plain arithmetic, so every CPU gives the same bits.

Normals are by the Box-Muller transform.

References
----------
Box, G. E. P. and Muller, M. E. (1958). A note on the generation of random normal deviates. Annals of
Mathematical Statistics, 29(2).
"""

import math

import numpy as np

from .arrays import Vector, WholeVector, WordVector
from .tracing import formula
from .vectors import U, converted, maximum, minimum, sqrt, viewed

# Adding 1.5 * 2^52 rounds a float to a whole number, and leaves that number in the low bits.
_ROUNDER = 1.5 * 2.0**52
_ROUNDER_BITS = np.array(_ROUNDER).view(np.uint64)[()]
_LN2 = math.log(2)
_LN2_HIGH = 726_817 / 2**20  # so short that its multiples are exact
_LN2_LOW = 4.7493250390316726e-07
_SQRT_HALF_BITS = np.array(math.sqrt(0.5)).view(np.uint64)[()]

# Taylor coefficients, highest first, in pairs.
_EXP = tuple(1 / math.factorial(n) for n in range(13, -1, -1))
_ATANH = tuple(1 / n for n in range(19, 0, -2))
_SINE = tuple((-1) ** (n // 2) / math.factorial(n) for n in range(19, 0, -2))
_COSINE = tuple((-1) ** (n // 2) / math.factorial(n) for n in range(22, -1, -2))


def _polynomial(coefficients: tuple[float, ...], x: Vector) -> Vector:
    """Odd and even terms apart, which halves the chain of dependent operations."""
    square = x * x
    odd, even = (coefficients[i] * square + coefficients[i + 2] for i in (0, 1))
    for i in range(4, len(coefficients), 2):
        odd = odd * square + coefficients[i]
        even = even * square + coefficients[i + 1]
    return odd * x + even


@formula
def to_float(whole: WholeVector) -> Vector:
    """For whole numbers below 2^51."""
    return viewed(whole + _ROUNDER_BITS, np.float64) - _ROUNDER


@formula
def to_whole(value: Vector) -> WholeVector:
    """The reverse."""
    return viewed(value + _ROUNDER, np.uint64) - _ROUNDER_BITS


@formula
def uniform(words: WordVector) -> Vector:
    return (to_float(converted(words, np.uint64)) + 0.5) * 2.0**-32


@formula
def exp(x: Vector) -> Vector:
    x = maximum(minimum(x, 700.0), -700.0)
    shifted = x * (1 / _LN2) + _ROUNDER
    twos = shifted - _ROUNDER
    rest = (x - twos * _LN2_HIGH) - twos * _LN2_LOW
    bits = viewed(_polynomial(_EXP, rest), np.uint64) + (viewed(shifted, np.uint64) << U(52))
    return viewed(bits, np.float64)


@formula
def log(x: Vector) -> Vector:
    """For x from 2^-64 to 1."""
    bits = viewed(x, np.uint64)
    halvings = U(64) - ((bits + U(64 << 52) - _SQRT_HALF_BITS) >> U(52))
    near_one = viewed(bits + (halvings << U(52)), np.float64)
    ratio = (near_one - 1.0) / (near_one + 1.0)
    return 2.0 * ratio * _polynomial(_ATANH, ratio * ratio) - to_float(halvings) * _LN2


@formula
def normals(first: WordVector, second: WordVector) -> tuple[Vector, Vector]:
    """Box and Muller: radius sqrt(-2 ln u1), times the cosine and the sine of the angle 2 pi (u2 - 1/2)."""
    radius = sqrt(-2.0 * log(uniform(first)))
    half = (uniform(second) - 0.5) * math.pi
    sine = half * _polynomial(_SINE, half * half)
    cosine = _polynomial(_COSINE, half * half)
    return radius * (1.0 - 2.0 * sine * sine), radius * (2.0 * sine * cosine)


@formula
def lognormal(normal: Vector, spread: Vector | float) -> Vector:
    """Of mean 1."""
    return exp((normal - 0.5 * spread) * spread)
