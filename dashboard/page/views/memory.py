"""Mass, spreading, and how strongly the present depends on the past."""

import math
from functools import partial

import numpy as np
import param

from dashboard.charts import spread as charts
from dashboard.page.markup import notes, tag
from dashboard.page.views.base import ComputingView
from dashboard.results import Array
from dashboard.results.spread import Spread, spread

_GUIDE = (
    "The mean squared displacement is the growth of the variance of u. Its local exponent is 1 for diffusion and 2 for "
    "a wave, until the boundary is felt. The memory is the weight with which the rate of change (orders below 1) or "
    "the acceleration (orders above 1) of an earlier moment enters the equation now."
)


def _makes_a_line(values: Array) -> bool:
    """A value between two gaps is not drawn."""
    is_known = np.isfinite(values)
    return bool((is_known[1:] & is_known[:-1]).any())


class MemoryView(ComputingView):
    @param.depends("visit.picture.phase")
    def request(self) -> None:
        if self.is_solved:
            self.task.request(partial(self.visit.job, spread, self.options.of), math.inf)

    @param.depends("task.result")
    def compose(self) -> None:
        found: Spread | None = self.task.result
        if found is None:
            return
        has_space = bool(self.state.problem.dimension)
        shown, remarks = {"mass": charts.mass} if has_space else {}, []
        if _makes_a_line(found.msd):
            shown["msd"] = charts.displacement
            if _makes_a_line(found.exponent):
                shown["exponent"] = charts.exponent
        elif has_space:
            remarks.append("This solution has no net mass or does not spread, so it has no mean squared displacement.")
        if any(kernel.any() for kernels in found.kernels.values() for kernel in kernels):
            shown["memory"] = charts.memory
        elif self.state.problem.equations:
            remarks.append("These unknowns have no memory that can be drawn as one curve.")
        else:
            remarks.append(
                "Whole orders have no memory: the present depends on the past only through the present state."
            )
        self.show({name: partial(chart, found) for name, chart in shown.items()})
        self.below.show(notes(remarks), tag("p", _GUIDE, kind="quiet"))
