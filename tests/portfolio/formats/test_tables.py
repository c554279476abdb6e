"""Files as people save them."""

import contextlib
import io
import tomllib
import zipfile
from datetime import datetime, time, timedelta
from functools import partial
from typing import get_args

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from portfolio import BadInput, check
from portfolio.formats.excel.templates import Shape, template, template_tables
from portfolio.formats.reading import parse_snapshot
from portfolio.formats.tables import containers, dates, numbers
from portfolio.formats.tables.headings import Unit, read_heading
from portfolio.formats.tables.report import ImportReport
from tests.support import saving
from tests.support.saving import grid, read, routes, written

WAYS = {
    "xlsx": ("en", saving.xlsx),
    "xls": ("de", saving.xls),
    "ods": ("zh", saving.ods),
    "json": ("en", saving.as_json),
    "csv": ("en", saving.texts),
    "german csv": ("de", partial(saving.texts, separator=";", encoding="cp1252", mark=",", day="%d.%m.%Y")),
    "chinese csv": ("zh", partial(saving.texts, encoding="gbk", day="%Y/%m/%d")),
    "utf-16 tsv": ("zh", partial(saving.texts, separator="\t", encoding="utf-16", day="%d %b %Y")),
}
FLAT = "job|step|machine|duration (min)|due\nJ1|10|A|5|2027-03-02"


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize("shape", get_args(Shape))
def test_every_way_of_saving_an_example_gives_the_same_snapshot(shape, way):
    language, save = WAYS[way]
    expected, said = read(template(shape, "en"))
    assert read(save(template_tables(shape, language)), "shop")[0] == expected
    assert check(expected) == [] and "Ignored columns" not in said and said.count("is ignored") == 1


def test_a_messy_export_reads_like_a_clean_one():
    tables = {
        "Orders (old)": "Work order|Item|Qty\nW9|0010|1",
        "Purchase orders": "Order|Item|Qty\nP1|0010|1",
        "Customers": "ID|Name\n1|ACME",
        "工单信息": [
            ["生产工单一览表"],
            [],
            ["序号", "工单编号", "物料编码", "计划数量", "已完成数量", "交货\n日期"],
            [1, "W1", 10.0, 120, 20, datetime(2027, 3, 5)],
            [2, "W2", "0010", "50 件", 50, "2027年3月6日"],
            ["合计", None, None, 170, 70],
            ["备注：加急单另行通知"],
        ],
        "Routing": [
            [
                "Material",
                "Op No.",
                "Operation",
                "Work Center",
                "Machine",
                "Setup",
                "节拍（秒）",
                "单次产出",
                "Wait after",
            ],
            ["10", "0020", "Drill", "WC2", "M1／M2；m3", "1,5 h", 45, 4, None],
            [None, "0010", "Saw", "WC1", None, time(1, 30), 90, 1, "90 min"],
            ["10 Total", None, None, None, None, 180],
        ],
        "Work centres": "Work centre|Number of machines\nWC1|2",
        "Machines": "Machine|Work centre\nM1|WC2\nM2|WC2\nM3|WC2",
    }
    document, said = read(tables, timezone="Asia/Shanghai")
    assert routes(document) == {
        "W1": [("0010", {"WC1-1": 240, "WC1-2": 240}), ("0020", {"M1": 109, "M2": 109, "M3": 109})]
    }
    (job,) = document["jobs"]
    assert (job["quantity"], job["due"], job["operations"][1]["min_wait"]) == (100, "2027-03-06T00:00", 90)
    for words in ('"Orders (old)" is ignored', '"Customers" is ignored', "cycle_time in s", "rows 6, 7", "(W2)"):
        assert words in said


def test_units_in_a_row_of_their_own():
    assert routes(read({"S": "job|machine|duration\n||h\nJ1|M|2"})[0]) == {"J1": [("1", {"M": 120})]}


