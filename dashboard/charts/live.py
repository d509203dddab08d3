"""The fast update of a chart that is drawn on a page.

A DynamicMap takes about 30 ms of the server for each plot that changes, and thirty visitors share one process. So the
figure is replaced only when the chart's make-up changes. New numbers go straight from the elements into its data
sources, which takes a tenth of that and leaves the visitor's zoom alone.
"""

from collections.abc import Callable
from typing import Any

import holoviews as hv
import numpy as np
import panel as pn
from bokeh.models import ColumnDataSource

from dashboard.charts import Chart, colours
from dashboard.charts.figure import make_up_of, new_figure, options_of
from dashboard.charts.frames import frame_at, frames, moves, times
from dashboard.results import Array

_SINGLE_RANGE = 1e-25, 1e30  # for the largest value: well within single precision's, so that smaller ones fit too


class Plot:
    def __init__(self, name: str, on_click: Callable[[float, float], None] | None = None) -> None:
        self.name, self.on_click = name, on_click
        self.pane = pn.pane.Bokeh(sizing_mode="stretch_both", margin=0, styles={"min-width": "0", "min-height": "0"})
        self.chart: Chart | None = None
        self._built_for: Any = None
        self.is_to_scale = False
        self._labels: list[str] = []
        self._legend_items: list[Any] = []
        self._dark, self._moment, self._has_reels = False, -1.0, False

    def show(self, chart: Chart, dark: bool, moment: float = 1.0, with_reels: bool = False) -> None:
        """Draw a chart. `with_reels` also sends every frame, for the player to show without asking the server."""
        was_played = self._has_reels
        is_new = chart is not self.chart or dark != self._dark
        has_moved = moment != self._moment or (was_played and not with_reels)
        if is_new:
            self._take(chart, dark)
        for renderer, layer in zip(self._renderers, chart, strict=True):
            if is_new or (moves(layer) and has_moved):
                columns = _columns(layer, renderer.glyph, moment)
                _update(renderer.data_source, columns, always=was_played and moves(layer))
        wants_reels = with_reels and not self._has_reels
        if wants_reels or (is_new and self._has_reels):
            for reel, layer in zip(self._reels, filter(moves, chart), strict=True):
                reel.data = {"values": _small(frames(layer)).ravel() if with_reels else np.zeros(0)}
            self._has_reels = with_reels
        self.chart, self._dark, self._moment = chart, dark, moment
        if self.pane.object is not self.figure:
            self.pane.object = self.figure

    def _take(self, chart: Chart, dark: bool) -> None:
        """Set all that is the same for every frame."""
        layers = chart.values()
        options = [options_of(part) for part in (chart, *layers)]
        make_up, limits = make_up_of(chart, options), [options[0][f"{axis}lim"] for axis in "xy"]
        has_image, is_moving = isinstance(layers[0], hv.Image), times(chart) is not None
        # A zoom from another domain could leave the plot blank, so a new domain gets a new figure.
        limits_in_space = limits if has_image else limits[:1]
        domain = limits_in_space if is_moving else None
        if (make_up, dark, domain) != self._built_for:
            self._build(chart, new_figure(chart, make_up, dark))
            self._built_for, self.is_to_scale = (make_up, dark, domain), "data_aspect" in options[0]
            if has_image:
                aspect = np.ptp(limits[0]) / np.ptp(limits[1]) if self.is_to_scale else 0.0
                (resized,) = self.figure.js_property_callbacks["change:outer_width"]
                resized.args |= {"aspect": float(aspect), "smooth": is_moving or bool(aspect)}
        self.figure.title.text = chart.label
        if (words := _in_words(chart, limits)) != self.figure.html_attributes.get("aria-label"):
            self.figure.html_attributes = {"role": "figure", "aria-label": words}
        for axis, (start, end) in zip((self.figure.x_range, self.figure.y_range), limits, strict=True):
            if (start, end) != (axis.reset_start, axis.reset_end):
                whole = axis.reset_start, axis.reset_end
                is_zoomed = axis.reset_start is not None and (axis.start, axis.end) != whole
                shown = {} if is_zoomed else {"start": start, "end": end}
                axis.update(reset_start=start, reset_end=end, **shown)
        if has_image:
            mapper, (low, high) = self._renderers[0].glyph.color_mapper, options[1]["clim"]
            mapper.update(low=low, high=high)
            if mapper.palette != (palette := colours.themed(options[1]["cmap"], dark)):
                mapper.palette = palette
        labels = [layer.label for layer in layers if layer.label]
        if labels != self._labels:
            for item, label in zip(self._legend_items, labels, strict=False):
                item.label = {"value": label}
            self._labels = labels

    def _build(self, chart: Chart, figure: Any) -> None:
        self.figure, figure.name = figure, self.name
        self._renderers = list(figure.renderers)
        self._labels = []
        self._legend_items = [item for legend in figure.legend for item in legend.items]
        if self.on_click:
            figure.on_event("tap", lambda event: self.on_click(event.x, event.y))
        self._reels = figure.tags = [
            ColumnDataSource(
                {"values": np.zeros(0)}, name="reel", tags=[renderer.data_source.id, _column(renderer.glyph.y)]
            )
            for renderer, layer in zip(self._renderers, chart, strict=True)
            if moves(layer)
        ]
        self._has_reels = False


def _in_words(chart: Chart, limits: list[tuple[float, float]]) -> str:
    """For a screen reader: the title, the axes with their ends, and what the legend or the colours show."""
    first, *_ = layers = chart.values()
    across, up, *coloured = (each.label for each in first.dimensions())
    spans = [f"{name} from {low:.2g} to {high:.2g}" for name, (low, high) in zip((across, up), limits, strict=True)]
    shown = [*coloured, *(layer.label for layer in layers if layer.label)]
    return f"{chart.label}. Across, {spans[0]}; up, {spans[1]}." + (f" It shows: {'; '.join(shown)}." if shown else "")


def _update(source: Any, columns: dict[str, Any], *, always: bool) -> None:
    """Most layers are the same from one value of a slider to the next. The player changes moving ones unseen."""
    is_same = all(np.array_equal(source.data.get(name), values) for name, values in columns.items())
    if always or not is_same:
        source.data = columns


def _column(spec: Any) -> str:
    """The column of its data source from which a glyph takes a coordinate."""
    return str(getattr(spec, "field", spec))


def _columns(layer: Any, glyph: Any, moment: float) -> dict[str, Any]:
    frame = frame_at(frames(layer), moment) if moves(layer) else None
    if isinstance(layer, hv.Image):
        left, bottom, right, top = layer.bounds.lbrt()
        image = _small(layer.data[::-1] if frame is None else frame)
        return {"image": [image], "x": [left], "y": [bottom], "dw": [right - left], "dh": [top - bottom]}
    if isinstance(layer, hv.Area):  # drawn as its outline
        x, low, high = (layer.data[each.name] for each in (*layer.kdims, *layer.vdims))
        return {_column(glyph.x): np.append(x, x[::-1]), _column(glyph.y): np.append(low, high[::-1])}
    x, y, *words = (layer.data[each.name] for each in (*layer.kdims, *layer.vdims))
    if words:
        return {_column(glyph.x): x, _column(glyph.y): y, _column(glyph.text): list(words[0])}
    return {_column(glyph.x): x, _column(glyph.y): np.array(y if frame is None else frame)}


def _small(values: Array) -> Array:
    """Single precision, where it can hold the values."""
    most = np.abs(values[np.isfinite(values)]).max(initial=0.0)
    return np.array(values, dtype=np.float32 if _SINGLE_RANGE[0] < most < _SINGLE_RANGE[1] else float, order="C")
