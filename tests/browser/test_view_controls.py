"""Every control of every view is worked on and off, for one problem of each kind."""

import numpy as np
import pytest

import solver
from dashboard.model.options import VIEWS
from tests.support.tour import KINDS, run_of

pytestmark = pytest.mark.slow

OPTIONS = {"free": "k", "across_count": 3, "up_count": 2, "probe_x": 0.4}
# That the tour finds what is there is checked on some controls of each view.
AMONG_THEM = {
    "Solution": {"Log-log axes in time"},
    "Error": {"Relative error", "Tolerance", "Refine to the tolerance"},
    "Compare": {"Pin this run", "Heat equation"},
    "Convergence": {"Refine", "Norm", "LaTeX"},
    "Sweep": {"Vary", "And", "Measure"},
    "Fit": {"k", "Fit", "Residuals", "Take the values", "Figure"},
    "Paper": {"Tables", "Cost"},
}


def table_of(run):
    """Measurements that a fit of k meets in a few solves."""
    problem, numerics = run
    solution, place = solver.solve(problem.with_values({"k": 1.1}), numerics), (0.5,) * problem.dimension
    values = solver.probe(solution, place) * (1 + 0.01 * np.cos(40 * solution.t))
    rows = [("t", *"xy"[: len(place)], "u"), *((t, *place, u) for t, u in zip(solution.t, values, strict=True))]
    return "\n".join("\t".join(map(str, row)) for row in rows)


# The paper's view does not follow the problem, so one kind serves for all.
CASES = [(kind, view) for kind in KINDS for view in VIEWS if view != "Paper" or kind == "1D"]


@pytest.mark.parametrize(("kind", "view"), CASES)
def test_every_control_of_a_view(tour, kind, view):
    """The kinds take turns at a menu's choices, and at changing the theme, which is the same for them all."""
    turn = list(KINDS).index(kind)
    tour.load(run_of(kind), view=VIEWS[view], **OPTIONS).look(may_refuse=view == "Fit")
    if view == "Fit":
        tour.paste(table_of(run_of(kind)))
        tour.until(lambda: "residuals" in tour.settle().look(may_refuse=True)["plots"])
    tour.work_all(".player")
    assert kind != "system" or view == "Fit" or "Plot v" in tour.worked
    if list(VIEWS).index(view) % len(KINDS) == turn:
        tour.work_all("header")
        assert "Toggle theme" in tour.worked
    tour.work_all(".view", turn)
    assert AMONG_THEM.get(view, set()) <= set(tour.worked)
    if view == "Solution" and kind != "no space":
        assert {"Draw", "Probe", "Play", "Time"} <= set(tour.worked)
