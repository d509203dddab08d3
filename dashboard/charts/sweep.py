"""A sweep: a map for two varied numbers, and for one a family of curves and a line. Crosses mark failed cells."""

from collections.abc import Mapping

import numpy as np

from dashboard.charts import Chart
from dashboard.charts.axes import Axes
from dashboard.charts.colours import RED, Kind, shades
from dashboard.charts.solution import label_of, probe_chart
from dashboard.results import Array
from dashboard.results.sweep import MEASURES, Swept
from dashboard.results.thinning import is_even, picks

_MOST_CURVES, _MOST_NAMED = 12, 3  # more shades cannot be told apart, and the legend has one row
_PIXELS = 512  # across a map of uneven values: about as many as the screen gives it
_SCALES: dict[str, Kind] = {"probe": "signed", "error": "log"}
_TITLES = {measure: title for title, measure in MEASURES.items()}
_LABELS = {
    "peak": "max |{}|",
    "probe": "{} at the probe",
    "half": "half time",
    "overshoot": "relative overshoot",
    "error": "max |error|",
}


def _label(swept: Swept) -> str:
    return _LABELS[swept.measure].format(label_of(swept.name))


def _title(swept: Swept) -> str:
    return _TITLES[swept.measure] + ("" if swept.name == "u" else f": {label_of(swept.name)}")


def sweep_map(swept: Swept, labels: Mapping[str, str], current: Mapping[str, float] | None = None) -> Chart:
    """`labels` name the varied numbers, and a ring marks their `current` values."""
    (across, x), (up, y) = swept.axes.items()
    axes, (even_x, columns), (even_y, rows) = Axes(labels[across], labels[up]), _evenly(x), _evenly(y)
    values = swept.values.T[np.ix_(rows, columns)]
    image = axes.image(even_x, even_y, values, _label(swept), _SCALES.get(swept.measure, "rising"))
    failed = np.array(list(swept.reasons), dtype=int).reshape(-1, 2)
    crosses = axes.points(x[failed[:, 0]], y[failed[:, 1]], colour=RED, marker="crosses")
    here = [np.array([(current or {}).get(name, np.nan)]) for name in swept.axes]
    return axes.chart(_title(swept), image, crosses, axes.points(here[0], here[1], colour=RED, marker="rings"))


def family(swept: Swept, labels: Mapping[str, str], log: bool = False) -> Chart:
    ((name, values),) = swept.axes.items()
    chosen, nothing = picks(len(values), _MOST_CURVES), (np.zeros(0), np.zeros(0))
    named = chosen[picks(len(chosen), _MOST_NAMED)]  # the colours run in order, so a few names place the rest
    histories = [
        (swept.histories.get(i, nothing), f"{labels[name]} = {values[i]:.3g}" if i in named else "", colour)
        for i, colour in zip(chosen, shades(len(chosen)), strict=True)
    ]
    return probe_chart(swept.place, histories, log, swept.log_time, label_of(swept.name))


def sweep_line(swept: Swept, labels: Mapping[str, str]) -> Chart:
    ((name, x),) = swept.axes.items()
    axes = Axes(labels[name], _label(swept), log_y=swept.measure == "error")
    failed = x[[i for (i,) in swept.reasons]]
    floor = min(swept.values[np.isfinite(swept.values)], default=1.0)
    crosses = axes.points(failed, np.full(len(failed), floor), colour=RED, marker="crosses")
    return axes.chart(_title(swept), axes.line(x, swept.values), axes.points(x, swept.values), crosses)


def _evenly(values: Array) -> tuple[Array, Array]:
    """Evenly spaced places for an image's pixels, and the index of the value nearest to each."""
    even = np.linspace(values[0], values[-1], len(values) if is_even(values) else _PIXELS)
    return even, np.abs(even[:, None] - values).argmin(axis=1)
