"""The error of one run, and a grid that mends it."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

import solver
from dashboard.results import Array, Progress, Run
from dashboard.results.drawn import drawn, on_nodes, relative_error
from dashboard.results.steps import Solved, accuracies
from dashboard.results.store import STORE
from dashboard.results.thinning import (
    even_picks,
    in_space,
    is_log_time,
    largest_at_each_time,
    shown_axes,
    shown_frames,
    thinned,
)

_HISTORY_POINTS = 1025  # about one for each pixel of a wide plot
_ROUND_OFF = 1e-12  # of the largest |u|; a relative error is not taken against less


@dataclass(frozen=True, eq=False)
class Errors:
    """`field` is |error|, thinned without losing a peak, and `sizes` is max |u| at its times.

    `history` is (times, largest error, that over max |u|). `share` is the final error relative to the size of u.
    Of all that is drawn, u is the entry whose share is largest. It is `name`, and `is_named` if it needs to be.
    """

    name: str
    is_named: bool
    estimated: bool
    t: Array
    axes: tuple[Array, ...]
    field: Array
    sizes: Array
    history: tuple[Array, Array, Array]
    final: float
    overall: float
    share: float
    overall_share: float
    culprit: str | None
    warnings: tuple[str, ...]
    log_time: bool

    def worst(self, relative: bool) -> Array:
        return self.history[2 if relative else 1]


def errors_of(solved: Solved, progress: Progress | None = None, of: str = "", *, can_estimate: bool = True) -> Errors:
    """Against the exact solution if there is one. The warnings are those of an estimate: a measured error has none."""
    solution, values = solved.solution, drawn(solved.solution, of).values
    found = accuracies(solved, "if it helps" if can_estimate else "without exact", list(values), progress)
    shares = {entry: relative_error(solution, entry, each.error) for entry, each in found.items()}
    name = max(shares, key=shares.__getitem__)
    accuracy, error = found[name], np.abs(found[name].error)
    worst, sizes = largest_at_each_time(error), largest_at_each_time(on_nodes(solution, values[name]))
    sizes = np.maximum(sizes, _ROUND_OFF * sizes.max() or 1.0)
    on_trust = tuple(each for each in accuracy.assumptions if not each.startswith("numerics."))  # those are no warnings
    frames = shown_frames(solution)
    times = even_picks(solution.t, _HISTORY_POINTS)
    return Errors(
        name=name,
        is_named=solution.unknowns != (name,),
        estimated=accuracy.measured is None,
        t=solution.t[frames],
        axes=shown_axes(solution),
        field=thinned(in_space(error), 0, len(frames)) if solution.y is None else in_space(error[frames]),
        sizes=sizes[frames],
        history=(times, thinned(worst, 0, _HISTORY_POINTS), thinned(worst / sizes, 0, _HISTORY_POINTS)),
        final=worst[-1],
        overall=worst.max(),
        share=shares[name],
        overall_share=worst.max() / sizes.max(),
        culprit=accuracy.culprit,
        warnings=accuracy.warnings + on_trust if accuracy.estimated is not None else (),
        log_time=is_log_time(solution.t),
    )


def errors(progress: Progress, run: Run, limit: solver.Cost, of: str = "") -> Iterator[Errors]:
    solved = STORE.solved(run, lambda fraction: progress(0))
    cost = solver.estimate_cost(*run, of_error=True)
    if not (solved.has_true_exact or cost.fits(limit)):
        need = f"{cost.seconds:.3g} s" if cost.bytes <= limit.bytes else f"{cost.bytes / 1e9:.2g} GB"
        most = f"{limit.seconds:.3g} s" if cost.bytes <= limit.bytes else f"{limit.bytes / 1e9:.2g} GB"
        fault = f"its estimate, on a finer grid, would take about {need}, and this server allows {most}."
        raise solver.ProblemError("error", f"{fault} Use a smaller grid, or run 'fracwave solve --estimate'.")
    yield errors_of(solved, progress, of, can_estimate=cost.fits(limit))


def refinement(progress: Progress, run: Run, tolerance: float, limit: solver.Cost) -> Iterator[tuple[Run, float]]:
    for problem, numerics, error in solver.refine_to(*run, tolerance, limit=limit):
        yield (problem, numerics), error
