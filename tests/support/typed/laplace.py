"""The inverse of a Laplace transform that has poles far up the imaginary axis."""

import numpy as np
from scipy.special import roots_legendre

DEPTH = 40  # the factors of e by which exp(s t) falls along the contour


def inverted(transform, time, radians=0.0):
    """Its value at a time, and the uncertainty. No pole has turned by much more than so many `radians` by then.

    In units of 1 / time, the contour runs up the line Re s = 1 until it has passed the poles, and then to the left.
    """
    height = round(3 * radians) + DEPTH
    corners = np.append(1 + 1j * np.arange(height), 1 + 1j * height - np.arange(DEPTH))

    def integral(count):
        nodes, weights = roots_legendre(count)
        halves = np.diff(corners)[:, None] / 2
        z = corners[:-1, None] + halves * (1 + nodes)
        return (halves * weights * np.exp(z) * transform(z / time)).sum().imag / (np.pi * time)

    rough, best = integral(12), integral(17)
    return best, abs(best - rough)
