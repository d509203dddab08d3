"""A solution: its profile, its map, its surface, and the history at a probe.

A probe is given as a fraction of each length.
"""

from collections.abc import Callable, Collection, Sequence

import numpy as np

from dashboard.charts import Chart
from dashboard.charts.axes import Axes
from dashboard.charts.colours import GREEN, GREY, LINES, ORANGE, RED, Kind, reach_of
from dashboard.results import Array
from dashboard.results.solution import History, Picture
from dashboard.results.thinning import interpolated, is_even, most_frames, smooth_path

_EVEN_TIMES = most_frames(1)
_LONGEST_LABEL = 28  # characters; three then fit in a row of the legend
_TALL_FOR_A_CURVE = 8  # times the later values; an axis, unlike colours, still shows an eighth of its height well


def label_of(entry: str) -> str:
    return entry if len(entry) <= _LONGEST_LABEL else f"{entry[: _LONGEST_LABEL - 1]}…"


def colours_of(entries: Collection[str], unknowns: Sequence[str] = ()) -> dict[str, str]:
    """An unknown keeps its colour whatever else is drawn, as far as the colours go."""
    own = {name: colour for name, colour in zip(unknowns, LINES, strict=False) if name in entries}
    spare = (colour for colour in LINES if colour not in own.values())
    return {entry: own.get(entry) or next(spare) for entry in entries}


def _axis_label(entries: Collection[str]) -> str:
    return label_of(", ".join(entries))


def profile(picture: Picture, probe_y: float = 0.5) -> Chart:
    """What is drawn, along x. In 2D it is the cross-section through the probe."""
    x, title = picture.axes[0], "Profile"
    row: int | slice = slice(None)
    if picture.axes[1:]:
        row = row_at(picture, probe_y)
        title = f"Cross-section at y = {picture.axes[1][row]:.3g}"
    axes, u = Axes("x", _axis_label(picture.values), times=picture.t), picture.u[..., row]
    lines, colours = {entry: each[..., row] for entry, each in picture.values.items()}, _colours(picture)
    is_alone = len(lines) == 1
    layers = [axes.line(x, u[0], "at t = 0" if is_alone else f"{label_of(picture.name)} at t = 0", GREY, dashed=True)]
    layers += [axes.line(x, lines[each], "computed" if is_alone else label_of(each), colours[each]) for each in lines]
    if picture.exact is not None:
        layers.append(axes.line(x, picture.exact[..., row], _exact_label(picture), ORANGE, dashed=True))
    return axes.chart(title, *layers, reach=reach_of(np.stack([*lines.values()], axis=1), tall=_TALL_FOR_A_CURVE))


def _colours(picture: Picture) -> dict[str, str]:
    return colours_of(picture.values, picture.unknowns)


def _mark(picture: Picture) -> str:
    return ", unfinished" if picture.goal else ""


def _exact_label(picture: Picture) -> str:
    return "exact" if len(picture.values) == 1 else f"exact {picture.name}"


def history(picture: Picture, log: bool = False) -> Chart:
    """What is drawn against time, where it does not vary in space."""
    alone = "" if picture.exact is None else "computed"
    curves = [
        ((picture.t, picture.values[entry]), label_of(entry) if len(picture.values) > 1 else alone, colour)
        for entry, colour in _colours(picture).items()
    ]
    curves += [] if picture.exact is None else [((picture.t, picture.exact), _exact_label(picture), ORANGE)]
    return probe_chart((), curves, log, picture.log_time, _axis_label(picture.values), _mark(picture))


def phase_plane(picture: Picture) -> Chart:
    """The second entry against the first."""
    (across, x), (up, y), *_ = picture.values.items()
    axes = Axes(label_of(across), label_of(up))
    start, end = axes.points(x[:1], y[:1], "start", GREY, "rings"), axes.points(x[-1:], y[-1:], "end", RED)
    return axes.chart("Phase plane" + _mark(picture), axes.line(*smooth_path(x, y)), start, end)


def without_space(picture: Picture) -> dict[str, Callable[[Picture], Chart]]:
    return {"history": history} | ({"phase plane": phase_plane} if len(picture.values) > 1 else {})


def probes(picture: Picture, place: tuple[float, ...], histories: dict[str, History], log: bool) -> Chart:
    curves = [
        (histories[entry], label_of(entry), colour) if len(histories) > 1 else (histories[entry], "", GREEN)
        for entry, colour in colours_of(histories, picture.unknowns).items()
    ]
    return probe_chart(place, curves, log, picture.log_time, _axis_label(histories))


