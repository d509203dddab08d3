"""Styled HoloViews elements on one pair of axes."""

import math
import sys
from dataclasses import dataclass
from typing import Any

import holoviews as hv
import numpy as np

from dashboard.charts import Chart, colours, styles
from dashboard.charts.copies import with_data
from dashboard.charts.frames import frames, moves, moving
from dashboard.charts.styles import Marker, styled
from dashboard.results import Array

_X_MARGIN, _Y_MARGIN = 0.04, 0.05  # of the span, so that a marker on an end is whole
_HELD_MARGIN = 0.08  # more, where later layers may stray past those that set the limits
_BAND_FLOOR = 1e-12  # of a band's top: on a logarithmic axis, far below anything that is on show
_LEAST_HEIGHT = 1e-6  # of the colour scale, since a constant surface needs an axis too
_MOST_FACETS = 100  # along each side of a surface in a file; Matplotlib is slow with more
_CAMERA = {"azimuth": -60, "elevation": 28}  # degrees; from here all three axes of a surface can be read
_TICK_DIGITS = 10  # below the span's own size; what lies beyond is round-off
_LOG_ROOM, _LINEAR_ROOM = 3, 0.1  # round a constant: a factor, or a share of it
_EXTENDS = {(False, False): "neither", (True, False): "min", (False, True): "max", (True, True): "both"}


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
        return self._series(styles.line_style(colour, dashed, *hv.Store.loaded_backends()), x, y, label)

    def points(self, x: Array, y: Array, label: str = "", colour: str = colours.BLUE, marker: Marker = "dots") -> Any:
        return self._series(styles.point_style(colour, marker, *hv.Store.loaded_backends()), x, y, label)

    def band(self, x: Array, low: Array, high: Array, colour: str) -> Any:
        if self.log_y:  # an area can have no gaps
            low, high = (
                np.maximum(each, _BAND_FLOOR * np.abs(high).max() or sys.float_info.min) for each in (low, high)
            )
        kept, (across, up) = (x > 0) | (not self.log_x), self._dimensions()
        style = styles.band_style(colour, *hv.Store.loaded_backends())
        edges = [up, styles.dimension(f"{up.label}, upper")]
        return hv.Area((x[kept], low[kept], high[kept]), across, edges, id=style.id, datatype=["dictionary"])

    def text(self, x: float, y: float, words: str, colour: str, *, above: bool) -> Any:
        """Words that end just above a place, or start just below it."""
        style = styles.text_style(colour, "bottom" if above else "top", *hv.Store.loaded_backends())
        return hv.Labels(([x], [y], [words]), self._dimensions(), id=style.id, datatype=["dictionary"])

    def image(
        self, x: Array, y: Array, values: Array, label: str, kind: colours.Kind, reach: float | None = None
    ) -> Any:
        """Values (y, x) at evenly spaced nodes. One colour scale serves every frame."""
        scale = colours.scale_for(values, kind, reach)
        slack = 0 if kind == "log" else colours.UNSEEN * (scale.high - scale.low)
        is_cut_below = np.nanmin(values, initial=scale.high) < scale.low - slack
        is_cut_above = np.nanmax(values, initial=scale.low) > scale.high + slack
        labels = (*(each.label for each in self._dimensions()), label)
        looks = scale, kind == "log", _EXTENDS[is_cut_below, is_cut_above], *hv.Store.loaded_backends()
        empty = styles.empty_image(values.shape[-2:], _bounds(x, y), labels, *looks)
        values = np.maximum(values, scale.low) if kind == "log" else values
        if values.ndim == 2:
            return with_data(empty, values[::-1])
        return moving(with_data(empty, values[-1, ::-1]), self.times, values)

    def surface(self, title: str, x: Array, y: Array, values: Array, label: str, reach: float | None) -> Chart:
        """Bokeh cannot draw one, so its dimension holds the limits: `range` of the heights, `soft_range` of colour."""
        low, high, _ = colours.scale_for(values, "signed", reach)
        heights = float(np.nanmin(values)), float(np.nanmax(values)) + _LEAST_HEIGHT * (high - low)
        dimension = hv.Dimension(label, range=heights, soft_range=(low, high))
        colouring = {"cmap": colours.palette(colours.in_3d(low, high)), "clim": (low, high), "colorbar": True}
        last = values[-1] if values.ndim == 3 else values
        element = hv.Surface(
            last[::-1], self._dimensions(), dimension, bounds=_bounds(x, y), label=title, datatype=["image"]
        )
        return styled(
            moving(element, self.times, values) if values.ndim == 3 else element,
            every=colouring | {"title": "{label}"},
            matplotlib={
                "rstride": 1 + len(y) // _MOST_FACETS,
                "cstride": 1 + len(x) // _MOST_FACETS,
                **_CAMERA,
                "fig_alpha": 1,
                "fontscale": 0.8,
            },
            plotly={},
        )

    def chart(
        self,
        title: str,
        *layers: Any,
        from_zero: bool = False,
        to_scale: bool = False,
        reach: float | None = None,
        held_by: int = 0,
    ) -> Chart:
        """Layers on top of each other, with limits that hold all their frames up to any `reach`.

        `to_scale` gives equal units. With `held_by`, so many first layers set the limits, which then hold still.
        """
        xlim, ylim = self._limits(layers[: held_by or None], from_zero, reach)
        if held_by:
            xlim, ylim = self._limits(layers, from_zero, reach)[0], _span([np.array(ylim)], self.log_y, _HELD_MARGIN)
        has_grid, backends = not isinstance(layers[0], hv.Image), hv.Store.loaded_backends()
        style = styles.chart_style(xlim, ylim, (self.log_x, self.log_y), has_grid, to_scale, *backends)
        return hv.Overlay(layers, label=title, id=style.id)

    def _dimensions(self) -> list[Any]:
        # HoloViews tells dimensions apart by their labels.
        y_label = f"{self.y_label}′" if self.y_label == self.x_label else self.y_label
        return [styles.dimension(self.x_label), styles.dimension(y_label)]

    def _series(self, style: Any, x: Array, y: Array, label: str) -> Any:
        x, y, (across, up) = _placed(x, self.log_x), _placed(y, self.log_y), self._dimensions()
        empty = styles.empty_series(style, across.label, up.label, label)
        if y.ndim == 1:
            return with_data(empty, {across.name: x, up.name: y})
        return moving(with_data(empty, {across.name: x, up.name: y[-1]}), self.times, y)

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


