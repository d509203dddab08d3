"""Families whose difficulty lies in u: a pole, a switch, a window, a runaway, or a spring that is not linear.

Each says why its solution is unique and bounded.
"""

from dataclasses import replace
from math import exp, pi, sqrt

from tests.support.nonlinear.drawing import drawn
from tests.support.nonlinear.model import Model

STEFAN_BOLTZMANN = 5.67e-8
BLUR_IN_SPACE = 1e-3  # a switch then spreads over a few cells of the reference


def _pellet(dice, model, rate, modulus):
    """The model in a slab, cylinder or sphere that is fed through its surface. `modulus` is Thiele's."""
    radius = dice.size((1e-5, 1e-1))
    return replace(
        model,
        x=(0, radius),
        curvature=dice.pick(0, 0, 1, 2),
        diffusivity=rate * (radius / modulus) ** 2,
        right=("value", model.scale),
        initial=dice.pick(0, model.scale),
    )


def saturating(dice):
    """Michaelis-Menten uptake, which only lowers u and stops at 0. The pole lies just below that."""
    dose, rate = dice.size((1e-6, 1e3)), dice.size((1e-6, 10))
    half, most = dose * dice.size((0.1, 3), (1e-6, 1e-2)), dose * rate
    feed = dice.pick("", f" + {most * dice.size((0.1, 0.7))}*(1 + sin({rate * dice.size((1, 4))}*t))")
    model = Model(
        terms=dice.terms(rate),
        time=dice.size((0.5, 4), (0.8, 20)) / rate,
        source=f"-{most}*u/({half} + u)",
        smoothed=f"-{most}*u/({half} + abs(u))",
        initial=dose,
        scale=dose,
    )
    if dice.pick(False, True):
        return drawn(replace(_pellet(dice, model, rate, dice.size((0.5, 4), (2, 15))), cells=160))
    return drawn(replace(model, source=model.source + feed, smoothed=model.smoothed + feed))


def _power_law(dice, power):
    """Uptake as a power of u below 1. It rises with u, so the solution is unique although it reaches 0."""
    dose, rate = dice.size((1e-4, 1e3)), dice.size((1e-6, 10))
    constant = rate * dose ** (1 - power)
    law = {0: "(u > 0)", 0.5: "sqrt(u)"}.get(power, f"u^{power}")
    return rate, Model(
        terms=dice.terms(rate, 0.5),
        time=dice.size((0.2, 0.6), (1, 10)) / rate,
        source=f"-{constant}*{law}",
        smoothed=f"-{constant}*u*(u^2 + eps^2)^{(power - 1) / 2}",
        initial=dose,
        scale=dose,
    )


def zero_order(dice):
    """A tank that empties in a finite time, which easy seeds stop short of."""
    return drawn(_power_law(dice, dice.pick(0, 0, 0.25, 0.5, 0.75))[1])


def dead_core(dice):
    """A pellet whose middle is starved. Easy seeds start full, and stay above 0."""
    rate, model = _power_law(dice, dice.pick(0, 0.5, 0.5, 0.75))
    model = _pellet(dice, model, rate, dice.size((0.5, 1.2), (3, 15)))
    if dice.is_hard:
        return drawn(replace(model, blur=BLUR_IN_SPACE, cells=80))
    return drawn(replace(model, initial=model.scale, cells=160))


def thermostat(dice):
    """A heater that is on below a set point, or a sink that always pushes back. Both fall as u rises.

    On easy seeds the heater has a proportional band. On hard ones it is a plain switch, on which u may stay.
    """
    zero, rate = dice.pick(0, 273.15), dice.size((1e-5, 1e-1))
    gap, power = dice.size((5, 40)), dice.size((0.8, 4))
    outside, aim = zero + 5, zero + 5 + gap
    swing = dice.pick("", f" + {gap * dice.size((0.2, 1.2))}*sin({rate * dice.size((0.5, 2))}*t)")
    heating = f"{rate}*({outside}{swing} - u) + {rate * gap * power}*"
    band = f"(1 - tanh((u - {aim})/{gap * dice.size((0.1, 0.4))}))/2"
    switch = dice.pick(f"(u < {aim})", f"heaviside({aim} - u)", f"(1 - sign(u - {aim}))/2")
    model = Model(
        terms=dice.terms(rate, 0.5),
        time=dice.size((1, 5), (1, 15)) / rate,
        source=heating + (switch if dice.is_hard else band),
        smoothed=heating + f"(1 - (u - {aim})/sqrt((u - {aim})^2 + eps^2))/2" if dice.is_hard else "",
        initial=outside + gap * dice.pick(0, 0.5, 1.5),
        offset=aim,
        scale=gap,
        blur=1e-5,
    )
    if dice.pick(False, False, True):  # a heated floor with one cold edge
        length = dice.size((0.1, 10))
        floor = {"x": (0, length), "diffusivity": rate * length**2 * dice.size((0.02, 0.3)), "left": ("value", outside)}
        model = replace(model, **floor, blur=BLUR_IN_SPACE, cells=80)
    return drawn(model)


