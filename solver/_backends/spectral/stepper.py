"""The stages on waves. The Jacobian is taken as the same everywhere, so an iteration is a division for each wave."""

from collections.abc import Iterable
from functools import partial

import numpy as np

from solver._backends.marching.control import Control
from solver._backends.marching.fields import Step
from solver._backends.marching.growth import FOLLOWED, grows_faster
from solver._backends.marching.iteration import Extents, iterated
from solver._backends.marching.stepper import Stepper, Trial
from solver._backends.spectral.form import SpectralForm
from solver._backends.spectral.symbols import add_applied, combined
from solver._common.arrays import Array
from solver._space.elimination import Elimination, Symbols
from solver._time.schedule import Schedule

_SPARE_FAILURES = 16  # of the iteration, besides one for each planned step; with more, finite elements are quicker
_LENIENCY = 100  # an iteration gains only a digit, so it stops so much earlier than Newton's, at 1/30 of a step's error


class TooStiff(Exception):
    """The Jacobian varies too much from place to place."""


class SpectralStepper(Stepper):
    """If it `may_give_up`, it raises `TooStiff` instead of taking ever shorter steps."""

    form: SpectralForm

    def __init__(self, form: SpectralForm, control: Control, schedule: Schedule, *, may_give_up: bool) -> None:
        super().__init__(form, control, schedule)
        self._failures_left = _SPARE_FAILURES + len(schedule.times) if may_give_up else np.inf
        self._is_mixed = any(not term.is_source for term in form.terms) or not may_give_up
        self._factorised_for: object = None

    def _solved(self, step: Step, guess: Array, pasts: list[Array]) -> Array | None:
        form = self.form
        known = form.begin(step, form.stiffness_times(self.u), self._ramp_width(self._extent) / self._extent.weights)
        self._add_masses(-1.0, pasts, known)
        if form.terms or self._factorised_for != self.shifts:
            self._factorise(self.u + np.dot(self.tableau.to_stages[self.tableau.stages // 2], guess))
        if not form.terms:
            return self._inverted(known)
        correction_at, accuracy = partial(self._correction, known), self.control.iteration_tolerance
        # An auxiliary unknown must settle too, since the next guess would magnify what the iteration left of it.
        has_auxiliary = form.count > len(form.model.labels)
        extent = Extents(form.count, form.count).including(self.u) if has_auxiliary else self._extent
        change = iterated(
            correction_at, guess, extent, accuracy, self.tableau, leniency=_LENIENCY, mixed=self._is_mixed
        )
        self._failures_left -= change is None
        if self._failures_left < 0:
            raise TooStiff
        return change

    def _add_masses(self, factor: float, rates: Iterable[Array], total: Array) -> None:
        form = self.form
        for storage, mass, rate in zip(form.storages, form.masses, rates, strict=True):
            by_unknown = dict(zip(storage.unknowns, np.moveaxis(form.on_grid(rate), -3, 0), strict=True))
            add_applied(form.region, combined([(factor, mass)]), by_unknown, form.on_grid(total))

    def _factorise(self, u: Array) -> None:
        form, self._factorised_for = self.form, self.shifts
        self._minus_jacobian = combined([(-1.0, form.typical_jacobian(u))])
        self._stiffness = combined([(1.0, form.stiffness), (1.0, self._minus_jacobian)])
        self._real, *self._complex = (
            Elimination(combined([(1.0, self._stiffness), *zip(shifts, form.masses, strict=True)]), form.count)
            for shifts in self.shifts
        )

    def _inverted(self, residual: Array) -> Array:
        region = self.form.region
        series = region.transformed(self.form.on_grid(residual))
        series[0] = self._real.solved(series[0])
        for pair, elimination in enumerate(self._complex):
            real, imaginary = series[2 * pair + 1], series[2 * pair + 2]
            joined = np.empty(real.shape, complex)
            joined.real, joined.imag = real, imaginary
            solved = elimination.solved(joined)
            real[:], imaginary[:] = solved.real, solved.imag
        return region.transformed(series, back=True).reshape(residual.shape)

    def _correction(self, known: Array, change: Array) -> Array:
        form, residual = self.form, self._nonlinear_parts(change)
        residual += known
        by_unknown = dict(enumerate(form.on_grid(change).swapaxes(0, 1)))
        add_applied(form.region, self._minus_jacobian, by_unknown, form.on_grid(residual))
        correction = self._inverted(residual)
        correction -= change
        return correction

    def _response(self, rates: list[Array]) -> Array:
        region, residual = self.form.region, np.zeros(len(self.u))
        self._add_masses(1.0, rates, residual)
        series = self._real.solved(region.transformed(self.form.on_grid(residual)))
        return region.transformed(series, back=True).ravel()

    def _real_mass(self) -> Symbols:
        return combined(zip(self.shifts[0], self.form.masses, strict=True))

    def _inertia(self) -> Array:
        inertia = np.zeros(self.form.count)
        for (equation, _), symbol in self._real_mass().items():
            inertia[equation] += np.abs(symbol).min()
        return inertia * self.form.region.weights.sum()

    def outruns_growth(self, trial: Trial) -> bool:
        """The iteration itself fails on a growth that differs much from the typical Jacobian's."""
        mass = self._real_mass()
        if self._is_dominant(mass):
            return False
        series = self.form.region.transformed(self.form.on_grid(self._directions(trial).ravel()))
        moved = np.flatnonzero(sizes := np.abs(series).max(axis=(1, 2)))
        series[moved] /= sizes[moved, None, None]
        stiffness, inertia = (_projected(each, series)[np.ix_(moved, moved)] for each in (self._stiffness, mass))
        return grows_faster(stiffness, inertia, FOLLOWED)

    def _is_dominant(self, mass: Symbols) -> bool:
        """Gershgorin's test, which spares most steps the transform."""
        margins = np.zeros(self.form.count)
        for (equation, unknown), symbol in combined([(1.0, self._stiffness), (FOLLOWED, mass)]).items():
            margins[equation] += np.min(symbol) if equation == unknown else -np.abs(symbol).max()
        return bool(margins.min() > 0)


def _projected(symbols: Symbols, series: Array) -> Array:
    matrix = np.zeros((len(series), len(series)))
    for (equation, unknown), symbol in symbols.items():
        matrix[equation, unknown] = np.sum(series[equation] * symbol * series[unknown])
    return matrix