def solution_map(picture: Picture, probe_x: float | None = None, probe_y: float = 0.5) -> Chart:
    name = label_of(picture.name)
    axes, layers = field_layers(picture.t, picture.axes, picture.u, name, "signed", picture.log_time, picture.goal)
    x = picture.axes[0]
    probe = [] if probe_x is None else [x[0] + probe_x * (x[-1] - x[0])]
    if not picture.axes[1:]:
        layers += [
            axes.line(np.full(2, at), _heights(picture.t, picture.log_time)[[0, -1]], colour=GREEN) for at in probe
        ]
        return axes.chart("Space and time" + _of_colours(picture), *layers)
    y = picture.axes[1]
    layers.append(axes.line(x[[0, -1]], np.full(2, y[row_at(picture, probe_y)]), colour=GREY, dashed=True))
    height = np.array([y[0] + probe_y * (y[-1] - y[0])])
    layers += [axes.points(np.array([at]), height, colour=GREEN, marker="crosses") for at in probe]
    return axes.chart("Field" + _of_colours(picture), *layers, to_scale=True)


def surface(picture: Picture) -> Chart:
    """u over space and time in 1D, and over space in 2D."""
    axes, x, y, values = _plane(picture.t, picture.axes, picture.u, picture.log_time)
    return axes.surface("Surface" + _of_colours(picture), x, y, values, label_of(picture.name), reach_of(picture.u))


def probe_chart(
    place: tuple[float, ...],
    histories: Sequence[tuple[History, str, str]],
    log: bool = False,
    log_time: bool = False,
    name: str = "u",
    mark: str = "",
) -> Chart:
    """Each history comes with its label and colour. `place` is in the domain's own units."""
    axes = Axes("t", f"|{name}|" if log else name, log_x=log or log_time, log_y=log)
    layers = []
    for (t, u), label, colour in histories:
        layers.append(axes.line(t, np.where(t > 0, np.abs(u), np.nan) if log else u, label, colour))
    where = ", ".join(f"{name} = {at:.3g}" for name, at in zip("xy", place, strict=False))
    return axes.chart(f"Probe at {where}" if place else f"{name} in time{mark}", *layers)


def field_layers(
    t: Array,
    nodes: tuple[Array, ...],
    values: Array,
    label: str,
    scale: Kind,
    log_time: bool,
    goal: float | None = None,
) -> tuple[Axes, list]:
    """A map of space and time with a line at the present in 1D, and a moving map of space in 2D.

    A map of space and time leaves room up to any `goal`, so that its axis holds still while the run fills it.
    """
    axes, x, y, plane = _plane(t, nodes, values, log_time, goal)
    layers = [axes.image(x, y, plane, label, scale, reach_of(values) if scale == "signed" else None)]
    if len(nodes) == 1:
        layers.append(axes.line(x[[0, -1]], np.outer(_heights(t, log_time), [1, 1]), colour=GREY, dashed=True))
    return axes, layers


def _heights(t: Array, log_time: bool) -> Array:
    """Where the times lie on a map. On a logarithmic axis the start lies on the first time after it."""
    return np.log10(np.maximum(t, t[1])) if log_time else t


def _plane(
    t: Array, nodes: tuple[Array, ...], values: Array, log_time: bool, goal: float | None = None
) -> tuple[Axes, Array, Array, Array]:
    if len(nodes) == 2:
        return Axes("x", "y", times=t, is_field=True), nodes[0], nodes[1], values.swapaxes(1, 2)
    axes = Axes("x", "log₁₀ t" if log_time else "t", times=t, is_field=True)
    first = 1 if log_time else 0  # t = 0 has no logarithm
    heights, values = _heights(t, log_time)[first:], values[first:]
    if is_even(heights) and not goal:
        return axes, nodes[0], heights, values
    top = _heights(np.append(t, goal), log_time)[-1] if goal else heights[-1]
    even = np.linspace(heights[0], top, _EVEN_TIMES)  # an image has evenly spaced rows
    rows = interpolated(values, 0, np.interp(even, heights, range(len(heights))))
    rows[even > heights[-1]] = np.nan
    return axes, nodes[0], even, rows


def _of_colours(picture: Picture) -> str:
    """The end of a title: whose colours these are, and where they stop."""
    reach = reach_of(picture.u)
    whose = "" if picture.unknowns == (picture.name,) else f": {label_of(picture.name)}"
    return (
        whose
        + _mark(picture)
        + (f" (colours cut at {reach:.2g} of {np.nanmax(np.abs(picture.u)):.2g})" if reach else "")
    )


def row_at(picture: Picture, probe_y: float) -> int:
    return round(probe_y * (len(picture.axes[1]) - 1))
