"""A chart on the page.

HoloViews draws it when its make-up changes. New numbers then go straight into Bokeh's data sources, which takes a
fraction of the server's time and leaves the visitor's zoom alone.
"""

from collections.abc import Callable
from typing import Any

import holoviews as hv
import holoviews.plotting.bokeh
import numpy as np
import panel as pn
from bokeh.document import Document
from bokeh.models import ColumnDataSource, CustomJSTickFormatter, DataRange1d, HoverTool
from bokeh.palettes import interp_palette

from dashboard.charts.spec import Chart, Curve, Field, at
from dashboard.jobs.thin import Array

_SHORT = """
const size = Math.abs(tick), rounded = +tick.toPrecision(8)
return size && (size < 1e-3 || size >= 1e5) ? rounded.toExponential() : `${rounded}`
"""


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
        make_up = (dark, _make_up(chart))
        redraw, changed = make_up != self._make_up, chart is not self.chart or make_up != self._make_up
        if redraw:
            self._build(chart, dark)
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

    def _build(self, chart: Chart, dark: bool) -> None:
        elements = [_image(chart.field, dark)] if chart.field else []
        elements += [_line(curve) for curve in chart.curves]
        elements.append(hv.Curve([(1, 1)]))  # spans every frame, so the axes hold still
        options = {"xlabel": chart.x_label, "ylabel": chart.y_label, "logx": chart.log_x, "logy": chart.log_y}
        options |= {"responsive": True, "height": self.height, "apply_ranges": False, "show_grid": True}
        overlay = hv.Overlay(elements).opts(**options, shared_axes=False, toolbar="above", backend="bokeh")
        # On a document of its own, or the visitor's would hold on to every figure ever drawn.
        self._figure = figure = hv.renderer("bokeh").instance(mode="server").get_plot(overlay, doc=Document()).state
        *self._renderers, self._span = figure.renderers
        self._span.visible = False
        figure.update(name=self.name, output_backend="canvas")
        flush = chart.field or not (chart.log_x or any(curve.style == "dots" for curve in chart.curves))
        figure.x_range = DataRange1d(renderers=[self._span], range_padding=0 if flush else 0.08)
        figure.y_range = DataRange1d(renderers=[self._span], range_padding=0 if chart.field else 0.1)
        _style(figure, chart, dark)
        if chart.field:
            tips = [(chart.x_label, "$x"), (chart.y_label, "$y"), (chart.field.label, "@image")]
            figure.add_tools(HoverTool(renderers=self._renderers[:1], tooltips=tips, visible=False))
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


def _make_up(chart: Chart) -> Any:
    curves = [(bool(curve.label), curve.colour, curve.style, _moves(curve)) for curve in chart.curves]
    field = chart.field and (chart.field.label, chart.field.scale, _moves(chart.field), _aspect(chart))
    return chart.x_label, chart.y_label, chart.log_x, chart.log_y, field, curves


def _aspect(chart: Chart) -> float | None:
    """Width over height, for a chart to scale that is not a sliver."""
    (left, right), (bottom, top) = chart.extent()
    ratio = (right - left) / (top - bottom)
    return round(ratio, 1) if chart.to_scale and 0.25 < ratio < 4 else None


def _image(field: Field, dark: bool) -> Any:
    palette = list(interp_palette(field.colours(dark), 255))
    options = {"cmap": palette, "colorbar": True, "clabel": field.label, "logz": field.scale == "log", "clim": (1, 2)}
    return hv.Image(np.ones((2, 2))).opts(**options, apply_ranges=False, backend="bokeh")


def _line(curve: Curve) -> Any:
    label = f"curve {id(curve)}" if curve.label else ""  # the real label is written later, as plain text
    options: dict[str, Any] = {"color": curve.colour, "apply_ranges": False, "backend": "bokeh"}
    if curve.style in ("line", "dashed"):
        dashed = curve.style == "dashed"
        return hv.Curve([(1, 1)], label=label).opts(
            line_width=1.8 if dashed else 2.6, line_dash="dashed" if dashed else "solid", **options
        )
    marker, filled = "x" if curve.style == "crosses" else "circle", float(curve.style == "dots")
    return hv.Scatter([(1, 1)], label=label).opts(marker=marker, size=9, line_width=2, fill_alpha=filled, **options)


def _style(figure: Any, chart: Chart, dark: bool) -> None:
    ink, faint = ("#e6e6e6", "#333333") if dark else ("#222222", "#e8e8e8")
    figure.update(background_fill_alpha=0, border_fill_alpha=0, outline_line_color=faint, min_border_right=20)
    figure.toolbar.update(logo=None, autohide=True, active_scroll=None)
    figure.toolbar.tools = [tool for tool in figure.toolbar.tools if type(tool).__name__ != "SaveTool"]
    figure.title.update(text_color=ink, text_font_size="15px", text_font_style="normal")
    figure.grid.grid_line_color, figure.grid.visible = faint, not chart.field
    text = {"major_label_text_color": ink, "major_label_text_font_size": "13px", "major_tick_line_color": ink}
    for axis, logarithmic in ((figure.xaxis[0], chart.log_x), (figure.yaxis[0], chart.log_y)):
        axis.update(**text, axis_label_text_color=ink, axis_label_text_font_size="14px", axis_line_color=ink)
        axis.update(minor_tick_line_color=None, axis_label_text_font_style="normal")
        axis.formatter = CustomJSTickFormatter(code=_SHORT)
        axis.ticker.desired_num_ticks = 4 if logarithmic else 5
    for bar in figure.right[:1] if chart.field else []:
        bar.update(**text, title_text_color=ink, title_text_font_style="normal", background_fill_alpha=0, width=12)
        bar.update(formatter=CustomJSTickFormatter(code=_SHORT), padding=4, bar_line_color=None)
        bar.color_mapper.nan_color = "rgba(0, 0, 0, 0)"
    if _aspect(chart):
        figure.match_aspect = True
        figure.outline_line_color = None
    for legend in list(figure.legend):
        count = len(legend.items)
        legend.update(
            label_text_color=ink, label_text_font_size="13px", background_fill_alpha=0, border_line_color=None
        )
        legend.update(
            location="top_left",
            orientation="horizontal",
            ncols=min(count, 3) if count != 4 else 2,
            padding=0,
            margin=2,
            spacing=6,
        )
        figure.center.remove(legend)
        figure.add_layout(legend, "below")
