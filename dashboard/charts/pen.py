"""Drawing on a plot with the mouse or a finger."""

from collections.abc import Callable
from typing import Any

import numpy as np
from bokeh.models import ColumnDataSource, FreehandDrawTool, GlyphRenderer, MultiLine, PanTool

from dashboard.charts.colours import GREEN
from dashboard.results import Array


def hold_pen(figure: Any, drawn: Callable[[Array], None] | None) -> None:
    """While there is something to call with each stroke (point, axis), a drag draws and does not pan."""
    pen = next((tool for tool in figure.tools if isinstance(tool, FreehandDrawTool)), None)
    if pen is None and drawn:
        source = ColumnDataSource({"xs": [], "ys": []})
        trail = GlyphRenderer(data_source=source, glyph=MultiLine(line_color=GREEN, line_width=5, line_cap="round"))
        figure.renderers.append(trail)
        figure.add_tools(pen := FreehandDrawTool(renderers=[trail], visible=False))

        def lift(attribute: str, old: Any, new: Any) -> None:
            if len(new["xs"]):
                stroke = np.array([new["xs"][-1], new["ys"][-1]], dtype=float).T
                source.data = {"xs": [], "ys": []}
                if len(stroke) and np.isfinite(stroke).all():
                    drawn(stroke)

        source.on_change("data", lift)
    if pen is not None:
        figure.toolbar.active_drag = pen if drawn else next(each for each in figure.tools if isinstance(each, PanTool))
