"""The shapes that tables come in, and what their values show."""

from datetime import datetime, timedelta

import openpyxl
import pytest

from portfolio.formats.tables.mapping import Mapping, parse_mapping
from tests.support.saving import answering, attempt, read, steps, text, working_minutes, written, xlsx
from tests.support.shops import shop_of

STEPS = "Job|Machine|Duration (min)\nA|Saw|10\nB|Mill|20"
ROUTES = {"A": [{"Saw": 10}, {"Mill": 25}], "B": [{"Mill": 15}, {"Saw": 20}]}


@pytest.mark.parametrize(
    "tables",
    [
        {"Jobs": "Job|Route\nA|Saw (10) > Mill (25)\nB|Mill (15) > Saw (20)"},
        {"Jobs": "Job|Route\nA|Saw:10; Mill:25\nB|Mill:15; Saw:20"},
        {"Jobs": "Job|Machine sequence|Processing times (min)\nA|Saw, Mill|10, 25\nB|Mill, Saw|15, 20"},
        {"Jobs": "Job|Machine 1|Time 1|Machine 2|Time 2\nA|Saw|10|Mill|25\nB|Mill|15|Saw|20"},
        {
            "Times": "Job|Step 1|Step 2\nA|10|25\nB|15|20",
            "Machines": "Job|Step 1|Step 2\nA|Saw|Mill\nB|Mill|Saw",
        },
        {
            "Plan": """
                Orders||
                Order|Item|Due
                A|shaft|2027-03-19
                B|flange|2027-03-22
                ||
                Routings||
                Item|Machine|Duration (min)
                shaft|Saw|10
                shaft|Mill|25
                flange|Mill|15
                flange|Saw|20"""
        },
        {
            "Plan": """
                Order|Item||Item|Machine|Duration (min)
                A|shaft||shaft|Saw|10
                B|flange||shaft|Mill|25
                |||flange|Mill|15
                |||flange|Saw|20"""
        },
    ],
    ids=["arrows", "pairs", "two lists", "numbered columns", "paired grids", "stacked", "side by side"],
)
def test_the_same_routes(tables):
    assert steps(read(tables)[0]) == ROUTES


def test_a_grid_of_like_machines_with_marks_may_be_alternatives():
    tables = {"Times": "Job|Press 1|Press 2|Press 3\nA|30|X|45\nB|X|20|25\nC|15|15|X"}
    assert steps(answering(tables, "alternative"))["A"] == [{"Press 1": 30, "Press 3": 45}]
    assert steps(answering(tables, "route"))["A"] == [{"Press 1": 30}, {"Press 3": 45}]


def test_a_grid_with_a_row_for_each_step_has_its_alternatives():
    tables = {"Times": "Job|Operation|M1|M2|M3\nA|1|30|-|45\nA|2|-|20|-\nB|1|15|15|-"}
    assert steps(read(tables)[0]) == {"A": [{"M1": 30, "M3": 45}, {"M2": 20}], "B": [{"M1": 15, "M2": 15}]}


def test_jobs_may_head_the_columns():
    tables = {"Times": "Machine|Job 1|Job 2|Job 3\nSaw|30|20|15\nMill|45|25|35"}
    assert steps(read(tables)[0])["Job 2"] == [{"Saw": 20}, {"Mill": 25}]


def test_efficiency_lengthens_the_work_and_shifts_shorten_the_day():
    tables = {
        "Operations": "Job|Machine|Duration (min)\nA|Saw|80\nA|Mill|80",
        "Machines": "Machine|Efficiency|Shifts per day|Hours per shift|Days per week\nSaw|80%|2|7.5|5\nMill|100%|1|8|6",
    }
    document, _ = read(tables, timezone="UTC")
    assert steps(document) == {"A": [{"Saw": 100}, {"Mill": 80}]}
    assert [working_minutes(document, machine) for machine in ("Saw", "Mill")] == [75 * 60, 48 * 60]


