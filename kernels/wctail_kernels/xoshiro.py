"""xoshiro128++ (Blackman and Vigna, 2021), for a life that needs a word every year.

One Philox draw is its whole state, so a life's words keep that draw's address, at a quarter of the cost.

References
----------
Blackman, D. and Vigna, S. (2021). Scrambled linear pseudorandom number generators. ACM Transactions on
Mathematical Software, 47(4).
"""

from .arrays import Row, WordVector
from .tracing import formula


def _rotated(words: Row, bits: int) -> Row:
    return (words << bits) | (words >> (32 - bits))


@formula
def next_word(state: tuple[Row, ...]) -> tuple[WordVector, tuple[WordVector, ...]]:
    """And the state after it."""
    first, second, third, fourth = state
    word = _rotated(first + fourth, 7) + first
    third, fourth = third ^ first, fourth ^ second
    return word, (first ^ fourth, second ^ third, third ^ (second << 9), _rotated(fourth, 11))
