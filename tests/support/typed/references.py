"""The final values of systems, each with its own uncertainty. Nothing here comes from the solver."""

from dataclasses import dataclass, field
from math import factorial

import numpy as np
from scipy.integrate import solve_ivp
from scipy.linalg import lu_factor, lu_solve

from tests.support.nonlinear.model import FUNCTIONS
from tests.support.nonlinear.product_integration import CUBIC_PART, GRADING, POINTS, ROUGHEST, Integral, Unsettled

STEPS, MOST_TRIES, MOST_ITERATIONS = 60, 6000, 30
LEVELS = 1, 2  # each halves the steps, and adds half as many cosines again


@dataclass(frozen=True, kw_only=True)
class System:
    """D^order unknown = rate, on a sealed rod of some `length` or without space.

    `constraints` has each further unknown's equation as it is typed, and the formula that solves it. There
    `screened(f, k)` is the c for which c - k c_xx = f. `speeds` are the derivatives of the first unknown at the start.
    """

    orders: dict[str, float]
    rates: dict[str, str]
    initial: dict[str, str | float]
    time: float
    length: float = 0.0
    constraints: dict[str, tuple[str, str]] = field(default_factory=dict)
    speeds: tuple[float, ...] = ()
    cosines: int = 24


class Collocated:
    """The system at the midpoints of a rod, between which it is a sum of cosines. States are (..., unknown, point)."""

    def __init__(self, system, level):
        self.system, length = system, system.length or 1.0
        count = round(system.cosines * 1.5**level) if system.length else 1
        x, self.waves = length * (np.arange(count) + 0.5) / count, np.pi / length * np.arange(count)
        cosines = np.cos(np.outer(self.waves, x))
        self.to_cosines = np.linalg.inv(cosines)
        slope = self.to_cosines @ (-self.waves[:, None] * np.sin(np.outer(self.waves, x)))
        self.names = FUNCTIONS | {
            "x": x,
            "grad": lambda u: u @ slope,
            "div": lambda flux: -flux @ slope.T,
            "laplacian": lambda u: -u @ slope @ slope.T,
            "fractional_laplacian": lambda u, s: u @ self.to_cosines * self.waves ** (2 * s) @ cosines,
            "screened": lambda f, k: f @ self.to_cosines / (1 + k * self.waves**2) @ cosines,
        }
        self.start = np.array([self._function(system.initial.get(each, 0))(0) + 0 * x for each in system.orders])
        self._solved = {name: self._function(text, system.orders) for name, (_, text) in system.constraints.items()}
        self._rates = [self._function(text, [*system.orders, *system.constraints]) for text in system.rates.values()]

    def _function(self, formula, unknowns=()):
        """One of the study's own formulas, read by Python rather than by the solver's parser."""
        return eval(f"lambda t, {', '.join(unknowns)}: {formula}".replace("^", "**"), self.names)  # noqa: S307

    def unknowns(self, t, state):
        own = list(np.moveaxis(state, -2, 0))
        return own + [solved(t, *own) for solved in self._solved.values()]

    def rate(self, t, state):
        unknowns = self.unknowns(t, state)
        return np.stack([rate(t, *unknowns) + 0 * unknowns[0] for rate in self._rates], axis=-2)

    def jacobian(self, t, state):
        """By complex steps, which lose no digits."""
        nudged = state + 1e-100j * np.eye(state.size).reshape(-1, *state.shape)
        return 1e100 * self.rate(t, nudged).imag.reshape(state.size, -1).T

    def at(self, places, state):
        to_places = self.to_cosines @ np.cos(np.outer(self.waves, places))
        return np.array(self.unknowns(self.system.time, state)) @ to_places


