"""A field as a surface that can be turned. The page fetches Plotly only when one is first shown."""

from typing import Any

import numpy as np
import panel as pn

from dashboard.charts.spec import SIGNED, Chart, at
from dashboard.results.thinning import picks

_MOST_NODES = 101
_LEVEL = "#dcdcdc"  # white would vanish against the page


class Surface:
    def __init__(self, height: int) -> None:
        pn.extension("plotly")  # after the page was sent, so that only this view pays for the download
        config = {"displaylogo": False, "displayModeBar": False}
        self.pane = pn.pane.Plotly(sizing_mode="stretch_width", height=height, config=config, margin=0)
        self._camera: dict[str, Any] = {
            "eye": {"x": 1.0, "y": -1.6, "z": 0.6},
            "center": {"x": 0, "y": 0, "z": -0.15},
        }
        self.pane.param.watch(self._turned, "relayout_data")

    def _turned(self, event: Any) -> None:
        # Plotly's own uirevision does not always keep the camera inside this page's layout.
        self._camera = (event.new or {}).get("scene.camera", self._camera)

    def show(self, chart: Chart, dark: bool, moment: float) -> None:
        assert chart.field is not None
        field, ink, faint = chart.field, "#e6e6e6" if dark else "#222222", "#444444" if dark else "#dddddd"
        rows, columns = (picks(len(each), _MOST_NODES) for each in (field.y, field.x))
        (low, high), colours = field.limits(), [*SIGNED[:4], _LEVEL, *SIGNED[5:]]
        surface = {
            "type": "surface",
            "x": field.x[columns],
            "y": field.y[rows],
            "z": at(field.values, moment, 2)[np.ix_(rows, columns)],
            "cmin": low,
            "cmax": high,
            "colorscale": [[i / (len(colours) - 1), colour] for i, colour in enumerate(colours)],
            "colorbar": {"title": {"text": field.label}, "thickness": 12, "len": 0.7},
            "lighting": {"ambient": 0.7, "diffuse": 0.45},
        }
        scene: dict[str, Any] = {
            f"{axis}axis": {"title": {"text": label}, "gridcolor": faint, "showbackground": False}
            for axis, label in zip("xyz", (chart.x_label, chart.y_label, field.label), strict=True)
        }
        scene["zaxis"]["range"] = [float(field.values.min()), float(field.values.max()) + 1e-3 * high]
        scene |= {"camera": dict(self._camera), "aspectmode": "manual", "aspectratio": {"x": 1.2, "y": 1.2, "z": 0.95}}
        layout: dict[str, Any] = {"scene": scene, "font": {"color": ink, "size": 13}, "paper_bgcolor": "rgba(0,0,0,0)"}
        layout |= {"margin": {"l": 0, "r": 0, "t": 0, "b": 0}, "uirevision": "kept", "autosize": True}
        self.pane.object = {"data": [surface], "layout": layout}
