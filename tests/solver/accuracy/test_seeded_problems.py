"""A quick part of the nonlinear and the typed study, and the verdicts that they rest on."""

from dataclasses import replace

import pytest

import solver
from tests.support import nonlinear, typed, verdicts
from tests.support.study import Case

AT_REST = solver.Problem(terms=[solver.Term(1)], lengths=[], source="1e5 - u", initial_value=1e5 + 1, time=100)
TYPED_SEEDS = [
    pytest.param(seed, marks=[pytest.mark.slow] * (typed.family(seed) in ("porous_medium", "plane")))
    for seed in range(0, 2 * len(typed.FAMILIES), 2)
]


@pytest.mark.parametrize("seed", range(0, 2 * len(nonlinear.FAMILIES), 2), ids=nonlinear.family)
def test_an_easy_problem_of_each_family(seed):
    verdict = verdicts.verdict(nonlinear.case(seed))
    assert (verdict.fault, verdict.share < 1e-3) == ("", True), verdict


@pytest.mark.parametrize("seed", TYPED_SEEDS, ids=typed.family)
def test_a_typed_problem_of_each_family(seed):
    verdict = verdicts.verdict(typed.case(seed))
    assert (verdict.fault, verdict.share < 1e-2) == ("", True), verdict


def test_every_unknown_is_judged():
    pair = solver.Problem(equations=["u' = -u", "v' = u"], initial={"u": 1}, time=50)
    right, sure = {"u": 0.0, "v": 1.0}, {"u": 0.0, "v": 0.0}
    assert verdicts.verdict(Case(pair, solver.Numerics(), False, right, sure)).fault == ""
    assert verdicts.verdict(Case(pair, solver.Numerics(), False, right | {"v": 1.001}, sure)).fault == verdicts.FOOLED


@pytest.mark.parametrize(("missed", "fault"), [(0, ""), (1e-5, verdicts.FOOLED)])
def test_an_error_that_is_small_only_beside_the_offset_counts(missed, fault):
    assert verdicts.verdict(Case(AT_REST, solver.Numerics(), False, 1e5 + missed, 0)).fault == fault


def test_a_failure_is_a_verdict():
    case = Case(replace(AT_REST, source="u^2", initial_value=1), solver.Numerics(), False, 0, 0)
    assert verdicts.verdict(case).fault == verdicts.BLOWN_UP
    endless = replace(case, problem=AT_REST, numerics=solver.Numerics(steps=10**6, frames=2))
    assert verdicts.verdict(endless, limit=0.01).fault == verdicts.TIMED_OUT
    assert verdicts.verdict(replace(case, numerics=solver.Numerics(times=[200]))).fault == verdicts.REFUSED
