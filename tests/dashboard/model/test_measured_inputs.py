"""A problem's tables pass through edits, links and keys, and never make the server read a file."""

import base64
import json
import zlib

import pytest

import solver
from dashboard.model import links
from dashboard.model.inputs import Inputs
from dashboard.results.identity import same
from tests.support.inputs import DRIVEN, record


def run_with(table, name="a value on a side"):
    return DRIVEN[name].problem(table), solver.Numerics(cells=16)


def test_an_edit_keeps_the_tables():
    inputs = Inputs(run := run_with(record(20)))
    inputs.domain.enter("time", 3)
    inputs.add_parameter("k", 2)
    assert (inputs.fault, inputs.run[0].time, inputs.run[0].tables) == (None, 3, run[0].tables)


def test_a_link_and_a_key_hold_every_number():
    table = record(20)
    run = run_with(table)
    assert same(links.read(links.write(links.Link(run))).run, run)
    table["value"][7] += 1e-12
    assert not same(run_with(table), run)
    with pytest.raises(solver.ProblemError, match="too long for a link"):
        links.write(links.Link(run_with(record(2000))))


def test_a_link_that_names_a_file_is_refused(tmp_path):
    (file := tmp_path / "run.csv").write_text("t,u\n0,1\n1,2\n")
    entries = solver.to_table(*run_with(record(3))) | {"tables": {"load": {"file": str(file)}}}
    packed = base64.urlsafe_b64encode(zlib.compress(json.dumps([entries]).encode())).decode()
    assert "is not read from here" in links.read(f"?v=1&p={packed}").faults[0]
