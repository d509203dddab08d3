from solver._errors import ProblemError
from solver._file import dumps, load, loads
from solver._problem import Distributed, Gradient, Numerics, Parameter, Problem, Term, Value
from solver._solve import solve
