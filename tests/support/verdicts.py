"""How a solve and its error estimate fare on a case whose answer is known."""

import signal
import time
from contextlib import contextmanager
from dataclasses import dataclass, replace
from math import nan

import numpy as np

import solver

# An error below either floor is not held against the estimate.
LEAST_OF_VARIATION = 1e-9  # the answers are no better
LEAST_OF_SIZE = 1e-12  # round-off, which matters on a large offset
MARGIN = 5  # an error is known if it is this many times the answer's uncertainty
TOO_UNCERTAIN = 1e-4  # of the variation: such an answer could hide an error that matters
SMALL = 0.01  # the share below which an error needs no warning

FOOLED, NEEDLESS, UNJUDGED = "fooled", "needless warning", "unjudged"
BLOWN_UP, REFUSED, TIMED_OUT, CRASHED = "false blow-up", "refused", "timed out", "crashed"


class OutOfTime(BaseException):
    """It is no Exception, so that the solver cannot catch it."""


@contextmanager
def time_limit(seconds):
    """Raise `OutOfTime` after so much processor time, which a busy machine does not use up. 0 sets no limit."""

    def stop(*_):
        raise OutOfTime

    before = signal.signal(signal.SIGPROF, stop)
    signal.setitimer(signal.ITIMER_PROF, seconds)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_PROF, 0)
        signal.signal(signal.SIGPROF, before)


@dataclass(frozen=True)
class Verdict:
    """The true and the estimated error are the largest at the final time. `words` is a warning or a failure's message.

    `variation` is the range of u over the run, or its size if that is less. `share` is the true error over that
    or over the final size, whichever gives more. `ratio` is the estimated over the true error, if that is known.
    """

    is_hard: bool
    seconds: float
    failure: str = ""
    words: str = ""
    error: float = nan
    estimate: float = nan
    uncertainty: float = nan
    variation: float = nan
    share: float = nan
    ratio: float | None = None

    @property
    def is_warned(self):
        return bool(self.words) and not self.failure

    @property
    def is_unjudged(self):
        return self.uncertainty > TOO_UNCERTAIN * self.variation and self.error <= MARGIN * self.uncertainty

    @property
    def needs_no_warning(self):
        return not self.is_hard and self.share < SMALL and not self.is_unjudged

    @property
    def fault(self):
        """What went wrong, or "" if nothing did."""
        if self.failure:
            return self.failure
        if self.is_unjudged:
            return UNJUDGED
        if self.is_warned:
            return NEEDLESS if self.needs_no_warning else ""
        return FOOLED if self.ratio is not None and not self.ratio >= 0.5 else ""


def verdict(case, limit=0):
    """`limit` is in seconds, for the solve and the estimate together. Every case is bounded, so no blow-up is true."""
    started = time.process_time()
    try:
        with time_limit(limit):
            solution = solver.solve(case.problem, case.numerics)
            estimate = solver.analyse_error(solution)
    except solver.ProblemError as error:
        failure, words = BLOWN_UP if isinstance(error, solver.BlowUp) else REFUSED, str(error)
    except OutOfTime:
        failure, words = TIMED_OUT, ""
    except Exception as error:  # noqa: BLE001
        failure, words = CRASHED, repr(error)
    else:
        return _measured(case, solution, estimate, time.process_time() - started)
    return Verdict(case.is_hard, time.process_time() - started, failure, words)


def _measured(case, solution, estimate, seconds):
    """Of several unknowns, the verdict is that on one which fools the estimate, or else on the least accurate."""
    if not all(np.isfinite(solution[name]).all() for name in solution.unknowns):
        return Verdict(case.is_hard, seconds, CRASHED, "u is not finite")
    given = case.answer, case.uncertainty
    answers, uncertainties = given if isinstance(case.answer, dict) else ({"u": each} for each in given)
    found = [
        _of_unknown(replace(case, answer=answer, uncertainty=uncertainties[name]), solution, name, estimate, seconds)
        for name, answer in answers.items()
    ]
    return max(found, key=lambda each: (each.fault == FOOLED, each.is_unjudged, each.share))


def _of_unknown(case, solution, name, estimate, seconds):
    has_values = case.problem.dimension and isinstance(case.problem.left, solver.Value)
    inner = slice(1, None) if has_values else ...  # a series cannot give a side's own values
    u, errors = solution[name], estimate.of(name).error
    error, estimated = (float(np.abs(each[inner]).max()) for each in (case.answer - u[-1], errors[-1]))
    values = np.append(u, case.answer)
    size = np.abs(values).max()
    variation = float(min(size, np.ptp(values)) or size or 1)
    floor = max(LEAST_OF_VARIATION * variation, LEAST_OF_SIZE * size, MARGIN * case.uncertainty)
    return Verdict(
        case.is_hard,
        seconds,
        words=" ".join(estimate.warnings),
        error=error,
        estimate=estimated,
        uncertainty=float(case.uncertainty),
        variation=variation,
        share=max(solver.relative_error(solution, [error], of=name), error / variation),
        ratio=estimated / error if error > floor else None,
    )


def within_factor_2(verdicts):
    """The share of the known errors with no warning that the estimate gets within a factor of 2."""
    trusted = [0.5 <= each.ratio <= 2 for each in verdicts if each.ratio is not None and not each.is_warned]
    return np.mean(trusted) if trusted else nan