def test_merged_cells_fill_their_rows():
    rows = grid("job|step|machine|duration\nJ1|1|A|5\n|2||6")
    content = saving.xlsx({"Sheet1": rows}, lambda book: book.active.merge_cells("C2:C3"))
    assert routes(read(content)[0]) == {"J1": [("1", {"A": 5}), ("2", {"A": 6})]}


@pytest.mark.parametrize(
    ("heading", "unit"),
    [
        ("Duration [h]", Unit("h")),
        ("加工时间（分钟）", Unit("min")),
        ("单件工时/秒", Unit("s")),
        ("Rüstzeit in Std", Unit("h")),
        ("setup_minutes", Unit("min")),
        ("RunTimeHours", Unit("h")),
        ("te (min/100 Stk)", Unit("min", "piece", 100)),
        ("Rate (pcs/h)", Unit(per="h")),
        ("Scrap %", Unit(percent=True)),
    ],
)
def test_units_in_headings(heading, unit):
    assert read_heading(heading).unit == unit


@pytest.mark.parametrize(
    "cell", ["1:30", "1,5 h", "90 min", "1h30", "1 h 30 min", "1.5小时", "5400s", time(1, 30), timedelta(hours=1.5)]
)
def test_ninety_minutes(cell):
    assert numbers.duration(cell, None).in_minutes() == 90


@pytest.mark.parametrize(
    ("text", "mark", "value"),
    [
        ("1.234,5", None, 1234.5),
        ("1,234.5", None, 1234.5),
        ("1 234", None, 1234),
        ("0,125", ".", 0.125),
        ("1.234", ",", 1234),
        ("1.234", ".", 1.234),
        ("\uff11\uff12", None, 12),
    ],
)
def test_numbers(text, mark, value):
    assert numbers.number(text, mark) == value


def test_one_date_settles_the_order_of_the_others():
    document, _ = read({"S": f"{FLAT[:-10]}03/04/2027\nJ2|10|A|5|03/25/2027 2:30 PM"})
    assert [job["due"] for job in document["jobs"]] == ["2027-03-05T00:00", "2027-03-25T14:30"]
    assert dates.weekdays("Fr bis Mo") == ["mon", "fri", "sat", "sun"] and dates.weekdays("周一至周三") == [
        "mon",
        "tue",
        "wed",
    ]


def error_in_old_format(book):
    book.get_sheet(0).row(1).set_cell_error(4, "#N/A!")


def locked_zip():
    content = bytearray(saving.texts({"S": grid(FLAT)}))
    content[content.index(b"PK\x01\x02") + 8] |= 1
    return bytes(content)


