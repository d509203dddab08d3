"""Styled HoloViews elements on one pair of axes. Each is given its options for every back end that is loaded."""

import math
from dataclasses import dataclass
from functools import cache, lru_cache
from typing import Any, Literal

import holoviews as hv
import numpy as np
from holoviews.core.data import disable_pipeline

from dashboard.charts import Chart, colours
from dashboard.charts.copies import with_data
from dashboard.charts.frames import frames, moves, moving
from solver._common.arrays import Array

Marker = Literal["dots", "rings", "crosses"]
_BOKEH_TOOLS = {"default_tools": ["pan", "wheel_zoom", "reset"]}
_X_MARGIN, _Y_MARGIN = 0.04, 0.05


def styled(element: Any, **by_backend: dict[str, Any]) -> Any:
    """`every` has the options that all back ends share."""
    with disable_pipeline():  # recording the call would double its cost
        for backend in by_backend.keys() & hv.Store.loaded_backends():
            element.opts(backend=backend, **by_backend.get("every", {}), **by_backend[backend])
    return element


@cache
def _line_style(colour: str, dashed: bool, *backends: str) -> Any:
    """An empty element. Others share its options by its `id`, which costs less than setting them again."""
    return styled(
        hv.Curve([]),
        every={"color": colour},
        bokeh={"line_width": 1.8 if dashed else 2.6, "line_dash": "dashed" if dashed else "solid", **_BOKEH_TOOLS},
        matplotlib={"linewidth": 1.1 if dashed else 1.6, "linestyle": "--" if dashed else "-"},
        plotly={"dash": "dash" if dashed else "solid"},
    )


@cache
def _point_style(colour: str, marker: Marker, *backends: str) -> Any:
    is_cross, face = marker == "crosses", "none" if marker == "rings" else colour
    shape = {"marker": "x" if is_cross else "circle", "fill_alpha": float(marker == "dots")}
    return styled(
        hv.Scatter([]),
        bokeh={"color": colour, "size": 9, "line_width": 2, **shape, **_BOKEH_TOOLS},
        matplotlib={"marker": "X" if is_cross else "o", "s": 36, "edgecolors": colour, "facecolors": face},
        plotly={"color": colour},
    )


@lru_cache(256)
def _dimension(label: str) -> Any:
    return hv.Dimension(label)


@lru_cache(512)
def _empty_series(style: Any, across: str, up: str, label: str) -> Any:
    return type(style)(([], []), _dimension(across), _dimension(up), label=label, id=style.id, datatype=["dictionary"])


