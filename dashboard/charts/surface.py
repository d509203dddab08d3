"""The fast update of a Surface on a page. HoloViews' own redraws it whole, and loses the camera inside this page."""

from typing import Any

import numpy as np
import panel as pn

from dashboard.charts import Chart, colours
from dashboard.charts.frames import frame_at, frames, moves
from dashboard.results.thinning import picks

_MOST_NODES = 101


class SurfacePlot:
    def __init__(self, height: int) -> None:
        pn.extension("plotly")  # after the page was sent, so that only this view pays for the download
        config = {"displaylogo": False, "displayModeBar": False}
        self.pane = pn.pane.Plotly(sizing_mode="stretch_width", height=height, config=config, margin=0)
        self._camera: dict[str, Any] = {"eye": {"x": 1.0, "y": -1.6, "z": 0.6}, "center": {"x": 0, "y": 0, "z": -0.15}}
        self.pane.param.watch(self._turned, "relayout_data")

    def _turned(self, event: Any) -> None:
        # Plotly's own uirevision does not always keep the camera inside this page's layout.
        self._camera = (event.new or {}).get("scene.camera", self._camera)

    def show(self, chart: Chart, dark: bool, moment: float) -> None:
        ink, faint = colours.ink(dark)
        scene: dict[str, Any] = {
            f"{axis}axis": {"title": {"text": dimension.label}, "gridcolor": faint, "showbackground": False}
            for axis, dimension in zip("xyz", chart.dimensions(), strict=True)
        }
        scene["zaxis"]["range"] = list(chart.vdims[0].range)
        scene |= {"camera": dict(self._camera), "aspectmode": "manual", "aspectratio": {"x": 1.2, "y": 1.2, "z": 0.95}}
        layout: dict[str, Any] = {"scene": scene, "font": {"color": ink, "size": 13}, "paper_bgcolor": "rgba(0,0,0,0)"}
        layout |= {"margin": {"l": 0, "r": 0, "t": 0, "b": 0}, "uirevision": "kept", "autosize": True}
        self.pane.object = {"data": [_trace(chart, moment)], "layout": layout}


def _trace(chart: Chart, moment: float) -> dict[str, Any]:
    x, y = (chart.dimension_values(axis, expanded=False) for axis in (0, 1))
    heights = frame_at(frames(chart), moment) if moves(chart) else chart.data[::-1]
    rows, columns = picks(len(y), _MOST_NODES), picks(len(x), _MOST_NODES)
    stops, (low, high) = colours.SIGNED_IN_3D, chart.vdims[0].soft_range
    return {
        "type": "surface",
        "x": x[columns],
        "y": y[rows],
        "z": heights[np.ix_(rows, columns)],
        "cmin": low,
        "cmax": high,
        "colorscale": [[i / (len(stops) - 1), colour] for i, colour in enumerate(stops)],
        "colorbar": {"title": {"text": chart.vdims[0].label}, "thickness": 12, "len": 0.7},
        "lighting": {"ambient": 0.7, "diffuse": 0.45},
    }
