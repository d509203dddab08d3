"""A chart's Bokeh figure for the page, without its numbers.

HoloViews takes about 100 ms to render one, which a class that arrives together cannot share. So each make-up is
rendered once per server, and visitors get copies.
"""

from collections.abc import Hashable
from typing import Any

import holoviews as hv
import holoviews.plotting.bokeh
from bokeh.document import Document
from bokeh.models import CustomJS, CustomJSTicker, CustomJSTickFormatter, HoverTool, LegendItem, Range1d, Text
from cachetools import LRUCache

from dashboard.charts import Chart, colours
from dashboard.charts.copies import copy_of_figure
from dashboard.charts.frames import moves
from dashboard.settings import page_asset

_RENDERED: LRUCache = LRUCache(128)  # a few dozen make-ups in two themes, with room to spare
_SET_WITH_THE_NUMBERS = ("xlim", "ylim", "clim", "cmap")
_SHORT = """
const size = Math.abs(tick), rounded = +tick.toPrecision(8)
return size && (size < 1e-3 || size >= 1e5) ? rounded.toExponential() : `${rounded}`
"""
_TICKS = 5  # on an axis; labels large enough for a projector leave no room for more
_BORDERS = 66, 104, 32, 54  # room for the axes, the colour bar and the title


def options_of(part: Any, backend: str = "bokeh") -> dict[str, Any]:
    """The options that a chart or a layer was given."""
    return part.opts.get(backend=backend, defaults=False).kwargs


def make_up_of(chart: Chart, options: list[dict[str, Any]]) -> Hashable:
    """All that a figure depends on, apart from its numbers, its title and the words in its legend.

    `options` are those of the chart and then of each layer.
    """
    looks = [{name: value for name, value in each.items() if name not in _SET_WITH_THE_NUMBERS} for each in options]
    kinds = [(type(layer), bool(layer.label), moves(layer)) for layer in chart]
    labels = [dimension.label for layer in chart for dimension in (*layer.kdims, *layer.vdims)]
    return repr((looks, kinds, labels))


def new_figure(chart: Chart, make_up: Hashable, dark: bool) -> Any:
    """It fills its pane, and has one renderer for each layer."""
    if (make_up, dark) not in _RENDERED:
        _RENDERED[make_up, dark] = _rendered(chart, dark)
    return copy_of_figure(_RENDERED[make_up, dark], lambda: _rendered(chart, dark))


def _rendered(chart: Chart, dark: bool) -> Any:
    options = options_of(chart)
    numbered = [layer.relabel(f"layer {i}" if layer.label else "") for i, layer in enumerate(chart)]
    size = {"responsive": True, "frame_width": None, "frame_height": None, "data_aspect": None}
    overlay = hv.Overlay(numbered, label="title").opts(**options | size, backend="bokeh")
    # On a document of its own, or the visitor's would hold on to it.
    figure = hv.renderer("bokeh").instance(mode="server").get_plot(overlay, doc=Document()).state
    figure.output_backend = "canvas"
    figure.update(x_range=Range1d(), y_range=Range1d(), sizing_mode="stretch_both", width=None, height=None)
    for renderer in figure.renderers:
        renderer.data_source.data = {column: [] for column in renderer.data_source.data}
        # Nothing is ever selected, so these would only be more models to send.
        renderer.update(selection_glyph=None, nonselection_glyph=None, muted_glyph=None)
    ink, faint = colours.ink(dark)
    for words in figure.select(Text):  # the colours of lines have too little contrast for text
        words.text_color = ink
    _style_frame(figure, ink, faint, options)
    _style_legend(figure, chart, ink)
    resized = CustomJS(args={"aspect": 0, "borders": _BORDERS, "smooth": False}, code=page_asset("figure.js"))
    for side in ("outer_width", "outer_height"):
        figure.js_on_change(side, resized)
    if isinstance(numbered[0], hv.Image):
        _style_image(figure, numbered[0], dark)
    return figure


def _style_frame(figure: Any, ink: str, faint: str, options: dict[str, Any]) -> None:
    figure.update(background_fill_alpha=0, border_fill_alpha=0, min_border_right=20)
    figure.update(match_aspect=False, frame_align=False, outline_line_color=faint)
    figure.toolbar.update(logo=None, autohide=True, active_scroll=None)
    figure.title.update(text_color=ink, text_font_size="16px", text_font_style="normal")
    figure.min_border_top = 30
    figure.grid.grid_line_color, figure.grid.visible = faint, options["show_grid"]
    for axis, grid, logarithmic in zip(figure.axis, figure.grid, (options["logx"], options["logy"]), strict=True):
        axis.update(**_ticks(ink), axis_label_text_color=ink, axis_label_text_font_size="16px", axis_line_color=ink)
        axis.update(minor_tick_line_color=None, axis_label_text_font_style="normal")
        axis.ticker.desired_num_ticks = _TICKS
        if logarithmic:
            axis.ticker = grid.ticker = CustomJSTicker(major_code=page_asset("log-ticks.js"))


def _ticks(ink: str) -> dict[str, Any]:
    labels = {"major_label_text_color": ink, "major_label_text_font_size": "14px"}
    return labels | {"major_tick_line_color": ink, "formatter": CustomJSTickFormatter(code=_SHORT)}


def _style_legend(figure: Any, chart: Chart, ink: str) -> None:
    labelled = [renderer for renderer, layer in zip(figure.renderers, chart, strict=False) if layer.label]
    columns = 2 if len(labelled) == 4 else min(len(labelled), 3)
    for legend in figure.legend:
        # HoloViews leaves out an entry that is alone, or whose layer is still empty.
        legend.update(items=[LegendItem(renderers=[renderer]) for renderer in labelled], visible=True)
        legend.update(label_text_color=ink, label_text_font_size="14px", background_fill_alpha=0)
        legend.update(location="top_left", orientation="horizontal", ncols=columns, click_policy="hide")
        legend.update(padding=0, margin=2, spacing=12, border_line_color=None)
        if legend in figure.center:
            figure.center.remove(legend)
            figure.add_layout(legend, "below")


def _style_image(figure: Any, image: Any, dark: bool) -> None:
    ink, bar = colours.ink(dark)[0], figure.right[0]
    bar.update(**_ticks(ink), title_text_color=ink, title_text_font_style="normal")
    bar.update(background_fill_alpha=0, width=12, padding=4, bar_line_color=None)
    bar.color_mapper.nan_color = "rgba(0, 0, 0, 0)"
    if options_of(image)["logz"]:
        bar.ticker = CustomJSTicker(major_code=page_asset("log-ticks.js"))
    tips = [(each.label, value) for each, value in zip(image.dimensions(), ("$x", "$y", "@image"), strict=True)]
    figure.add_tools(HoverTool(renderers=figure.renderers[:1], tooltips=tips, visible=False))
