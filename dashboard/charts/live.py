"""A chart on the page.

The figure is replaced only when the chart's make-up changes. New numbers go straight into its data sources, which takes
a fraction of the server's time and leaves the visitor's zoom alone.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
import panel as pn
from bokeh.models import ColumnDataSource

from dashboard.charts.figure import make_up_of, new_figure
from dashboard.charts.spec import Chart, Curve, Field, at
from dashboard.results.thinning import Array


class Plot:
    def __init__(self, name: str, height: int = 420, on_click: Callable[[float, float], None] | None = None) -> None:
        self.name, self.height, self.on_click = name, height, on_click
        styles = {"flex": "1 1 330px", "min-width": "0"}
        self.pane = pn.pane.Bokeh(sizing_mode="stretch_width", height=height, margin=(4, 6), styles=styles)
        self.chart: Chart | None = None
        self._make_up: Any = None
        self._moment = -1.0
        self._has_reels = False

    def show(self, chart: Chart, dark: bool, moment: float = 1.0, with_reels: bool = False) -> None:
        """Draw a chart. `with_reels` also sends every frame, for the player to show without asking the server."""
        make_up = make_up_of(chart, dark, self.height), [_moves(layer) for layer in _layers(chart)], _domain(chart)
        redraw, changed = make_up != self._make_up, chart is not self.chart or make_up != self._make_up
        if redraw:
            self._build(chart, new_figure(make_up[0]))
        if changed:
            self._write_frame_independent(chart)
        if changed or moment != self._moment:
            self._write(chart, moment, changed)
        if (changed and self._has_reels) or (with_reels and (changed or not self._has_reels)):
            for reel, values in zip(self._reels, _moving(chart), strict=True):
                reel.data = {"values": _small(values).ravel() if with_reels else np.zeros(0)}
            self._has_reels = with_reels
        self.chart, self._make_up, self._moment = chart, make_up, moment
        if redraw:
            self.pane.object = self._figure

    def _build(self, chart: Chart, figure: Any) -> None:
        self._figure, figure.name = figure, self.name
        *self._renderers, self._span = figure.renderers
        if self.on_click:
            figure.on_event("tap", lambda event: self.on_click(event.x, event.y))
        layers = zip(self._renderers, _layers(chart), strict=True)
        self._reels = figure.tags = [
            ColumnDataSource({"values": np.zeros(0)}, name="reel", tags=[renderer.data_source.id])
            for renderer, layer in layers
            if _moves(layer)
        ]
        self._has_reels = False

    def _write_frame_independent(self, chart: Chart) -> None:
        self._figure.title.text = chart.title
        x, y = chart.extent()
        if (data := {"x": x, "y": y}) != {key: list(values) for key, values in self._span.data_source.data.items()}:
            self._span.data_source.data = data
        if chart.field:
            low, high = chart.field.limits()
            self._renderers[0].glyph.color_mapper.update(low=low, high=high)
        labels = [curve.label for curve in chart.curves if curve.label]
        for legend in self._figure.legend:
            for item, label in zip(legend.items, labels, strict=False):
                item.label = {"value": label}

    def _write(self, chart: Chart, moment: float, everything: bool) -> None:
        for renderer, layer in zip(self._renderers, _layers(chart), strict=True):
            if not (everything or _moves(layer)):
                continue
            if isinstance(layer, Field):
                left, bottom, right, top = layer.edges()
                data: dict[str, Any] = {"x": [left], "y": [bottom], "dw": [right - left], "dh": [top - bottom]}
                data["image"] = [_small(at(layer.drawn(), moment, 2))]
            else:
                x, y = chart.points(layer)
                data = {"x": x, "y": np.array(at(y, moment, 1))}
            renderer.data_source.data = data


def _layers(chart: Chart) -> list[Field | Curve]:
    return [*filter(None, [chart.field]), *chart.curves]


def _domain(chart: Chart) -> list[float]:
    """Where a moving chart ends. A zoom from another domain could leave it blank, so a change gets a new figure."""
    if chart.times is None:
        return []
    return [chart.field.x[-1], chart.field.y[-1]] if chart.field else [chart.curves[0].x[-1]]


def _moves(layer: Field | Curve) -> bool:
    return layer.values.ndim == 3 if isinstance(layer, Field) else np.ndim(layer.y) == 2


def _moving(chart: Chart) -> list[Array]:
    return [
        each.drawn() if isinstance(each, Field) else chart.points(each)[1] for each in _layers(chart) if _moves(each)
    ]


def _small(values: Array) -> Array:
    """Single precision, where it can hold the values."""
    most = np.abs(values[np.isfinite(values)]).max(initial=0.0)
    return np.array(values, dtype=np.float32 if 1e-25 < most < 1e30 else float, order="C")
