"""A seeded random walk over the page's model. At each pause the page must agree with a fresh computation."""

import pickle
import random
from functools import partial

import numpy as np
import pytest

import solver
from dashboard.charts.frames import frames, layers, moves
from dashboard.model.library import library
from dashboard.model.options import VIEWS
from dashboard.settings import Settings
from tests.support import last
from tests.support.page import opened, settled

PRESETS = [
    "two-orders",
    "viscoelastic",
    "example-2",
    "telegraph",
    "unforced",
    "drug",
    "string",
    "two-fields",
]  # one solve takes milliseconds
VIEWS_OF_THE_PROBLEM = [each for each in VIEWS.values() if each not in ("paper", "fit")]
EQUATIONS = [
    "D(u, 0.5) = u_xx - k*u",
    "u' = s\nD(s, 0.9) = 1 - u",
    "u_t = u_xx - c\nc = u^2",
    "D(u, new) = -u",
    "u_t =",
]
OPTIONS = {
    "log": [False, True],
    "relative": [False, True],
    "heat": [False, True],
    "norm": ["max", "l2"],
    "refine": ["steps", "cells", "nodes"],
    "measure": ["peak", "probe", "overshoot"],
    "probe_x": [None, 0.25, 0.7],
    "across": ["", "k", "order1"],
    "time": [0, 0.5, 1],
    "of": ["", "u", "s, c", "2*u", "B"],
    "theme": ["light", "dark"],
}


class Unshared:
    """Stands for the pool. It runs each job here and now, with no cache, no store and no key."""

    limits = Settings(workers=4, max_gb=0.5)

    def submit(self, job, visitor, listener):
        try:
            listener("item", pickle.dumps(last(job.function, *job.arguments)))
            listener("done", None)
        except solver.ProblemError as error:
            listener("failed", error)
        return lambda: None


def load_preset(page, chance):
    page.state.load_preset(chance.choice(PRESETS), {"across_count": 2})
    page.state.inputs.add_parameter("k", 1)
    page.state.inputs.grid.param.update(steps=16, cells_x=8, cells_y=4)


def take_lesson_step(page, chance):
    page.state.take_step(chance.choice(library().lessons["1-waves"].steps))
    page.options.across_count = 2


def move_slider(page, chance):
    numbers = [each for each in page.state.inputs.sliders() if getattr(each, "softbounds", None)]
    for number in chance.sample(numbers, min(len(numbers), 1)):
        number.owner.enter(number.name, round(chance.uniform(*number.softbounds), 2))


def drag(page, chance):
    number = chance.choice(
        [each for each in page.sliders.bank.numbers if each.get("scale") and "kind" not in each] or [None]
    )
    for _ in range(3 if number else 0):
        page.visit.take(f"1 {number['key']} {chance.uniform(number['scale']['min'], number['scale']['max']):.2f}")


def edit(page, chance):
    inputs = page.state.inputs
    typed = [
        (inputs.typed.equations, "text", EQUATIONS),
        (inputs.typed.equations, "text", EQUATIONS),
        (inputs.typed.start("u"), "value", [1, "k", "sin(pi*x)"]),
        (inputs.sides[0], "conditions", [None, "sealed", "u = t", "periodic"]),
        (inputs.grid, "steps", [8, 16]),
    ]
    section, name, values = chance.choice(
        typed
        if inputs.is_typed
        else [
            (inputs.equation, "reaction", ["k", "k^2", "2 - k", 1]),
            (inputs.equation, "source", [None, "k*t", "-u^3"]),
            (inputs.initial, "value", [1, "k"]),
            (inputs.domain, "dimension", [0, 1, 2]),
            (inputs.domain, "time", [0.5, "k"]),
            (inputs.grid, "steps", [8, 16]),
            (inputs.grid, "method", ["radau", "l1l2"]),
            (inputs.distribution, "used", [False, True]),
            (inputs.sides[0], "kind", ["value", "gradient", "periodic"]),
        ]
    )
    section.enter(name, chance.choice(values))


def set_option(page, chance):
    name = chance.choice(list(OPTIONS))
    setattr(page.options, name, chance.choice(OPTIONS[name]))


def change_view(page, chance):
    page.options.view = chance.choice(VIEWS_OF_THE_PROBLEM)


def pin(page, chance):
    page.state.pin()


def go_back(page, chance):
    page.visit.go_to(chance.choice(page.addresses))


def go_on_typing(page, chance):
    if page.state.inputs.is_typed:
        page.state.inputs.take_offers(["new"])
    else:
        page.state.open_as_equations()


MOVES = {load_preset: 2, take_lesson_step: 1, move_slider: 2, drag: 2, edit: 4, set_option: 4, change_view: 5, pin: 1}
MOVES |= {go_on_typing: 1, go_back: 1}


def drawn(page):
    """By chart: its title, and the numbers of each layer."""

    def numbers(layer):
        values = frames(layer) if moves(layer) else layer.dimension_values(layer.vdims[0])
        return values if values.dtype.kind == "f" else np.zeros(0)

    return {name: (chart.label, [*map(numbers, layers(chart))]) for name, chart in page.stage.charts.items()}


def check(loop, page):
    """Whether there was a current plot to check."""
    tasks = page.visit.picture, page.visit.errors, getattr(page.view, "task", page.visit.picture)
    if page.stage.is_stale or not page.stage.charts:
        has_reason = page.visit.fault or any(task.phase in ("waiting", "failed") for task in tasks)
        assert has_reason or (not page.stage.is_stale and "no memory" in page.view.below.html)
        return False
    assert not page.state.inputs.fault
    if page.visit.picture.is_current:
        solution = solver.solve(*page.state.run)
        for entry, values in page.visit.picture.result.values.items():
            assert values[-1] == pytest.approx(solver.measure(solution, entry)[-1], abs=1e-10)
    fresh = opened(loop, Unshared(), page.state.query())
    if getattr(fresh.view, "task", None) and fresh.view.task.phase == "waiting":
        fresh.view.task.run()
    found, expected = drawn(page), drawn(settled(loop, fresh))
    assert found.keys() == expected.keys()
    for name, (title, numbers) in expected.items():
        assert found[name][0] == title
        for one, other in zip(found[name][1], numbers, strict=True):
            np.testing.assert_allclose(one, other, rtol=1e-7, atol=1e-12)
    return True


@pytest.mark.parametrize("seed", [0, 1, 2, *map(partial(pytest.param, marks=pytest.mark.slow), range(3, 8))])
def test_after_any_moves_the_page_shows_what_a_fresh_one_would_or_is_marked(loop, pool, seed):
    chance, page, checked = random.Random(seed), opened(loop, pool), 0
    load_preset(page, chance)
    page.addresses = []
    for _ in range(25):
        page.addresses.append(page.state.query())
        for move in chance.choices(list(MOVES), list(MOVES.values()), k=chance.randint(1, 3)):
            move(page, chance)
            if chance.random() < 0.5:  # the next move then meets jobs that are under way
                loop.until(lambda: True)
            page.visit.gate.let_through()
        checked += check(loop, settled(loop, page))
        if page.state.inputs.fault and chance.random() < 0.7:
            page.state.inputs.load(page.state.run)
    assert checked >= 8
    page.visit.runner.close()
