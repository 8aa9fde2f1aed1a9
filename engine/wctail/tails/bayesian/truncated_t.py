"""The error of a predicted log payment: the fitted Student-t, truncated so that payments have a mean.

The Student-t keeps odd cells from bending the fit, but its exponential has no mean. The rule is wctail's own.
It does not move the median, and the mean is at most 3.33 times the median however large the scale is.
"""

import numpy as np

LARGEST_MULTIPLE = 20
"""A payment lies within this factor of its typical size, either way, so that the median does not move."""
BOUND = float(np.log(LARGEST_MULTIPLE))
_NODES = 32


def draw_errors(scale: np.ndarray, degrees: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """scale * Student's t, drawn again until it lies within the bound. `degrees` broadcasts to `scale`."""
    degrees = np.broadcast_to(degrees, scale.shape).ravel()
    scales = scale.ravel()
    errors = np.empty(scale.size)
    pending = np.arange(scale.size)
    while len(pending):
        errors[pending] = scales[pending] * rng.standard_t(degrees[pending])
        pending = pending[np.abs(errors[pending]) > BOUND]
    return errors.reshape(scale.shape)


def mean_multiple(scale: np.ndarray, degrees: np.ndarray) -> np.ndarray:
    """The mean of exp(error), which by symmetry is that of cosh(error) over the positive errors.

    Gauss-Legendre quadrature in u, where t = sinh(u), resolves both a narrow peak and its long tail.
    """
    reach = np.arcsinh(BOUND / scale)
    total = np.zeros(scale.shape)
    mass = np.zeros(scale.shape)
    for node, weight in zip(*np.polynomial.legendre.leggauss(_NODES), strict=True):
        t = np.sinh(reach * (node + 1) / 2)
        density = (1 + t**2 / degrees) ** (-(degrees + 1) / 2)
        share = weight * density * np.sqrt(1 + t**2)
        total += share * np.cosh(scale * t)
        mass += share
    return total / mass
