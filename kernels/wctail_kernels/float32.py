"""exp and normal deviates in float32: twice the lanes to a register, and half the terms.

Like those of `functions`, they give the same bits on every CPU. Errors are in units of ROUNDING.
"""

import math

import numpy as np

from .arrays import SingleVector, WordVector
from .tracing import formula
from .vectors import converted, sqrt, viewed, where

ROUNDING = 2.0**-24  # the most that one operation is out, as a share of its result

_ROUNDER = 1.5 * 2.0**23
_SQRT_HALF_BITS = int(np.float32(math.sqrt(0.5)).view(np.uint32))
_SIGN = 1 << 31

# Minimax coefficients, highest first.
_EXP2 = (0.0013264727, 0.009671513, 0.055507336, 0.24022242, 0.693147, 1.0)  # from -1/2 to 1/2
_MINUS_4_ATANH = (-0.59744304, -0.79955053, -1.3333355, -4.0)  # odd powers, up to 0.172
_SINE = (2.6000548e-06, -0.00019806615, 0.008333017, -0.16666657, 1.0)  # odd powers, up to pi / 2
_COSINE = (2.3194387e-05, -0.0013855927, 0.04166399, -0.4999993, 1.0)  # even powers


def _polynomial(coefficients: tuple[float, ...], x: SingleVector) -> SingleVector:
    value = x * coefficients[0] + coefficients[1]
    for coefficient in coefficients[2:]:
        value = value * x + coefficient
    return value


@formula
def signed(words: WordVector) -> SingleVector:
    return converted(viewed(words, np.int32), np.float32)


@formula
def exp(x: SingleVector) -> SingleVector:
    """For x within 80 of zero. The relative error is under 4 + 2 |x|."""
    power = x * math.log2(math.e)
    shifted = power + _ROUNDER
    rest = power - (shifted - _ROUNDER)
    bits = viewed(_polynomial(_EXP2, rest), np.uint32) + (viewed(shifted, np.uint32) << 23)
    return viewed(bits, np.float32)


def _radius(words: WordVector) -> SingleVector:
    """sqrt(-2 ln u). Near 1, u - 1 comes straight from the word, since u itself has lost it."""
    wrapped = (signed(words) + 0.5) * 2.0**-32  # u, or above a half, u - 1
    bits = viewed(where(wrapped < 0.0, wrapped + 1.0, wrapped), np.uint32)
    doublings = (_SQRT_HALF_BITS + (1 << 23) - 1 - bits) >> 23
    excess = where(doublings == 0, wrapped, viewed(bits + (doublings << 23), np.float32) - 1.0)
    ratio = excess / (excess + 2.0)
    return sqrt(ratio * _polynomial(_MINUS_4_ATANH, ratio * ratio) + signed(doublings) * math.log(4))


@formula
def normals(first: WordVector, second: WordVector) -> tuple[SingleVector, SingleVector]:
    """Those of `functions.normals`, each to within 8 times their radius."""
    # Half a turn changes only the signs, so the angle is brought within a quarter turn of zero.
    angle = signed(second << 1) * (math.pi * 2.0**-32)
    sign = (second - (1 << 30)) & _SIGN
    radius = viewed(viewed(_radius(first), np.uint32) ^ sign, np.float32)
    square = angle * angle
    return radius * _polynomial(_COSINE, square), radius * (angle * _polynomial(_SINE, square))
