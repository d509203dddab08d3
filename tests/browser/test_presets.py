"""Every preset goes through every view.

Its solution is checked as it is shipped. The other views get a coarser grid, since each study is dozens of solves.
"""

from dataclasses import replace

import pytest

import solver
from dashboard.model.library import library
from dashboard.model.options import VIEWS
from tests.support import preset

pytestmark = pytest.mark.slow

MOST_CELLS, MOST_STEPS = {1: 32, 2: 8}, 16


def shows_the_solution(tour, run):
    u = solver.solve(*run).u  # which is drawn first
    if u.ndim == 1:
        tour.shows("history", 0, u)
        return
    share = tour.slider("Time").evaluate("slider => slider.value / slider.max")
    frame = u[round(share * (len(u) - 1))]
    if u.ndim == 2:
        tour.shows("profile", 1, frame)
    else:
        tour.shows("map", 0, frame.T)


def coarse(problem, numerics):
    cells = [min(each, MOST_CELLS[problem.dimension]) for each in numerics.cells]
    return problem, replace(numerics, cells=cells, steps=min(numerics.steps, MOST_STEPS))


@pytest.mark.parametrize("name", library().presets)
def test_a_preset_is_drawn_in_every_view(tour, name):
    tour.go_to("Solution").page.locator(".start").get_by_role("button").first.click()
    tour.page.get_by_role("dialog").get_by_role("button", name=preset(name)[0].title, exact=True).click()
    if name in library().data:  # it opens beside its measurements
        assert tour.settle().run_what_waits().look()["plots"]
        tour.go_to("Solution")
    tour.settle().run_what_waits().look()
    shows_the_solution(tour, preset(name))
    tour.load(coarse(*preset(name)), across_count=2)
    for view in list(VIEWS)[1:]:
        seen = tour.go_to(view).run_what_waits().look()
        assert seen["plots"] or view in ("Fit", "Paper"), view
