"""What the charts show, computed by the solver and thinned for a screen, without Param or a plotting library.

A function that takes `progress` first is a job: a generator that a worker runs, and that yields all it has so far.
"""

from collections.abc import Callable

import solver

Run = tuple[solver.Problem, solver.Numerics]
Progress = Callable[[float], object]
