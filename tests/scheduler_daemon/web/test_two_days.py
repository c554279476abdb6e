"""A planner and an operator go through two days in a real browser. The plans show whether each action did its work."""

import re

from playwright.sync_api import expect

from tests.support.browser import assert_sound, click
from tests.support.daemons import until
from tests.support.saving import grid, xlsx

ORDERS = """
    Work order|Item|Quantity|Due|Priority
    A1|bracket|100|2097-12-23|urgent
    A2|hinge|150|2097-12-23|urgent
    A3|bracket|300|2097-12-23|normal
    A4|hinge|60|2097-12-25|normal"""
ROUTINGS = """
    Item|Step|Machine|Time per piece (min)|Fixture|Setup time (min)
    bracket|10|Saw|1||
    bracket|20|Press 1, Press 2|2|die-b|30
    hinge|10|Saw|1||
    hinge|20|Press 1, Press 2|1|die-h|30"""
PAGES = [
    *("/", "/orders?change=A4", "/order?job=A4", "/rush", "/rush?like=A4", "/gantt?job=A4", "/resources", "/work"),
    *("/work?machine=Saw", "/events", "/events?kind=overtime", "/events?kind=quality_rejected&job=A4", "/studies/1"),
    *("/studies/2", "/wins", "/runs/1", "/data?table=routings&edit=hinge&step=20", "/compare?earlier=1&later=2"),
    "/removal",
]


class Planner:
    """Counts the clicks since Today was opened."""

    def __init__(self, page, served, folder):
        self.page, self.served, self.folder = page, served, folder
        self.clicks = 0

    def open_today(self):
        self.page.goto(self.served.url)
        self.clicks = 0

    def click(self, name, role="button"):
        self.clicks += 1
        click(self.page, name, role)

    def select(self, label, value):
        self.clicks += 2  # to open the list, and to pick
        self.page.get_by_label(label).first.select_option(value)

    def upload(self, day, orders):
        tables = {
            "Work orders": orders,
            "Routings": ROUTINGS,
            "Shifts": "Shift|Days|Start|End\nday|Mon-Sun|06:00|14:00",
            "Settings": f"Setting|Value\nstart|2097-12-{day} 06:00\ntimezone|Europe/Berlin",
        }
        (self.folder / "export.xlsx").write_bytes(xlsx({name: grid(rows) for name, rows in tables.items()}))
        self.page.locator("input[type=file]").set_input_files(self.folder / "export.xlsx")
        click(self.page, "Use it and plan")
        expect(self.page.get_by_role("link", name="Go to Today")).to_be_visible()

    def plan(self):
        """The published one's rows by order and step, and its orders, once no run is under way."""
        until(lambda: self.served.get("/shops/default")["latest"]["state"] in ("done", "failed"))
        version = self.served.get("/shops/default")["version"]["id"]
        rows = {
            (row["job"], row["operation"]): row for row in self.served.get(f"/versions/{version}/plan")["operations"]
        }
        return rows, {job["id"]: job for job in self.served.get(f"/versions/{version}/snapshot")["jobs"]}

    def confirmed(self, words):
        expect(self.page.locator("#reported")).to_contain_text(words)

    def change(self, order):
        self.page.goto(f"{self.served.url}/orders")
        click(self.page, f"Change: {order}", "link")


def read_the_plan(planner):
    page = planner.page
    planner.open_today()
    today = page.locator("#today")
    expect(today).to_contain_text("3 of 4")
    expect(today).to_contain_text(re.compile(r"4\.2 h in the queue of Saw, behind (A1, A2|A2, A1)"))
    expect(today).to_contain_text("Machine Saw needs more time")
    expect(today).not_to_contain_text(re.compile("bound|objective|closed", re.IGNORECASE))
    load_today = today.get_by_role("row", name="Machine Saw").locator("td").first.inner_text()
    page.goto(f"{planner.served.url}/resources")
    expect(page.get_by_role("row", name="Saw").first).to_contain_text(load_today)
    page.goto(f"{planner.served.url}/orders")
    expect(page.get_by_role("row", name="A4")).to_contain_text("Wed 2097-12-25")
    expect(page.locator("#orders")).not_to_contain_text("12-26")


def print_a_list_and_report_work(planner):
    page = planner.page
    rows, _ = planner.plan()
    press = f"{planner.served.url}/work?machine={rows['A1', '20']['machine']}"
    page.goto(press)
    task = page.get_by_role("listitem").filter(has=page.get_by_role("heading", name="A1, step 20"))
    expect(task).to_contain_text(
        re.compile(r"bracket.*100.*die-b.*Mon 2097-12-23.*Saw:\s+not there.*Dispatch", re.DOTALL)
    )
    expect(page.get_by_role("heading", name=re.compile("Set up.*die-b")).first).to_be_visible()
    page.emulate_media(media="print")
    expect(task.get_by_text("Good ______")).to_be_visible()
    expect(page.locator("#work summary").first).to_be_hidden()
    page.emulate_media(media="screen")

    page.get_by_label("Finish: A1, step 20").press("Enter")
    expect(task.get_by_text("will count as finished too: 10").last).to_be_visible()
    assert planner.served.get("/shops/default/events")["items"] == []
    task.get_by_role("button", name="Confirm").click()
    planner.confirmed("A step is finished")
    planner.plan()
    click(page, "Undo")
    planner.confirmed("taken back")
    assert ("A1", "10") in planner.plan()[0]

    page.goto(f"{planner.served.url}/work?machine=Saw")
    click(page, "Start: A1, step 10")
    expect(page.get_by_role("heading", name="A1, step 10")).to_contain_text("Started")
    planner.plan()
    page.reload()
    page.get_by_label("Finish: A1, step 10").click()
    task = page.get_by_role("listitem").filter(has=page.get_by_role("heading", name="A1, step 10"))
    task.get_by_label("Scrapped", exact=True).fill("10")
    expect(task.get_by_label("Good pieces")).to_have_value("90")
    task.get_by_role("button", name="Confirm").click()
    planner.confirmed("Quality was rejected")
    rows, _ = planner.plan()
    assert rows["A1", "10"]["end"] - rows["A1", "10"]["start"] == 10


