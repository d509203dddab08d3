"""Stage values of data for Radau's method on even steps.

On a step where the data are not smooth, the stage values keep the data's first two moments and their end value, which
the stiff modes follow. If the step ends inside a narrow peak, that value says nothing, and a third moment replaces it.
"""

from functools import lru_cache

import numpy as np

from solver._common.arrays import Array, gauss_points
from solver._formula.tree import evaluate
from solver._model.data import Data
from solver._roughness.partition import GAUSS_NODES, Partition, gauss_rule, on_grid, partition
from solver._roughness.singular import surely_smooth
from solver._roughness.zeros import SLIVER, Pieces
from solver._time.method import Patches, Sampling
from solver._time.tableau import USUAL, B, C

ROUGH_STEPS = 16  # so many steps from a power of t, or across a peak, the stages are too few to sample it
_SOMEWHERE = (np.arange(32) + 0.6) / 32  # places along a span that no formula is likely to single out
# Data are unbounded at the start if they grow by this factor between two shares of the first step.
_UNBOUNDED, _EARLY_SHARES = 1.5, np.array([[1e-12], [1e-6]])
_NARROW = 1 / 4  # of a step: a moving feature that is confined to less could fall between the stages
_KEEPS_END = 1 / 8  # of a step: on a shorter last piece the end value says nothing of the step
_FIRST_STEP_NODES = 24  # of Gauss's rule in v, where t = v^4 tames a power of t
_SAME_TIME = 4 * SLIVER  # a cut and a level may each be off by a sliver
FROM_END_VALUE = np.linalg.inv([B, B * C, [0, 0, 1]])


def needs_partition(data: Data, steps: int) -> bool:
    """Whether the data are rough in time, beyond a bounded power of t at the start."""
    if data.is_rough("t", steps):
        return True
    if surely_smooth(data.node) or data.is_python or any(part.op == "caputo" for part in data.node.walk()):
        return False
    somewhere = {v: low + _SOMEWHERE * (high - low) for v, (low, high) in data.reach.items()}
    earlier, early = np.abs(evaluate(data.node, somewhere | {"t": data.spans["t"][1] / steps * _EARLY_SHARES}))
    return bool(np.any(earlier > _UNBOUNDED * early))


def time_partition(data: Data, step: float) -> Partition:
    return partition(data.node, "t", data.reach, narrow=_NARROW * step)


def stage_sampling(data: Data, levels: Array) -> Sampling:
    steps, step = len(levels) - 1, levels[-1] / (len(levels) - 1)
    times = (np.arange(steps) + C[:, None]) * step
    times[-1] = levels[1:]
    if not needs_partition(data, steps):
        return Sampling(times, None if surely_smooth(data.node) else first_patches(levels))
    pieces, switches, *_ = time_partition(data, step)
    patched = _rough_steps(pieces, levels, 0 if surely_smooth(data.node) else ROUGH_STEPS)
    on_levels = np.round(switches / step).astype(int)
    events = tuple(np.unique(np.concatenate([patched, patched + 1, on_levels])).tolist())
    if not len(patched):
        return Sampling(times, None, events)
    before_end = pieces.width[np.searchsorted(pieces.low, levels[patched + 1] * (1 - _SAME_TIME)) - 1]
    edges = np.union1d(levels[[0, -1]], levels[np.concatenate([patched, patched + 1])])
    pieces, intervals = on_grid(pieces, edges)
    owners = np.searchsorted(levels, edges[intervals])
    chosen = np.isin(owners, patched)
    points, widths = gauss_rule(data.node, "t", data.reach, pieces.only(chosen))
    keeps_end = before_end > _KEEPS_END * step
    patches = _patches(levels, np.repeat(owners[chosen], points.shape[1]), points, widths, keeps_end)
    times[:, patched] = patches.times[patches.starts[:-1]]  # these are not used, but must not hit a singular point
    return Sampling(times, patches, events)


def _rough_steps(pieces: Pieces, levels: Array, first: int) -> Array:
    """The steps that hold a cut or lie in a narrow piece, and the first few."""
    steps = len(levels) - 1
    lows, highs = (ends / levels[-1] * steps for ends in pieces[1:])
    slack = _SAME_TIME * highs
    marks = np.zeros(steps + 1, dtype=int)
    narrow = (highs - lows < ROUGH_STEPS) & (len(lows) > 1)
    np.add.at(marks, np.floor(lows * (1 + _SAME_TIME))[narrow].astype(int), 1)
    np.add.at(marks, np.ceil(highs - slack)[narrow].astype(int), -1)
    is_rough = np.cumsum(marks)[:-1] > 0
    is_rough[np.floor(highs[np.abs(highs - np.round(highs)) > slack]).astype(int)] = True
    is_rough[:first] = True
    return np.flatnonzero(is_rough)


def _patches(levels: Array, owners: Array, points: Array, widths: Array, keeps_end: Array) -> Patches:
    """From a rule's points, in order, each with its step. Each step's last time is its end, where that is used."""
    step, points = levels[-1] / (len(levels) - 1), points.ravel()
    patched, starts, counts = np.unique(owners, return_index=True, return_counts=True)
    moments = USUAL.moment_weights((points - levels[owners]) / step, widths.ravel() / step)
    weights = np.where(np.repeat(keeps_end, counts), FROM_END_VALUE[:, :2] @ moments[:2], USUAL.from_moments @ moments)
    times = np.insert(points, starts + counts, np.where(keeps_end, levels[patched + 1], points[starts]))
    weights = np.insert(weights, starts + counts, FROM_END_VALUE[:, 2:] * keeps_end, axis=1)
    return Patches(patched, np.append(starts + np.arange(len(starts)), len(times)), times, weights)


def first_patches(levels: Array) -> Patches:
    """For data that may hold a power of t, and are smooth after the start."""
    count = min(len(levels) - 1, ROUGH_STEPS)
    unit = _unit_patches(count)
    times = unit.times * (levels[-1] / (len(levels) - 1))
    times[unit.starts[1:] - 1] = levels[1 : count + 1]
    return unit._replace(times=times)


@lru_cache(ROUGH_STEPS)
def _unit_patches(count: int) -> Patches:
    v, v_widths = gauss_points(_FIRST_STEP_NODES)
    later = np.arange(1.0, count)[:, None]
    points, widths = gauss_points(GAUSS_NODES, later, later + 1)
    points, widths = np.append(v**4, points), np.append(4 * v**3 * v_widths, widths)
    return _patches(np.arange(count + 1.0), points.astype(int), points, widths, np.ones(count, dtype=bool))
