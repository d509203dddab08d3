"""Tables as instruments and spreadsheets write them. The references are the values written into each."""

import datetime
import io
import random
import zipfile

import numpy as np
import openpyxl
import pytest

from solver import Measurements, ProblemError, load_measurements

T, U = [0.5, 1.25, 4.0], [0.125, 10.07, -3.0]
PROSE = "".join(f"Run {i} of the test, at 20 degrees; pump 2 was on.\n" for i in range(60))
HABITS = {
    "tabs": "t\tu\n0.5\t0.125\n1.25\t10.07\n4\t-3",
    "spaces under a comment with a comma": "# time, conc\n  0.5   0.125\n 1.25  10.07\n 4  -3\n",
    "a space after each comma": "t, u\n0.5, 0.125\n1.25, 10.07\n4, -3",
    "no header": "0.5,0.125\n1.25,10.07\n4,-3",
    "prose": PROSE + "time,conc\n0.5,0.125\n1.25,10.07\n4,-3",
    "the value first": "conc,time\n0.125,0.5\n10.07,1.25\n-3,4",
    "the value first, no header": "0.125 0.5\n10.07 1.25\n-3 4",
    "more headings than cells": "time,conc,remark\n0.5,0.125\n1.25,10.07\n4,-3",
    "CR alone": "t,u\r0.5,0.125\r1.25,10.07\r4,-3\r",
    "Fortran": "t u\n5.0D-1 .125\n1.25E0 10.07E0\n4. -3.",
    "dates and text": "date,well,time,conc\n2020-01-01,A,0.5,0.125\n2020-01-02,A,1.25,10.07\n2020-01-03,B,4,-3",
    "decimal commas": "Zeit [h];c (mg/l)\n0,5;0,125\n1,25;10,07\n4;−3",
    "quoted decimal commas": 't,u\n"0,5","0,125"\n"1,25","10,07"\n4,-3',
    "a row of units": "time,conc\nh,mg/l\n0.5,0.125\n1.25,10.07\n4,-3",
    "an index": ",t,u\n0,0.5,0.125\n1,1.25,10.07\n2,4,-3",
    "wide digits": "t,u\n０．５,0.125\n1.25,10.07\n4,-3",
}


@pytest.mark.parametrize("habit", HABITS)
def test_a_habit_is_read(habit):
    data = load_measurements(HABITS[habit].encode())
    assert (data.t.tolist(), data.u.tolist(), data.x) == (T, U, None)
    assert data.notes[0].startswith("Took t from column")


@pytest.mark.parametrize(
    ("row", "reason"),
    [
        ("5,NaN", "no value"),
        ("5,", "no value"),
        ("-1,2", "before 0"),
        ("5,<0.01", "'<0.01'"),
        ("5,inf", "no number"),
        ("5,-9999", "code for a gap"),
        ("0,0", "mark the end"),
        ("5,1,5", "not 2 cells"),
        ("# the end", "comment"),
    ],
)
def test_a_row_that_is_left_out_is_named_with_the_reason(row, reason):
    data = load_measurements(f"t,u\n0.5,0.125\n1.25,10.07\n4,-3\n{row}\n".encode())
    assert data.u.tolist() == U
    assert [note for note in data.notes if "line 5" in note and reason in note]


def test_unordered_times_and_zero_readings_are_kept():
    data = load_measurements(b"t,u,sigma\n0,0,1\n4,0,2\n1e-7,-1,3\n4,2,4")
    assert (data.t.tolist(), data.u.tolist(), data.sigma.tolist()) == ([0, 4, 1e-7, 4], [0, 0, -1, 2], [1, 2, 3, 4])


@pytest.mark.parametrize(
    ("header", "settings"),
    [
        ("time,x=11,x=17.5", {}),
        ("t (h),c at 11 cm,c at 17.5 cm", {}),
        (",11,17.5", {"columns": "t=1"}),
        ("t,a,b", None),
    ],
)
def test_one_column_for_each_place(header, settings):
    settings = {"columns": {"u": ["a", "b"]}, "x": [11, 17.5]} if settings is None else settings
    data = load_measurements(f"{header}\n1,0.5,0.25\n2,0.7,\n3,0.9,0.75".encode(), **settings)
    assert np.c_[data.t, data.x, data.u].tolist() == [
        [1, 11, 0.5], [2, 11, 0.7], [3, 11, 0.9], [1, 17.5, 0.25], [3, 17.5, 0.75],
    ]  # fmt: skip


@pytest.mark.parametrize(
    ("text", "option", "answer", "u"),
    [
        ("1,2\n2,5\n4,9\n8,11", "columns", "t=1,u=2", [2, 5, 9, 11]),
        ("t,left,right\n1,2,3\n2,4,6", "columns", {"u": "right"}, [3, 6]),
        ("t (s),t (h),u\n1,2,3\n2,4,6", "columns", {"t": 2}, [3, 6]),
        ("t,depth,conc\n1,2,\n2,4,", "columns", "u=depth", [2, 4]),
        ("t;u\n1;1,250\n2;2,500", "decimal", ",", [1.25, 2.5]),
        ("t;u\n1;1.250\n2;2.500", "decimal", ",", [1250, 2500]),
    ],
)
def test_what_can_be_read_in_two_ways_is_asked_about(text, option, answer, u):
    with pytest.raises(ProblemError, match=f"Set {option}") as raised:
        load_measurements(text.encode())
    assert raised.value.field == option
    assert load_measurements(text.encode(), **{option: answer}).u.tolist() == u


