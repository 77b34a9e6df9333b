import csv
import io
from datetime import date, datetime, timedelta, timezone
from decimal import Decimal

import openpyxl
import pandas
import polars
import pytest

from fedkcore.graphs import InputError, ReadOptions, load_graph, read_records

DAY = date(2026, 10, 13)


def dated(records):
    return [date(1970, 1, 1) + timedelta(day) for day in records.days.tolist()]


@pytest.fixture
def column(write):
    def column(cells, **options):
        text = io.StringIO()
        rows = [[f"a{at}", f"b{at}", cell] for at, cell in enumerate(cells)]
        csv.writer(text).writerows([["source", "target", "x"], *rows])
        return read_records(write(text.getvalue(), "g.csv"), ReadOptions(**options), ())

    return column


@pytest.fixture
def days(column):
    return lambda *cells, **options: dated(column(cells, time_column="x", **options))


@pytest.fixture
def amounts(column):
    return lambda *cells, **options: column(cells, amount_column="x", **options).amounts.tolist()


@pytest.mark.parametrize(
    "cell",
    [
        *["2026-10-13", "2026/10/13", "2026.10.13", "2026-10-13 23:59", "2026-10-13+02:00"],
        *["2026-10-13T23:30:00-05:00", "2026-10-13T00:00:00.123456789Z", "2026-10-13 01:00:00 UTC"],
        *["2026-10-13T00:30+02:00[Europe/Paris]", "2026-10-13 00:30:00.000 +0200"],
        *["20261013", "20261013235959", "20261013T2359Z", "13102026", "10132026", "20261013.0"],
        *["13.10.2026", "13. 10. 2026", "13-10-2026, 08:15", "10/13/2026 1:05:00 PM"],
        *["13 Oct 2026", "October 13th, 2026", "13-OCT-26", "13OCT2026:12:00:00", "2026-Oct-13"],
        *["13. Oktober 2026", "13 de octubre de 2026", "13 oct. 2026", "10/13/26"],
        *["Tue, 13 Oct 2026 23:00:00 -0800", "Tue Oct 13 12:00:00 CEST 2026"],
        *["46308", "46308.99", "46308,5", "1791935999", "1791849600.5", "1791849600000"],
        *["1791849600000000", "1791849600000000000"],
    ],
)
def test_a_day_as_people_write_it(days, cell):
    assert days(cell) == [DAY]


@pytest.mark.parametrize(
    "cell",
    ["", "NULL", "31/02/2026", "2026-13-01", "2026-10", "7", "261013", "13 jui 2026", "12:30"],
)
def test_a_cell_that_is_no_day_names_its_line(days, cell):
    with pytest.raises(InputError, match=r"line 3: .*column 'x'"):
        days("2026-10-13", cell)


@pytest.mark.parametrize(("last", "first"), [("13/10/2026", (4, 3)), ("10/13/2026", (3, 4))])
def test_the_last_row_of_many_decides_the_order(days, last, first):
    assert days(*["03/04/2026"] * 25_000, last) == [date(2026, *first)] * 25_000 + [DAY]


@pytest.mark.parametrize(
    ("cell", "forms"),
    [
        ("03/04/2026 10:00", {"%d/%m/%Y": date(2026, 4, 3), "%m/%d/%Y": date(2026, 3, 4)}),
        ("13.10.26", {"%d.%m.%y": DAY, "%y.%m.%d": date(2013, 10, 26)}),
        ("2026101310", {"%Y%m%d%H": DAY, "unix": date(2034, 3, 16)}),
    ],
)
def test_days_in_doubt_name_options_that_work(days, cell, forms):
    with pytest.raises(InputError, match=r"line 2: .*--time-format") as caught:
        days(cell, cell)
    for form, day in forms.items():
        assert form in str(caught.value)
        assert days(cell, time_format=form) == [day]


def test_orders_that_agree_leave_no_doubt(days):
    assert days("03/03/2026", "2026-10-13") == [date(2026, 3, 3), DAY]


