"""The error estimate on seeded problems with independent answers. Half are rough, narrow, fast or long."""

import argparse
from concurrent.futures import ProcessPoolExecutor
from functools import partial

from tabulate import tabulate
from threadpoolctl import threadpool_limits

import solver
from tests.support import nonlinear, study, typed, verdicts, wider

STUDIES = {"constant": (study, 2000), "wider": (wider, 1300), "nonlinear": (nonlinear, 700), "typed": (typed, 288)}
TITLES = {"constant": "constant coefficients", "wider": "wider equation", "nonlinear": "nonlinear", "typed": "typed"}
TIME_LIMIT = 30  # seconds; an ordinary case takes well under one
MOST_LISTED = 8


def _judged(name, limit, seed):
    return verdicts.verdict(STUDIES[name][0].case(seed), limit)


def judged(name, seeds, limit=TIME_LIMIT, jobs=None):
    """Each seed with its verdict, in order."""
    with ProcessPoolExecutor(jobs, initializer=threadpool_limits, initargs=(1,)) as pool:
        yield from zip(seeds, pool.map(partial(_judged, name, limit), seeds), strict=True)


def summary(name, by_seed):
    found = list(by_seed.values())

    def counted(*faults, among=None):
        seeds = [seed for seed, each in by_seed.items() if each.fault in faults]
        share = f" ({len(seeds) / among:.1%})" if among else ""
        return f"{len(seeds)}{share}" + f" {seeds}" * (0 < len(seeds) <= MOST_LISTED)

    known, warned = sum(each.ratio is not None for each in found), sum(each.is_warned for each in found)
    resolved = sum(each.needs_no_warning for each in found)
    failures = verdicts.REFUSED, verdicts.TIMED_OUT, verdicts.CRASHED
    yield f"**{TITLES[name]}**: problems; with a known error; with a warning", "", f"{len(found)}; {known}; {warned}"
    yield "Estimate below half the true error, with no warning", "none", counted(verdicts.FOOLED)
    yield "False blow-ups", "none", counted(verdicts.BLOWN_UP)
    yield "Refused, or out of time", "< 1%", counted(*failures, among=len(found))
    yield "Easy, resolved problems that get a warning", "< 1%", counted(verdicts.NEEDLESS, among=resolved)
    yield "Estimate within a factor of 2, with no warning", "≥ 97%", f"{verdicts.within_factor_2(found):.1%}"
    yield "Not judged, because the answer is too uncertain", "", counted(verdicts.UNJUDGED, among=len(found))


def rows():
    for name, (_, count) in STUDIES.items():
        yield from summary(name, dict(judged(name, range(count))))


def line(seed, family, verdict):
    fault = verdict.fault or ("warned" if verdict.is_warned else "right")
    sizes = f"true {verdict.error:.1e} ± {verdict.uncertainty:.0e}, estimated {verdict.estimate:.1e}"
    sizes = "" if verdict.failure else f"{sizes}, u varies by {verdict.variation:.1e}  "
    return f"{seed:5} {family:12} {fault:16} {verdict.seconds:5.1f} s  {sizes}{verdict.words[:110]}".rstrip()


def _seeds(text):
    first, _, end = text.partition(":")
    return range(int(first), int(end or int(first) + 1))


def main():
    parser = argparse.ArgumentParser(description="Run one study, and print a line for each seed that goes wrong.")
    parser.add_argument("study", choices=STUDIES)
    parser.add_argument("seeds", nargs="*", type=_seeds, help="such as 17 or 500:1000; default: the benchmark's")
    parser.add_argument("--family", nargs="+", help="only the seeds of these families")
    parser.add_argument("--limit", type=float, default=TIME_LIMIT, help="processor seconds for each case; 0 for none")
    parser.add_argument("--jobs", type=int, help="processes; default: one for each core")
    parser.add_argument("--all", action="store_true", help="print a line for every seed")
    parser.add_argument("--show", action="store_true", help="print the problem file under each line")
    given = parser.parse_args()
    module, count = STUDIES[given.study]
    families = sorted({module.family(seed) for seed in range(count)})
    if unknown := set(given.family or ()) - set(families):
        parser.error(f"{', '.join(unknown)} is not one of: {', '.join(families)}")
    seeds = [seed for each in given.seeds or [range(count)] for seed in each]
    seeds = [seed for seed in seeds if module.family(seed) in (given.family or families)]
    by_seed = {}
    for seed, verdict in judged(given.study, seeds, given.limit, given.jobs):
        by_seed[seed] = verdict
        if verdict.fault or given.all:
            print(line(seed, module.family(seed), verdict), flush=True)
            if given.show:
                case = module.case(seed)
                print(solver.dumps(case.problem, case.numerics))
    print("", tabulate(summary(given.study, by_seed), ["Case", "Target", "Measured"], "github"), sep="\n")


if __name__ == "__main__":
    main()
