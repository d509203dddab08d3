"""Answers at the final time, each with its own uncertainty."""

import warnings

import numpy as np
from scipy.integrate import ODEintWarning, odeint, quad, solve_ivp
from scipy.interpolate import CubicSpline

from tests.support.nonlinear import product_integration
from tests.support.nonlinear.model import Point, Rod

MOST_STEPS = 100_000  # of LSODA


def _first_order(system, tolerance):
    model = system.model
    ((_, leading),) = model.terms
    banded = {"ml": 1, "mu": 1} if model.x else {}

    def jacobian(t, w):
        return system.bands(t, w)[slice(None) if model.x else slice(1, 2)] / leading

    return odeint(
        lambda t, w: system.rate(t, w) / leading,
        system.start,
        [0, model.time],
        Dfun=jacobian,
        tfirst=True,
        rtol=tolerance,
        atol=tolerance * model.scale + 1e-15 * abs(model.offset),
        mxstep=MOST_STEPS,
        **banded,
    )[-1]


def _in_short_steps(system, tolerance):
    """An explicit method, because a Jacobian taken across a jump in u would stall LSODA."""
    model = system.model
    ((_, leading),) = model.terms
    options = {"rtol": tolerance, "atol": tolerance * model.scale, "max_step": model.longest_step}
    return solve_ivp(lambda t, w: system.rate(t, w) / leading, (0, model.time), system.start, **options).y[:, -1]


def _second_order(system, tolerance):
    model, count = system.model, len(system.start)
    (_, leading), (_, damping) = (*model.terms, (1, 0))[:2]

    def slope(t, state):
        w, speed = state[:count], state[count:]
        return np.concatenate([speed, (system.rate(t, w) - damping * speed) / leading])

    start = np.r_[system.start, np.full(count, model.velocity)]
    sizes = np.repeat([model.scale, 100 * model.scale / model.time], count)  # a run holds about 100 radians
    run = solve_ivp(slope, (0, model.time), start, "DOP853", [model.time], rtol=tolerance, atol=tolerance * sizes)
    return run.y[:count, -1]


def _on_level(model, places, level):
    system, orders = (Rod if model.x else Point)(model, level), [order for order, _ in model.terms]
    tolerance = (1e-8 if model.x else 1e-10) / 10**level
    if orders == [1]:
        w = (_in_short_steps if model.longest_step else _first_order)(system, tolerance)
    elif orders in ([2], [2, 1]):
        w = _second_order(system, tolerance)
    else:
        w = product_integration.final_state(system, level)
    return CubicSpline(system.x, w)(places) if model.x else w[0]


def computed(model, places=0.0):
    """u at the places, and its uncertainty, which is infinite if a run fails.

    Three meshes give two answers by Richardson's extrapolation. The uncertainty is the largest gap between those.
    """
    try:
        with np.errstate(all="ignore"), warnings.catch_warnings(action="error", category=ODEintWarning):
            coarse, middle, fine = (_on_level(model, places, level) for level in range(3))
    except (product_integration.Unsettled, ODEintWarning):
        return np.full(np.shape(places), model.offset), np.inf
    rough, best = middle + (middle - coarse) / 3, fine + (fine - middle) / 3
    gap = np.abs(best - rough).max()
    if model.x is None:  # two single numbers may meet by chance
        gap = max(gap, abs(fine - middle))
    return model.offset + best, gap


def mittag_leffler(order, z):
    """E(z) and its uncertainty, from the poles and the branch cut of s^(order - 1) / (s^order - z)."""
    angles = (np.angle(z) + 2 * np.pi * np.arange(-1, 2)) / order
    poles = abs(z) ** (1 / order) * np.exp(1j * angles[(-np.pi < angles) & (angles <= np.pi)])
    ringing, round_off = np.exp(poles).sum() / order, 1e-15 * abs(z) ** (1 / order)
    if order in (1, 2):
        return ringing, round_off

    def on_cut(r):
        return -z * np.exp(-(r ** (1 / order))) / (r * r - 2 * r * z * np.cos(np.pi * order) + z * z)

    end = 40**order
    cut, doubt = quad(on_cut, 0, end, points=[min(abs(z), end / 2)], complex_func=True, epsabs=1e-13, limit=200)
    factor = np.sin(np.pi * order) / (np.pi * order)
    return ringing + factor * cut, abs(factor * doubt) + round_off
