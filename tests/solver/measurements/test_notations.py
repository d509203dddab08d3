"""Cells that are more than a plain number, and what a workbook hides. The references are the values written."""

import datetime
import io
import re
import zipfile

import numpy as np
import openpyxl
import pytest

from solver import ProblemError, load_measurements


def read(text, **options):
    return load_measurements(text.encode(), **options)


def said(data):
    return " ".join(data.notes)


@pytest.mark.parametrize("text", ["t,release\n1,12%\n2,30.5 %\n3,41", "t;release\n1;12 %\n2;30,5%\n3;41%"])
def test_per_cent(text):
    data = read(text)
    assert data.u.tolist() == [12, 30.5, 41]
    assert "12% is 12" in said(data)


@pytest.mark.parametrize("delimiter", [",", ";", "\t", " "])
@pytest.mark.parametrize("form", ["{} ± {}", "{}±{}", "{} +/- {}", "{}% ± {}%"])
def test_a_value_with_its_uncertainty(form, delimiter):
    rows = [("t", "mean±SD"), ("1", form.format(120, 5)), ("2", form.format(-12.1, 0.5))]
    text = "\n".join(map(delimiter.join, rows))
    data = read(text)
    assert (data.t.tolist(), data.u.tolist(), data.sigma.tolist()) == ([1, 2], [120, -12.1], [5, 0.5])
    assert read(text, columns="sigma=none").sigma is None


def test_uncertainties_for_some_cells_only():
    most = read("t,u\n0,0\n1,2 ± 1\n2,3 ± 2")
    assert (most.sigma.tolist(), "Left out line 2: no positive number after ±" in said(most)) == ([1, 2], True)
    few = read("t,u\n0,0\n1,2 ± 1\n2,3")
    assert (few.u.tolist(), few.sigma, "Did not use what follows ±" in said(few)) == ([0, 2, 3], None, True)


@pytest.mark.parametrize("heading", ["SEM", "S.E.M.", "s.d.", "Std. dev.", "standard deviation", "stderr", "+/-"])
def test_headings_of_errors(heading):
    assert read(f"Time (min),% dissolved,{heading}\n5,69,7\n10,78,0.8").sigma.tolist() == [7, 0.8]


@pytest.mark.parametrize("text", ["t,u,error (%)\n1,20,5\n2,30,4", "t,u,sd\n1,20,5%\n2,30,4%", "t,u\n1,20±5%\n2,30±4%"])
def test_errors_that_may_be_relative_are_asked_about(text):
    with pytest.raises(ProblemError, match="relative") as caught:
        read(text)
    data = read(text, columns=re.search("sigma=none", caught.value.detail)[0])
    assert (data.u.tolist(), data.sigma) == ([20, 30], None)


@pytest.mark.parametrize(
    ("heading", "cells", "t", "label"),
    [
        ("time", ["00:00:30", "00:01:30.5", "26:00:00"], [30, 90.5, 93600], "time (s)"),
        ("Time (min)", ["0", "00:00:30", "1:00:00"], [0, 0.5, 60], "Time (min)"),
        ("Time (h:mm:ss)", ["1:00:00", "2:00:00", "4:00:00"], [3600, 7200, 14400], "Time (s)"),
        ("t (mm:ss)", ["0:30", "1:30", "75:00"], [30, 90, 4500], "t (s)"),
        ("t (hh:mm)", ["0:30", "1:30", "2:00"], [1800, 5400, 7200], "t (s)"),
        ("elapsed (h)", ["09:00:00", "09:30:00", "10:00:00"], [9, 9.5, 10], "elapsed (h)"),
        ("stopwatch", ["0 days 00:00:01", "0 days 00:00:02", "1 days 00:00:00"], [1, 2, 86400], "stopwatch (s)"),
    ],
)
def test_clock_readings(heading, cells, t, label):
    data = read(f"{heading},conc\n" + "".join(f"{cell},{i + 1}\n" for i, cell in enumerate(cells)))
    assert (data.t.tolist(), data.u.tolist(), data.labels["t"]) == (t, [1, 2, 3], label)


@pytest.mark.parametrize(
    ("text", "doubt", "heading", "t"),
    [
        ("time,u\n09:00:00,1\n09:00:30,2", "times of day", "elapsed", [32400, 32430]),
        ("date,time,u\n2020-01-01,00:00:00,1\n2020-01-02,00:00:30,2", "times of day", "elapsed", [0, 30]),
        ("time,u\n1:30,1\n2:00,2", "hours and minutes", "(mm:ss)", [90, 120]),
    ],
)
def test_clock_readings_in_doubt_are_settled_by_the_heading_that_is_offered(text, doubt, heading, t):
    with pytest.raises(ProblemError, match=doubt) as caught:
        read(text)
    assert heading in caught.value.detail
    assert read(text.replace("time", f"time {heading}")).t.tolist() == t


def test_a_time_of_day_beside_the_time_elapsed_is_not_used():
    assert read("Time,Elapsed (s),conc\n09:00:00,0,1\n09:00:30,30,2").t.tolist() == [0, 30]


