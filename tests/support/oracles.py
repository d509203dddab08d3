"""Answers that share no code with the solver."""

import math

import mpmath
import numpy as np


def inverse_laplace(transform, t):
    with mpmath.workdps(40):
        return float(mpmath.invertlaplace(transform, t, method="talbot"))


def one_mode(terms, shift, t, value=1.0, velocity=0.0):
    """u(t) for sum K D^a u + shift u = 0."""

    def transform(s):
        start = sum(k * (value * s ** (a - 1) + (a > 1) * velocity * s ** (a - 2)) for a, k in terms)
        return start / (sum(k * s**a for a, k in terms) + shift)

    return inverse_laplace(transform, t)


def compact_eigenvalue(cells, length=1.0):
    h = length / cells
    s = 4 * math.sin(math.pi / cells / 2) ** 2
    return s / (h * h * (1 - s / 12))


def paper_scheme(terms, diffusivity, reaction, lengths, time, cells, steps, *, source, value, velocity, boundary):
    """Section 2 of the paper as it stands: dense matrices on the nodes, and a sum over the past at every step."""
    grid = np.meshgrid(*(np.linspace(0, a, m + 1) for a, m in zip(lengths, cells, strict=True)), indexing="ij")
    average, laplacian = np.eye(1), np.zeros((1, 1))
    for length, m in zip(lengths, cells, strict=True):
        second = np.eye(m + 1, k=1) - 2 * np.eye(m + 1) + np.eye(m + 1, k=-1)
        mean = np.eye(m + 1) + second / 12
        laplacian = np.kron(laplacian, mean) + np.kron(average, second * (m / length) ** 2)
        average = np.kron(average, mean)
    on_boundary = np.ones(grid[0].shape, dtype=bool)
    on_boundary[(slice(1, -1),) * len(cells)] = False
    points, on_boundary, tau = [each.ravel() for each in grid], on_boundary.ravel(), time / steps

    def derivative(u):
        n, total = len(u) - 1, 0
        for order, size in terms:
            p = math.ceil(order) - order
            w = [((j + 1) ** p - (j**p if j else 0)) * size / math.gamma(1 + p) / tau**order for j in range(n)]
            if order <= 1:
                total = total + sum(w[n - k] * (u[k] - u[k - 1]) for k in range(1, n + 1))
            else:
                total = total + sum(w[n - k] * (u[k] - 2 * u[k - 1] + u[k - 2]) for k in range(2, n + 1))
                total = total + 2 * w[n - 1] * (u[1] - u[0] - tau * velocity(*points))
        return total

    u, zero = [value(*points)], np.zeros(len(on_boundary))
    for n in range(1, steps + 1):
        past = derivative([*u, zero])
        matrix = ((derivative([*u, zero + 1]) - past)[0] + reaction) * average - diffusivity * laplacian
        right = average @ (source(*points, n * tau) - past)
        matrix[on_boundary], right[on_boundary] = (
            np.eye(len(zero))[on_boundary],
            boundary(*points, n * tau)[on_boundary],
        )
        u.append(np.linalg.solve(matrix, right))
    return np.reshape(u, (-1, *grid[0].shape))


def orders(errors):
    """Observed orders between successive halvings."""
    errors = np.abs(errors)
    return np.log2(errors[:-1] / errors[1:])