@dataclass(frozen=True)
class Axes:
    """Values with one axis more than they need have one entry for each of the `times`, and make a moving layer."""

    x_label: str
    y_label: str
    log_x: bool = False
    log_y: bool = False
    times: Array | None = None
    is_field: bool = False

    def line(self, x: Array, y: Array, label: str = "", colour: str = colours.BLUE, *, dashed: bool = False) -> Any:
        """Without a label a layer stays out of the legend."""
        return self._series(_line_style(colour, dashed, *hv.Store.loaded_backends()), x, y, label)

    def points(self, x: Array, y: Array, label: str = "", colour: str = colours.BLUE, marker: Marker = "dots") -> Any:
        return self._series(_point_style(colour, marker, *hv.Store.loaded_backends()), x, y, label)

    def text(self, x: float, y: float, words: str, colour: str, *, above: bool) -> Any:
        """Words that start at a place, just above it or below."""
        side = "bottom" if above else "top"
        return styled(
            hv.Labels(([x], [y], [words]), self._dimensions(), datatype=["dictionary"]),
            bokeh={
                "text_color": colour,
                "text_font_size": "20px",
                "text_align": "left",
                "text_baseline": side,
                **_BOKEH_TOOLS,
            },
            matplotlib={"color": colour, "size": 12, "horizontalalignment": "left", "verticalalignment": side},
            plotly={},
        )

    def image(
        self, x: Array, y: Array, values: Array, label: str, kind: colours.Kind, reach: float | None = None
    ) -> Any:
        """Values (y, x) at evenly spaced nodes. One colour scale serves every frame."""
        low, high, stops = colours.scale_for(values, kind, reach)
        shown = np.maximum(values, low) if kind == "log" else values
        ends = np.nanmin(values, initial=high) < low, np.nanmax(values, initial=low) > high
        extend = {(False, False): "neither", (True, False): "min", (False, True): "max", (True, True): "both"}[ends]
        return styled(
            self._raster(hv.Image, x, y, shown, _dimension(label)),
            every={"cmap": colours.palette(stops), "clim": (low, high), "colorbar": True},
            bokeh={"logz": kind == "log", "clabel": label, **_BOKEH_TOOLS},
            matplotlib={"logz": kind == "log", "cbar_extend": extend},
            plotly={},
        )

    def surface(self, title: str, x: Array, y: Array, values: Array, label: str, reach: float | None) -> Chart:
        """Bokeh cannot draw one, so its dimension holds the limits: `range` of the heights, `soft_range` of colour."""
        low, high, _ = colours.scale_for(values, "signed", reach)
        heights = max(float(values.min()), low), min(float(values.max()), high) + 1e-6 * (high - low)
        dimension = hv.Dimension(label, range=heights, soft_range=(low, high))
        colouring = {"cmap": colours.palette(colours.in_3d(low, high)), "clim": (low, high), "colorbar": True}
        return styled(
            self._raster(hv.Surface, x, y, values, dimension, label=title),
            every=colouring | {"title": "{label}"},
            matplotlib={
                "rstride": 1 + len(y) // 100,
                "cstride": 1 + len(x) // 100,
                "azimuth": -60,
                "elevation": 28,
                "fig_alpha": 1,
                "fontscale": 0.8,
            },
            plotly={},
        )

    def chart(
        self, title: str, *layers: Any, from_zero: bool = False, to_scale: bool = False, reach: float | None = None
    ) -> Chart:
        """Layers on top of each other, with limits that hold all their frames up to any `reach`.

        `to_scale` gives equal units.
        """
        xlim, ylim = self._limits(layers, from_zero, reach)
        shape = (xlim[1] - xlim[0]) / (ylim[1] - ylim[0])
        to_scale = to_scale and 0.25 < shape < 4  # but not a sliver
        has_grid = not isinstance(layers[0], hv.Image)
        every = {"xlim": xlim, "ylim": ylim, "logx": self.log_x, "logy": self.log_y, "show_grid": has_grid}
        size = {"data_aspect": 1, "frame_height": 300} if to_scale else {"frame_width": 380, "frame_height": 300}
        legend = {"loc": "upper center", "bbox_to_anchor": (0.5, -0.17), "frameon": False, "fontsize": "small"}
        return styled(
            hv.Overlay(layers, label=title),
            every=every | {"title": "{label}"},
            bokeh={
                "toolbar": "above",
                "shared_axes": False,
                "legend_position": "bottom",
                "legend_cols": 3,
                "legend_opts": {"location": "top_left"},
                **size,
            },
            matplotlib={
                "aspect": shape if to_scale else 1.4,
                "legend_cols": 3,
                "legend_opts": legend,
                "show_frame": True,
                "hooks": [_thin_log_labels],
            },
            plotly={},
        )

    def _dimensions(self) -> list[Any]:
        y_label = self.y_label + "′" * (self.y_label == self.x_label)  # HoloViews tells dimensions apart by label
        return [_dimension(self.x_label), _dimension(y_label)]

    def _series(self, style: Any, x: Array, y: Array, label: str) -> Any:
        x, y, (across, up) = _placed(x, self.log_x), _placed(y, self.log_y), self._dimensions()
        empty = _empty_series(style, across.label, up.label, label)
        if y.ndim == 1:
            return with_data(empty, {across.name: x, up.name: y})
        return moving(with_data(empty, {across.name: x, up.name: y[-1]}), self.times, y)

    def _raster(self, kind: Any, x: Array, y: Array, values: Array, dimension: Any, label: str = "") -> Any:
        half_x, half_y = ((nodes[-1] - nodes[0]) / (len(nodes) - 1) / 2 if nodes[1:].size else 0.5 for nodes in (x, y))
        bounds = x[0] - half_x, y[0] - half_y, x[-1] + half_x, y[-1] + half_y  # pixels are centred on the nodes
        last = values[-1] if values.ndim == 3 else values
        element = kind(last[::-1], self._dimensions(), dimension, bounds=bounds, label=label, datatype=["image"])
        return moving(element, self.times, values) if values.ndim == 3 else element

    def _limits(self, layers: tuple[Any, ...], from_zero: bool, reach: float | None) -> tuple[tuple[float, float], ...]:
        if isinstance(layers[0], hv.Image):
            left, bottom, right, top = map(float, layers[0].bounds.lbrt())
            rows, columns = layers[0].data.shape
            # A field ends on its outer nodes, where a sweep's map has whole cells.
            across, up = ((right - left) / columns / 2, (top - bottom) / rows / 2) if self.is_field else (0, 0)
            return _rounded(left + across, right - across), _rounded(bottom + up, top - up)
        series = [layer for layer in layers if not isinstance(layer, hv.Labels)]
        places = [layer.data[layer.kdims[0].name] for layer in series]
        heights = [frames(layer) if moves(layer) else layer.data[layer.vdims[0].name] for layer in series]
        heights = [np.clip(each, -reach, reach) for each in heights] if reach else heights
        if from_zero:
            heights.append(np.zeros(1))
        is_flush = not self.log_x and all(isinstance(layer, hv.Curve) for layer in layers)
        return _span(places, self.log_x, 0 if is_flush else _X_MARGIN), _span(heights, self.log_y, _Y_MARGIN)


def _thin_log_labels(plot: Any, element: Any) -> None:
    """Over less than two decades Matplotlib labels the ticks between the powers of ten, which then overlap."""
    axes = plot.handles["axis"]
    low, high = axes.get_xlim()
    if axes.get_xscale() == "log" and high < 300 * low:
        powers = 10.0 ** np.arange(np.floor(np.log10(low)), np.log10(high))
        ticks = [tick for tick in np.outer(powers, [1, 2, 5]).flat if low <= tick <= high]
        axes.set_xticks(ticks, [f"{tick:g}" for tick in ticks])
        axes.tick_params(axis="x", which="minor", labelbottom=len(ticks) < 2)


def _rounded(low: float, high: float) -> tuple[float, float]:
    """Without the round-off that would hide a tick on an end."""
    digits = 10 - math.floor(math.log10(high - low))
    return round(low, digits) + 0.0, round(high, digits)


def _placed(values: Array, logarithmic: bool) -> Array:
    """Coordinates, with gaps where a logarithmic axis has no place for them."""
    values = np.asarray(values, dtype=float)
    return np.where(values > 0, values, np.nan) if logarithmic else values


def _span(arrays: list[Array], logarithmic: bool, margin: float) -> tuple[float, float]:
    known = np.concatenate([each[np.isfinite(each)] for each in arrays])
    low, high = (float(known.min()), float(known.max())) if len(known) else (1.0, 1.0)
    is_constant = high - low <= 1e-7 * max(abs(low), abs(high))  # its round-off must not be blown up into a curve
    if logarithmic:
        factor = 3 if is_constant else high**margin / low**margin
        return low / factor, high * factor
    room = (0.1 * abs(high) or 1.0) if is_constant else margin * (high - low)
    return low - room, high + room