@pytest.mark.parametrize("heading", ["Frequency (Hz)", "omega", "f [kHz]", "Wavelength", "d (mm)", "t (°C)", "w (1/s)"])
@pytest.mark.parametrize("values", [(5, 3, 4, 1), (1, 3, 4, 9)])
def test_another_quantity_is_not_taken_for_the_time(heading, values):
    text = f"{heading},modulus\n" + "".join(f"{10**i},{each}\n" for i, each in enumerate(values))
    with pytest.raises(ProblemError, match="is no time"):
        read(text)
    assert read(text, columns="t=1").u.tolist() == list(values)


@pytest.mark.parametrize("header", ["t,Frequency (Hz)", "time (s),pore pressure (kPa)", "min,h (m)"])
def test_but_it_may_be_what_was_measured(header):
    assert read(f"{header}\n1,5\n2,3").u.tolist() == [5, 3]


def test_rows_that_sum_up_the_table_are_left_out_but_a_series_of_means_is_not():
    data = read("well,t,u\nA,1,5\nB,2,7\nTotal,3,12\nMean:,1.5,6")
    assert (data.u.tolist(), "lines 4 to 5: a summary" in said(data)) == ([5, 7], True)
    assert read("kind,t,u\nsingle,1,5\nmean,2,7\nmean,3,8").u.tolist() == [5, 7, 8]
    assert read("kind,t,u\nmean,1,5\nsingle,2,7\nmean,3,8").u.tolist() == [5, 7, 8]


def test_a_trailing_minus_and_a_date_as_a_number():
    assert read("date,t,level\n45352,1,3.2-\n45353,2,4").u.tolist() == [-3.2, 4]


def test_units_in_the_cells_are_named_as_the_cause():
    with pytest.raises(ProblemError, match=r"such as '1 h'.* unit in the heading"):
        read("time,u,sd\n1 h,5,1\n2 h,7,1")


def saved(rows, arrange=lambda sheet: None):
    book, content = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    arrange(book.active)
    book.save(content)
    return content.getvalue()


def with_stored(content, value, *, calculated):
    """As if each formula had been saved with that value."""
    result = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(content)) as old, zipfile.ZipFile(result, "w") as new:
        for name in old.namelist():
            part = re.sub(rb"</f><v ?(/>|></v>)", b"</f><v>%d</v>" % value, old.read(name))
            new.writestr(name, part.replace(b'fullCalcOnLoad="1"', b"") if calculated else part)
    return result.getvalue()


@pytest.mark.parametrize("heading", ["corrected", "u"])
def test_formulas_with_no_stored_values_are_refused_until_they_are_calculated(heading):
    content = saved([["time", "raw", heading], [1, 5, "=B2*2"], [2, 6, "=B3*2"]])
    for unready in (content, with_stored(content, 0, calculated=False)):
        for columns in (None, "u=3"):
            with pytest.raises(ProblemError, match=r"column 3 .* not stored.* recalculate and save"):
                load_measurements(unready, columns=columns)
        assert load_measurements(unready, columns="u=raw").u.tolist() == [5, 6]
    for value in (0, 7):
        assert load_measurements(with_stored(content, value, calculated=True), columns="u=3").u.tolist() == [value] * 2


def test_formulas_matter_only_where_they_would_be_read():
    rows = [["t", "u", "twice"], [1, 5, "=B2*2"], [2, 6, "=B3*2"], ["mean", "=AVERAGE(B2:B3)"]]
    assert load_measurements(saved(rows)).u.tolist() == [5, 6]
    with pytest.raises(ProblemError, match=r"column 1 .* not stored"):
        load_measurements(saved([["t", "u"], [1, 5], ["=A2+1", 6], ["=A3+1", 7]]))


def test_what_is_hidden_or_shown_otherwise_is_noted():
    def arrange(sheet):
        sheet.row_dimensions[3].hidden = sheet.column_dimensions["B"].hidden = True
        sheet["B2"].number_format = "0%"

    data = load_measurements(saved([["t", "u"], [1, 0.5], [2, 0.6], [3, 0.7]], arrange))
    assert data.u.tolist() == [0.5, 0.6, 0.7]
    assert all(words in said(data) for words in ("line 3, hidden", "('u') although it is hidden", "12% is 0.12"))


def test_a_merged_time_holds_for_each_row_and_a_merged_value_counts_once():
    def arrange(sheet):
        for cells in ("A2:A4", "A5:A6", "C2:C4", "C5:C6"):
            sheet.merge_cells(cells)

    content = saved([["t", "u", "mean"], [1, 4, 5], [None, 5], [None, 6], [2, 7, 8], [None, 9]], arrange)
    data = load_measurements(content)
    assert np.c_[data.t, data.u].tolist() == [[1, 4], [1, 5], [1, 6], [2, 7], [2, 9]]
    assert load_measurements(content, columns="u=mean").u.tolist() == [5, 8]


@pytest.mark.parametrize("style", ["[h]:mm:ss", "h:mm:ss", "mm:ss.0"])
def test_durations_in_a_workbook(style):
    seconds = [30, 90.5, 9 * 3600, 26 * 3600]

    def arrange(sheet):
        for (cell,) in sheet["A2:A5"]:
            cell.number_format = style

    rows = [["time", "u"], *([datetime.timedelta(seconds=each), 1] for each in seconds)]
    assert load_measurements(saved(rows, arrange)).t.tolist() == seconds
