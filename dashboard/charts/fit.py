"""Measurements with a model's curves, and the residuals."""

from itertools import cycle
from typing import Any

import numpy as np

from dashboard.charts import Chart
from dashboard.charts.axes import Axes
from dashboard.charts.colours import GREY, LINES, RED
from dashboard.charts.styles import side_by_side
from dashboard.results.fit import Match, Matches, Sheet
from dashboard.results.thinning import is_log_time

_LONGEST_FORMULA = 40  # characters in a title
_RESIDUALS = {"absolute": "measured − model", "relative": "1 − model / measured", "log": "log(measured / model)"}


def _label(sheet: Sheet, role: str) -> str:
    """Bokeh takes a label for mathematics if it also ends as a formula does."""
    label = sheet.data.labels.get(role, (role == "u" and sheet.data.of) or role)
    return f"{label} " if label.startswith(("$", "\\")) else label


def _logs(sheet: Sheet, scales: str) -> tuple[bool, bool]:
    if scales == "auto":
        return sheet.along == "t" and is_log_time(np.union1d(0, sheet.data.t)), False
    return scales in ("log-x", "log-log"), scales in ("log-u", "log-log")


def curves(
    sheet: Sheet, best: Match | None, by_hand: Match | None = None, scales: str = "auto", number: int = 0
) -> Chart:
    """The points, the `best` curves with any band, and those of the sliders' values. One of several has a `number`."""
    axes = Axes(_label(sheet, sheet.along), _label(sheet, "u"), *_logs(sheet, scales))
    data, is_alone = sheet.data, len(sheet.series) == 1
    layers = []
    for series, colour in zip(sheet.series, cycle(LINES)):
        places, label = getattr(data, sheet.along)[series.points], "measured" if is_alone else series.label
        layers.append(axes.points(places, data.u[series.points], label, colour))
    if best:
        name = "fit" if best.is_finished else "best so far"
        layers += _model(axes, best, f"{name}, 95% band" if best.half_widths else name, is_dashed=False)
    if by_hand:
        layers += _model(axes, by_hand, "sliders", is_dashed=best is not None)
    place = f" at {sheet.series[0].label}" if is_alone and sheet.series[0].label else ""
    what = f" of {data.of[:_LONGEST_FORMULA]}" if data.of else ""
    title = f"Table {number}" if number else "Measurements"
    return axes.chart(f"{title}{what}{place}", *layers, held_by=len(sheet.series))


def _model(axes: Axes, match: Match, name: str, *, is_dashed: bool) -> list[Any]:
    sheet, layers = match.sheet, []
    is_alone = len(sheet.series) == 1
    for i, (series, own) in enumerate(zip(sheet.series, cycle(LINES))):
        colour = GREY if is_dashed else RED if is_alone else own
        is_in_legend = is_alone or (is_dashed and i == 0)  # solid curves have the colours of their points
        places, label = series.curve[sheet.along], name if is_in_legend else ""
        if not len(places):
            return [axes.points(sheet.data.t[series.points], match.fitted[series.points], name, colour, "crosses")]
        if match.half_widths:
            low, high = match.curves[i] - match.half_widths[i], match.curves[i] + match.half_widths[i]
            layers.append(axes.band(places, low, high, colour))
        layers.append(axes.line(places, match.curves[i], label, colour, dashed=is_dashed))
    return layers


def residuals(match: Match, scales: str = "auto") -> Chart:
    sheet = match.sheet
    meaning = _RESIDUALS[match.kind] if sheet.data.sigma is None else "residual / sigma"
    axes = Axes(_label(sheet, sheet.along), meaning, _logs(sheet, scales)[0])
    places = getattr(sheet.data, sheet.along)
    shown = places[places > 0] if axes.log_x and places.max() > 0 else places
    layers = [axes.line(np.array([shown.min(), shown.max()]), np.zeros(2), colour=GREY, dashed=True)]
    for series, colour in zip(sheet.series, cycle(LINES)):
        layers.append(axes.points(places[series.points], match.residuals[series.points], colour=colour))
    return axes.chart(f"Residuals, Σr² = {np.sum(match.residuals**2):.4g}", *layers)


def of_fit(matches: Matches, scales: str = "auto") -> Any:
    """A row for each table."""
    numbered = enumerate(matches, 1 if matches[1:] else 0)
    rows = [(curves(match.sheet, match, None, scales, number), residuals(match, scales)) for number, match in numbered]
    return side_by_side([chart for row in rows for chart in row]).cols(2)
