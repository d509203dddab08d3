"""The planned ends of uneven steps.

Steps end on the kept times and on every switch in the data. A solution is rough just after a switch, as it is at the
start, so there a step is at most a fixed fraction of the time since.

Steps end on the slight corners of a table too, unless there are several to each step. The stages then take the table's
moments, and only a reference run steps to every corner.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from solver._common.arrays import Array, nearest
from solver._formula.separate import separate
from solver._model.data import Data
from solver._roughness.singular import surely_smooth
from solver._time.stages import needs_partition, time_partition

SHORTEST = 2.0**-40  # of the time; shorter steps would lose the digits of their stage times
_SAME_TIME = 2.0**-47  # data are read a little earlier than this at a jump
_AFTER_PULSE = 5  # a piece so many times as long as the one before starts afresh; quartering gives only 4
SLACK = 1e-6  # of a step, so that round-off adds none
_EVEN_WITHIN = 1.001  # an interval no longer than the time since its switch gets equal steps


class Pace(NamedTuple):
    """A step is at most `longest`, and `ratio` times the time since a switch. A smooth piece of data gets `parts`.

    Up to `most_corners` are stepped to. If the solution starts as a power of t, the first steps end at k^`grading`.
    """

    longest: float
    ratio: float
    parts: int
    most_corners: float
    grading: int


@dataclass(frozen=True)
class Schedule:
    """`times` start at 0. `switches` are those after which the solution starts afresh, and 0 is the first.

    `horizons` has, for each switch, the time from it to the next time that is looked at. `passed` are the
    corners that no step ends on.
    """

    times: Array
    switches: Array
    horizons: Array
    passed: Array

    def split(self, parts: int) -> "Schedule":
        """The same with each step in equal parts. After the first halving, it ends on the corners that it passed."""
        if parts % 2 or not len(self.passed):
            return self._in_parts(parts)
        halved = self._in_parts(2).times
        times = np.union1d(halved, _apart_from(halved, self.passed))
        return replace(self, times=times, passed=np.empty(0))._in_parts(parts // 2)

    def _in_parts(self, parts: int) -> "Schedule":
        counts = np.where(np.diff(self.times) > parts * SHORTEST * self.times[1:], parts, 1)
        owner, fraction = _fractions(counts)
        times = self.times[owner] + np.diff(self.times)[owner] * fraction
        return replace(self, times=np.append(times, self.times[-1]))


def plan(targets: Array, fields: Sequence[Data], pace: Pace, *, nonlinear: bool) -> Schedule:
    """Steps that end on the targets, of which the first is 0, for data that do not hold u."""
    edges, switches, corners = _cuts(fields, targets, pace.longest)
    stops, passed = np.union1d(targets, edges), np.empty(0)
    if len(_apart_from(stops, corners)) > pace.most_corners:
        corners, passed = passed, corners
    stops = np.union1d(stops, _apart_from(stops, corners))
    horizons = targets[np.searchsorted(targets, switches, "right")] - switches
    horizons = np.minimum(horizons, pace.longest / pace.ratio)
    # A linear equation needs no shorter steps at the very start: the later ones damp what they miss.
    is_graded = nonlinear or not all(surely_smooth(each.node) for each in fields if "t" in each.node.names)
    latest = np.searchsorted(switches, stops[:-1], "right") - 1
    clock = _Clock(switches[latest], horizons[latest], pace, pace.grading if is_graded else 1)
    first, last, widths = clock.steps_to(stops[:-1]), clock.steps_to(stops[1:]), np.diff(stops)
    piece_widths = np.diff(edges)[np.searchsorted(edges, stops[:-1], "right") - 1]
    wanted = np.maximum(last - first, pace.parts * widths / piece_widths)
    counts = np.ceil(np.minimum(wanted, widths / (SHORTEST * stops[1:])) - SLACK).astype(int).clip(1)

    owner, fraction = _fractions(counts)
    by_clock = clock.of(owner).time(first[owner] + (last - first)[owner] * fraction)
    evenly = stops[owner] + widths[owner] * fraction  # equal steps share their matrices
    is_even = (widths <= _EVEN_WITHIN * (stops[:-1] - clock.start))[owner] | (fraction == 0)
    times = np.append(np.where(is_even, evenly, by_clock), stops[-1])
    is_apart = np.diff(times, prepend=-1.0) > SHORTEST * times
    return Schedule(times[is_apart | np.append(fraction == 0, True)], switches, horizons, passed)


def _apart_from(times: Array, corners: Array) -> Array:
    corners = corners[np.diff(corners, prepend=-1.0) > 2 * SHORTEST * corners]  # two tables may share some
    return corners[np.abs(nearest(times, corners) - corners) > 2 * SHORTEST * corners]


def _fractions(counts: Array) -> tuple[Array, Array]:
    """For intervals with so many steps each: the interval of each step, and how far into it the step starts."""
    owner = np.repeat(np.arange(len(counts)), counts)
    return owner, (np.arange(len(owner)) - (np.cumsum(counts) - counts)[owner]) / counts[owner]


def _cuts(fields: Sequence[Data], targets: Array, step: float) -> tuple[Array, Array, Array]:
    """The edges, with both ends, of the pieces on which all data are smooth but for corners; the switches, with 0; and
    the corners.
    """
    edges, switches, corners = [targets[[0, -1]]], [targets[:1]], np.empty(0)
    for data in (factor for each in fields for factor in _time_factors(each)):
        if needs_partition(data, max(1, round(data.spans["t"][1] / step))):
            pieces, own, _, slight = time_partition(data, step)
            starts = np.setdiff1d(pieces.low, slight)
            widths = np.diff(starts, append=pieces.high[-1])
            edges += [starts, own]
            switches += [own, starts[1:][widths[1:] > _AFTER_PULSE * widths[:-1]]]
            corners = np.union1d(corners, slight)
    merged = np.unique(np.clip(np.concatenate(edges), 0, targets[-1]))
    on_target = nearest(targets, merged)
    merged = np.where(np.abs(on_target - merged) <= _SAME_TIME * merged, on_target, merged)
    merged = merged[np.diff(merged, prepend=-1.0) > _SAME_TIME * merged]
    starts = np.unique(nearest(merged, np.concatenate(switches)))
    return merged, starts[starts < targets[-1]], corners[corners < targets[-1]]


def _time_factors(data: Data) -> list[Data]:
    products, rest = separate(data.node)
    return [data.having(node) for node in (*(time for time, _ in products), rest) if "t" in node.names]


class _Clock(NamedTuple):
    """Counts steps since a switch: graded by a power up to the horizon, then growing by the ratio, then even."""

    start: Array
    horizon: Array
    pace: Pace
    power: int

    def of(self, chosen: Array) -> "_Clock":
        return self._replace(start=self.start[chosen], horizon=self.horizon[chosen])

    def steps_to(self, time: Array) -> Array:
        since, ratio, even_from = time - self.start, self.pace.ratio, self.pace.longest / self.pace.ratio
        graded = self.power * np.minimum(since / self.horizon, 1) ** (1 / self.power)
        growing = np.log(np.clip(since, self.horizon, even_from) / self.horizon)
        return (graded + growing + np.maximum(since / even_from - 1, 0)) / ratio

    def time(self, count: Array) -> Array:
        scaled, even_from = count * self.pace.ratio - self.power, self.pace.longest / self.pace.ratio
        growth = np.log(even_from / self.horizon)
        graded = np.minimum(scaled / self.power + 1, 1) ** self.power
        growing = np.exp(np.clip(scaled, 0, growth))
        return self.start + self.horizon * graded * growing + even_from * np.maximum(scaled - growth, 0)
