"""The kernels' names for their types. With the JIT off, a vector is a NumPy array of LANES values."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Singles = NDArray[np.float32]
Integers = NDArray[np.int64]
Wholes = NDArray[np.uint64]
Words = NDArray[np.uint32]  # random draws, the thresholds that they are compared with, and offsets
Outcomes = NDArray[np.uint16]

Vector = NDArray[np.float64]
SingleVector = NDArray[np.float32]
WholeVector = NDArray[np.uint64]
WordVector = NDArray[np.uint32]
Mask = NDArray[np.bool_]

Whole = np.uint64
Row = Any  # of a table of lives: one for every lane, or a vector with one each
ByLane = Any  # one value for every lane, or an array with one each
