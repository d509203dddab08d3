"""Families whose difficulty lies in space: fronts, shocks, flows, waves and thin layers.

Each is bounded by its data, through the maximum principle or its energy.
"""

from dataclasses import replace
from functools import partial
from math import pi, sqrt

import numpy as np

import solver
from tests.support.nonlinear.cache import reference
from tests.support.nonlinear.drawing import DEFAULT_GRID, Drawn, drawn, problem_of
from tests.support.nonlinear.model import Model
from tests.support.nonlinear.references import mittag_leffler

EVEN = np.linspace(0, 1, DEFAULT_GRID.cells[0] + 1)
PLANE_GRID = solver.Numerics(cells=[24, 24], steps=32)  # the default one would take most of the study's time
RING = {"left": "periodic", "right": "periodic"}


def front(dice):
    """Fisher's front runs into a state that is unstable, so on a long rod any speck ahead of it grows."""
    rate, width, most = dice.size((1e-8, 10)), dice.size((1e-5, 1e4)), dice.pick(1, dice.size((1e-3, 1e9)))
    widths = dice.size((15, 40), (60, 250))
    length = width * widths
    starts = [f"exp(-(x/{width * dice.size((2, 4))})^2)"] + [f"(x < {length * dice.pick(0.05, 0.1)})"] * dice.is_hard
    model = Model(
        terms=dice.terms(rate, 0.7),
        time=widths * dice.size((0.15, 0.45)) / rate,
        x=(0, length),
        diffusivity=rate * width**2,
        source=f"{rate}*u*(1 - u/{most})",
        initial=f"{most * dice.pick(1, 0.1)}*{dice.pick(*starts)}",
        scale=most,
        cells=20 * max(16, round(widths / 4)),
        steps=40 + round(widths / 2),
    )
    return drawn(model)


def _two_phases(dice, widths):
    """Nagumo's or Allen and Cahn's equation, whose two outer states are stable; and u for a share of the upper one."""
    rate, width = dice.size((1e-3, 1e3)), dice.size((1e-8, 1e-2))
    low, gap = dice.pick((0, 1), (-1, 2), (-0.07, 0.1), (273.15, 0.5))
    threshold = low + gap * dice.size((0.15, 0.6))
    return Model(
        terms=dice.terms(rate, 0.5),
        time=widths * dice.size((0.2, 1.5)) / rate,
        x=(0, width * widths),
        diffusivity=rate * width**2,
        source=f"{rate / gap**2}*(u - ({low}))*(u - ({threshold}))*({low + gap} - u)",
        offset=low,
        scale=gap,
    )


def bistable(dice):
    """A front between two phases, which a coarse grid pins in place."""
    widths = dice.size((15, 40), (60, 300))
    model = _two_phases(dice, widths)
    length = model.x[1]
    edge = length * dice.pick(0.2, 0.35, 0.5)
    share = f"(x < {edge})" if dice.is_hard else f"(1 - tanh((x - {edge})/{3 * length / widths}))/2"
    mesh = {"cells": 640 if widths > 150 else 320, "steps": 30 + round(widths / 6)}
    return drawn(replace(model, initial=f"{model.offset} + {model.scale}*{share}", **mesh))


def burgers(dice):
    """A wave that steepens into a standing shock, or a shock that travels."""
    length, speed, reynolds = dice.size((1e-3, 1e3)), dice.size((1e-3, 300)), dice.size((5, 40), (80, 600))
    rate = speed / length
    model = Model(
        terms=dice.terms(rate, 0.5),
        time=dice.size((0.1, 1), (0.2, 3)) / rate,
        x=(0, length),
        diffusivity=speed * length / reynolds,
        source="-u*u_x",
        initial=f"{speed}*(sin({2 * pi / length}*x) + {dice.pick(0, 0.5)}*sin({pi / length}*x))",
        left=("value", 0),
        right=("value", 0),
        scale=speed,
        cells=640 if reynolds > 200 else 320,
    )
    if dice.pick(False, True):
        shock = f"{speed}*(1 - tanh((x - {length / 4})/{length * dice.size((0.04, 0.08))}))/2"
        model = replace(model, initial=shock, left=("value", speed), time=min(model.time, 1.2 / rate))
    return drawn(model)


