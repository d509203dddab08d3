"""A least sum of squares on a grid that has been checked, and what follows from it."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from solver._common.arrays import Array
from solver._fit.descent import pressed_bounds
from solver._fit.grid import GridError
from solver._fit.noise import Noise
from solver._fit.objective import NEGLIGIBLE, Objective
from solver._fit.statistics import Linear, linearised

# Data count as exact if their scatter is within these multiples of the negligible error, or of a small numerical one.
_NEAR_NEGLIGIBLE, _NEAR_NUMERICAL, _SMALL = 10, 3, 1e-3


@dataclass(frozen=True, eq=False)
class Minimum:
    objective: Objective
    values: Array
    error: GridError

    @cached_property
    def misfit(self) -> float:
        return self.objective.misfit(self.values)

    @cached_property
    def residuals(self) -> Array:
        return self.objective.residuals(self.values)

    @cached_property
    def _for_white_noise(self) -> Linear:
        return linearised(self.objective, self.values)

    @cached_property
    def linear(self) -> Linear:
        """Its intervals allow for autocorrelated residuals."""
        widening = 1.0 if self.is_exact else self.noise.widening(self._for_white_noise)
        return self._for_white_noise._replace(widening=widening)

    @cached_property
    def bounds(self) -> Array:
        """For each number, the bound that it presses against, or NaN."""
        return pressed_bounds(self.objective, self.values, self._for_white_noise.jacobian)

    @cached_property
    def noise(self) -> Noise:
        return Noise(self.objective.record, self.residuals, self._for_white_noise.jacobian[:, np.isnan(self.bounds)])

    @property
    def is_exact(self) -> bool:
        """Whether the residuals are no more than the numerical error."""
        scatter, size = math.sqrt(self.misfit), self.objective.size
        is_numerical = scatter < _NEAR_NUMERICAL * self.error.size < _SMALL * size
        return is_numerical or scatter < _NEAR_NEGLIGIBLE * NEGLIGIBLE * size
