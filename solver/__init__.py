"""Multi-term and distributed-order time-fractional diffusion-wave equations in 1D and 2D.

The names in `__all__` are the whole public interface. Modules that start with an underscore may change.
"""

from solver._accuracy.cost import estimate_cost
from solver._accuracy.estimate import analyse_error, estimate_error, relative_error
from solver._accuracy.tolerance import refine_to
from solver._accuracy.unresolved import unresolved
from solver._backends.cost import Cost, check_cost
from solver._backends.measure import measure
from solver._backends.solution import Solution
from solver._backends.solve import marches, solve, solve_classical
from solver._common.assets import ASSETS
from solver._common.errors import BlowUp, ProblemError
from solver._common.limits import LIMITS
from solver._export.outputs import check_save, save_all
from solver._export.save import save
from solver._export.script import script
from solver._fit.fit import fit
from solver._fit.result import Fit
from solver._fit.trial import Trial
from solver._measurements.inputs import load
from solver._measurements.points import Measurements
from solver._measurements.reading import load_measurements
from solver._problem.description import Problem
from solver._problem.equations import Outline, outline
from solver._problem.file import dumps, loads
from solver._problem.numerics import Numerics
from solver._problem.parts import Distributed, Gradient, Parameter, Term, Value
from solver._problem.retyping import as_equations
from solver._problem.table import from_table, to_table
from solver._problem.typeset import typeset
from solver._studies.converge import converge
from solver._studies.convergence import Convergence
from solver._studies.kernels import memory_kernels, order_weights
from solver._studies.measures import mass, mean_squared_displacement, probe
from solver._studies.paper import paper_rows
from solver._studies.review import review
from solver._studies.sweep import sweep, sweep_cases

__all__ = [
    "ASSETS",
    "LIMITS",
    "BlowUp",
    "Convergence",
    "Cost",
    "Distributed",
    "Fit",
    "Gradient",
    "Measurements",
    "Numerics",
    "Outline",
    "Parameter",
    "Problem",
    "ProblemError",
    "Solution",
    "Term",
    "Trial",
    "Value",
    "analyse_error",
    "as_equations",
    "check_cost",
    "check_save",
    "converge",
    "dumps",
    "estimate_cost",
    "estimate_error",
    "fit",
    "from_table",
    "load",
    "load_measurements",
    "loads",
    "marches",
    "mass",
    "mean_squared_displacement",
    "measure",
    "memory_kernels",
    "order_weights",
    "outline",
    "paper_rows",
    "probe",
    "refine_to",
    "relative_error",
    "review",
    "save",
    "save_all",
    "script",
    "solve",
    "solve_classical",
    "sweep",
    "sweep_cases",
    "to_table",
    "typeset",
    "unresolved",
]  # fmt: skip
