"""What the workers compute. Each job is a generator function, and none imports Panel."""

from collections.abc import Callable

import solver

Run = tuple[solver.Problem, solver.Numerics]
Progress = Callable[[float], None]