def workbook(**sheets):
    book, content = openpyxl.Workbook(), io.BytesIO()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(content)
    return content.getvalue()


def test_a_workbook(tmp_path):
    rows = [["Column 7"], [], [None, "date", "time (h)", "conc"]]
    rows += [[None, datetime.date(2020, 1, 1), t, u] for t, u in zip(T, ["0,125", 10.07, -3], strict=True)]
    (tmp_path / "a.xlsx").write_bytes(workbook(notes=[["By hand"]], first=rows))
    data = load_measurements(tmp_path / "a.xlsx", x=2)
    assert (data.t.tolist(), data.u.tolist(), data.x.tolist()) == (T, U, [2, 2, 2])
    assert data.labels == {"t": "time (h)", "u": "conc"}
    both = workbook(first=rows, second=[["t", "u"], [1, 2], [3, 4]])
    with pytest.raises(ProblemError, match="Set sheet"):
        load_measurements(both)
    assert load_measurements(both, sheet="second").u.tolist() == [2, 4]


def packed(size):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("xl/worksheets/sheet1.xml", b" " * size)
    return content.getvalue()


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: b"1,2\n" * 2_500_001, "10,000,000 bytes"),
        (lambda: b"1,2\n" * 200_000, "rows"),
        (lambda: b"1," * 2000, "columns"),
        (lambda: packed(50_000_001), "unpacks"),
        (lambda: packed(10), "damaged"),
        (lambda: b"\xd0\xcf\x11\xe0\0\0a", "neither text nor"),
        (lambda: b"", "no table"),
        (lambda: b"t,u\n1,2\n2,3\nt,c\n1,5\n2,6", "second table"),
        (lambda: b"time,a,u\n12:00,1,2\n12:05,2,3", "time elapsed"),
        (lambda: "nowhere.csv", "Check the path"),
    ],
)
def test_a_file_that_cannot_be_used_is_refused(make, words):
    with pytest.raises(ProblemError, match=words):
        load_measurements(make())


@pytest.mark.parametrize(
    ("given", "field"),
    [
        ({"u": [1, np.nan]}, "u"),
        ({"t": [1, 2, 3]}, "t"),
        ({"t": [-1, 2]}, "t"),
        ({"sigma": 0}, "sigma"),
        ({"y": 1}, "x"),
    ],
)
def test_measurements_check_themselves(given, field):
    with pytest.raises(ProblemError) as raised:
        Measurements(**{"t": [1, 2], "u": [3, 4]} | given)
    assert raised.value.field == field


def written(rng):
    """A table in a random dialect, the points that it holds, and its lines that hold none."""
    delimiter = rng.choice([",", ", ", ";", "; ", "\t", " ", "   ", "|"])
    mark = "." if "," in delimiter else rng.choice(".,")
    form, scale = rng.choice(["{:.2f}", "{:.3f}", "{:.4g}", "{:.5E}", "{:.0f}"]), 10 ** rng.randint(0, 4)
    names = {"t": rng.choice(["t", "Time", "time(s)"]), "u": rng.choice(["u", "conc", "c[g/l]"]), "well": "well"}
    roles = rng.sample(list(names)[: rng.randint(2, 3)], k=2)
    roles = list(dict.fromkeys([*roles, "t", "u"]))
    lines = [*rng.choice([[], ["Column test 12"], ["# made on 3 May", ""]]), delimiter.join(map(names.get, roles))]
    points, gaps = [], []
    for _ in range(rng.randint(4, 30)):
        cells = {"t": form.format(rng.uniform(1, 9) * scale), "u": form.format(rng.uniform(-2, 9) * scale), "well": "B"}
        if len(points) > 2 and rng.random() < 0.1:
            cells["u"] = rng.choice(["NaN", "n/a", "NA"])
            gaps.append(len(lines) + 1)
        else:
            points.append([float(cells["t"]), float(cells["u"])])
        lines.append(delimiter.join(cells[role].replace(".", mark) for role in roles))
    text = rng.choice(["\n", "\r\n", "\r"]).join(lines)
    return text.encode(rng.choice(["utf-8", "utf-8-sig", "utf-16"])), mark, points, gaps


def test_seeded_tables_are_read_right_or_asked_about():
    asked = 0
    for seed in range(600):
        content, mark, points, gaps = written(random.Random(seed))
        try:
            data = load_measurements(content)
        except ProblemError as error:
            assert error.field == "decimal", (seed, error)
            data, asked = load_measurements(content, decimal=mark), asked + 1
        assert np.c_[data.t, data.u].tolist() == points, seed
        assert any("no value" in note for note in data.notes) == bool(gaps), seed
    assert asked < 60


def test_damaged_tables_are_read_or_refused_in_words():
    for seed in range(600):
        rng = random.Random(seed)
        content = bytearray(written(rng)[0][: rng.choice([40, 1000])])
        for _ in range(rng.randint(1, 12)):
            content[rng.randrange(len(content))] = rng.choice(b'\n\r\t ,;."#-e0\xff\0')
        try:
            assert np.isfinite(load_measurements(bytes(content)).u).all()
        except ProblemError as error:
            assert error.field in ("data", "columns", "decimal", "x", "y"), seed
