"""Exports of Odoo, ERPNext, SAP PP and frePPLe, made up in the layouts of those systems."""

from tests.support.saving import answering, attempt, read, steps, working_minutes
from tests.support.shops import shop_of


def test_odoo_orders_with_their_work_orders():
    header = "Reference|Product|Quantity To Produce|Deadline|State"
    header += "|Work Orders/Work Order|Work Orders/Work Center|Work Orders/Expected Duration|Work Orders/Status"
    rows = """
        WH/MO/1|Table|5|2027-03-05 12:00:00|In Progress|Cut|Saw|30|Finished
        |||||Drill|Drill 1|45|Ready
        |||||Cut|Saw|10|Waiting for another WO
        WH/MO/2|Chair|8|2027-03-06 12:00:00|Cancelled|Cut|Saw|30|Cancelled
        WH/MO/3|Chair|8|2027-03-06 12:00:00|Confirmed|Paint|Booth|80|Blocked"""
    document, said = read({"Sheet1": header + rows})
    assert steps(document) == {"WH/MO/1": [{"Drill 1": 45}, {"Saw": 10}], "WH/MO/3": [{"Booth": 80}]}
    assert "exports of Odoo" in said


def test_odoos_efficiency_is_in_its_durations_already():
    tables = {
        "mrp.workorder": "name|production_id|workcenter_id|duration_expected|state\n"
        "Cut|MO/1|Saw|30|ready\nSand|MO/1|Belt|20|pending",
        "mrp.workcenter": "name|time_efficiency|resource_calendar_id\n"
        "Saw|50|Standard 40 hours/week\nBelt|100|Standard 40 hours/week",
    }
    document, _ = read(tables, timezone="UTC")
    assert steps(document) == {"MO/1": [{"Saw": 30}, {"Belt": 20}]}
    assert working_minutes(document, "Saw") == 40 * 60


def test_erpnext_job_cards():
    cards = """
        ID|Work Order|Operation|Workstation|Sequence Id|Expected Time Required (In Mins)|Total Time in Mins|Status
        PO-JOB2|MFG-WO-1|Weld|Welder|2|90|0|Open
        PO-JOB1|MFG-WO-1|Cut|Saw|1|40|55|Completed
        PO-JOB3|MFG-WO-2|Cut|Saw|1|25|0|Material Transferred"""
    assert steps(read({"Job Card": cards})[0]) == {"MFG-WO-1": [{"Welder": 90}], "MFG-WO-2": [{"Saw": 25}]}


def test_an_erpnext_bom_has_its_times_for_its_own_quantity():
    tables = {
        "Work Order": "ID|Item To Manufacture|BOM No|Qty To Manufacture|Status\nWO-1|Frame|BOM-Frame-2|30|Not Started",
        "BOM": """
            ID|Item|Quantity|Operation (Operations)|Workstation (Operations)|Operation Time (Operations)
            BOM-Frame-1|Frame|1|Cut|Saw|99
            BOM-Frame-2|Frame|10|Cut|Saw|20
            |||Weld|Welder|50""",
        "Workstation": "Workstation Name|Job Capacity\nSaw|1\nWelder|2",
    }
    assert steps(read(tables)[0]) == {"WO-1": [{"Saw": 60}, {"Welder-1": 150, "Welder-2": 150}]}


def test_sap_operations_in_german_with_their_headers():
    tables = {
        "Vorgänge": """
            Auftrag|Vorgang|Arbeitsplatz|Kurztext Vorgang|Vorgangsmenge|Basismenge|VGW01|VGE01|VGW02|VGE02|Systemstatus
            1000100|0010|SAEGE|Sägen|200|100|15|MIN|0,5|H|FREI RÜCK
            1000100|0020|DREH|Drehen|200|100|0,5|H|45|MIN|FREI
            1000101|0010|SAEGE|Sägen|50|1|10|MIN|2|MIN|EROF""",
        "Köpfe": """
            Auftrag|Materialnummer|Auftragsmenge|Eckendtermin
            1000100|W-1|200|19.03.2027
            1000101|W-2|50|22.03.2027""",
    }
    document, said = read(tables)
    assert steps(document) == {"1000100": [{"DREH": 120}], "1000101": [{"SAEGE": 110}]}
    assert "under the key SAP1" in said


