"""The page without a browser."""

import panel_material_ui as pmui

from dashboard.page.frame import Page


def settled(loop, page):
    def quiet():
        tasks = [page.visit.picture, page.visit.errors, page.visit.refinement, *page.visit.gate.tasks]
        return loop.posted.empty() and page.visit.gate.resting and not any(task.phase == "running" for task in tasks)

    loop.until(quiet)
    assert "failed inside" not in status(page)
    return page


def opened(loop, pool, query=""):
    page = Page(query, loop.runner(pool))
    page.begin()
    page.complete()
    return settled(loop, page)


def status(page):
    return page.status.text.html


def unfolded(loop, page):
    (folds,) = page.root.main[0].select(pmui.Accordion)
    folds.active = list(range(len(folds)))
    return settled(loop, page)


def widget(page, label, kind=pmui.TextInput):
    (found,) = [each for each in page.root.main[0].select(kind) if each.label == label]
    return found


def slider(page, label):
    return next(each for each in page.sliders.bank.numbers if each["label"] == label)


def slide(page, label, value):
    page.sliders.take(f"1 {slider(page, label)['key']} {value}")