def test_short_years_come_first_only_when_told(days):
    assert days("13.10.26", "20.10.26") == [DAY, date(2026, 10, 20)]
    for cells in [("26-10-13", "26-10-20"), ("31.12.24", "31.12.25")]:
        with pytest.raises(InputError, match="--time-format"):
            days(*cells)


def test_two_ways_in_one_column_name_both_lines(days, amounts):
    with pytest.raises(InputError, match=r"line 4: .*'10/13/2026'.*'13/10/2026' on line 3"):
        days("01/02/2026", "13/10/2026", "10/13/2026")
    with pytest.raises(InputError, match=r"line 3: .* on line 2"):
        days("1791849600", "1791849600000", time_format="unix")
    with pytest.raises(InputError, match=r"line 3: .*'1,5'.*'1.5' on line 2"):
        amounts("1.5", "1,5")


def test_a_given_format_is_held_to(days):
    assert days("2026 286", "2026-10-13", time_format="%Y %j") == [DAY, DAY]
    assert days("86400", time_format="unix") == [date(1970, 1, 2)]
    with pytest.raises(InputError, match=r"line 2: .*check --time-format"):
        days("13/10/2026", time_format="%m/%d/%Y")
    for form in ("%d/%m", "DD/MM/YYYY", "%d/%M/%Y", "%d%d", "%Q"):
        with pytest.raises(InputError, match="--time-format takes"):
            days("13/10/2026", time_format=form)


@pytest.mark.parametrize(
    "cell",
    [
        *["1234.5", "1234,50", "1,234.50", "1.234,50", "1 234,5", "1\u202f234,50", "1'234.50"],
        *[
            "-1234.5",
            "+1234.5",
            "\u22121234,5",
            "1.234,50-",
            "(1,234.50)",
            "1234.50 CR",
            "Dr 1234.5",
        ],
        *[
            "$1,234.50",
            "-$1,234.50",
            "($1,234.50)",
            "1.234,50 \u20ac",
            "EUR -1234.5",
            "R$ 1.234,50",
        ],
        *["Rs. 1,234.50", "1 234,50 z\u0142", "1234,50 kr.", "1.2345e3", "1,2345E+03"],
    ],
)
def test_an_amount_as_people_write_it(amounts, cell):
    assert amounts(cell) == [1234.5]


def test_marks_that_can_mean_one_thing_only(amounts):
    assert amounts("12,34,567", "1,234", ".5", "$.25") == [1234567, 1234, 0.5, 0.25]
    assert amounts("1.234.567", "1.234") == [1234567, 1234]
    assert amounts("12,-", "1.234") == [12, 1234]
    assert amounts("0,125", "1,234") == [0.125, 1.234]
    assert amounts("7", "-0", "1 234") == [7, 0, 1234]


@pytest.mark.parametrize(
    "cell",
    ["", "-", "nan", "inf", "1e999", "5k", "2 MIO", "INV123", "5%", "(5", "1,23,4", "1 2", "1\n2"],
)
def test_a_cell_that_is_no_amount_names_its_line(amounts, cell):
    with pytest.raises(InputError, match=r"line 3: .*column 'x'"):
        amounts("5", cell)


def test_amounts_in_doubt_wait_for_the_last_row_or_the_option(amounts):
    cells = ["7"] * 10_000 + ["1,234"] * 10_000
    with pytest.raises(InputError, match=r"line 10002: .*--decimal '\.' or --decimal ','"):
        amounts(*cells)
    assert amounts(*cells, "0,5") == [7] * 10_000 + [1.234] * 10_000 + [0.5]
    assert amounts("1,234", decimal=".") == [1234]
    assert amounts("1,234", decimal=",") == [1.234]
    with pytest.raises(InputError, match="--decimal takes"):
        amounts("1", decimal=";")


BOTH = ReadOptions(time_column="on", amount_column="paid")


