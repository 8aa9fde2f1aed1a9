"""What is too small to count. It is apart from the kernels, so that it can be read without Numba."""

# A smaller amount is rounding: it neither reaches a layer, nor keeps one from being used up.
NEGLIGIBLE = 1e-6
