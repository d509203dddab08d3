"""The figures of the paper's Example 3, and the cost of its algorithms."""

from collections.abc import Callable

import numpy as np

from dashboard.charts import Chart
from dashboard.charts.axes import Axes
from dashboard.charts.colours import BLUE, GREEN, RED
from dashboard.results import Array

_LAWS: dict[str, tuple[str, Callable[[Array], Array], str]] = {
    "stepping": ("N²", lambda n: n**2, GREEN),
    "divide": ("N log² N", lambda n: n * np.log(n) ** 2, RED),
    "fft": ("N log N", lambda n: n * np.log(n), BLUE),
}


def square_map(title: str, nodes: Array, values: Array, label: str) -> Chart:
    axes = Axes("x", "y", is_field=True)
    return axes.chart(title, axes.image(nodes, nodes, values.T, label, "rising"), to_scale=True)


def cost(times: dict[str, list[tuple[int, float]]]) -> Chart:
    """Each algorithm's times, beside its law drawn through the last of them."""
    axes, layers = Axes("steps N", "seconds", log_x=True, log_y=True), []
    for algorithm, (law, growth, colour) in _LAWS.items():
        steps, seconds = np.array(times.get(algorithm, np.zeros((0, 2))), dtype=float).T
        expected = growth(steps) * seconds[-1:] / growth(steps[-1:])
        layers.append(axes.points(steps, seconds, f"{algorithm}, beside {law}", colour))
        layers.append(axes.line(steps, expected, colour=colour, dashed=True))
    return axes.chart("Solve time against the steps", *layers)