def column(dice):
    """A solute that is carried into a column, and is degraded on its way by Monod's law or at second order."""
    length, speed, inlet = dice.size((0.1, 100)), dice.size((1e-7, 1e-2)), dice.size((1e-6, 100))
    rate, peclet = speed / length, dice.size((3, 30), (50, 500))
    decay, half = rate * dice.size((0.3, 3)), inlet * dice.size((0.2, 2), (1e-3, 0.1))
    law = dice.pick(f"-{decay * inlet}*u/({half} + SIZE)", f"-{decay / inlet}*u*SIZE")
    model = Model(
        terms=dice.terms(rate, 0.5),
        time=dice.size((0.3, 2), (0.3, 30)) / rate,
        x=(0, length),
        diffusivity=speed * length / peclet,
        advection=speed,
        source=law.replace("SIZE", "u"),
        smoothed=law.replace("SIZE", "abs(u)"),
        left=dice.pick(("value", inlet), ("gradient", f"{peclet / length}*(u - {inlet})")),
        scale=inlet,
    )
    return drawn(model)


def _mode(order, exponent, offset, height, phases):
    """A cosine whose complex amplitude follows the Mittag-Leffler function."""
    amplitude, uncertainty = mittag_leffler(order, exponent)
    return offset + height * (amplitude * np.exp(1j * phases)).real, height * uncertainty


def _carried(dice, laps):
    """Half a wave, as seen by someone who drifts with a flow for so many laps. It diffuses and reacts slowly."""
    length, time, height = dice.size((1e-2, 1e4)), dice.size((1, 1e7)), dice.size((1e-3, 10))
    mean = height * dice.pick(2, dice.size((2, 20), (1e2, 1e5)))
    rate = dice.size((0.1, 1)) / time
    return laps * length / time, Model(
        terms=((1, 1),),
        time=time,
        x=(0, length / 2),
        diffusivity=dice.size((0.02, 1)) * (length / 2 / pi) ** 2 / time,
        source=dice.pick(f"{rate}*u*(1 - u/{mean})", f"-{rate / height**2}*(u - {mean})^3"),
        initial=f"{mean} + {height}*cos({2 * pi / length}*x)",
        offset=mean,
        scale=height,
        cells=80,
    )


def _folded(turns, model):
    """Where on the half wave a place lies, which is given in turns from the crest."""
    return 2 * model.x[1] * np.abs(turns - np.round(turns))


def ring(dice):
    """A wave that a flow carries round a ring. At order 1 it reacts; with memory it is a single linear mode."""
    laps = dice.size((0.3, 4), (10, 1000))
    speed, model = _carried(dice, laps)
    length = 2 * model.x[1]
    on_ring = RING | {"x": (0, length), "advection": speed}
    if dice.pick(True, True, False):
        return Drawn(problem_of(model, **on_ring), partial(reference, model, _folded(EVEN - laps, model)))
    order, wavenumber = round(1 - dice.size((0.02, 0.3), (1e-4, 1e-2)), 5), 2 * pi / length
    coefficient = (speed * wavenumber) ** (1 - order)
    exponent = -(model.diffusivity * wavenumber**2 + 1j * speed * wavenumber) * model.time**order / coefficient
    problem = problem_of(replace(model, terms=((order, coefficient),), source="0"), **on_ring)
    return Drawn(problem, partial(_mode, order, exponent, model.offset, model.scale, 2 * pi * EVEN))


def wave(dice):
    """Faint sound on top of the air's pressure, or a chain of pendulums that is let go."""
    length, speed = dice.size((0.1, 100)), dice.size((100, 5000))
    wavenumber = pi * dice.pick(1, 2, 3) / length
    pace = speed * wavenumber
    pipe = Model(terms=((2, 1),), time=dice.size((3, 12)) / pace, x=(0, length), diffusivity=speed**2)
    if dice.pick(False, True):
        pull, angle = pace * dice.size((0.5, 2), (2, 6)), dice.size((0.3, 1.5), (1.5, 3))
        chain = {"source": f"-{pull**2}*sin(u)", "initial": f"{angle}*cos({wavenumber}*x)"}
        return drawn(replace(pipe, **chain, cells=640 if dice.is_hard else 160))
    order = dice.pick(2, 2, round(2 - dice.size((0.02, 0.5), (1e-4, 1e-2)), 5))
    height, radians = dice.size((1, 1e3), (1e-2, 1e2)), dice.size((3, 25), (50, 5000))
    sound = {"terms": ((order, pace ** (2 - order)),), "initial": f"101325 + {height}*cos({wavenumber}*x)"}
    problem = problem_of(replace(pipe, **sound, time=radians / pace))
    numerics = dice.pick(DEFAULT_GRID, solver.Numerics(times=[problem.time / 2, problem.time]))
    phases = wavenumber * length * EVEN
    return Drawn(problem, partial(_mode, order, -(radians**order), 101325, height, phases), numerics)


