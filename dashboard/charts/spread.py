"""Mass, spreading, memory, and a distributed order's weight."""

import numpy as np

from dashboard.charts import Chart
from dashboard.charts.axes import Axes
from dashboard.charts.colours import GREEN, GREY, LINES, RED
from dashboard.results import Array
from dashboard.results.spread import Spread

_EXPONENT_DIGITS = 4  # finer than a pixel, so that round-off does not show as a wobble


def mass(spread: Spread) -> Chart:
    axes = Axes("t", "integral" if spread.is_system else f"integral of ρ{next(iter(spread.masses))}", spread.log_time)
    named = zip(spread.masses.items(), LINES, strict=False)
    layers = [axes.line(spread.t, each, name if spread.is_system else "", colour) for (name, each), colour in named]
    return axes.chart("Mass", *layers, from_zero=True)


def displacement(spread: Spread) -> Chart:
    axes = Axes("t", "MSD", log_x=True, log_y=True)
    whose = f" of {next(iter(spread.masses))}" if spread.is_system else ""
    return axes.chart(f"Mean squared displacement{whose}", axes.line(spread.t[1:], spread.msd[1:]))


def exponent(spread: Spread) -> Chart:
    axes, t = Axes("t", "d log MSD / d log t", log_x=True), spread.t[1:]
    diffusion = axes.line(t[[0, -1]], np.ones(2), "diffusion", GREY, dashed=True)
    local = axes.line(t, spread.exponent[1:].round(_EXPONENT_DIGITS))
    return axes.chart("Local exponent", diffusion, local, from_zero=True)


def memory(spread: Spread) -> Chart:
    axes = Axes("time ago", "weight", log_x=True, log_y=True)
    layers = []
    for (name, (on_rate, on_acceleration)), own in zip(spread.kernels.items(), LINES, strict=False):
        kinds = [("on the rate of change", RED, False), ("on the acceleration", GREEN, False)]
        if spread.is_system:
            kinds = [(f"on {name}′", own, False), (f"on {name}″", own, True)]
        for kernel, (label, colour, dashed) in zip((on_rate, on_acceleration), kinds, strict=True):
            if kernel.any():
                layers.append(axes.line(spread.lags, np.abs(kernel), label, colour, dashed=dashed))
    return axes.chart("Memory", *layers)


def weight(curve: tuple[Array, Array], nodes: tuple[Array, Array]) -> Chart:
    axes = Axes("order α", "w")
    rings = axes.points(*nodes, colour=RED, marker="rings")
    return axes.chart("The weight and its nodes", axes.line(*curve), rings, from_zero=True)
