"""Mass, spreading, and how strongly the present depends on the past."""

from collections.abc import Callable
from functools import partial

import numpy as np

from dashboard.charts.spec import GREY, LINE_COLOURS, Chart, Curve
from dashboard.page.markup import notes, tag
from dashboard.page.views.base import ComputingView
from dashboard.results.solution import spread
from dashboard.work.pool import Job

_GUIDE = (
    "The mean squared displacement is the growth of the variance of u. Its local exponent is 1 for diffusion and 2 for "
    "a wave, until the walls are felt. The memory is the weight with which the rate of change (orders below 1) or the "
    "acceleration (orders above 1) of an earlier moment enters the equation now."
)


class MemoryView(ComputingView):
    height = 290
    basis = "max(40%, 300px)"

    def job(self) -> Callable[[], Job]:
        return partial(self.visit.job, spread)

    def compose(self) -> dict[str, Chart]:
        if (found := self.task.result) is None:
            return {}
        t, remarks = found["t"], []
        charts = {"mass": Chart("Mass", "t", "integral of u", (Curve(t, found["mass"]),), from_zero=True)}
        if np.isfinite(found["msd"]).any():
            charts["msd"] = Chart(
                "Mean squared displacement", "t", "MSD", (Curve(t[1:], found["msd"][1:]),), log_x=True, log_y=True
            )
            exponent = Curve(t[1:], found["exponent"][1:].round(4))
            diffusion = Curve(t[[1, -1]], np.ones(2), "diffusion", GREY, "dashed")
            charts["exponent"] = Chart(
                "Local exponent", "t", "d log MSD / d log t", (diffusion, exponent), log_x=True, from_zero=True
            )
        else:
            remarks.append("This solution has no net mass or does not spread, so it has no mean squared displacement.")
        kinds = zip(
            ("on_rate", "on_acceleration"),
            ("on the rate of change", "on the acceleration"),
            LINE_COLOURS[1:],
            strict=False,
        )
        if kernels := tuple(
            Curve(found["lags"], found[key], label, colour) for key, label, colour in kinds if found[key].any()
        ):
            charts["memory"] = Chart("Memory", "time ago", "weight", kernels, log_x=True, log_y=True)
        else:
            remarks.append(
                "Whole orders have no memory: the present depends on the past only through the present state."
            )
        self.below.show(notes(remarks), tag("p", _GUIDE, kind="quiet"))
        return charts
