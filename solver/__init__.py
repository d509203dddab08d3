"""Multi-term and distributed-order time-fractional diffusion-wave equations in 1D and 2D.

The names in `__all__` are the whole public interface. Modules that start with an underscore may change.
"""

from solver._assets import ASSETS
from solver._cost import Cost, check_cost, estimate_cost
from solver._errors import ProblemError
from solver._export import save, script
from solver._file import dumps, load, loads
from solver._operator import order_weights
from solver._problem import Distributed, Gradient, Numerics, Parameter, Problem, Term, Value
from solver._review import review
from solver._solution import Solution
from solver._solve import solve, solve_classical
from solver._studies.converge import Convergence, converge
from solver._studies.estimate import analyse_error, estimate_error, refine_to, relative_error
from solver._studies.measures import mass, mean_squared_displacement, memory_kernels, probe
from solver._studies.paper import paper_rows
from solver._studies.sweep import sweep
from solver._table import from_table, to_table
from solver._typeset import typeset

__all__ = [
    "ASSETS", "Convergence", "Cost", "Distributed", "Gradient", "Numerics", "Parameter", "Problem", "ProblemError",
    "Solution", "Term", "Value", "analyse_error", "check_cost", "converge", "dumps", "estimate_cost", "estimate_error",
    "from_table", "load", "loads", "mass", "mean_squared_displacement", "memory_kernels", "order_weights", "paper_rows",
    "probe", "refine_to", "relative_error", "review", "save", "script", "solve", "solve_classical", "sweep",
    "to_table", "typeset",
]  # fmt: skip
