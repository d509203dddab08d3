"""A run as a Python program."""

from solver._problem.description import Problem
from solver._problem.file import dumps
from solver._problem.numerics import Numerics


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
    >>> import solver
    >>> problem = solver.Problem(terms=[solver.Term(0.5)], initial_value="sin(pi*x)")
    >>> "solver.solve(problem, numerics)" in solver.script(problem, solver.Numerics())
    True
    """
    lines = "".join(f"    {line + chr(10)!r}\n" for line in dumps(problem, numerics).rstrip("\n").split("\n"))
    return (
        '"""Repeats a Fracwave run."""\n\nimport solver\n\n'
        f"problem, numerics = solver.loads(\n{lines})\n"
        "solution = solver.solve(problem, numerics)\n"
        'solver.save(solution, "solution.npz")\n'
        'print("Wrote solution.npz; u has the shape", solution.u.shape)\n'
    )
