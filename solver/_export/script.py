"""A run as a Python program."""

from solver._problem.description import Problem
from solver._problem.file import dumps
from solver._problem.numerics import Numerics

_PROGRAM = '''\
"""Repeats a Fracwave run."""

import fracwave

problem, numerics = fracwave.loads(
    {problem_file}
)
solution = fracwave.solve(problem, numerics)
fracwave.save(solution, "solution.npz")
print("Wrote solution.npz; u has the shape", solution.u.shape)
'''


def script(problem: Problem, numerics: Numerics) -> str:
    """A Python program that repeats a run and writes solution.npz.

    Parameters
    ----------
    problem : Problem
        What to solve.
    numerics : Numerics
        The method and its grid.

    Returns
    -------
    str
        The program's text.

    Examples
    --------
    >>> import fracwave
    >>> problem = fracwave.Problem(terms=[fracwave.Term(0.5)], initial_value="sin(pi*x)")
    >>> "fracwave.solve(problem, numerics)" in fracwave.script(problem, fracwave.Numerics())
    True
    """
    lines = dumps(problem, numerics).rstrip("\n").split("\n")
    literals = [repr(line + "\n") for line in lines]  # so that a user's text stays text
    return _PROGRAM.format(problem_file="\n    ".join(literals))
