"""Fewer points for the screen."""

import numpy as np
from scipy.interpolate import Akima1DInterpolator

import solver
from dashboard.results import Array

# By dimension. A map has about 500 by 250 pixels, and in 2D the player needs every frame in the browser: 4 MB of them.
_MOST_FRAMES = {0: 1025, 1: 257, 2: 65}
_MOST_NODES = {1: 513, 2: 129}
_CROWDED = 0.1  # of the final time; if half of the times come before, an even axis hides them
_START = 0.25  # of the frames; by then a tall and narrow start has usually spread
_FEWEST_TO_SMOOTH = 5  # points; each of Akima's slopes comes from so many
_EVEN = 1e-9  # of the span: round-off


def picks(length: int, most: int) -> Array:
    """At most `most` indices, spread evenly, first and last included."""
    return np.round(np.linspace(0, length - 1, min(length, most))).astype(int)


def log_picks(length: int, most: int) -> Array:
    """Indices that serve linear and logarithmic axes alike."""
    return np.union1d(picks(length, most), np.geomspace(1, length - 1, most).astype(int))


def interpolated(values: Array, axis: int, places: Array) -> Array:
    """The values at fractional indices along an axis, on straight lines between their neighbours."""
    before = np.floor(places).astype(int)
    after = np.ceil(places).astype(int)
    rows = np.moveaxis(values, axis, -1)
    between = rows[..., before] + (places - before) * (rows[..., after] - rows[..., before])
    return np.moveaxis(between, -1, axis)


def thinned(values: Array, axis: int, most: int) -> Array:
    """The values at `most` evenly spaced places along an axis. A peak or a trough moves to the place nearest to it.

    Taking the largest value near every place would also hide no peak, but it turns each slope into a staircase.
    """
    count = values.shape[axis]
    if count <= most:
        return values
    rows, places = np.moveaxis(values, axis, -1), np.linspace(0, count - 1, most)
    samples = interpolated(rows, -1, places)
    first_nearest = np.append(0, np.floor((places[:-1] + places[1:]) / 2).astype(int) + 1)
    highest, lowest = (each.reduceat(rows, first_nearest, axis=-1) for each in (np.maximum, np.minimum))
    around = [np.take(samples, np.arange(most) + shift, axis=-1, mode="clip") for shift in (-1, 0, 1)]
    is_peak, is_trough = highest > np.max(around, axis=0), lowest < np.min(around, axis=0)
    takes_peak = is_peak & (~is_trough | (highest >= -lowest))
    return np.moveaxis(np.select([takes_peak, is_trough], [highest, lowest], samples), -1, axis)


def smooth_path(x: Array, y: Array) -> tuple[Array, Array]:
    """A curve through points in their order. Akima's cubics round the corners, and do not ring after a jump."""
    between = _MOST_FRAMES[0] // len(x)
    if between < 2 or len(x) < _FEWEST_TO_SMOOTH or not np.isfinite([x, y]).all():
        return x, y
    curve = Akima1DInterpolator(np.arange(len(x)), np.column_stack([x, y]), method="makima")
    across, up = curve(np.linspace(0, len(x) - 1, between * (len(x) - 1) + 1)).T
    return across, up


def even_picks(coordinates: Array, most: int) -> Array:
    """The coordinates of the places that `thinned` keeps."""
    return interpolated(coordinates, 0, np.linspace(0, len(coordinates) - 1, min(len(coordinates), most)))


def after_the_start(frames: int) -> int:
    """The first frame past a run's beginning."""
    return max(int(_START * frames), 1)


def most_frames(dimension: int) -> int:
    return _MOST_FRAMES[dimension]


def most_nodes(dimension: int) -> int:
    return _MOST_NODES[dimension]


def in_space(values: Array) -> Array:
    """Values (time, x[, y]) on no more nodes than a plot has pixels for."""
    for axis in range(1, values.ndim):
        values = thinned(values, axis, most_nodes(values.ndim - 1))
    return values


def is_even(places: Array) -> bool:
    even = np.linspace(places[0], places[-1], len(places))
    return bool(np.abs(places - even).max() <= _EVEN * np.ptp(places))


def is_log_time(t: Array) -> bool:
    """Whether all of a solution's times span so many decades that an even axis would hide most of them."""
    return len(t) > 3 and bool(np.median(t[1:]) < _CROWDED * t[-1])


def shown_frames(solution: solver.Solution) -> Array:
    return picks(len(solution.t), most_frames(solution.problem.dimension))


def shown_axes(solution: solver.Solution) -> tuple[Array, ...]:
    axes = [nodes for nodes in (solution.x, solution.y) if nodes is not None]
    return tuple(even_picks(nodes, most_nodes(len(axes))) for nodes in axes)


def largest_at_each_time(values: Array) -> Array:
    """A gap counts for nothing."""
    return np.fmax.reduce(np.abs(values).reshape(len(values), -1), axis=1, initial=0.0)
