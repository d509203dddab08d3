"""Empty HoloViews elements with their options, for every back end that is loaded.

Setting options costs more than all else in a chart, so each style is made once, and elements share it by its `id`.
"""

from functools import cache, lru_cache
from typing import Any, Literal

import holoviews as hv
import numpy as np
from holoviews.core.data import disable_pipeline

from dashboard.charts import colours

Span = tuple[float, float]
Marker = Literal["dots", "rings", "crosses", "target"]
_KEPT = 512  # styles that depend on the data: a dozen for each visitor of a class
_SLIVER = 4  # a domain that is so many times as long as wide is stretched to fill its plot
_FEW_DECADES = 300  # the ratio of the ends below which Matplotlib labels ticks between the powers of ten
_BOKEH_TOOLS = {"default_tools": ["pan", "wheel_zoom", "reset"]}


def styled(element: Any, **by_backend: dict[str, Any]) -> Any:
    """`every` has the options that all back ends share."""
    with disable_pipeline():  # recording the call would double its cost
        for backend in by_backend.keys() & hv.Store.loaded_backends():
            element.opts(backend=backend, **by_backend.get("every", {}), **by_backend[backend])
    return element


@cache
def line_style(colour: str, dashed: bool, *backends: str) -> Any:
    return styled(
        hv.Curve([]),
        every={"color": colour},
        bokeh={"line_width": 1.8 if dashed else 2.6, "line_dash": "dashed" if dashed else "solid", **_BOKEH_TOOLS},
        matplotlib={"linewidth": 1.1 if dashed else 1.6, "linestyle": "--" if dashed else "-"},
        plotly={"dash": "dash" if dashed else "solid"},
    )


@cache
def band_style(colour: str, *backends: str) -> Any:
    return styled(
        hv.Area([]),
        bokeh={"fill_color": colour, "fill_alpha": 0.25, "line_alpha": 0, **_BOKEH_TOOLS},
        matplotlib={"facecolor": colour, "alpha": 0.25, "linewidth": 0},
        plotly={"color": colour},
    )


@cache
def point_style(colour: str, marker: Marker, *backends: str) -> Any:
    is_cross, face = marker == "crosses", "none" if marker in ("rings", "target") else colour
    size, width = (22, 4) if marker == "target" else (9, 2)
    shape = {"marker": "x" if is_cross else "circle", "fill_alpha": float(marker == "dots")}
    return styled(
        hv.Scatter([]),
        bokeh={"color": colour, "size": size, "line_width": width, **shape, **_BOKEH_TOOLS},
        matplotlib={
            "marker": "X" if is_cross else "o",
            "s": (2 * size / 3) ** 2,
            "edgecolors": colour,
            "facecolors": face,
        },
        plotly={"color": colour},
    )


@lru_cache(_KEPT)
def dimension(label: str) -> Any:
    return hv.Dimension(label)


@lru_cache(_KEPT)
def empty_series(style: Any, across: str, up: str, label: str) -> Any:
    return type(style)(([], []), dimension(across), dimension(up), label=label, id=style.id, datatype=["dictionary"])


@cache
def text_style(colour: str, side: str, *backends: str) -> Any:
    align = "right" if side == "bottom" else "left"
    return styled(
        hv.Labels([]),
        bokeh={
            "text_color": colour,
            "text_font_size": "20px",
            "text_align": align,
            "text_baseline": side,
            **_BOKEH_TOOLS,
        },
        matplotlib={"color": colour, "size": 12, "horizontalalignment": align, "verticalalignment": side},
        plotly={},
    )


@lru_cache(_KEPT // 4)  # each holds a palette
def empty_image(
    shape: tuple[int, ...],
    bounds: tuple[float, ...],
    labels: tuple[str, ...],
    scale: colours.Scale,
    is_log: bool,
    extend: str,
    *backends: str,
) -> Any:
    *keys, value = map(dimension, labels)
    return styled(
        hv.Image(np.broadcast_to(0.0, shape), keys, value, bounds=bounds, datatype=["image"]),
        every={"cmap": colours.palette(scale.stops), "clim": scale[:2], "colorbar": True},
        bokeh={"logz": is_log, "clabel": value.label, **_BOKEH_TOOLS},
        matplotlib={"logz": is_log, "cbar_extend": extend},
        plotly={},
    )


@lru_cache(_KEPT)
def chart_style(xlim: Span, ylim: Span, logs: tuple[bool, bool], has_grid: bool, to_scale: bool, *backends: str) -> Any:
    shape = (xlim[1] - xlim[0]) / (ylim[1] - ylim[0])
    to_scale = to_scale and 1 / _SLIVER < shape < _SLIVER
    size = {"data_aspect": 1, "frame_height": 300} if to_scale else {"frame_width": 340, "frame_height": 300}
    legend = {"loc": "upper center", "bbox_to_anchor": (0.5, -0.17), "frameon": False, "fontsize": "small"}
    return styled(
        hv.Overlay([]),
        every={"xlim": xlim, "ylim": ylim, "logx": logs[0], "logy": logs[1], "show_grid": has_grid, "title": "{label}"},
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
            "hooks": [_thin_log_labels, _plain_labels],
        },
        plotly={},
    )


def _thin_log_labels(plot: Any, element: Any) -> None:
    """Over less than two decades Matplotlib labels the ticks between the powers of ten, which then overlap."""
    axes = plot.handles["axis"]
    low, high = axes.get_xlim()
    if axes.get_xscale() == "log" and high < _FEW_DECADES * low:
        powers = 10.0 ** np.arange(np.floor(np.log10(low)), np.log10(high))
        ticks = [tick for tick in np.outer(powers, [1, 2, 5]).flat if low <= tick <= high]
        axes.set_xticks(ticks, [f"{tick:g}" for tick in ticks])
        axes.tick_params(axis="x", which="minor", labelbottom=len(ticks) < 2)


def _plain_labels(plot: Any, element: Any) -> None:
    """An axis may be named by a visitor's file, and Matplotlib would read what is between dollars as mathematics."""
    for axis in (plot.handles["axis"].xaxis, plot.handles["axis"].yaxis):
        axis.label.set_parse_math(False)


def side_by_side(charts: list[Any]) -> Any:
    on_paper = {"sublabel_format": "", "hspace": 0.35}
    return styled(hv.Layout(charts), every={"shared_axes": False}, bokeh={}, matplotlib=on_paper, plotly={})
