"""Every preset goes through every view."""

import numpy as np
import pytest

import solver
from dashboard.model.library import library
from dashboard.model.options import VIEWS
from tests.support import preset

pytestmark = pytest.mark.slow


def shows_the_solution(tour, run):
    u = solver.solve(*run).u
    if u.ndim == 1:
        tour.shows("history", 0, u)
        return
    share = tour.slider("Time").evaluate("slider => slider.value / slider.max")
    frame = u[round(share * (len(u) - 1))]
    if u.ndim == 2:
        tour.shows("profile", 1, frame)
    else:
        tour.shows("map", 0, frame.T)


@pytest.mark.parametrize(("turn", "name"), [pytest.param(*each, id=each[1]) for each in enumerate(library().presets)])
def test_a_preset_is_drawn_in_every_view(tour, turn, name):
    """Each starts on the view that the last one ended in, so that every view also meets a change of preset."""
    tour.page.locator(".start").get_by_role("button").first.click()
    tour.page.get_by_role("dialog").get_by_role("button", name=preset(name)[0].title, exact=True).click()
    tour.settle()
    for view in np.roll(list(VIEWS), turn).tolist():
        seen = tour.go_to(view).run_what_waits().look()
        assert seen["plots"] or view in ("Fit", "Paper"), view
        if view == "Solution":
            shows_the_solution(tour, preset(name))
