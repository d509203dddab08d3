"""The solves and the time that a fit has used, and its end when the time is up."""

import math
import time
from dataclasses import dataclass, field

from solver._backends.cost import Cost
from solver._common.threads import Progress

# Each stage of a fit starts no new work once this share of the time allowed is gone, which leaves time for the next.
TO_SCATTER, TO_RESTART, TO_REFINE, TO_DESCEND, TO_COMPARE = 0.6, 0.6, 0.7, 0.9, 0.9
_USUAL_SOLVES = 40  # progress shows a half after so many


class OutOfTime(Exception):
    """Unwinds a fit, from within a solve."""


@dataclass
class Effort:
    """`limit` is for one solve, and `seconds` for all.

    A fit `was_cut` if it left any work undone for want of time. It goes on at least until it `has_values` to show.
    """

    limit: Cost
    progress: Progress
    seconds: float = math.inf
    solves: int = 0
    was_cut: bool = False
    has_values: bool = False
    started: float = field(default_factory=lambda: time.monotonic())

    def has_time(self, share: float) -> bool:
        """Whether less than this share of the time allowed is gone. Ask only about work that is wanted."""
        is_early = time.monotonic() - self.started < share * self.seconds
        self.was_cut |= not is_early
        return is_early

    def report(self) -> None:
        self.progress(self.solves / (self.solves + _USUAL_SOLVES))  # the count of solves to come is not known
        if self.has_values and not self.has_time(1):
            raise OutOfTime
