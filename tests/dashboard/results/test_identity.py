"""Runs get the same key exactly if their files are the same."""

import pickle
from copy import deepcopy
from dataclasses import fields, replace
from itertools import combinations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import solver
from dashboard.model.library import library
from dashboard.results.identity import key_of
from dashboard.results.store import Store

BASE = {
    "parameters": {"k": 1, "a": 0.9},
    "equation": {"terms": [{"order": 0.5}]},
    "domain": {"lengths": [1, 1]},
    "numerics": {"cells": [8, 8]},
}
ONE = [1, "k", "k^2", "2 - k"]  # all are 1 at k = 1
DATA = [0, "k", "k^2", "k*x", "x*k"]
SIDE = [{"value": 0}, {"value": "k"}, {"value": "k^2"}, {"gradient": "k"}, {"gradient": "exact"}]
# By the field of a Problem or of Numerics: its place in the file, and values that all differ, if only in their text.
CHOICES = {
    "title": ("title", ["One", "one", "One "]),
    "parameters": (
        "parameters",
        [
            {"k": 1, "a": 0.9},
            {"a": 0.9, "k": 1},
            {"k": 1, "a": "0.9*k"},
            {"k": 1, "a": 0.9000000000000001},
            {"k": 1, "a": 0.9, "spare": 2},
            {"k": {"value": 1, "min": 0}, "a": 0.9},
            {"k": {"value": 1, "max": 2}, "a": 0.9},
        ],
    ),
    "terms": (
        "equation.terms",
        [[{"order": 1.8}], [{"order": "2*a"}], [{"order": 1.8, "coefficient": "k"}], [{"order": 1.8}, {"order": 1}]],
    ),
    "distributed": (
        "equation.distributed",
        [
            {"weight": "k"} | change
            for change in ({}, {"weight": "k^2"}, {"orders": [0, "2*k"]}, {"rule": "gauss"}, {"nodes": 8})
        ],
    ),
    **{name: (f"equation.{name}", ONE) for name in ("diffusivity", "capacity", "reaction")},
    "advection": ("equation.advection", [[0, 0], ["k - 1", 0], [0, "k - 1"], [1, 0], ["k", 0]]),
    **{name: (f"equation.{name}", DATA) for name in ("source", "exact")},
    **{f"initial_{name}": (f"initial.{name}", DATA) for name in ("value", "velocity")},
    **{name: (f"boundary.{name}", SIDE) for name in ("left", "right", "bottom", "top")},
    "lengths": ("domain", [{"lengths": [each, 1]} for each in ONE]),
    "x": ("domain", [{"x": [0, each], "y": [0, 1]} for each in ONE]),
    "y": ("domain", [{"x": [0, 1], "y": [0, each]} for each in ONE]),
    "time": ("domain.time", ONE),
    "tables": (
        "tables",
        [{name: {along: [0, 1], "value": [0, int(end)]}} for name, along, end in ("ft1", "gt1", "fx1", "ft2")],
    ),
    "method": ("numerics.method", ["radau", "l1l2"]),
    "algorithm": ("numerics.algorithm", ["fft", "divide", "stepping"]),
    "cells": ("numerics.cells", [[8, 8], [8, 9], [9, 8]]),
    "steps": ("numerics.steps", [8, 9]),
    "frames": ("numerics.frames", [2, 3]),
    "tolerance": ("numerics.tolerance", [1e-3, 1e-4]),
    "times": ("numerics.times", [[0.5], [0.5, 1], ["1/2", 1], {"first": 0.5, "count": 2}]),
}
PICKS = st.fixed_dictionaries({}, optional={name: st.sampled_from(values) for name, (_, values) in CHOICES.items()})


def run_with(picks):
    table = deepcopy(BASE)
    for name, value in picks.items():
        section, _, key = CHOICES[name][0].rpartition(".")
        (table.setdefault(section, {}) if section else table)[key] = deepcopy(value)
    return solver.from_table(table)


TYPED_CHOICES = {
    "equations": [["u' = -k*u"], ["u' = -k^2*u"], ["u' = -u"], ["u' = -u", "v' = u"]],
    "initial": [{}, {"u": 1}, {"u": "k"}, {"u": "k^2"}, {"u_t": 1}],
    "exact": [{"u": "k"}, {"u": "k^2"}],
    "tables": [{}, *({"load": {axis: [0, 1], "value": [0, end]}} for axis in "tx" for end in (1, 2))],
}


def test_every_field_has_choices():
    every = {each.name for kind in (solver.Problem, solver.Numerics) for each in fields(kind)}
    assert CHOICES.keys() | TYPED_CHOICES.keys() == every


@pytest.mark.parametrize("name", TYPED_CHOICES)
def test_each_choice_of_a_typed_field_has_its_own_key(name):
    base, values = {"equations": ["u' = -u"], "parameters": {"k": 1}}, TYPED_CHOICES[name]
    assert len({key_of(solver.from_table(base | {name: value})) for value in values}) == len(values)


@pytest.mark.parametrize("name", CHOICES)
def test_each_choice_of_a_field_has_its_own_key(name):
    values = CHOICES[name][1]
    assert len({key_of(run_with({name: value})) for value in values}) == len(values)


@given(PICKS, st.sampled_from(list(CHOICES)), st.randoms())
def test_runs_that_differ_in_any_field_get_different_keys_whatever_the_rest(picks, name, random):
    rest = {key: value for key, value in picks.items() if key != name}
    one, other = (run_with(rest | {name: value}) for value in random.sample(CHOICES[name][1], 2))
    assert key_of(one) != key_of(other)
    assert key_of(("a job", [one], {"k": 1})) != key_of(("a job", [other], {"k": 1}))


@given(PICKS)
def test_a_run_keeps_its_key_through_a_file_and_a_pickle(picks):
    run = run_with(picks)
    assert key_of(solver.loads(solver.dumps(*run))) == key_of(pickle.loads(pickle.dumps(run))) == key_of(run)


def test_presets_and_other_arguments_of_jobs_are_told_apart():
    data = solver.Measurements(t=np.arange(2000), u=np.ones(2000))
    changed = replace(data, u=np.where(data.t == 1000, 2, 1))  # in a place that an array's repr leaves out
    values = [*library().presets.values(), data, changed, None, "1", 1, 1.5, (1,), ((1,),), {"1": 1}, key_of, replace]
    assert all(key_of(one) != key_of(other) for one, other in combinations(values, 2))


@pytest.mark.parametrize("value", [object(), lambda: 1, run_with({"time": "k"})[0].time])
def test_what_has_no_sure_identity_gets_no_key(value):
    with pytest.raises(TypeError, match="cannot be shared"):
        key_of(value)


def test_the_store_gives_each_run_its_own_problem_back(tmp_path):
    store = Store(tmp_path, 1e7)
    for text in ONE:
        run = run_with({"diffusivity": text})
        assert solver.dumps(store.solved(run, lambda fraction: None).solution.problem, run[1]) == solver.dumps(*run)