def test_a_matrix_of_changeovers_by_item_needs_no_column_of_families():
    tables = {
        "Operations": "Job|Item|Machine|Duration (min)\nA|red|Line|80\nB|blue|Line|80",
        "Sheet2": "|red|blue\nred|0|30\nblue|50|0",
    }
    shop = shop_of(read(tables)[0])
    assert (shop.setup("Line", "red", "blue"), shop.setup("Line", "blue", "red")) == (30, 50)


def test_a_bill_whose_lines_name_their_assembly_by_a_key():
    tables = {
        "Demand": "Item|Quantity|Due\nbike|5|2027-03-19",
        "BOM": "BOM ID|Component|Quantity\nbike|wheel|2",
        "Routings": "Item|Machine|Time per piece (min)\nbike|Bench|10\nwheel|Jig|3",
    }
    assert sorted(steps(read(tables)[0]).values(), key=str) == [[{"Bench": 50}], [{"Jig": 30}]]


def test_keys_are_found_by_their_values_where_headings_say_nothing():
    tables = {
        "Orders": "Order|Zq1|Quantity\nO1|K-71|10\nO2|K-72|20\nO3|K-71|5",
        "Routings": "Zq2|Step|Machine|Time per piece (min)\nK-71|10|Saw|2\nK-71|20|Mill|3\nK-72|10|Mill|4",
    }
    assert steps(read(tables)[0]) == {
        "O1": [{"Saw": 20}, {"Mill": 30}],
        "O2": [{"Mill": 80}],
        "O3": [{"Saw": 10}, {"Mill": 15}],
    }


@pytest.mark.parametrize(
    ("header", "machine", "code_page"),
    [
        ("Auftrag|Maschine|Dauer (Std.)", "Fräse", "cp1252"),
        ("Pedido|Máquina|Duración (horas)", "Cepillo pequeño", "cp1252"),
        ("Ordem|Máquina|Duração (horas)", "Fundição", "cp1252"),
        ("Commande|Machine|Durée (heures)", "Ébavureuse", "cp1252"),
        ("Ordine|Macchina|Durata (ore)", "Unità", "cp1252"),
        ("SİPARİŞ|MAKİNE|SÜRE (saat)", "Taşlama", "cp1254"),
        ("Zlecenie|Maszyna|Czas trwania (godz.)", "Piła taśmowa", "cp1250"),
        ("Заказ|Станок|Длительность (ч)", "Токарный", "cp1251"),
        ("Заказ|Станок|Длительность (ч)", "Токарный", "koi8_r"),
        ("订单|设备|时长（小时）", "车床", "gbk"),
        ("製造指図|設備|加工時間（時間）", "プレス", "cp932"),
        ("작업지시|설비|작업시간(시간)", "선반", "cp949"),
    ],
)
def test_headings_and_code_pages(header, machine, code_page):
    content = text([header.split("|"), ["A", machine, 2], ["B", machine, 3]], separator=";", encoding=code_page)
    assert steps(read(content, "export.csv")[0]) == {"A": [{machine: 120}], "B": [{machine: 180}]}


@pytest.mark.parametrize("cell", [timedelta(hours=26, minutes=30), "26:30", "26:30:00", "P1DT2H30M", "1 day, 2:30:00"])
def test_a_duration_of_more_than_a_day(cell):
    tables = {"Steps": [["Job", "Machine", "Duration"], ["A", "Oven", cell]]}
    assert steps(read(tables)[0]) == {"A": [{"Oven": 26 * 60 + 30}]}


def test_a_due_date_at_24_00_is_the_end_of_its_day():
    tables = {"Steps": "Job|Machine|Duration (min)|Due\nA|Oven|5|2027-03-04 24:00"}
    assert read(tables, timezone="UTC")[0]["jobs"][0]["due"].startswith("2027-03-05T00:00")


