"""A chart as a file. Pictures go through HoloViews' Matplotlib back end, which needs no browser.

The back ends are imported on first use, so that the server's own process never loads Matplotlib.
"""

from collections.abc import Iterator
from importlib import import_module
from io import BytesIO
from typing import Any

import holoviews as hv
from bokeh.core.validation import silence
from bokeh.core.validation.warnings import FIXED_SIZING_MODE
from bokeh.embed import file_html
from bokeh.resources import INLINE

from dashboard.charts import Recipe
from dashboard.charts.frames import at_moment, times
from dashboard.results import Progress
from dashboard.results.files import File
from dashboard.results.thinning import picks

_GIF_FRAMES, _FRAME_MILLISECONDS = 60, 80  # about the five seconds that the page's player takes
_PRINT_DPI, _SCREEN_DPI = 300, 120


def _load_matplotlib() -> None:
    import_module("matplotlib").use("agg")
    import_module("holoviews.plotting.mpl")


def picture(chart: Any, kind: str, dpi: int = _PRINT_DPI) -> bytes:
    """A chart or a layout as "png", "svg" or "pdf". It must have been made with the Matplotlib back end loaded."""
    content = BytesIO()
    with import_module("matplotlib").rc_context({"svg.fonttype": "none"}):
        figure = hv.render(chart, backend="matplotlib")
        figure.savefig(content, format=kind, dpi=dpi, bbox_inches="tight", pad_inches=0.15)
    return content.getvalue()


def still(recipe: Recipe, kind: str) -> bytes:
    """What a recipe makes, as a picture, or for the kind "html" as a page that needs no network."""
    if kind != "html":
        _load_matplotlib()
        return picture(recipe(), kind)
    import_module("holoviews.plotting.bokeh")
    silence(FIXED_SIZING_MODE)  # HoloViews fixes the size of the frame, which this check overlooks
    return file_html(hv.render(recipe(), backend="bokeh"), INLINE, "Fracwave").encode()


def animation(recipe: Recipe, progress: Progress) -> bytes:
    from PIL import Image

    _load_matplotlib()
    chart = recipe()
    known = times(chart)
    assert known is not None
    moments = picks(len(known), _GIF_FRAMES) / (len(known) - 1)
    pictures, box = [], None
    for moment in moments:
        figure, content = hv.render(at_moment(chart, moment), backend="matplotlib"), BytesIO()
        box = box or figure.get_tightbbox().padded(0.2)  # one box serves all frames, so that nothing jitters
        figure.savefig(content, format="png", dpi=_SCREEN_DPI, bbox_inches=box, pil_kwargs={"compress_level": 0})
        pictures.append(Image.open(content).convert("RGB"))
        progress(moment)
    content = BytesIO()
    pictures[0].save(content, "GIF", save_all=True, append_images=pictures[1:], duration=_FRAME_MILLISECONDS, loop=0)
    return content.getvalue()


def chart_file(progress: Progress, recipe: Recipe, moment: float, name: str) -> Iterator[File]:
    """The job that makes a download."""
    kind = name.rpartition(".")[2]
    yield name, animation(recipe, progress) if kind == "gif" else still(lambda: at_moment(recipe(), moment), kind)


def layout_file(progress: Progress, recipe: Recipe, name: str) -> Iterator[File]:
    """The job that makes a download of several charts side by side."""
    yield name, still(recipe, name.rpartition(".")[2])
