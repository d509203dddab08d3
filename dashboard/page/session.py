"""Ties a page to its Bokeh session: the link that it came by, its event loop, and its end."""

import gc
from functools import cache
from typing import Any
from urllib.parse import urlencode

import panel as pn
from bokeh.settings import settings as bokeh_settings

import solver
from dashboard.charts.live import Plot
from dashboard.charts.solution import profile, solution_map
from dashboard.page import workarounds
from dashboard.page.frame import Page
from dashboard.page.mailbox import Mailbox, turn_to_build
from dashboard.results.solution import picture_of
from dashboard.results.steps import reviewed
from dashboard.work.pool import shared_pool
from dashboard.work.tasks import Runner

# New objects between two collections of the young ones. Python's own 700 or 2000 is a small part of one page.
_OBJECTS_PER_COLLECTION = 20_000


@cache
def _warm_up() -> None:
    """Pay once for what would otherwise stall the event loop while a class arrives."""
    sample = solver.Problem(terms=(solver.Term(1),), initial_value="x")
    picture = picture_of(reviewed(solver.solve(sample, solver.Numerics(cells=(4,), steps=4))))
    for chart in (profile, solution_map):
        Plot("sample").show(chart(picture), dark=False)
    workarounds.stay_in_the_app_after_login(prefix="")  # plain `panel serve` runs nothing of ours sooner
    workarounds.build_pages_within(turn_to_build)
    workarounds.list_resources_once()
    workarounds.remember_plain_defaults()
    # These only help while an app is being written, and each page would pay for them.
    pn.config.apply_signatures = False
    bokeh_settings.perform_document_validation.set_value(False)
    bokeh_settings.perform_error_diagnostics.set_value(False)
    workarounds.collect_garbage_when(Mailbox.all_are_quiet)
    # A page is tens of thousands of objects, and Bokeh collects garbage after each. Spare it the libraries' own.
    gc.collect()
    gc.freeze()
    gc.set_threshold(_OBJECTS_PER_COLLECTION)


def open_page() -> Any:
    _warm_up()
    pn.config.respect_explicit_sizing = True
    workarounds.keep_own_plot_style(pn.state.curdoc)
    workarounds.serve_styles_ourselves(pn.state.curdoc)
    mailbox = Mailbox(pn.state.curdoc)
    runner = Runner(shared_pool(), mailbox.post)

    def end(context: Any) -> None:
        mailbox.ended = True
        runner.close()

    pn.state.on_session_destroyed(end)
    query = urlencode({key: values[-1] for key, values in pn.state.session_args.items()})
    page = Page(query, runner)

    def begin() -> None:
        workarounds.skim_entries(mailbox.document, page.visit.take, page.visit.gate.let_through)
        page.begin()

    pn.state.onload(lambda: mailbox.start(begin, page.complete))
    return page.root