def test_dates_and_durations_of_a_workbook_that_counts_from_1904():
    def from_1904(book):
        book.epoch = openpyxl.utils.datetime.CALENDAR_MAC_1904

    rows = [["Job", "Machine", "Duration", "Due"], ["A", "Oven", timedelta(hours=30), datetime(2027, 3, 4, 12)]]
    document, _ = attempt(xlsx({"Steps": rows}, from_1904))
    assert steps(document) == {"A": [{"Oven": 1800}]}
    assert document["jobs"][0]["due"].startswith("2027-03-04T12:00")


def test_a_total_beside_a_route_is_not_a_further_time():
    tables = {"Jobs": "Job|Route|Total (min)\nA|Saw 10 min → Mill 25 min|35\nB|Mill 15 min → Saw 20 min|35"}
    assert steps(read(tables)[0]) == ROUTES


def test_pieces_in_a_table_of_machines_are_like_machines():
    document, _ = read({"Steps": STEPS, "Maszyny": "Maszyna|Sztuk\nSaw|2\nMill|1"})
    assert steps(document)["A"] == [{"Saw-1": 10, "Saw-2": 10}]


def test_an_efficiency_of_0_is_a_fault_only_in_service():
    machines = "Machine|Type|Efficiency|Status\nS1|Saw|0.5|running\nS2|Saw|0|{}\nM1|Mill|1|running"
    assert steps(read({"Steps": STEPS, "Machines": machines.format("down")})[0])["A"] == [{"S1": 20}]
    assert "cell C3: at 0, no work" in attempt({"Steps": STEPS, "Machines": machines.format("running")})[0]


@pytest.mark.parametrize(
    ("what", "saw"), [("Available", [(60, 180), (1500, 1560)]), ("Maintenance", [(0, 60), (180, 1500)])]
)
def test_dates_in_the_table_of_machines(what, saw):
    machines = f"""
        Machine|{what} from|{what} until
        Saw|2027-03-01 07:00|2027-03-01 09:00
        Saw|2027-03-02 07:00|2027-03-02 08:00
        Mill||"""
    tables = {"Steps": STEPS, "Machines": machines}
    document, understood = attempt(tables, Mapping(timezone="UTC"))
    assert shop_of(document).hours("Saw").until(1560) == saw
    assert working_minutes(document, "Mill") == 7 * 24 * 60
    assert attempt(tables, parse_mapping(written(understood, timezone="UTC"), "mapping"))[0] == document


def test_the_code_of_a_routing_is_no_route_and_a_length_is_no_time():
    tables = {
        "Orders": "Order|Route code|Quantity|Length mm\nA|R-CAST-A|2|250\nB|R-MILL-B|3|120",
        "Routings": "Route code|Machine|Time per piece (min)\nR-CAST-A|Saw|10\nR-MILL-B|Mill|20",
    }
    assert steps(read(tables)[0]) == {"A": [{"Saw": 20}], "B": [{"Mill": 60}]}


MACHINE_ORDER = "Job|Step 1|Step 2|Step 3\nA|1|2|3\nB|2|3|1"


@pytest.mark.parametrize(
    "times",
    [
        "Step 3|Step 2|Step 1|Job\n9|32|14|A\n18|11|27|B",
        "Details|Values||\nJob|Step 1|Step 2|Step 3\nA|14|32|9\nB|27|11|18",
    ],
    ids=["other order", "groups above"],
)
def test_paired_grids_go_by_their_headings(times):
    document, _ = read({"Times": times, "Machine order": MACHINE_ORDER})
    assert steps(document)["B"] == [{"2": 27}, {"3": 11}, {"1": 18}]


def test_grids_that_do_not_fit_each_other_are_asked_about():
    tables = {"Times": "Job|Step 1|Step 2\nA|14|32\nB|27|11", "Machine order": MACHINE_ORDER}
    assert 'sheet "Machine order": it seems to bear on the plan' in attempt(tables)[0]
