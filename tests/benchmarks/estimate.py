"""The error estimate on seeded problems with independent answers. Half are rough, narrow, fast or long."""

from concurrent.futures import ProcessPoolExecutor
from functools import partial

from tests.support import study, wider

FAMILIES = {"constant coefficients": (study.case, 2000), "wider equation": (wider.case, 1000)}


def rows():
    for family, (make, count) in FAMILIES.items():
        with ProcessPoolExecutor() as pool:
            verdicts = list(pool.map(partial(study.verdict, make=make), range(count), chunksize=10))
        fooled, within_factor_2, false_alarms = study.tally(verdicts)
        judged, warned = sum(each.ratio is not None for each in verdicts), sum(each.warned for each in verdicts)
        yield (
            f"**{family}**: problems; with an error above round-off; with a warning",
            "",
            f"{count}; {judged}; {warned}",
        )
        yield "Estimate below half the true error, with no warning", "none", f"{len(fooled)} {fooled or ''}"
        yield "Estimate within a factor of 2, where nothing is unresolved", "≥ 97%", f"{within_factor_2:.1%}"
        yield "Smooth, resolved problems that get a warning", "< 1%", f"{false_alarms:.1%}"
