"""Fast waves of a system that are too faint for the step control to follow, so that every run damps them away.

They are poles of the Laplace transform of the equations, linearised about the start. Arnoldi's method finds those that
the start or a switch excites, near a few points of the imaginary axis. Each is then refined by Rayleigh's iteration.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from solver._backends.discretisation import Discretisation
from solver._backends.marching.constraints import consistent_start
from solver._backends.marching.control import tableau_for
from solver._backends.marching.fields import Step
from solver._backends.marching.weak_form import WeakForm, elements_for
from solver._common.arrays import Array, largest
from solver._common.threads import one_blas_thread
from solver._space.systems import Solver, local_system
from solver._time.poles import kept_share, steps_to_carry
from solver._time.schedule import Schedule

_MOST_VALUES = 2048  # of a mesh that is quick to search; it is coarser than the run's own if that has more
_SEARCHED = (0.1 + 1j) * 4 * 8.0 ** np.arange(6)  # over the longest step; both runs carry any slower wave
_ARNOLDI_STEPS, _BREAKDOWN = 10, 1e-11
_NEARBY = 4  # a pole is left to another point if it is so many times nearer to 0, or further
_RINGS = 0.2  # a pole that decays faster, over its frequency, is no wave
_FAINTEST = 1e-9  # of the solution's size
_MOST_REFINED = 2  # poles near each point, the strongest first
_ITERATIONS, _SETTLED = 8, 1e-9
_ASIDE = 1e-6  # of a pole's size: the transform is read so far from it
_MOST_SWITCHES = 8  # besides the start; the last ones have had least time to fade


class Faint(NamedTuple):
    """Each unknown's final amplitude that half as long steps lose too, and the even steps that would keep it."""

    amplitudes: Array
    steps: float = 0.0


def faint_waves(solved: Discretisation, taken: Schedule) -> Faint:
    model, count = solved.model, len(solved.values)
    if model.is_plain or model.is_nonlocal:  # the first kind has its `Dissipation`
        return Faint(np.zeros(count))
    with one_blas_thread(), np.errstate(all="ignore"):
        linear = _Linearised(solved, taken)
        poles: list[complex] = []
        for point in _SEARCHED / np.diff(taken.times).max():
            found = (linear.refined(*each) for each in linear.waves_near(point))
            poles += [new for new in found if new and all(abs(new / old - 1) > _ASIDE for old in poles)]
        lost = np.array([linear.lost(pole)[:count] for pole in poles]).reshape(-1, count)
    shares = (lost / linear.sizes[:count]).max(axis=1)
    if not largest(shares) > _FAINTEST:
        return Faint(np.zeros(count))
    return Faint(np.hypot.reduce(lost), steps_to_carry(abs(poles[shares.argmax()]) * model.time))


