"""A Surface as the numbers from which the page draws it."""

from typing import Any

import numpy as np

from dashboard.charts import Chart, colours
from dashboard.charts.frames import frame_at, frames, moves
from dashboard.results.thinning import thinned

_MOST_NODES = 129  # along each side, which the browser can still turn smoothly without a graphics card
_TICKS = 5
_FLOOR_SHAPES = 0.4, 2.5  # the least and most width over depth, beyond which a domain is stretched
_SHAPE_OF_SPACE_AND_TIME = 1.3  # they share no unit, so this is only for looks
_ROUND_OFF = 1e-6  # of a step, so that a tick on an end is kept


def scene_of(chart: Chart, dark: bool, moment: float, *, all_frames: bool) -> dict[str, Any]:
    """The `scene` and the `heights` of a SurfaceCanvas."""
    x, y = (chart.dimension_values(axis, expanded=False) for axis in (0, 1))
    heights = chart.data[::-1]
    if moves(chart):
        heights = frames(chart) if all_frames else frame_at(frames(chart), moment)
    heights = thinned(thinned(heights, -1, _MOST_NODES), -2, _MOST_NODES)
    (bottom, top), (low, high) = chart.vdims[0].range, chart.vdims[0].soft_range
    spans = (x[0], x[-1]), (y[0], y[-1]), (bottom, top)
    ratio = float(np.clip(np.ptp(x) / np.ptp(y), *_FLOOR_SHAPES)) if moves(chart) else _SHAPE_OF_SPACE_AND_TIME
    ink, faint = colours.ink(dark)
    scene = {
        "columns": heights.shape[-1],
        "rows": heights.shape[-2],
        "shape": [ratio**0.5, ratio**-0.5],
        "axes": [
            {"label": each.label, "ticks": _ticks(*span)} for each, span in zip(chart.dimensions(), spans, strict=True)
        ],
        "palette": colours.palette(colours.in_3d(low, high)),
        "coloured": [(end - bottom) / (top - bottom) for end in (low, high)],
        "ink": ink,
        "faint": faint,
    }
    shares = (heights - bottom) / (top - bottom)
    return {"scene": scene, "heights": shares.astype("<f4").tobytes()}


def _ticks(low: float, high: float) -> list[tuple[float, str]]:
    """Round values, each as its share of the span and its text."""
    power = 10.0 ** np.floor(np.log10((high - low) / _TICKS))
    step = next(each * power for each in (1, 2, 5, 10) if (high - low) / (each * power) <= _TICKS)
    values = step * np.arange(np.ceil(low / step - _ROUND_OFF), np.floor(high / step + _ROUND_OFF) + 1)
    return [(float((value - low) / (high - low)), f"{value + 0:.8g}") for value in values]
