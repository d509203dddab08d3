"""A chart as a file for a paper or a slide, drawn by Matplotlib, which needs no browser on the server."""

from io import BytesIO
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.colors import LinearSegmentedColormap, LogNorm, Normalize
from matplotlib.figure import Figure
from PIL import Image

from dashboard.charts.spec import Chart, Field, at
from dashboard.results import Progress
from dashboard.results.thinning import picks

_STYLES: dict[str, dict[str, Any]] = {
    "line": {},
    "dashed": {"linestyle": "--", "linewidth": 1.1},
    "dots": {"linestyle": "", "marker": "o"},
    "rings": {"linestyle": "", "marker": "o", "markerfacecolor": "none"},
    "crosses": {"linestyle": "", "marker": "x"},
}
_GIF_FRAMES = 60


def _plain(text: str) -> str:
    return text.replace("$", r"\$")


def _draw_field(figure: Figure, axes: Any, chart: Chart, field: Field, moment: float) -> None:
    norm = (LogNorm if field.scale == "log" else Normalize)(*field.limits())
    colours = LinearSegmentedColormap.from_list("", field.colours(dark=False))
    values = at(field.drawn(), moment, 2)
    if chart.surface:
        x, y = np.meshgrid(field.x, field.y)
        drawn = axes.plot_surface(x, y, values, cmap=colours, norm=norm, rcount=100, ccount=100, rasterized=True)
        axes.set_zlim(field.values.min(), field.values.max() + 1e-3 * field.limits()[1])
    else:
        left, bottom, right, top = field.edges()
        aspect = "equal" if chart.to_scale else "auto"
        drawn = axes.imshow(values, colours, norm, aspect=aspect, origin="lower", extent=(left, right, bottom, top))
    clipped = np.nanmax(np.abs(field.values), initial=0.0) > field.limits()[1]
    figure.colorbar(
        drawn, label=_plain(field.label), extend="both" if clipped else "neither", pad=0.1 if chart.surface else 0.03
    )


def _figure(chart: Chart, moment: float) -> Figure:
    figure = Figure(figsize=(5.2, 3.7), layout="constrained")
    axes = figure.add_subplot(projection="3d" if chart.surface else None)
    if chart.field:
        _draw_field(figure, axes, chart, chart.field, moment)
    else:
        axes.set(xscale="log" if chart.log_x else "linear", yscale="log" if chart.log_y else "linear")
        axes.plot(*chart.extent(), alpha=0)
        axes.grid(alpha=0.25)
    for curve in chart.curves:
        x, y = chart.points(curve)
        axes.plot(x, at(y, moment, 1), color=curve.colour, label=_plain(curve.label), **_STYLES[curve.style])
    when = "" if chart.times is None else f", t = {at(chart.times, moment, 0):.4g}"
    axes.set(title=_plain(chart.title) + when, xlabel=_plain(chart.x_label), ylabel=_plain(chart.y_label))
    if any(curve.label for curve in chart.curves):
        figure.legend(loc="outside lower center", ncols=3, frameon=False, fontsize="small")
    return figure


def still(chart: Chart, moment: float, kind: str) -> bytes:
    content = BytesIO()
    with mpl.rc_context({"svg.fonttype": "none"}):
        _figure(chart, moment).savefig(content, format=kind, dpi=300)
    return content.getvalue()


def animation(chart: Chart, progress: Progress) -> bytes:
    assert chart.times is not None
    frames, layout = [], None
    for index in picks(len(chart.times), _GIF_FRAMES):
        moment = index / (len(chart.times) - 1)
        figure = _figure(chart, moment)
        figure.set_dpi(120)
        if layout:  # the first frame's layout serves all: it is quicker, and nothing jitters
            figure.set_layout_engine("none")
            for axes, position in zip(figure.axes, layout, strict=True):
                axes.set_position(position)
        canvas = FigureCanvasAgg(figure)
        canvas.draw()
        layout = layout or [axes.get_position(original=True) for axes in figure.axes]
        frames.append(Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB"))
        progress(moment)
    content = BytesIO()
    frames[0].save(content, "GIF", save_all=True, append_images=frames[1:], duration=80, loop=0)
    return content.getvalue()
