import base64
import json
import zlib
from copy import deepcopy
from dataclasses import replace
from urllib.parse import urlencode

import pytest
from hypothesis import given
from hypothesis import strategies as st

import solver
from dashboard.model import links
from dashboard.model.options import Options
from dashboard.model.state import State
from tests.support import FIXTURES, preset

RUN = solver.load(FIXTURES / "format-1.toml")
LINK = (FIXTURES / "format-1.link").read_text().strip()


def packed(content):
    return "?v=1&p=" + base64.urlsafe_b64encode(zlib.compress(content)).decode()


def test_the_format_1_link_opens_whole():
    link = links.read(LINK)
    assert (link.run, link.faults) == (RUN, [])
    assert link.pins == ((RUN[0].with_values({"order1": 0.25}), RUN[1]),)
    assert link.options == {
        "view": "compare",
        "heat": True,
        "time": 0.5,
        "probe_x": 0.25,
        "theme": "dark",
        "tolerance": 1e-6,
    }


def test_a_preset_has_a_short_link_and_any_change_is_restored():
    state = State("?preset=drop&view=error&utm_source=mail")
    assert (state.query(), state.message) == ("?preset=drop&view=error", "")
    state.pin()
    state.inputs.equation.source, state.inputs.title = "x+1 − t²", "a&b=c #%"
    state.options.param.update(relative=True, across="order2", up_count=7)
    again = State(state.query())
    assert (again.run, again.pins, again.options.changed()) == (state.run, (preset("drop"),), state.options.changed())


@pytest.mark.parametrize(
    ("query", "words"),
    [
        (LINK[:90], "damaged"),
        (LINK.replace("v=1", "v=2"), "Upgrade"),
        ("?preset=../secret", "not on this server"),
        ("?lesson=nothing", "not on this server"),
        ("?time=nan", "from 0 to 1"),
        ("?view=%C2%B2", "solution"),
        (packed(b" " * 5_000_000), "unpacks"),
        (packed(b"[" * 100_000), "damaged"),
        ("?p=" + "A" * 20_000, "limit"),
    ],
    ids=range(9),
)
def test_a_damaged_link_gives_the_first_preset_and_a_message(query, words):
    state = State(query)
    assert state.run == preset("pulse")
    assert words in state.message


def test_one_bad_option_loses_no_other():
    link = links.read("?across_count=7.5&preset=drop&view=sweep")
    assert (link.run, link.options, len(link.faults)) == (preset("drop"), {"view": "sweep"}, 1)


def test_a_problem_too_long_for_a_link_is_not_written_as_one():
    names = [solver.Parameter(f"p{i}", "+".join(str(hash((i, k)) % 10**9) for k in range(150))) for i in range(60)]
    with pytest.raises(solver.ProblemError, match="Download"):
        links.write(links.Link((replace(preset("two-orders")[0], parameters=names), preset("pulse")[1])))


JSON = st.recursive(
    st.none()
    | st.booleans()
    | st.floats()
    | st.integers()
    | st.text(max_size=8)
    | st.sampled_from(["periodic", "exact"]),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.sampled_from(["value", "order", "min", "x"]), inner),
    max_leaves=5,
)


def places(entry, path=()):
    yield path
    for key in entry if isinstance(entry, dict) else range(len(entry)) if isinstance(entry, list) else ():
        yield from places(entry[key], (*path, key))


@st.composite
def spoiled(draw):
    tables = entry = deepcopy([solver.to_table(*RUN)])
    *parents, last = draw(st.sampled_from(list(places(tables))[1:]))
    for key in parents:
        entry = entry[key]
    entry[last] = draw(JSON)
    return packed(json.dumps(tables).encode())


KEYS = st.sampled_from(["p", "v", "preset", *Options().defaults()])


@given(st.text() | st.binary().map(packed) | spoiled() | st.dictionaries(KEYS, st.text(max_size=6)).map(urlencode))
def test_any_link_yields_a_state_that_can_be_linked_again(query):
    state = State(query)
    assert State(state.query()).run == state.run
