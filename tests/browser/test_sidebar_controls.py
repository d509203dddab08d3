"""Every control beside the views is worked on and off.

Most are the same for any problem, and each costs a second or more. So the kinds of problem share the folds out, and a
kind also takes those that hold something of its own.
"""

import pytest
from playwright.sync_api import expect

from tests.support.tour import KINDS, run_of

pytestmark = pytest.mark.slow

FOLDS = {
    "1D": {"Final time and terms", "Domain and boundaries"},
    "2D": {"Coefficients and flow", "Save and share"},
    "no space": {"Final time and terms", "Tolerance and times", "Save and share"},
    "nonlinear": {"Initial data and source", "Named parameters"},
    "distributed": {"Final time and terms"},
    "system": {"Dimension and exact solution"},
}
TAKES_THE_REST = "nonlinear"  # a new fold is thus worked without being listed
# That the tour finds what is there is checked on some controls.
AMONG_THEM = {
    "system": {"Order", "Help on v(0)", "Help on Left", "Dimension"},
    "1D": {
        "Lesson",
        "New problem",
        "As equations",
        "Method",
        "Cells",
        "Steps",
        "Spread the orders into a weight",
        "Dimension",
        "Left side",
    },
    "2D": {"NPZ", "SVG", "GIF"},
    "no space": {"Add term", "Kept times", "NetCDF"},
    "nonlinear": {"Remove k", "Apply the text"},
    "distributed": {"Shape", "Nodes", "Rule", "Back to single orders", "Add a distributed order"},
}


@pytest.mark.parametrize("kind", KINDS)
def test_every_control_of_the_sidebar(tour, kind):
    turn = list(KINDS).index(kind)
    tour.load(run_of(kind), view="solution").look()
    tour.work_all(".sliders")
    tour.settle("restore")
    tour.work_all(".typing")
    if not turn:
        tour.work_all(".start", edits=True)
    headings = {each.inner_text().strip(): each for each in tour.page.locator(".MuiAccordionSummary-root").all()}
    unlisted = set(headings).difference(*FOLDS.values()) if kind == TAKES_THE_REST else set()
    open_folds = tour.page.locator(".MuiCollapse-entered")
    for title in sorted(FOLDS[kind] | unlisted):
        headings[title].click()
        expect(open_folds).to_have_count(1)
        tour.settle().look()
        tour.work_all(".folds", turn, edits=True)
        headings[title].click()
        expect(open_folds).to_have_count(0)
    assert {"k", "Help on k", *AMONG_THEM[kind]} <= set(tour.worked)
