"""Charts of values on the grid, for the views to share."""

import numpy as np

from dashboard.charts.spec import GREY, Chart, Curve, Field, Scale
from dashboard.results.thinning import Array


def field_chart(
    title: str,
    t: Array,
    axes: tuple[Array, ...],
    values: Array,
    label: str,
    scale: Scale,
    marks: tuple[Curve, ...] = (),
) -> Chart:
    """A map of space and time in 1D, and a moving map of space in 2D."""
    reach = _reach(values) if scale == "signed" else None
    if len(axes) == 2:
        field = Field(*axes, values.swapaxes(1, 2), label, scale, reach)
        return Chart(title, "x", "y", marks, field, times=t, to_scale=True)
    if np.ptp(np.diff(t)) > 0.01 * t[-1]:  # a few frames, unevenly spaced: show each over the span nearest to it
        even = np.linspace(0, t[-1], 257)
        field = Field(axes[0], even, values[np.abs(even[:, None] - t).argmin(axis=1)], label, scale, reach)
    else:
        field = Field(axes[0], t, values, label, scale, reach)
    now = Curve(axes[0][[0, -1]], np.outer(t, [1, 1]), colour=GREY, style="dashed")
    return Chart(title, "x", "t", (now, *marks), field, times=t)


def _reach(values: Array) -> float:
    """The end of a colour scale. A tall start would leave the rest of the run pale, so it may saturate."""
    sizes = np.nan_to_num(np.abs(values)).reshape(len(values), -1).max(axis=1)
    return float(max(sizes[len(sizes) // 4 :].max(), 0.2 * sizes.max()))