def _first_order(rod, level):
    shape, tolerance = rod.start.shape, 1e-9 / 30**level
    sizes = np.abs(rod.start).max(axis=1) * (1e-3 if rod.system.length else 1e-15)  # a population may fall so far
    run = solve_ivp(
        lambda t, y: rod.rate(t, y.reshape(shape)).ravel(),
        (0, rod.system.time),
        rod.start.ravel(),
        "LSODA",
        jac=lambda t, y: rod.jacobian(t, y.reshape(shape)),
        rtol=tolerance,
        atol=np.repeat(tolerance * np.where(sizes, sizes, sizes[sizes > 0].min()), shape[1]),
    )
    if not run.success:
        raise Unsettled
    return run.y[:, -1].reshape(shape)


def _newton(rod, times, weights, known, state):
    """The state (point of the step, unknown, point) that is `known` plus `weights` times its rates; or None."""
    jacobians = np.array([rod.jacobian(t, each) for t, each in zip(times.ravel(), state, strict=True)])
    by_row = np.repeat(weights, state.shape[-1], axis=0)
    matrix = np.eye(state.size) - np.einsum("isr,rij->sirj", by_row, jacobians).reshape(state.size, -1)
    factors = lu_factor(matrix, check_finite=False)
    for _ in range(MOST_ITERATIONS):
        residual = state - known - np.einsum("usr,rup->sup", weights, rod.rate(times, state))
        change = lu_solve(factors, residual.ravel(), check_finite=False).reshape(state.shape)
        state = state - change
        if (np.abs(change).max(axis=(0, 2)) <= 1e-12 * np.abs([state, known]).max(axis=(0, 1, 3))).all():
            return state
    return None


def _with_memory(rod, level):
    """Product integration of y = y(0) + I^order rate on a graded mesh. A step is halved where y is rough."""
    system, last, count = rod.system, rod.start, STEPS * 2**level
    integrals = [Integral(order) for order in system.orders.values()]
    waiting = list(system.time * (np.arange(count, 0, -1) / count) ** GRADING)
    mesh, rates, sizes = np.zeros(1), np.empty((len(last), 3 * MOST_TRIES, last.shape[1])), 0.0
    for _ in range(MOST_TRIES):
        step, done = waiting[-1] - mesh[-1], 3 * (len(mesh) - 1)
        times = mesh[-1] + step * POINTS[:, None]
        pasts = [each.of_past(mesh, step) @ own[:done] for each, own in zip(integrals, rates, strict=True)]
        known = rod.start + np.stack(pasts, axis=1)
        known[:, 0] += sum(speed * times**k / factorial(k) for k, speed in enumerate(system.speeds, 1))
        weights = np.array([step**each.order * each.own for each in integrals])
        state = _newton(rod, times, weights, known, np.array([last] * 3))
        if state is not None:
            reached = np.maximum(sizes, np.abs(state).max(axis=(0, 2)))
            roughness = np.abs(np.tensordot(CUBIC_PART, [last, *state], 1)).max(axis=1)
            allowed = ROUGHEST / 8**level * np.sqrt(system.time / waiting[-1]) * reached  # early errors fade
        if state is None or (done and (roughness > allowed).any()):
            waiting.append(mesh[-1] + step / 2)
            continue
        rates[:, done : done + 3] = rod.rate(times, state).swapaxes(0, 1)
        mesh, last, sizes = np.append(mesh, waiting.pop()), state[-1], reached
        if not waiting:
            return last
    raise Unsettled


def computed(system, places):
    """The unknowns (unknown, place), and for each the gap between two runs, which is infinite if one fails."""
    final_state = _first_order if set(system.orders.values()) == {1} else _with_memory
    rods = [Collocated(system, level) for level in LEVELS]
    try:
        with np.errstate(all="ignore"):
            rough, best = (rod.at(places, final_state(rod, level)) for rod, level in zip(rods, LEVELS, strict=True))
    except Unsettled:
        start = rods[0].at(places, rods[0].start)
        return start, np.full(len(start), np.inf)
    return best, np.abs(best - rough).max(axis=1)
