"""The kernels' names for their types. With the JIT off, a vector is a NumPy array of LANES values."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
Wholes = NDArray[np.uint64]
Words = NDArray[np.uint32]  # random draws, and the thresholds that they are compared with

Vector = NDArray[np.float64]
WholeVector = NDArray[np.uint64]
Mask = NDArray[np.bool_]

Whole = np.uint64
Row = Whole | WholeVector  # of a table of lives: one for every lane, or one each
