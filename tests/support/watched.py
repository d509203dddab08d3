"""`fracwave`, with pages that can tell a browser test when they have finished answering it.

The test writes a question into the tags of a model named "echo". The page writes it back once nothing is running or
due. That answer leaves after all that the page has sent before, so the test need neither sleep nor guess.
"""

import os
import sys
from functools import partial

import solver
from dashboard.cli import main
from dashboard.model import links
from dashboard.page.frame import Page
from dashboard.page.views import convergence
from dashboard.settings import Settings
from tests.support.page import is_quiet

# Panel holds a widget's change back for 50 ms. A timer of the same loop that is set later, for longer, comes after it.
PAST_THE_DEBOUNCE = 0.06
SMALL_GRIDS = solver.Cost(0.005, 0.5)  # of a job's limit: a study of convergence ends at grids of 0.2 s
_complete = Page.complete


def complete(page):
    _complete(page)
    echo, runner = page.stage.notice.pane.object, page.visit.runner
    echo.name = "echo"

    def answer(serial):
        if is_quiet(page):
            echo.tags = ["answer", serial]
        else:
            runner.later(PAST_THE_DEBOUNCE / 2, partial(answer, serial))

    def hear(attribute, old, new):
        kind, serial, *link_text = new
        if kind == "restore":  # which is quicker than to open the link again
            link = links.read(*link_text)
            runner.post(partial(page.state.load, link.run, options={"view": "solution", "lesson": ""} | link.options))
        if kind != "answer":
            runner.later(PAST_THE_DEBOUNCE, partial(answer, serial))

    echo.on_change("tags", hear)


if __name__ == "__main__":
    Page.complete = complete
    # Studies run at the lowest priority, so on a busy machine they need longer. What is accepted stays as usual.
    Settings.limit = Settings().limit
    os.environ["FRACWAVE_MAX_SECONDS"] = "600"
    convergence._GRIDS_SHARE = SMALL_GRIDS
    sys.exit(main())