def well(dice):
    """A well, a cavity or a film, where u changes over a distance that on hard seeds is far less than a cell."""
    radius, diffusivity, drop = dice.size((1e-5, 0.3)), dice.size((1e-9, 10)), dice.size((0.1, 30))
    reach, level = radius * dice.size((3, 15), (300, 1e5)), dice.pick(0, 300)
    capacity, curvature = dice.pick(1, dice.size((1e-5, 4e6))), dice.pick(1, 1, 2, 2, 0)
    time = reach**2 / diffusivity * dice.size((0.02, 1), (1e-3, 1))
    excess = f"(u - {level})/{drop}"
    feeds = [f"-{drop / radius}", f"-{drop / radius}*(1 - {excess} - ({excess})^3)"]
    leak = capacity * diffusivity * drop / (reach if curvature else radius) ** 2
    leaks = [f"-{leak}*({excess} + ({excess})^3)", f"-{leak}*tanh({excess})" if curvature else f"-{leak}*{excess}"]
    model = Model(
        terms=dice.terms(1 / time),
        time=time,
        x=(radius, reach) if curvature else (0, reach),
        curvature=curvature,
        capacity=capacity,
        diffusivity=capacity * diffusivity,
        source=dice.pick(*leaks, *["0"] * curvature),
        initial=level,
        left=("gradient", dice.pick(*feeds)),
        right=("value", level),
        offset=level,
        scale=drop,
        layer=radius,
        cells=160,
    )
    return drawn(model)


def plane(dice):
    """2D problems that a symmetry makes 1D: a wave or stripes on the diagonal of a torus, and a round colony."""
    even = np.linspace(0, 1, PLANE_GRID.cells[0] + 1)
    kind, turns, speed, laps = dice.pick("flow", "stripes", "colony"), np.add.outer(even, even), 0.0, 0.0
    if kind == "colony":
        return _colony(dice, np.hypot.outer(even, even))
    if kind == "flow":
        laps = dice.size((0.2, 1), (3, 300))
        speed, model = _carried(dice, laps)
    else:
        model = _two_phases(dice, dice.size((4, 8), (10, 30)))
        stripes = f"{model.offset} + {model.scale}*(1 + cos({pi / model.x[1]}*x))/2"
        model = replace(model, initial=stripes, cells=160)
    side = (0, 2 * model.x[1])
    problem = problem_of(
        model,
        **RING | {"bottom": "periodic", "top": "periodic", "x": side, "y": side},
        diffusivity=model.diffusivity / 2,
        advection=[0.75 * speed, 0.25 * speed],
        initial_value=model.initial.replace("*x)", "*(x + y))"),
    )
    return Drawn(problem, partial(reference, model, _folded(turns - laps, model)), PLANE_GRID)


def _colony(dice, distances):
    """Logistic growth from a corner of a sealed square, whose far walls it does not reach."""
    rate, width, growth = dice.size((1e-6, 1e-2)), dice.size((1e-5, 1e3)), dice.size((0.5, 2), (4, 40))
    seed = 3 * width
    side = sqrt((seed**2 + 4 * growth * width**2) * (growth + 28))  # even unchecked growth gives under 1e-12 there
    model = Model(
        terms=((1, 1),),
        time=growth / rate,
        x=(0, 1.5 * side),
        curvature=1,
        diffusivity=rate * width**2,
        source=f"{rate}*u*(1 - u)",
        initial=f"exp(-x^2/{seed**2})",
    )
    square = {"x": (0, side), "y": (0, side), "bottom": solver.Gradient(0), "top": solver.Gradient(0)}
    start = f"exp(-(x^2 + y^2)/{seed**2})"
    problem = problem_of(replace(model, curvature=0), **square, advection=0, initial_value=start)
    return Drawn(problem, partial(reference, model, side * distances), PLANE_GRID)
