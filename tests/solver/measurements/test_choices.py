"""Profiles, chosen rows and a time zero. The references are the values written into each table."""

import random

import numpy as np
import pytest

from solver import ProblemError, load_measurements

DRUG = b"""Subject,well,Time (h),conc
1,A 1,-0.5,0
1,A 1,2,4
1,B,9,3
2,B,1,5
2,,3,6
,C,4,7
"""


@pytest.mark.parametrize(
    ("rows", "u"),
    [
        ("Subject == 1 & time < 8", [4]),
        ("Subject = 2 or t >= 9", [3, 5, 6]),
        ("subject != 1", [5, 6]),
        ("1 < Time (h) <= 4", [4, 6, 7]),
        ("(Subject == 1 | Subject == 2) & not conc > 4", [4, 3]),
        ("Subject == 2 | Subject == 1 & u < 4", [3, 5, 6]),
        ("well == A 1", [4]),
        ("well != 'B' && `Time (h)` > -1e-3", [4, 7]),
        ("column 4 > column 3", [4, 5, 6, 7]),
        ("line ≥ 6", [6, 7]),
    ],
)
def test_rows_are_chosen(rows, u):
    data = load_measurements(DRUG, rows=rows)
    assert data.u.tolist() == u
    assert any("not among the chosen rows" in note for note in data.notes)


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ("dose == 1", "no column by 'dose'.*'Subject'"),
        ("time <", "cannot be read"),
        ("time", "compares nothing"),
        ("time < late", "no number"),
        ("time < 0,5", "decimal point"),
        ("well < 3", "holds text"),
        ("time > 100", "no row is left"),
        ("__import__('os').getcwd() == 1", "cannot be read"),
        ("(" * 240 + "t < 1" + ")" * 240, "cannot be read"),
        (3, "not a condition"),
    ],
)
def test_a_bad_condition_is_refused(rows, words):
    with pytest.raises(ProblemError, match=words) as raised:
        load_measurements(DRUG, rows=rows)
    assert raised.value.field == "rows"


def test_seeded_conditions_are_read_or_refused_in_words():
    words = [
        "t",
        "conc",
        "well",
        "line",
        "1",
        "-2",
        "'A",
        '"B"',
        "<",
        "==",
        "!=",
        "&",
        "|",
        "not",
        "(",
        ")",
        "in",
        "\0",
    ]
    fields = set()
    for seed in range(1500):
        rng = random.Random(seed)
        try:
            assert set(load_measurements(DRUG, rows=" ".join(rng.choices(words, k=rng.choice([3, 3, 5, 7])))).u) <= {
                *range(8)
            }
        except ProblemError as error:
            fields.add(error.field)
    assert fields <= {"rows", "data"}


def test_a_column_that_chooses_rows_is_not_taken_for_the_measurement():
    assert load_measurements(b"batch,time,mass\n7,1,3\n8,1,4\n7,2,5", rows="batch == 7").u.tolist() == [3, 5]


def test_a_column_that_is_set_aside_is_not_taken_for_the_measurement():
    data = load_measurements(b"Time (min),% dissolved,SEM\n0,0,0\n5,69,7", columns="sigma=none")
    assert (data.u.tolist(), data.sigma) == ([0, 69], None)


def test_the_time_zero_comes_after_the_choice_of_rows():
    content = b"-0.6,NaN,NaN\n-0.5,9,0\n-0.45,0,0\n0,8,0.3\n139.95,5,0.3\n140.1,1,0"
    data = load_measurements(content, columns="t=1,u=2", rows="t < 140", zero=-0.45, of="k*u", sigma=2)
    assert (data.t.tolist(), data.u.tolist()) == (pytest.approx([0, 0.45, 140.4]), [0, 8, 5])
    assert (data.of, data.sigma.tolist()) == ("k*u", [2, 2, 2])
    assert [role for *_, role in data.excerpt.columns] == ["t", "u", ""]
    assert [reason for *_, reason in data.excerpt.rows] == [
        "a time before -0.45", "", "", "", "not among the chosen rows",
    ]  # fmt: skip


@pytest.mark.parametrize(
    ("text", "settings"),
    [
        ("-1,0.5\n2,0.25", {}),
        ("a,b\n-1,0.5\n2,0.25", {}),
        ("conc,Depth (cm)\n0.5,-1\n0.25,2", {}),
        ("nitrate,soil depth\n0.5,-1\n0.25,2", {}),
        ("id,distance,Cl\n1,-1,0.5\n2,2,0.25", {}),
        ("X,dis\n0.5,-1\n0.25,2", {"columns": "x=2"}),
    ],
)
def test_a_profile(text, settings):
    data = load_measurements(text.encode(), t=5, **settings)
    assert np.c_[data.t, data.x, data.u].tolist() == [[5, -1, 0.5], [5, 2, 0.25]]


def test_a_profile_for_each_time():
    data = load_measurements(b"depth,early,late\n1,5,7\n2,,6", columns="u=2+3", t=[1, 10], zero=-1)
    assert np.c_[data.t, data.x, data.u].tolist() == [[2, 1, 5], [11, 1, 7], [11, 2, 6]]


@pytest.mark.parametrize(
    ("text", "settings", "field", "words"),
    [
        ("depth,conc\n1,2\n2,3", {}, "t", "is a place"),
        ("Soil depth,nitrate\n1,2\n2,3", {}, "t", "is a place"),
        ("Distance (mm),a\n1,2\n2,3", {}, "t", "is a place"),
        ("X,dis\n1,2\n2,3", {"t": 1}, "columns", "may both be x.*x=1,u=2, or x=2,u=1"),
        ("time,depth,conc\n1,2,3\n2,3,4", {"t": 1}, "t", "has it too"),
        ("depth,conc\n1,2\n2,3", {"t": 1, "zero": 2}, "t", "before the start"),
        ("t,u,sd\n1,2,1\n2,3,1", {"sigma": 1}, "sigma", "has it too"),
        ("t,u\n1,2\n2,3", {"zero": "early"}, "zero", "early"),
        ("t,u\n1,2\n2,3", {"of": 3}, "of", "not a formula"),
    ],
)
def test_what_is_missing_is_asked_for(text, settings, field, words):
    with pytest.raises(ProblemError, match=words) as raised:
        load_measurements(text.encode(), **settings)
    assert raised.value.field == field
