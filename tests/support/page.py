"""The page without a browser."""

import panel_material_ui as pmui

from dashboard.page.components import SliderBank
from dashboard.page.frame import Page


def is_quiet(page):
    visit = page.visit
    is_busy = any(task.phase == "running" for task in visit.runner.tasks)
    return visit.gate.resting and not is_busy and not any(each.is_due for each in visit.updates.dependents)


def settled(loop, page):
    def quiet():
        return loop.posted.empty() and is_quiet(page)

    loop.until(quiet)
    assert "failed inside" not in status(page)
    return page


def opened(loop, pool, query="", waits_for_the_error=True):
    page = Page(query, loop.runner(pool))
    page.begin()
    page.complete()
    if waits_for_the_error:
        return settled(loop, page)
    loop.until(lambda: page.stage.charts)
    return page


def status(page):
    return page.status.text.html


def unfolded(loop, page):
    (folds,) = page.root.main[0].select(pmui.Accordion)
    folds.active = list(range(len(folds)))
    return settled(loop, page)


def press(page, label):
    widget(page, label, pmui.Button).clicks += 1


def downloads(page):
    """A list that gets the name and the content of each file that the page sends from now on."""
    sent = []
    page.stage.downloads.send = lambda name, content: sent.append((name, content))
    return sent


def widget(page, label, kind=pmui.TextInput):
    (found,) = [each for each in page.root.main[0].select(kind) if each.label == label]
    return found


def slider(page, label):
    return rows(page)[label]


def rows(page):
    """By label, the controls that are in view."""
    return {each["label"]: each for bank in page.root.main[0].select(SliderBank) for each in bank.numbers}


def type_equations(loop, page, text):
    page.visit.take(f"1 equations {text}")
    return settled(loop, page)


def slide(page, label, value):
    page.visit.take(f"1 {slider(page, label)['key']} {value}")