def _bounds(x: Array, y: Array) -> tuple[float, ...]:
    """Of an image whose pixels are centred on the nodes."""
    half_x, half_y = ((nodes[-1] - nodes[0]) / (len(nodes) - 1) / 2 if nodes[1:].size else 0.5 for nodes in (x, y))
    return x[0] - half_x, y[0] - half_y, x[-1] + half_x, y[-1] + half_y


def _rounded(low: float, high: float) -> tuple[float, float]:
    """Without the round-off that would hide a tick on an end."""
    digits = _TICK_DIGITS - math.floor(math.log10(high - low))
    return round(low, digits) + 0.0, round(high, digits)


def _placed(values: Array, logarithmic: bool) -> Array:
    """Coordinates, with gaps where a logarithmic axis has no place for them."""
    values = np.asarray(values, dtype=float)
    return np.where(values > 0, values, np.nan) if logarithmic else values


def _span(arrays: list[Array], logarithmic: bool, margin: float) -> tuple[float, float]:
    known = np.concatenate([each[np.isfinite(each)] for each in arrays])
    low, high = (float(known.min()), float(known.max())) if len(known) else (1.0, 1.0)
    is_constant = high - low <= colours.CONSTANT * max(abs(low), abs(high))
    if logarithmic:
        factor = _LOG_ROOM if is_constant else high**margin / low**margin
        return low / factor, high * factor
    room = (_LINEAR_ROOM * abs(high) or 1.0) if is_constant else margin * (high - low)
    return colours.outward(low - room, high + room) if margin else (low - room, high + room)
