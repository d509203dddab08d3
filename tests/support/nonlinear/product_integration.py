"""Fractional orders, from the integral form of the equation on a graded mesh.

With z = u - u(0), the equation K D^a u + L D^b u = f becomes K z + L I^(a - b) z = K u'(0) t + I^a f. On each step z
and f are parabolas through three points, and the whole past is summed anew.
"""

import numpy as np
from scipy.linalg.lapack import dgbtrf, dgbtrs
from scipy.special import gamma, roots_jacobi, roots_legendre

POINTS = np.array([(4 - 6**0.5) / 10, (4 + 6**0.5) / 10, 1])  # Radau's, which damp stiff modes
CUBIC_PART = np.linalg.inv(np.vander(np.r_[0, POINTS]))[0]  # of the polynomial through a step's start and its points
PARABOLAS = np.linalg.inv(np.vander(POINTS, increasing=True))  # each is 1 at one point, and 0 at the others
GRADING = 3
NEAR = 1.0  # in lengths of a step: beyond this, the kernel is smooth enough on it for Gauss's rule
ROUGHEST = 0.01  # the cubic part of a step on the coarsest mesh, over the scale of u; a rougher step is halved
MOST_TRIES, MOST_ITERATIONS = 4000, 25


class Unsettled(Exception):
    """The reference could not be computed."""


def _parabolas(s):
    return (s[..., None] ** np.arange(3)) @ PARABOLAS


class Integral:
    """The weights of the Riemann-Liouville integral of one order."""

    def __init__(self, order):
        self.order = order
        nodes, weights = roots_jacobi(2, order - 1, 0)
        self.singular = (nodes + 1) / 2, weights / 2**order / gamma(order)
        nodes, weights = roots_legendre(7)
        self.nodes = (nodes + 1) / 2
        self.smooth = weights[:, None] / 2 * _parabolas(self.nodes) / gamma(order)
        self.own = self._between(0, POINTS)

    def _between(self, low, at):
        """The integrals of the three parabolas from `low` up to the singularity `at`."""
        nodes, weights = self.singular
        span = (at - low)[:, None]
        return span**self.order * (weights @ _parabolas(low + span * nodes))

    def of_past(self, mesh, step):
        """The weights (point of the new step, point of an earlier step)."""
        lengths = np.diff(mesh)
        beyond = ((mesh[-1] - mesh[1:]) + step * POINTS[:, None]) / lengths
        weights = (beyond[..., None] + 1 - self.nodes) ** (self.order - 1) @ self.smooth
        near = beyond < NEAR
        weights[near] = self._between(0, 1 + beyond[near]) - self._between(1, 1 + beyond[near])
        return (weights * lengths[:, None] ** self.order).reshape(3, -1)


def _newton(system, times, matrix, known, z):
    """z (point, node) such that matrix z - known = rate(start + z), or None."""

    def residual(z):
        return matrix @ z - known - system.rate(times, system.start + z)

    def solved(factors, pivots, right):
        return dgbtrs(factors, 3, 3, right.T.ravel(), pivots)[0].reshape(-1, 3).T

    constant = np.zeros((10, z.size), order="F")  # LAPACK's bands, with the points of a node side by side
    for row, column in np.ndindex(3, 3):
        constant[6 + row - column, column::3] = matrix[row, column]
    left = residual(z)
    for _ in range(MOST_ITERATIONS):
        bands = constant.copy(order="F")
        bands[3::3] -= system.bands(times, system.start + z).transpose(0, 2, 1).reshape(3, -1)
        factors, pivots, _ = dgbtrf(bands, 3, 3, overwrite_ab=True)
        change = solved(factors, pivots, left)
        size = np.abs(change).max()
        for damping in 0.25 ** np.arange(10):
            left = residual(z - damping * change)
            further = solved(factors, pivots, left)
            if np.abs(further).max() < 1e-10 * system.model.scale + 1e-14 * abs(system.model.offset):
                return z - damping * change - further
            if np.abs(further).max() < size:
                break
        else:
            return None
        z = z - damping * change
    return None


def final_state(system, level):
    """w at the final time. A step is halved where u is rough, or where Newton's method fails."""
    model = system.model
    (order, leading), *others = model.terms
    of_rate, of_state = Integral(order), [(size, Integral(order - lower)) for lower, size in others]
    count = model.steps * 2**level
    waiting = list(model.time * (np.arange(count, 0, -1) / count) ** GRADING)
    rates, states = np.empty((2, 3 * MOST_TRIES, len(system.start)))
    mesh, last, trend = np.zeros(1), np.zeros(len(system.start)), 0.0
    for _ in range(MOST_TRIES):
        step, done = waiting[-1] - mesh[-1], 3 * (len(mesh) - 1)
        times = mesh[-1] + step * POINTS[:, None]
        past = leading * model.velocity * times + of_rate.of_past(mesh, step) @ rates[:done]
        own = leading * np.eye(3)
        for size, integral in of_state:
            past -= size * integral.of_past(mesh, step) @ states[:done]
            own += size * step**integral.order * integral.own
        inverse = np.linalg.inv(of_rate.own) / step**order
        matrix = inverse @ own
        z = _newton(system, times, matrix, inverse @ past, last + trend * step * POINTS[:, None])

        allowed = ROUGHEST * model.scale / 8**level * np.sqrt(model.time / waiting[-1])  # early errors fade
        if z is None or (done and np.abs(CUBIC_PART @ np.vstack([last, z])).max() > allowed):
            if step < 1e-13 * mesh[-1]:
                break
            waiting.append(mesh[-1] + step / 2)
            continue
        rates[done : done + 3], states[done : done + 3] = matrix @ z - inverse @ past, z
        trend = (z[2] - z[1]) / (step * (1 - POINTS[1])) * bool(done)
        mesh, last = np.append(mesh, waiting.pop()), z[2]
        if not waiting:
            return system.start + last
    raise Unsettled