def test_sap_tables_are_joined_by_their_internal_numbers():
    tables = {
        "AFKO": "AUFNR|AUFPL|PLNBEZ|GAMNG|GLTRP\n000001000100|7001|W-1|20|20270319\n000001000101|7002|W-2|5|20270322",
        "AFVC": "AUFPL|APLZL|VORNR|ARBID|LTXA1\n7001|2|0010|501|Saw\n7001|1|0020|502|Turn\n7002|1|0010|502|Turn",
        "AFVV": """
            AUFPL|APLZL|BMSCH|MGVRG|VGW01|VGE01|VGW02|VGE02
            7001|1|1|20|10|MIN|3|MIN
            7001|2|10|20|0|MIN|1|H
            7002|1|1|5|10|MIN|4|MIN""",
        "CRHD": "OBJID|ARBPL\n501|SAW\n502|LATHE\n503|PAINT",
    }
    document, _ = read(tables, timezone="UTC")
    assert list(steps(document).values()) == [[{"SAW": 120}, {"LATHE": 70}], [{"LATHE": 30}]]
    assert document["jobs"][0]["due"].startswith("2027-03-20T00:00")


FREPPLE = {
    "sales order": "Name|Item|Quantity|Due|Status\nD1|chair|10|2027-03-20|open\nD2|chair|99|2027-03-20|quote",
    "operation": """
        Name|Type|Item|Owner|Priority|Duration|Duration Per Unit
        Make chair|routing|chair||1||
        Varnish|fixed_time||Make chair|2|02:00:00|
        Assemble|time_per||Make chair|1|00:10:00|00:05:00
        Make leg|time_per|leg||1|0|60""",
    "operation resource": "Operation|Resource|Quantity\nVarnish|Booth|1\nAssemble|Bench|1\nMake leg|Saw|1",
    "operation material": "Operation|Item|Quantity|Type\nAssemble|leg|-4|start\nMake leg|wood|-1|start",
    "buffer": "Item|Location|Onhand\nleg|factory|10\nwood|factory|1000",
    "resource": "Name|Maximum|Available\nBooth|1|\nBench|1|Days\nSaw|1|Days",
    "calendar bucket": """
        Calendar|Value|Start time|End time|Monday|Tuesday|Wednesday|Thursday|Friday|Saturday|Sunday
        Days|1|08:00:00|16:00:00|true|true|true|true|true|false|false""",
}


def test_frepples_materials_stock_and_calendars():
    document, _ = read(FREPPLE, timezone="UTC")
    by_item = {job["item"]: job for job in document["jobs"]}
    assert {item: job["quantity"] for item, job in by_item.items()} == {"chair": 10, "leg": 30}
    assert steps(document)[by_item["chair"]["id"]] == [{"Bench": 60}, {"Booth": 120}]
    assert steps(document)[by_item["leg"]["id"]] == [{"Saw": 30}]
    assert by_item["chair"]["operations"][0]["after"] == [{"job": by_item["leg"]["id"], "operation": "Make leg"}]
    assert [working_minutes(document, machine) for machine in ("Saw", "Booth")] == [5 * 8 * 60, 7 * 24 * 60]
    assert len(shop_of(document).operations) == 3


def test_several_resources_of_a_frepple_operation_are_a_question():
    tables = FREPPLE | {"operation resource": FREPPLE["operation resource"] + "\nMake leg|Bench|1"}
    assert attempt(tables)[1].questions[0].sheet == "operation"
    assert [{"Saw": 30, "Bench": 30}] in steps(answering(tables, "alternative")).values()


def test_headings_in_capitals_keep_their_child_tables():
    header = "ID|ITEM TO MANUFACTURE|STATUS|OPERATION (OPERATIONS)|WORKSTATION (OPERATIONS)|TIME (OPERATIONS)"
    rows = "|STATUS (OPERATIONS)\nWO-1|Frame|In Process|Cut|Saw|20|Completed\n|||Weld|Welder|50|Pending"
    assert steps(read({"Work Order": header + rows})[0]) == {"WO-1": [{"Welder": 50}]}
