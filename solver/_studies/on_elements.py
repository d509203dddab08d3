"""What marching leaves unresolved: waves that its steps damp away, and detail that its elements cannot follow."""

import math
from collections.abc import Iterator

import numpy as np

from solver._common.arrays import Array, largest
from solver._formula.calculus import derivative
from solver._formula.tree import evaluate
from solver._problem.data import ProblemData
from solver._problem.function import DataFunction
from solver._problem.operator import TimeOperator
from solver._roughness.features import features
from solver._roughness.intervals import has_jumps
from solver._solve.solution import Details, Solution, coordinates
from solver._studies.findings import DAMPED_WAVE, NOTICEABLE, SHARP_FRONT, Unresolved, final_size, needing, sharp_front
from solver._time.poles import RINGING_ORDER

_WIGGLE, _RIPPLE, _FRONT = 0.003, 0.01, 0.1 * SHARP_FRONT  # kinks, over the solution's size
_SAFE_PECLET = 2


def on_elements(solution: Solution, operator: TimeOperator) -> Iterator[Unresolved]:
    details, data = solution._details, ProblemData(solution.problem)
    if not isinstance(details, Details):
        return
    size = final_size(solution)
    lost = details.loss.size**2 / (math.hypot(details.loss.size, size / 2) or 1.0)
    if lost > NOTICEABLE * size:
        yield needing("steps", max(details.loss.steps, 2 * solution.numerics.steps), lost, DAMPED_WAVE)
    if curved := [each for each in data.coefficients if _has_curved_jump(each)]:
        fault = f"{curved[0].field} is unresolved: it jumps along a curve or a slant, which the cells follow in steps"
        remedy = "The error falls only slowly with more cells. Smooth the jump over a cell or two, as with tanh."
        yield Unresolved("cells", 0, size / max(solution.numerics.cells), f"{fault}. {remedy}")
        return
    for variable, (edges, kinks) in zip(data.space, details.kinks, strict=True):
        yield from _rough(solution, data, operator, variable, edges, kinks)


def _has_curved_jump(data: DataFunction) -> bool:
    found = features(data.node, "x", data.spans)
    return has_jumps(data.node) and any(each.kind == "switch" and "y" in each.argument.names for each in found)


def _rough(
    solution: Solution, data: ProblemData, operator: TimeOperator, variable: str, edges: Array, kinks: Array
) -> Iterator[Unresolved]:
    cells, size, last = solution.numerics.cells[data.space.index(variable)], final_size(solution), largest(kinks[-1])
    if largest(kinks) > _WIGGLE * largest(solution.u) and (peclet := _peclet(solution, data, variable)) > _SAFE_PECLET:
        fault = f"The flow is unresolved in {variable}: u wiggles, since |v| h / diffusivity reaches {peclet:.3g}"
        needed = max(cells * min(peclet, 1e6), 2 * cells)
        yield needing("cells", needed, largest(kinks), fault, ", or a larger diffusivity")
    elif operator.highest_order > RINGING_ORDER and last > _FRONT * size:
        yield sharp_front(solution, last)
    elif last > _RIPPLE * size:
        place = edges[kinks[-1].argmax()]
        fault = f"The solution is unresolved near {variable} = {place:.4g}: it changes within a cell"
        yield needing("cells", 2 * cells * math.sqrt(last / size / _RIPPLE), last, fault)


def _peclet(solution: Solution, data: ProblemData, variable: str) -> float:
    """The largest cell Peclet number. A source in the slope of u carries it too."""
    _, *nodes = coordinates(solution).values()
    middles = dict(zip(data.space, np.ix_(*((each[1:] + each[:-1]) / 2 for each in nodes)), strict=True))
    axis = data.space.index(variable)
    speed = data.advection[axis].at(middles)
    if f"u_{variable}" in data.source.node.names and not data.source.is_python:
        rows = np.ceil(np.array([0.25, 0.5, 1]) * (len(solution.t) - 1)).astype(int)
        u = solution.u[rows][(slice(None), *(slice(-1),) * len(nodes))]
        state = dict.fromkeys(data.state, 0.0) | {"u": u, "t": solution.t[-1]}
        speed = speed - np.nan_to_num(evaluate(derivative(data.source.node, f"u_{variable}"), middles | state))
    return largest(speed / data.coefficient("diffusivity").at(middles)) * float(nodes[axis][1] - nodes[axis][0])
