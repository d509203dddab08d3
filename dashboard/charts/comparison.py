"""Several runs on the same axes. Each keeps its colour from chart to chart."""

from dashboard.charts import Chart
from dashboard.charts.axes import Axes
from dashboard.charts.colours import LINES
from dashboard.charts.solution import label_of, probe_chart
from dashboard.results.comparison import Comparison, Rival


def _coloured(comparison: Comparison) -> list[tuple[Rival, str]]:
    return list(zip(comparison.rivals, LINES, strict=False))


def profiles(comparison: Comparison) -> Chart:
    axes = Axes("x", label_of(comparison.name), times=comparison.t)
    title = f"Cross-sections at y = {comparison.place[1]:.3g}" if comparison.place[1:] else "Profiles"
    layers = [axes.line(comparison.x, rival.line, rival.label, colour) for rival, colour in _coloured(comparison)]
    return axes.chart(title, *layers)


def differences(comparison: Comparison) -> Chart:
    axes = Axes("x", "difference", times=comparison.t)
    (current, _), *others = _coloured(comparison)
    layers = [axes.line(comparison.x, rival.line - current.line, rival.label, colour) for rival, colour in others]
    return axes.chart("Each run minus the current one", *layers)


def probes(comparison: Comparison, log: bool) -> Chart:
    histories = [(rival.history, rival.label, colour) for rival, colour in _coloured(comparison)]
    return probe_chart(comparison.place, histories, log, comparison.log_time, label_of(comparison.name))
