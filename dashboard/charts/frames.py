"""Layers that move in time.

Such a layer shows its last frame, and its attribute `motion` holds all of them.
A moment runs from 0 to 1 over the frames.
"""

from typing import Any

import holoviews as hv

from dashboard.charts import Chart
from dashboard.results import Array


def moving(layer: Any, times: Array | None, values: Array) -> Any:
    """The layer with its frames. `values` have the axes (time, [y,] x)."""
    layer.motion = times, values
    return layer


def layers(chart: Chart) -> list[Any]:
    return chart.values() if isinstance(chart, hv.Overlay) else [chart]


def moves(layer: Any) -> bool:
    return hasattr(layer, "motion")


def frames(layer: Any) -> Array:
    return layer.motion[1]


def times(chart: Chart) -> Array | None:
    """The times of a chart's frames, if anything in it moves."""
    return next((layer.motion[0] for layer in layers(chart) if moves(layer)), None)


def frame_at(values: Array, moment: float) -> Array:
    return values[int(moment * (len(values) - 1) + 0.5)]


def at_moment(chart: Chart, moment: float) -> Chart:
    """A chart with each moving layer at one moment, and the time in its title."""
    if (known := times(chart)) is None:
        return chart

    def moved(layer: Any) -> Any:
        frame = frame_at(frames(layer), moment)
        if isinstance(layer, hv.Curve):
            return layer.clone((layer.dimension_values(0), frame))
        return layer.clone(frame[::-1])

    still = chart.map(moved, lambda each: isinstance(each, hv.Element) and moves(each))
    return still.relabel(f"{chart.label}, t = {frame_at(known, moment):.4g}")