class _Linearised:
    """(K + the sum of symbol(s) M) W = R(s), where W is the transform of the change since the start."""

    def __init__(self, solved: Discretisation, taken: Schedule) -> None:
        model = solved.model
        most = int((_MOST_VALUES / len(model.equations)) ** (1 / max(model.dimension, 1)) / 2)
        cells = tuple(min(each, most) for each in solved.grid.numerics.cells)
        self.form = form = WeakForm(model, elements_for(model, cells))
        form.start = consistent_start(form)
        self._times, self._switches = taken.times, [0.0, *taken.switches[1:][-_MOST_SWITCHES:].tolist()]
        self._stages = tableau_for(model, solved.grid.numerics).stages
        self._force(0.0, float(taken.times[1]))  # which makes the terms ready to be read
        self._system = local_system(form.pattern, form.masses, form.linearised(form.start))
        self._derivatives = [
            form.initial_derivatives(each, math.ceil(each.kernel.highest_order) - 1) for each in form.storages
        ]
        sizes = [size or 1.0 for size in solved.final_sizes]
        self.sizes = np.array(sizes + [math.inf] * (form.count - len(sizes)))  # an auxiliary unknown has no say
        self._weights = np.repeat(1 / np.where(np.isfinite(self.sizes), self.sizes, max(sizes)), form.size)

    def _force(self, start: float, end: float) -> Array:
        """What acts on the initial values at the end of a step."""
        form, step = self.form, Step.of(start, end, end - start)
        change = np.zeros((len(step.times), len(form.start)))
        form.sides.impose(step, form.start, change)
        u = form.start + step.tableau.at_end @ change
        known = form.begin(step, form.stiffness_times(u), 0.0)
        return step.tableau.at_end @ known + form.nonlinear_at(np.tile(u, (len(step.times), 1)))[-1]

    def _right_side(self, switch: float, s: complex) -> Array:
        """R for what changes at a switch, within the time in which such a wave turns by a radian."""
        form, lapse = self.form, 1 / abs(s)
        after = self._force(switch, min(switch + lapse, form.model.time))
        if switch:
            return (after - self._force(max(switch - 2 * lapse, 0.0), max(switch - lapse, switch / 2))) / s
        total = after / s
        for storage, mass, derivatives in zip(form.storages, form.M, self._derivatives, strict=True):
            jump = -form.start[storage.values] * storage.kernel.starts_from_zero / s
            given = sum((each / s ** (n + 2) for n, each in enumerate(derivatives)), jump)
            total = total + storage.kernel.symbol(s) * (mass @ given)
        return total

    def _solver(self, s: complex) -> Solver:
        return self._system.factorised([complex(each.kernel.symbol(s)) for each in self.form.storages])

    def _slope_times(self, s: complex, vector: Array) -> Array:
        """The matrix's derivative with respect to log s, times a vector."""
        slopes = (each.kernel.at_logarithm(np.log(np.array(s)))[1] for each in self.form.storages)
        parts = zip(slopes, self.form.M, self.form.storages, strict=True)
        return sum((slope * (mass @ vector[each.values]) for slope, mass, each in parts), 0j * vector)

    def waves_near(self, s: complex) -> Iterator[tuple[complex, Array]]:
        """Rough poles with their shapes. They are exact if the matrix is linear in the highest power of s."""
        solve, weights, order = self._solver(s), self._weights, self.form.model.highest_order
        response = weights * solve(np.sum([self._right_side(each, s) for each in self._switches], axis=0))
        if not 0 < (size := np.linalg.norm(response)) < math.inf:
            return
        basis, hessenberg = response[None] / size, np.zeros((_ARNOLDI_STEPS + 1, _ARNOLDI_STEPS), complex)
        for count in range(1, _ARNOLDI_STEPS + 1):
            vector = weights * solve(self._slope_times(s, basis[-1] / weights)) / order
            for _ in range(2):  # one pass of Gram-Schmidt leaves round-off that grows
                hessenberg[:count, count - 1] += (parts := basis.conj() @ vector)
                vector -= parts @ basis
            hessenberg[count, count - 1] = left = np.linalg.norm(vector)
            if not left > _BREAKDOWN * np.abs(hessenberg).max():
                break
            basis = np.vstack([basis, vector / left])
        if not np.isfinite(hessenberg).all():
            return
        gains, vectors = np.linalg.eig(hessenberg[:count, :count])
        poles, shapes = s * (1 - 1 / gains) ** (1 / order), vectors.T @ basis[:count]
        strengths = np.abs(size * np.linalg.pinv(vectors)[:, 0] * (s - poles)) * np.abs(shapes).max(axis=1)
        is_wave = (np.abs(poles.real) < _RINGS * poles.imag) & (np.abs(np.log(np.abs(poles / s))) < np.log(_NEARBY))
        strengths = np.where(is_wave, strengths, 0.0)
        for index in np.argsort(-strengths)[:_MOST_REFINED]:
            if strengths[index] > _FAINTEST:
                yield complex(poles[index]), shapes[index]

    def refined(self, pole: complex, shape: Array) -> complex | None:
        for _ in range(_ITERATIONS):
            s = pole * (1 + _SETTLED)  # on the pole itself, the matrix is singular
            image = self._weights * self._solver(s)(self._slope_times(s, shape / self._weights))
            before, pole = pole, complex(s * (1 - np.vdot(image, shape) / np.vdot(image, image)))
            if not abs(pole.real) < _RINGS * pole.imag:
                return None
            if abs(pole / before - 1) < _SETTLED:
                return pole
            shape = image / np.linalg.norm(image)
        return None

    def lost(self, pole: complex) -> Array:
        """Each unknown's amplitude at the final time, as far as halved steps damp it away."""
        form, aside, total = self.form, _ASIDE * pole, np.zeros(len(self._weights), complex)
        if form.terms and pole.real * form.model.time > 1:  # it grows until the start says nothing of it
            return np.zeros(form.count)
        above, below = self._solver(pole + aside), self._solver(pole - aside)
        for switch in self._switches:
            turns = abs(pole) * np.diff(self._times[self._times >= switch]) / 2
            if np.prod(kept_share(turns, 2, self._stages)) < 1 / 2:
                right = self._right_side(switch, pole) * np.exp(pole * (form.model.time - switch))
                total += (above(right) - below(right)) * aside  # twice the residue, as the pole has a twin
        return np.nan_to_num(np.abs(total)).reshape(form.count, -1).max(axis=1)