@pytest.mark.parametrize(
    ("content", "says"),
    [
        ({"S": FLAT.replace("2027-03-02", "01/02/2027")}, "cell E2: this date is ambiguous"),
        ({"S": FLAT.replace("2027-03-02", "2027-02-30")}, "cell E2: .* does not exist"),
        ({"S": FLAT.replace("(min)", "(shifts)")}, 'cell D1: the unit "shifts"'),
        ({"S": FLAT.replace("|5|", "|5 parsecs|")}, "cell D2: the unit"),
        ({"S": FLAT.replace("|5|", "|1.234|")}, "cell D2: .* could be 1234"),
        ({"S": FLAT.replace("|5|", "|-5|") + "\nJ2|10||5|"}, "(?s)cell D2: .* negative.*cell C3: it names no machine"),
        ({"S": FLAT.replace("2027-03-02", "#REF!")}, "cell E2: it holds the formula error #REF!"),
        ({"S": FLAT.replace("2027-03-02", "=TODAY()")}, "cell E2: its formula has no stored result"),
        ({"S": FLAT.replace("duration (min)", "Aufwand")}, 'no column like "Duration"'),
        ({"S": FLAT + "\nJ1|10|A|5|"}, "already in row 2"),
        ({"S": FLAT, "T": FLAT}, "either could be"),
        ({"S": FLAT, "Machines": "Machine\nA1"}, 'cell C2: unknown machine .* Did you mean "A1"'),
        (saving.xls({"S": [grid(FLAT)[0], grid(FLAT)[1][:4]]}, error_in_old_format), "formula error #N/A"),
        (saving.xlsx({"S": grid(FLAT)}, lambda book: book.active.cell(1_000_000, 16_000, "x")), "more than 50,000,000"),
        (saving.xlsx({"S": grid(FLAT)})[:2000], "cut short"),
        (locked_zip(), "password"),
        (b"job,step,machine,duration\nJ1,1,A,5\nJ1,2,A,5\nJ1,3", "ends in the middle"),
        (b"job,step,machine,duration\nJ1,1,A,1,5\nJ1,2,A,5\n", "more cells than the header"),
        (b"job,step,machine,duration\n", "no orders"),
        ("job,machine,duration\nJ1,Säge für Stäbe,5\n".encode() + b"J2,\xe9,5\n", "line 3: byte 0xE9"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_bad_input_names_the_place_and_the_cause(content, says):
    with pytest.raises(BadInput, match=says):
        read(content)


def test_a_zip_is_measured_before_it_is_unpacked(monkeypatch):
    monkeypatch.setattr(containers, "MOST_UNPACKED_BYTES", 10_000)
    with zipfile.ZipFile(content := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("a.csv", "0" * 10_001)
    with pytest.raises(BadInput, match="10,000 bytes when unpacked"):
        read(content.getvalue())


def test_the_written_mapping_repeats_the_reading_and_can_correct_it():
    content, understood = saving.xlsx({"Export 1": grid("Job|Maschine|Aufwand|Bemerkung\nJ1|A|2|x")}), ImportReport()
    with pytest.raises(BadInput):
        parse_snapshot(content, "a.xlsx", None, understood)
    edited = written(understood).replace('Aufwand = "?"', 'Aufwand = "duration h"')
    assert routes(read(content, **tomllib.loads(edited))[0]) == {"J1": [("1", {"A": 120})]}
    example, understood = template("demand", "zh"), ImportReport()
    first = parse_snapshot(example, "a.xlsx", None, understood)
    assert read(example, **tomllib.loads(written(understood)))[0] == first.document()


cells = st.one_of(
    st.text("0123456789.,:/-+ %eh日²٣", max_size=12),
    st.text(max_size=6),
    st.sampled_from(
        [
            None,
            "",
            0,
            -1,
            1e15,
            45000,
            True,
            "Total",
            "pad",
            "pedal",
            "presses",
            "9999-12-31",
            "1900-01-01",
            "999999999",
        ]
    ),
    st.floats(allow_nan=False, allow_infinity=False),
)


@settings(max_examples=150)
@given(
    st.sampled_from(get_args(Shape)),
    st.lists(st.tuples(st.integers(0, 99), st.integers(0, 99), st.integers(0, 99), cells), max_size=4),
)
def test_any_cell_gives_a_snapshot_or_a_message(shape, edits):
    tables = {name: [list(row) for row in rows] for name, rows in template_tables(shape, "en").items()}
    for sheet, row, column, cell in edits:
        rows = list(tables.values())[sheet % len(tables)]
        rows[row % len(rows)][column % len(rows[0])] = cell
    with contextlib.suppress(BadInput):
        assert isinstance(check(read(saving.texts(tables))[0]), list)


@settings(max_examples=200)
@given(
    st.sampled_from([saving.xlsx, saving.ods, saving.texts, saving.as_json]),
    st.integers(0, 10**6),
    st.binary(min_size=1, max_size=6),
)
def test_damaged_bytes_give_a_snapshot_or_a_message(save, place, noise):
    whole = save({"Routings": grid(FLAT)})
    place %= len(whole)
    with contextlib.suppress(BadInput):
        assert "jobs" in read(whole[:place] + noise + whole[place + len(noise) :], "shop")[0]
