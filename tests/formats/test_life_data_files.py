import openpyxl
import pytest
from hypothesis import HealthCheck, given, settings, strategies as st

from markov import ModelError
from markov.formats.life_data import read_life_data

pytestmark = pytest.mark.filterwarnings("ignore::markov.model.errors.ModelWarning")
EXPECTED = [(120.5, True), (1340.0, False), (75.0, True)]


@pytest.fixture
def read(tmp_path):
    def rows(text, saved_as="utf-8", **options):
        (tmp_path / "data.csv").write_bytes(text.encode(saved_as))
        data = read_life_data(tmp_path / "data.csv", **options)
        counts = data.counts.astype(int)
        return list(zip(data.times.repeat(counts), data.failed.repeat(counts), strict=True))

    return rows


@pytest.mark.parametrize(
    "text",
    [
        "time,failed\n120.5,1\n1340,0\n75,1\n",
        "time,censored\n120.5,0\n1340,1\n75,0\n",
        "Suspended?,Hours\nno,120.5\nYes,1340\nNO,75",
        "time,censored\n120.5,F\n1340,T\n75,F\n",
        "time,suspended\n120.5,\n1340,x\n75\n",
        'time,"status (0 = failed, 1 = running)"\n120.5,0\n1340,1\n75,0\n',
        "Pump test, 2024;;\r\nUnits;3\r\n\r\n"
        "ID;Zeit (h);Status\r\n1;120,5;F\r\n2;1.340,0;S\r\n3;75;F\r\n;;",
        'sep=,\ntime,state\n"120,5",Failed\n1 340,Suspended\n75,failure\n',
        "#\ttime\tfailed\n#1\t120.5\t1.0\n# a comment\n#2\t1.34e3\t0.0\n#3\t75\t1.0\n",
        "120.5 F\n1340   S\n 75 F\n",
        "time\n120,5\n1340+\n75\n",
        "120.5 h\n1340 h+\n75 hours\n",
        "id,time\n#0,120.5\n#1,1340+\n#2,75\n",
        "time,type,failed\n120.5,piston,1\n1340,screw,0\ntime,type,failed\n75,screw,1\n",
        "time,failed,count\n120.5,1,1\n99,1,0\n1340,0,1\n75,1,1\n",
    ],
)
def test_the_same_data_however_written(read, text):
    assert read(text) == EXPECTED


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1251"])
def test_windows_encodings(read, encoding):
    text = "Наработка, ч;Состояние\n120,5;отказ\n1340;исправен\n75;отказ\n"
    assert read(text, encoding) == EXPECTED


def test_counts(read):
    assert read("time,status,qty\n5,F,2\n9,S,1") == [(5, True), (5, True), (9, False)]


@pytest.mark.parametrize(
    ("text", "cause", "options"),
    [
        ("time,status\n120.5,1\n1340,0\n75,1", "which of '1', '0'.*--failed", {"failed": "1"}),
        ("time,cens\n120.5,0\n1340,1\n75,0", "ambiguous", {"failed": "0"}),
        ("120.5,1\n1340,0\n75,1", "unclear whether 'column 2'", {"failed": "1"}),
        ("time,mode\n120.5,a\n1340,b\n75,c", "unclear whether 'mode'", {"failed": ["a", "c"]}),
        ("hours,km,failed\n120.5,3,1\n1340,4,0\n75,5,1", "--time-column", {"time_column": "1"}),
        (
            "time,failed,censored\n120.5,1,0\n1340,0,1\n75,1,0",
            "--status-column",
            {"status_column": "Censored"},
        ),
    ],
)
def test_what_is_unclear_is_refused_until_settled(read, text, cause, options):
    with pytest.raises(ModelError, match=cause):
        read(text)
    assert read(text, **options) == EXPECTED


@pytest.mark.parametrize("cell", ["1,234", "1.234"])
def test_a_lone_separator_before_three_digits_is_never_guessed(read, cell):
    text = f"time;failed\n{cell};1\n75;1"
    with pytest.raises(ModelError, match=r"data\.csv:2.*--decimal"):
        read(text)
    times = [read(text, decimal=mark)[0][0] for mark in ("point", "comma")]
    assert times == ([1234, 1.234] if "," in cell else [1.234, 1234])


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "no rows"),
        ("time,failed\n", "no rows"),
        ("time,failed\n5,1\n-3,1", ":3: the time -3 is negative"),
        ("time,failed\n5,1\nn/a,1", ":3: time: 'n/a' is not a number"),
        ("time,failed\n5,1\n1e999,1", "too large"),
        ("time,failed\n5,1\n10³,1", "not a number"),
        ("time,failed\n5,1\n6,\n7,0", ":3: failed: the status is missing"),
        ("time,status\n5,\n6,", "the status is missing"),
        ("time,failed\n5,F\n6,F", "ambiguous"),
        ("time,failed\n5,-1\n6,1", "ambiguous"),
        ("time,failed\n5+,1\n6,1", "marked +"),
        ("time,failed\n5 h,1\n6 days,1", "same unit"),
        ("time\n5 S\n6 S", "cells|not a number"),
        ("time;failed\n5.5;1\n6,5;1", "different decimal marks"),
        ("time,failed\n5,1\n1,234,1", ":3: the row has 3 cells"),
        ('time,failed,note\n5,1,"big\n6,0,\n7,1,', ":2: a quotation mark"),
        ("time,failed,count\n5,1,1.5", "whole number"),
        ("PK\x03\x04 and so on", "not a readable xlsx"),
    ],
)
def test_bad_files_name_the_place_and_cause(read, text, cause):
    with pytest.raises(ModelError, match=cause):
        read(text)


def test_workbooks(tmp_path):
    book = openpyxl.Workbook()
    for row in [
        ("Bench test",),
        (),
        (None, "time", "censored"),
        (None, 1.234, False),
        (None, 75, True),
    ]:
        book.active.append(row)
    book.save(tmp_path / "one.xlsx")
    data = read_life_data(tmp_path / "one.xlsx")
    assert (data.times.tolist(), data.failed.tolist()) == ([1.234, 75], [True, False])
    book.create_sheet("Other").append([5])
    book.save(tmp_path / "two.xlsx")
    with pytest.raises(ModelError, match="--sheet"):
        read_life_data(tmp_path / "two.xlsx")
    assert read_life_data(tmp_path / "two.xlsx", sheet="Other").times.tolist() == [5]


PIECES = [*',;\t\n"#+-. 10FS', "time", "failed", "count", "e9", "sep=", "25"]


@settings(derandomize=True, deadline=None, suppress_health_check=list(HealthCheck))
@given(st.lists(st.sampled_from(PIECES), max_size=30))
def test_any_text_is_read_or_refused_with_a_message(tmp_path, pieces):
    (tmp_path / "data.csv").write_text("".join(pieces))
    try:
        assert (read_life_data(tmp_path / "data.csv").times >= 0).all()
    except ModelError as error:
        assert str(error)
