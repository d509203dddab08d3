"""Mass, spreading, memory, and a distributed order's weight."""

import numpy as np

from dashboard.charts import Chart
from dashboard.charts.axes import Axes
from dashboard.charts.colours import GREEN, GREY, RED
from dashboard.results import Array
from dashboard.results.spread import Spread

_EXPONENT_DIGITS = 4  # finer than a pixel, so that round-off does not show as a wobble


def mass(spread: Spread) -> Chart:
    axes = Axes("t", "integral of ρu", log_x=spread.log_time)
    return axes.chart("Mass", axes.line(spread.t, spread.mass), from_zero=True)


def displacement(spread: Spread) -> Chart:
    axes = Axes("t", "MSD", log_x=True, log_y=True)
    return axes.chart("Mean squared displacement", axes.line(spread.t[1:], spread.msd[1:]))


def exponent(spread: Spread) -> Chart:
    axes, t = Axes("t", "d log MSD / d log t", log_x=True), spread.t[1:]
    diffusion = axes.line(t[[0, -1]], np.ones(2), "diffusion", GREY, dashed=True)
    local = axes.line(t, spread.exponent[1:].round(_EXPONENT_DIGITS))
    return axes.chart("Local exponent", diffusion, local, from_zero=True)


def memory(spread: Spread) -> Chart:
    axes = Axes("time ago", "weight", log_x=True, log_y=True)
    kernels = (spread.on_rate, "on the rate of change", RED), (spread.on_acceleration, "on the acceleration", GREEN)
    layers = [axes.line(spread.lags, kernel, label, colour) for kernel, label, colour in kernels if kernel.any()]
    return axes.chart("Memory", *layers)


def weight(curve: tuple[Array, Array], nodes: tuple[Array, Array]) -> Chart:
    axes = Axes("order α", "w")
    rings = axes.points(*nodes, colour=RED, marker="rings")
    return axes.chart("The weight and its nodes", axes.line(*curve), rings, from_zero=True)
