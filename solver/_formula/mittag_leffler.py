"""The Mittag-Leffler function E_{alpha,beta}(z) for real z, with 0 < alpha <= 2 and |beta| <= 30.

Near 0 it is its power series. Elsewhere it is the inverse Laplace transform, at time 1, of s^(alpha - beta) /
(s^alpha - z): an integral along an arc and two rays, plus the residues of the poles to their right. The arc passes
through the saddle of e^s s^(alpha - beta), so that nothing large cancels, and the contour keeps clear of the poles.
"""

from functools import lru_cache
from typing import Any

import numpy as np
from scipy.special import rgamma

from solver._common.arrays import Array, gauss_points
from solver._common.threads import blocks

_LARGEST_BETA = 30  # the range over which the tests compare it with the series in high precision
_SERIES_RADIUS, _SERIES_TERMS = 0.5, 128  # 0.5^128 is 3e-39, which outweighs 1/Gamma at the most negative beta
_CLEARANCE = 0.4  # between the contour and a pole, in log s. A panel of a ray is as long, so Gauss's rule sees no pole.
# s^-beta turns and grows faster with |beta|, so the nodes on the arc and on each panel of a ray rise with it.
_ARC_NODES, _ARC_NODES_PER_BETA = 32, 2
_PANEL_NODES, _BETAS_PER_PANEL_NODE = 12, 3
# A ray ends where e^s has fallen by e^-45, which is 3e-20, and later for each power of s that grows against it.
_DECAY, _DECAY_PER_POWER = 45, 2.5
_HUGE_RADIUS, _HUGE_ARGUMENT = 1e300, 1e150  # caps that keep a logarithm and a square finite
_VALUES_AT_ONCE = 128  # times a few hundred nodes, so that the arrays stay in the cache


def mittag_leffler(alpha: Any, beta: Any, z: Any) -> Array:
    """The values for constant parameters; NaN if those are out of range."""
    z = np.asarray(z, dtype=float)
    values = np.full(z.shape, np.nan)
    if np.size(alpha) != 1 or np.size(beta) != 1:
        return values
    alpha, beta = np.asarray(alpha, dtype=float).item(), np.asarray(beta, dtype=float).item()
    if not (0 < alpha <= 2 and abs(beta) <= _LARGEST_BETA):
        return values
    small = np.abs(z) <= _SERIES_RADIUS
    values[small] = np.polynomial.polynomial.polyval(z[small], rgamma(beta + alpha * np.arange(_SERIES_TERMS)))
    with np.errstate(all="ignore"):
        asymptotic_from = np.float64(2 * max(abs(beta), 1)) ** alpha  # the poles then lie twice as far as the saddle
        for sign in (1, -1):
            large = sign * z > asymptotic_from
            middle = (sign * z > _SERIES_RADIUS) & ~large
            values[middle] = _inverted(alpha, beta, z[middle], sign)
            # The first term of the expansion at infinity may vanish, which an integral would meet only by cancelling.
            values[large] = (_inverted(alpha, beta - alpha, z[large], sign) - rgamma(beta - alpha)) / z[large]
    return values


def _inverted(alpha: float, beta: float, z: Array, sign: int) -> Array:
    """The values at some z of one sign."""
    if not len(z):
        return z
    radii = np.abs(z) ** (1 / alpha)
    angles = [0.0, 2 * np.pi / alpha] if sign > 0 else [np.pi / alpha]
    if alpha.is_integer() and beta.is_integer() and beta <= alpha:  # there is no branch cut
        return np.asarray(sum(_residues(alpha, beta, radii, angle) for angle in angles if angle <= np.pi))
    opening = angles[-1] - _CLEARANCE if abs(angles[-1] - np.pi) < _CLEARANCE else np.pi
    saddle = max(1.0, beta - alpha)
    too_close = np.abs(np.log(radii / saddle)) < _CLEARANCE
    values = np.empty(len(z))
    for chosen, arc in ((~too_close, saddle), (too_close, saddle * np.exp(-2 * _CLEARANCE))):
        if chosen.any():
            values[chosen] = _integral(*_contour(alpha, beta, arc, opening), z[chosen])
        if angles[0] < opening:
            outside = chosen & (radii > arc)
            values[outside] += _residues(alpha, beta, radii[outside], angles[0])
    return values


def _residues(alpha: float, beta: float, radii: Array, angle: float) -> Array:
    """The sum of s^(1 - beta) e^s / alpha over the pole at this angle and its conjugate."""
    cosine = np.sin(np.pi / 2 - angle)  # exactly 0 for a pure oscillation
    size = np.exp(radii * cosine + (1 - beta) * np.log(np.minimum(radii, _HUGE_RADIUS))) / alpha
    if angle in (0, np.pi):
        return size * np.cos((1 - beta) * angle)
    return 2 * size * np.cos(radii * np.sin(angle) + (1 - beta) * angle)


@lru_cache(64)
def _contour(alpha: float, beta: float, arc: float, opening: float) -> tuple[Array, Array]:
    """s^alpha - 1 at the nodes of the contour's upper half, and their weights."""
    angles, along_arc = gauss_points(_ARC_NODES + _ARC_NODES_PER_BETA * int(abs(beta)), 0, opening)
    reach = arc + (_DECAY + _DECAY_PER_POWER * max(0.0, alpha - beta)) / abs(np.cos(opening))
    panels = np.linspace(np.log(arc), np.log(reach), 2 + int(np.log(reach / arc) / _CLEARANCE))[:, None]
    panel_nodes = _PANEL_NODES + int(abs(beta)) // _BETAS_PER_PANEL_NODE
    logarithms, along_ray = gauss_points(panel_nodes, panels[:-1], panels[1:])
    log_s = np.concatenate([np.log(arc) + 1j * angles, logarithms.ravel() + 1j * opening])
    steps = np.concatenate([1j * along_arc, along_ray.ravel()])
    return np.expm1(alpha * log_s), steps * np.exp(np.exp(log_s) + (1 + alpha - beta) * log_s) / np.pi


def _integral(poles: Array, weights: Array, z: Array) -> Array:
    """The imaginary part of the sum of weights / (poles + 1 - z), in real arithmetic."""
    values = np.empty(len(z))
    for block in blocks(len(z), _VALUES_AT_ONCE):
        across = poles.real - (np.clip(z[block, None], -_HUGE_ARGUMENT, _HUGE_ARGUMENT) - 1)
        inverse = 1 / (across * across + poles.imag**2)
        values[block] = (across * inverse) @ weights.imag - inverse @ (weights.real * poles.imag)
    return values