@pytest.mark.parametrize("library", [pandas, polars])
@pytest.mark.parametrize("paid", [-1.234, Decimal("1.234")])
@pytest.mark.parametrize("on", [DAY, datetime(2026, 10, 13, 23, 30)])
def test_typed_columns_are_never_in_doubt(library, on, paid, tmp_path):
    frame = library.DataFrame({"source": ["a"], "target": ["b"], "on": [on], "paid": [paid]})
    (frame.to_parquet if library is pandas else frame.write_parquet)(tmp_path / "g.parquet")
    for source in (frame, tmp_path / "g.parquet"):
        records = read_records(source, BOTH, ())
        assert (dated(records), records.amounts.tolist()) == ([DAY], [1.234])


def test_a_typed_time_keeps_the_day_of_its_zone(tmp_path):
    on = datetime(2026, 10, 13, 0, 30, tzinfo=timezone(timedelta(hours=2)))
    frame = pandas.DataFrame({"source": ["a"], "target": ["b"], "on": [on], "paid": [1]})
    frame.to_parquet(tmp_path / "g.parquet")
    for source in (frame, tmp_path / "g.parquet"):
        assert dated(read_records(source, BOTH, ())) == [DAY]


def test_a_sheet_may_mix_typed_cells_and_text(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["source", "target", "on", "paid"])
    book.active.append([1.5, "b", datetime(2026, 10, 13, 8), 1.234])
    book.active.append(["b", "c", "13.10.2026", "1.234,50"])
    book.save(tmp_path / "g.xlsx")
    records = read_records(tmp_path / "g.xlsx", BOTH, ())
    assert (dated(records), records.amounts.tolist()) == ([DAY, DAY], [1.234, 1234.5])
    assert {type(vertex) for vertex in records.ids} == {str}


@pytest.mark.parametrize(
    ("content", "options"),
    [
        ("7 1 2\n8 2 3\n", {"amount_column": "1"}),
        ("1 46308 2\n2 46308 3\n", {"time_column": "2"}),
        ("sum,p,q\n7,1,2\n8,2,3\n", {"amount_column": "sum"}),
        (
            "from,to,payer,payee\n46308,,1,2\n46309,,2,3\n",
            {"time_column": "from", "format": "edgelist"},
        ),
    ],
)
def test_a_named_column_is_never_guessed_to_be_an_end(read, content, options):
    assert read(content, **options).edges == [("1", "2"), ("2", "3")]


@pytest.mark.parametrize(
    ("content", "options", "cause"),
    [
        ("1 2\n2 3\n", {"amount_column": "2"}, "two columns of vertices"),
        ("1 2 3\n", {"amount_column": "3", "time_column": "3"}, "only one of"),
        ("1 2\n", {"amount_column": "2", "source_column": "1", "target_column": "2"}, "only one"),
        ("source,target\na,b\n", {"time_column": "day"}, "give --time-column one of"),
        ("1 2\n", {"decimal": ","}, "give --amount-column"),
        ("1 2\n", {"time_format": "unix"}, "give --time-column"),
        ("1 2 3\n", {"format": "adjlist", "time_column": "3"}, "--time-column does not apply"),
        ("graph [ node [ id 1 ] ]", {"amount_column": "w"}, "--amount-column does not apply"),
        ("1 2 x\n", {"amount_column": "3", "header": False}, "line 1: cannot read"),
        (
            "p,q,x\na,b,5\nb,c,1,234.50\n",
            {"amount_column": "x", "source_column": "p", "target_column": "q"},
            "line 3: 4 cells",
        ),
    ],
)
def test_refusals(read, content, options, cause):
    with pytest.raises(InputError, match=cause):
        read(content, **options)


@pytest.mark.parametrize("source", ["karate", [(1, 2, 3)]])
def test_what_is_no_table_refuses_the_columns(source):
    with pytest.raises(InputError, match="--amount-column does not apply"):
        load_graph(source, ReadOptions(amount_column="3"))


def test_a_doubt_is_traced_to_its_part(write, tmp_path):
    write("source,target,on,paid\na,b,2026-10-13,1\n", "part-1.csv")
    write("source,target,on,paid\nb,c,03/04/2026,1\n", "part-2.csv")
    with pytest.raises(InputError, match=r"part-2\.csv, line 2: .*--time-format"):
        read_records(tmp_path, BOTH, ())
