"""From a model to the arrays that kernels take, and the exact moments of those arrays."""