def ignition(dice):
    """Arrhenius heating that uses up its fuel, so that u stays between its start and the flame's temperature."""
    cold, rate = dice.size((290, 600)), dice.size((1e-5, 1))
    terms, has_space = dice.terms(rate, 0.6), dice.pick(False, False, True)
    is_mild = has_space or terms[0][0] < 1  # there the runaway is far sharper for the same chemistry
    rise = round(cold * dice.size((0.1, 0.4), (0.5, 4)))
    speedup = dice.size((1, 3), (4, 8) if is_mild else (8, 32))  # the logarithm of the hot rate over the cold
    activation = round(speedup / (1 / cold - 1 / (cold + rise)))
    induction = min(1, cold**2 / (activation * rise)) / rate
    model = Model(
        terms=((terms[0][0], induction ** (terms[0][0] - 1)),),
        time=induction * dice.size((0.5, 3), (0.7, 5)),
        source=f"{rate * exp(activation / cold):.4g}*({cold + rise} - u)*exp(-{activation}/u)",
        initial=cold,
        offset=cold,
        scale=rise,
    )
    if has_space:  # a pile whose surface is kept cold
        radius = dice.size((0.01, 5))
        pile = {"x": (0, radius), "curvature": dice.pick(0, 1, 2), "right": ("value", cold), "cells": 160}
        model = replace(model, **pile, diffusivity=radius**2 / induction * dice.size((0.05, 0.5)))
    return drawn(model)


def phase_change(dice):
    """A body that melts or freezes in a bath, with its latent heat as a large capacity in a window of u."""
    melting, rate, gap = dice.size((270, 1800)), dice.size((1e-5, 1e-1)), dice.size((20, 200))
    terms, towards = dice.terms(rate, 0.6), dice.pick(-1, 1)
    is_whole = terms[0][0] == 1
    width = gap * dice.size((0.05, 0.2), (1e-3, 2e-2) if is_whole else (0.01, 0.04))
    latent = gap * dice.size((0.1, 0.4), (0.3, 2))
    windows = [f"{latent / width / sqrt(pi)}*exp(-((u - {melting})/{width})^2)"]
    if is_whole and dice.is_hard:
        windows += 2 * [f"{latent / width / 2}*(abs(u - {melting}) < {width})"]
    bath = melting + towards * gap * dice.size((0.4, 0.8))
    model = Model(
        terms=terms,
        time=dice.size((1, 5)) / rate,
        source=f"{rate}*({bath} - u)/(1 + {dice.pick(*windows)})",
        initial=bath - towards * gap,
        offset=melting,
        scale=gap,
        longest_step=width / (gap * rate),  # so that no step passes over the window
    )
    return drawn(model)


def radiation(dice):
    """A body or a plate that exchanges heat as u^4. It stays between its start and its surroundings."""
    hot, cold = dice.size((500, 1200), (1200, 3000)), dice.size((250, 300), (3, 300))
    start, ambient = dice.pick((hot, cold), (hot, cold), (cold, hot))
    if dice.pick(False, False, True):  # a small disturbance of a warm body
        start, ambient = hot + dice.size((1, 10), (1e-2, 1)), hot
    capacity, thickness = dice.size((1e6, 4e6)), dice.size((1e-3, 0.1))
    emission = STEFAN_BOLTZMANN * dice.size((0.1, 1))
    rate = emission * hot**3 / (capacity * thickness)
    loss = f"(u^4 - {ambient}^4)"
    model = Model(
        terms=dice.terms(rate),
        time=dice.size((0.1, 2), (0.3, 1e4)) / rate,
        capacity=capacity,
        source=f"-{emission / thickness}*{loss}",
        initial=start,
        offset=ambient,
        scale=abs(start - ambient),
    )
    if dice.pick(False, True):
        conductivity = emission * hot**3 * thickness / dice.size((0.05, 1), (1, 300))  # over Biot's number
        plate = {"x": (0, thickness), "diffusivity": conductivity, "layer": thickness / 100, "cells": 160}
        time = model.time * dice.pick(1, 1e-4 if dice.is_hard else 1)
        model = replace(model, **plate, time=time, source="0", left=("gradient", f"{emission / conductivity}*{loss}"))
    return drawn(model)


def oscillator(dice):
    """A driven spring that hardens, has two wells, or is a pendulum. Damping bounds it, but it may be chaotic."""
    pace, reach = dice.size((1e-2, 1e4)), dice.size((1e-6, 1))
    rest = reach * dice.pick(0, 0, dice.size((10, 1e4)))
    q = f"((u - {rest})/{reach})"
    springs = [f"-{q} - {q}^3", f"-sin({q})"] + [f"{q} - {q}^3"] * 2 * dice.is_hard
    drive = f"{dice.size((0.05, 0.2), (0.2, 0.6))}*cos({pace * dice.size((0.6, 1.4))}*t)"
    damping, order = dice.size((0.1, 0.5), (0.03, 0.4)), dice.size((0.4, 0.9))
    terms = dice.pick(
        ((2, 1), (1, damping * pace)),
        ((2, 1), (1, damping * pace)),
        ((2, 1), (order, damping * pace ** (2 - order))),
        ((1 + order, pace ** (1 - order)),),
    )
    radians = dice.size((5, 25), (30, 250 if terms[-1][0] == 1 else 80))
    model = Model(
        terms=terms,
        time=radians / pace,
        source=f"{reach * pace**2}*({dice.pick(*springs)} + {drive})",
        initial=rest + reach * dice.pick(0, 1),
        offset=rest,
        scale=reach,
        steps=40 + round(3 * radians),
    )
    return drawn(model)
