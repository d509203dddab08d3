"""The result of a solve."""

from dataclasses import dataclass, field

import numpy as np

from solver._common.arrays import Array
from solver._problem.data import Data
from solver._problem.description import Numerics, Problem
from solver._solve.forcing import over_time


@dataclass(frozen=True, eq=False)
class Solution:
    """`u` has the shape (times, x) or (times, x, y). Row 0 is t = 0; `x` and `y` (None in 1D) include both ends."""

    t: Array = field(repr=False)
    x: Array = field(repr=False)
    y: Array | None = field(repr=False)
    u: Array = field(repr=False)
    problem: Problem
    numerics: Numerics

    def exact(self) -> Array | None:
        """The problem's exact solution on the same grid, or None if it has none."""
        if self.problem.exact is None:
            return None
        points = {"x": self.x} if self.y is None else {"x": self.x[:, None], "y": self.y}
        return np.array(over_time(Data(self.problem).exact, points, self.t))