def take_a_rush_order(planner):
    page = planner.page
    planner.open_today()
    planner.click("Rush order", "link")
    planner.select("Item", "hinge")
    page.get_by_label("Quantity").fill("40")
    page.get_by_label("Wanted by").fill("2097-12-23")
    planner.click("Find a date")
    expect(page.locator(".promise").first).to_contain_text(re.compile(r"Mon 2097-12-23.*on time", re.DOTALL))
    assert "RUSH-1" not in planner.plan()[1]
    planner.click("Take the order: Planned with the others")
    planner.confirmed("RUSH-1")
    assert planner.clicks <= 6
    rows, jobs = planner.plan()
    rush = jobs["RUSH-1"]
    assert [step["machines"] for step in rush["operations"]] == [{"Saw": 40}, {"Press 1": 40, "Press 2": 40}]
    assert (rush["item"], rush["quantity"], rush["weight"]) == ("hinge", 40, 10)
    assert rows["RUSH-1", "20"]["end_at"].startswith("2097-12-23")


def handle_a_breakdown(planner):
    page = planner.page
    planner.open_today()
    planner.click("Report a breakdown", "link")
    planner.click("Breakdown: Press 1", "link")
    page.get_by_label("Until").fill("2097-12-24T10:00")
    planner.click("Report")
    planner.confirmed("A machine is down")
    assert planner.clicks <= 4
    expect(page.get_by_role("row", name="Press 1")).to_contain_text("Out until Tue 2097-12-24 10:00")
    rows, _ = planner.plan()
    assert all(row["start_at"] >= "2097-12-24T10:00" for row in rows.values() if row["machine"] == "Press 1")

    planner.open_today()
    click(page, "Remedies: Press 1")
    click(page, "Preview on the Gantt: Add a machine like", "link")
    expect(page.locator("canvas[data-drawn]")).to_be_visible()
    previewed = page.evaluate("chart.plan.operations.map((each) => [each.job.id, each.id, each.machine, each.start])")
    assert page.evaluate("chart.plan.machines.size") == 4
    assert len(planner.served.get("/shops/default/snapshot")["machines"]) == 3
    click(page, "Accept")
    planner.confirmed("A new machine")
    planner.plan()
    version = next(
        each for each in planner.served.get("/shops/default/versions")["items"] if each["kind"] == "accepted"
    )
    rows = planner.served.get(f"/versions/{version['id']}/plan")["operations"]
    assert [[row[field] for field in ("job", "operation", "machine", "start")] for row in rows] == previewed


def work_on_orders(planner):
    page = planner.page
    planner.change("A3")
    page.get_by_label("Due", exact=True).fill("2097-12-27")
    click(page, "Show the effect")
    expect(page.locator("#effect")).to_contain_text("on time")
    assert planner.plan()[1]["A3"]["due"] <= 0
    click(page, "Confirm")
    planner.confirmed("Due Fri 2097-12-27")
    assert planner.plan()[1]["A3"]["due"] == (4 * 24 - 6) * 60

    planner.change("A3")
    page.get_by_label("Pieces that go ahead").fill("50")
    page.get_by_label("Their due date").fill("2097-12-24")
    click(page, "Split")
    click(page, "Confirm")
    planner.confirmed("An order is split")
    rows, jobs = planner.plan()
    assert (jobs["A3"]["quantity"], jobs["A3-1"]["quantity"]) == (250, 50)
    assert rows["A3-1", "20"]["end_at"].startswith("2097-12-24")

    planner.change("A5")
    click(page, "Hold")
    click(page, "Confirm")
    planner.confirmed("On hold yes")
    assert "A5" not in planner.plan()[1]


def test_two_days(page, served, tmp_path):
    served.start("--time-limit", "0.3", trials="false")
    planner = Planner(page, served, tmp_path)
    planner.open_today()
    planner.upload(23, ORDERS)
    read_the_plan(planner)
    print_a_list_and_report_work(planner)
    take_a_rush_order(planner)
    handle_a_breakdown(planner)

    page.goto(f"{served.url}/data")
    planner.upload(24, re.sub(r"\n *A[12]\|.*", "", ORDERS) + "\nA5|hinge|20|2097-12-30|normal")
    assert planner.plan()[1].keys() == {"A3", "A4", "A5"}
    planner.open_today()
    news = page.locator("section").filter(has_text="What changed since yesterday")
    expect(news).to_contain_text(re.compile(r"New:\s+A5.*held:.*RUSH-1", re.DOTALL))
    work_on_orders(planner)

    page.set_viewport_size({"width": 768, "height": 1024})
    for number, path in enumerate(PAGES):
        page.goto(served.url + path)
        for scheme in ("light", "dark"):
            page.emulate_media(color_scheme=scheme)
            assert_sound(page)
        with page.expect_navigation():
            page.locator("[data-language]").nth((number + 1) % 3).click()
        assert page.locator("html").get_attribute("lang") == ("en", "de", "zh")[(number + 1) % 3]
