"""exp, log and normal deviates on vectors. They use plain arithmetic, so every CPU gives the same bits."""

import math

import numpy as np

from .arrays import Vector, WholeVector
from .jit import inline
from .philox import U
from .vectors import from_bits, maximum, minimum, splat, sqrt, to_bits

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


@inline
def _polynomial(coefficients: tuple[float, ...], x: Vector) -> Vector:
    """Odd and even terms apart, which halves the chain of dependent operations."""
    square, odd, even = x * x, splat(coefficients[0]), splat(coefficients[1])
    for i in range(2, len(coefficients), 2):
        odd, even = odd * square + coefficients[i], even * square + coefficients[i + 1]
    return odd * x + even


@inline
def to_float(whole: WholeVector) -> Vector:
    """For whole numbers below 2^51."""
    return from_bits(whole + _ROUNDER_BITS) - _ROUNDER


@inline
def to_whole(value: Vector) -> WholeVector:
    """The reverse."""
    return to_bits(value + _ROUNDER) - _ROUNDER_BITS


@inline
def uniform(words: WholeVector) -> Vector:
    return (to_float(words) + 0.5) * 2.0**-32


@inline
def exp(x: Vector) -> Vector:
    x = maximum(minimum(x, 700.0), -700.0)
    shifted = x * (1 / _LN2) + _ROUNDER
    twos = shifted - _ROUNDER
    rest = (x - twos * _LN2_HIGH) - twos * _LN2_LOW
    return from_bits(to_bits(_polynomial(_EXP, rest)) + (to_bits(shifted) << U(52)))


@inline
def log(x: Vector) -> Vector:
    """For x from 2^-64 to 1."""
    halvings = U(64) - ((to_bits(x) + (U(64 << 52) - _SQRT_HALF_BITS)) >> U(52))
    near_one = from_bits(to_bits(x) + (halvings << U(52)))
    ratio = (near_one - 1.0) / (near_one + 1.0)
    return 2.0 * ratio * _polynomial(_ATANH, ratio * ratio) - to_float(halvings) * _LN2


@inline
def normals(first: WholeVector, second: WholeVector) -> tuple[Vector, Vector]:
    """Box and Muller: radius sqrt(-2 ln u1), times the cosine and the sine of the angle 2 pi (u2 - 1/2)."""
    radius = sqrt(-2.0 * log(uniform(first)))
    half = (uniform(second) - 0.5) * math.pi
    sine, cosine = half * _polynomial(_SINE, half * half), _polynomial(_COSINE, half * half)
    return radius * (1.0 - 2.0 * sine * sine), radius * (2.0 * sine * cosine)
