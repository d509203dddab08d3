"""An empty Bokeh figure for a chart. HoloViews draws each make-up once per server, and visitors get copies."""

from functools import lru_cache
from typing import Any, NamedTuple

import holoviews as hv
import holoviews.plotting.bokeh
import numpy as np
from bokeh.core.serialization import Deserializer, Serializer
from bokeh.document import Document
from bokeh.models import CustomJSTickFormatter, DataRange1d, HoverTool
from bokeh.palettes import interp_palette
from bokeh.util.serialization import make_id

from dashboard.charts.spec import Chart

_EVERY_LAYER = {"default_tools": ["pan", "wheel_zoom", "reset"], "apply_ranges": False, "backend": "bokeh"}
_SHORT = """
const size = Math.abs(tick), rounded = +tick.toPrecision(8)
return size && (size < 1e-3 || size >= 1e5) ? rounded.toExponential() : `${rounded}`
"""


class MakeUp(NamedTuple):
    """All that a figure depends on, apart from its numbers, its title and the words in its legend."""

    x_label: str
    y_label: str
    log_x: bool
    log_y: bool
    field: tuple[str, bool, tuple[str, ...]] | None  # label, whether logarithmic, colours
    curves: tuple[tuple[bool, str, str], ...]  # whether labelled, colour, style
    to_scale: bool
    dark: bool
    height: int


def make_up_of(chart: Chart, dark: bool, height: int) -> MakeUp:
    field, to_scale = None, False
    if chart.field:
        field = chart.field.label, chart.field.scale == "log", chart.field.colours(dark)
        to_scale = chart.to_scale and 0.25 < chart.field.x[-1] / chart.field.y[-1] < 4  # but not a sliver
    curves = tuple((bool(curve.label), curve.colour, curve.style) for curve in chart.curves)
    return MakeUp(chart.x_label, chart.y_label, chart.log_x, chart.log_y, field, curves, bool(to_scale), dark, height)


def new_figure(make_up: MakeUp) -> Any:
    """Its renderers are the field, the curves, and last an unseen one whose two points set the ranges."""
    return Deserializer().deserialize(_renumbered(_drawn(make_up), {}))


def _renumbered(value: Any, ids: dict[str, str]) -> Any:
    if isinstance(value, list | tuple):
        return [_renumbered(each, ids) for each in value]
    if not isinstance(value, dict):
        return value
    copy = {key: _renumbered(each, ids) for key, each in value.items()}
    if "id" in copy:
        copy["id"] = ids.setdefault(value["id"], make_id())
    return copy


@lru_cache(128)
def _drawn(make_up: MakeUp) -> Any:
    layers = [_image(*make_up.field)] if make_up.field else []
    layers += [_line(f"curve {i}" * labelled, *looks) for i, (labelled, *looks) in enumerate(make_up.curves)]
    options = {"xlabel": make_up.x_label, "ylabel": make_up.y_label, "logx": make_up.log_x, "logy": make_up.log_y}
    options |= {"responsive": True, "height": make_up.height, "show_grid": True, "shared_axes": False}
    overlay = hv.Overlay([*layers, _line("", "black", "line")]).opts(**options, toolbar="above", backend="bokeh")
    # On a document of its own, or the visitor's would hold on to it.
    figure = hv.renderer("bokeh").instance(mode="server").get_plot(overlay, doc=Document()).state
    span = figure.renderers[-1]
    span.visible, figure.output_backend = False, "canvas"
    flush = make_up.field or not (make_up.log_x or any(style == "dots" for *_, style in make_up.curves))
    figure.x_range = DataRange1d(renderers=[span], range_padding=0 if flush else 0.08)
    figure.y_range = DataRange1d(renderers=[span], range_padding=0 if make_up.field else 0.1)
    if make_up.field:
        tips = [(make_up.x_label, "$x"), (make_up.y_label, "$y"), (make_up.field[0], "@image")]
        figure.add_tools(HoverTool(renderers=figure.renderers[:1], tooltips=tips, visible=False))
    for renderer in figure.renderers:  # nothing is ever selected, so these would only be more models to send
        renderer.update(selection_glyph=None, nonselection_glyph=None, muted_glyph=None)
    _style(figure, make_up)
    return Serializer(deferred=False).encode(figure)


def _image(label: str, logarithmic: bool, colours: tuple[str, ...]) -> Any:
    options = {"cmap": list(interp_palette(colours, 255)), "colorbar": True, "clabel": label, "logz": logarithmic}
    return hv.Image(np.ones((2, 2))).opts(**options, clim=(1, 2), **_EVERY_LAYER)


def _line(label: str, colour: str, style: str) -> Any:
    if style in ("line", "dashed"):
        looks: dict[str, Any] = {"line_width": 2.6} if style == "line" else {"line_width": 1.8, "line_dash": "dashed"}
        return hv.Curve([(1, 1)], label=label).opts(color=colour, **looks, **_EVERY_LAYER)
    looks = {"marker": "x" if style == "crosses" else "circle", "fill_alpha": float(style == "dots"), "size": 9}
    return hv.Scatter([(1, 1)], label=label).opts(color=colour, line_width=2, **looks, **_EVERY_LAYER)


def _style(figure: Any, make_up: MakeUp) -> None:
    ink, faint = ("#e6e6e6", "#333333") if make_up.dark else ("#222222", "#e8e8e8")
    figure.update(background_fill_alpha=0, border_fill_alpha=0, outline_line_color=faint, min_border_right=20)
    figure.toolbar.update(logo=None, autohide=True, active_scroll=None)
    figure.title.update(text_color=ink, text_font_size="15px", text_font_style="normal")
    figure.grid.grid_line_color, figure.grid.visible = faint, not make_up.field
    text = {"major_label_text_color": ink, "major_label_text_font_size": "13px", "major_tick_line_color": ink}
    for axis, logarithmic in ((figure.xaxis[0], make_up.log_x), (figure.yaxis[0], make_up.log_y)):
        axis.update(**text, axis_label_text_color=ink, axis_label_text_font_size="14px", axis_line_color=ink)
        axis.update(minor_tick_line_color=None, axis_label_text_font_style="normal")
        axis.formatter = CustomJSTickFormatter(code=_SHORT)
        axis.ticker.desired_num_ticks = 4 if logarithmic else 5
    for bar in figure.right[:1] if make_up.field else []:
        bar.update(**text, title_text_color=ink, title_text_font_style="normal", background_fill_alpha=0, width=12)
        bar.update(formatter=CustomJSTickFormatter(code=_SHORT), padding=4, bar_line_color=None)
        bar.color_mapper.nan_color = "rgba(0, 0, 0, 0)"
    if make_up.to_scale:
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
            spacing=12,
            click_policy="hide",
        )
        figure.center.remove(legend)
        figure.add_layout(legend, "below")
