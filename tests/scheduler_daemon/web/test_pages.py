"""The pages in a real browser, on a real daemon."""

import json
import re

import openpyxl
import pytest
from playwright.sync_api import expect

from monitoring.pages.event_forms import FORMS
from portfolio.formats.excel.templates import template_tables
from portfolio.rescheduling.events.model import EVENT_TYPES
from tests.support.browser import HOSTILE, assert_sound, click
from tests.support.paper_cases import EARLY, LATE, OVEN
from tests.support.saving import xlsx
from tests.support.shops import DAYS, on, snapshot


def point_of(page, job):
    """The middle of the job's last operation, once that is in view."""
    expect(page.locator("canvas[data-drawn]")).to_be_visible()
    click(page, "Show all")
    page.locator("canvas").scroll_into_view_if_needed()
    return page.evaluate(
        """job => {
            const operation = chart.plan.jobs.get(job).operations.at(-1), box = chart.canvas.getBoundingClientRect();
            const row = chart.view.rows.findIndex((each) => each.operations.includes(operation));
            return [box.x + chart.view.x((operation.start + operation.end) / 2), box.y + chart.view.y(row + 0.5)];
        }""",
        job,
    )


def test_a_users_text_stays_text_from_the_upload_to_a_pin_and_the_exports(page, served, tmp_path):
    served.start("--time-limit", "0.3")
    page.goto(served.url)
    assert_sound(page)
    tables = template_tables("orders", "en")
    tables["Settings"] = [tables["Settings"][0], ["start", "2097-03-01 06:00"], ["timezone", "Europe/Berlin"]]
    tables["Work orders"] = [*tables["Work orders"], [HOSTILE, "SO-9", "pad", 900, 0, "soon", "urgent", None]]
    (tmp_path / "shop.xlsx").write_bytes(xlsx(tables))
    page.locator("input[type=file]").set_input_files(tmp_path / "shop.xlsx")
    expect(page.locator("#reading")).to_contain_text('sheet "Work orders", cell F7')
    tables["Work orders"][-1][5] = "2097-03-01 07:00"
    (tmp_path / "shop.xlsx").write_bytes(xlsx(tables))
    page.locator("input[type=file]").set_input_files(tmp_path / "shop.xlsx")
    click(page, "Use it and plan")
    expect(page.get_by_role("link", name="see the Gantt")).to_be_visible()

    served.call("PATCH", "/shops/default/preferences", json={"time_limit": 600})
    page.goto(served.url)
    expect(page.get_by_role("link", name=HOSTILE).first).to_be_visible()
    click(page, "Reschedule now")
    expect(page.locator("svg.chart polyline")).to_have_count(6)
    click(page, "Stop and take the best")
    expect(page.locator("#run")).to_contain_text("raced and published")
    served.call("PATCH", "/shops/default/preferences", json={"time_limit": None})

    click(page, "Gantt", "link")
    x, y = point_of(page, HOSTILE)
    page.mouse.move(x, y)
    expect(page.locator("#gantt-tip")).to_contain_text(HOSTILE)
    page.mouse.down()
    page.mouse.move(x + 150, y, steps=4)
    page.mouse.up()
    expect(page.locator("#gantt-preview")).to_contain_text(f"Not yet in force. {HOSTILE}")
    assert served.get("/shops/default/events")["items"] == []
    with page.expect_navigation():
        click(page, "Pin it")
    pin = served.get("/shops/default/events")["items"][0]
    served.ended(3)
    (row,) = (row for row in served.get("/shops/default/plan")["operations"] if row["job"] == HOSTILE)
    assert (row["machine"], row["start_at"]) == (pin["machine"], pin["start"])

    page.goto(served.url)
    with page.expect_download() as download:
        click(page, "workbook", "link")
    download.value.save_as(tmp_path / "plan.xlsx")
    assert HOSTILE in [row[0] for row in openpyxl.load_workbook(tmp_path / "plan.xlsx")["Orders"].values]
    (tmp_path / "plan.html").write_bytes(served.call("GET", "/shops/default/plan.html").content)
    paths = ["/", f"/orders?change={HOSTILE}", f"/order?job={HOSTILE}", f"/work?machine={row['machine']}", "/events"]
    for url in [*(served.url + path for path in paths), (tmp_path / "plan.html").as_uri()]:
        page.goto(url)
        assert_sound(page)
    page.get_by_label("Search").fill("onerror")
    page.keyboard.press("Enter")
    expect(page.locator("#gantt-pick")).to_contain_text(re.compile(re.escape(HOSTILE) + ".*h late", re.DOTALL))


def test_operators_edit_data_switch_solvers_and_report_work(page, served):
    lots = ({"item": "X", "quantity": 10, "operations": [{"machines": {"A": 50, "B.1": time}}]} for time in (700, 800))
    shop = snapshot(*lots, [on("B.1", 5)], machines=("A", "B.1"), start="2097-03-01T06:00")
    served.start("--time-limit", "0.3")
    served.call("PUT", "/shops/default/snapshot", json=shop)
    page.goto(f"{served.url}/data?table=routings")
    click(page, "Edit: X 1", "link")
    page.get_by_label("A", exact=True).fill("2.5")
    click(page, "Save the edit")
    expect(page.get_by_role("button", name="Undo: routing")).to_be_visible()
    page.get_by_label("Time of day").fill("04:15")
    with page.expect_navigation():
        click(page, "Save the daily run")
    page.goto(f"{served.url}/wins")
    click(page, "Switch off: Lagrangian relaxation")
    expect(page.get_by_role("button", name="Switch on: Lagrangian relaxation")).to_be_visible()

    served.call("PUT", "/shops/default/snapshot", json=shop | {"name": "the next day's"})
    run = served.run()
    solved = [job["operations"][0]["machines"] for job in served.get(f"/runs/{run['id']}/snapshot")["jobs"]]
    assert solved[:2] == [{"A": 25, "B.1": 700}, {"A": 25, "B.1": 800}]
    assert run["objective"] == 50 and "lr" not in [entry["solver"] for entry in run["entries"]]
    assert "T04:15" in served.get("/shops/default")["next_run"]
    page.goto(f"{served.url}/work?machine=B.1")
    click(page, "Start: J3, step 1")
    expect(page.locator("#work")).to_contain_text("Started")
    page.goto(f"{served.url}/data")
    with page.expect_navigation():
        click(page, "Undo: routing")
    served.run()
    assert served.get("/shops/default/plan")["terms"]["makespan"] == 100

    for kind in FORMS:
        assert "data-send" in served.session.get(f"{served.url}/events?kind={kind}&like=J1&job=J1").text
    assert "script-src 'self';" in served.session.get(served.url).headers["Content-Security-Policy"]
    served.call("PUT", "/shops/other/snapshot", data=json.dumps(snapshot({"deadline": 1, "operations": [on("A", 5)]})))
    served.run("other")
    page.goto(f"{served.url}/wins?shop=other")
    expect(page.locator("#banners")).to_contain_text("The last run failed")


def test_a_shop_is_removed_only_after_a_question(page, served):
    served.start()
    served.call("PUT", "/shops/Werk Süd/snapshot", json=snapshot([on("A", 5)]))
    page.goto(f"{served.url}/data")
    for answer, role, left in (("Keep it", "link", 1), ("Remove it for good", "button", 0)):
        click(page, "Remove this shop", "link")
        expect(page.get_by_role("heading", name="Remove the shop Werk Süd?")).to_be_visible()
        click(page, answer, role)
        expect(page.get_by_role("heading", name="Shop data" if left else "Welcome")).to_be_visible()
        assert len(served.get("/shops")) == left


def test_every_type_of_event_has_a_form_with_its_required_fields():
    for name, kind in EVENT_TYPES.items():
        required = {field.alias or name for name, field in kind.model_fields.items() if field.is_required()}
        assert required - {"type"} <= {each.name.partition(".")[0] for each in FORMS[name][1] if each.required}


def test_signing_in_and_planning_under_a_prefix(served, page, shoprace, tmp_path):
    token, home = "a-token-of-some-length", f"{served.url}/shop/floor"
    served.start("--time-limit", "0.3", token=token, public_url=home)
    page.goto(f"{home}/")
    page.trouble.clear()  # the browser reports the 401
    page.get_by_label("Token").fill(token)
    click(page, "Sign in")
    page.locator("#take-example").click()
    expect(page.get_by_text("The snapshot that it solved")).to_be_visible()
    click(page, "Gantt", "link")
    expect(page.locator("canvas[data-drawn]")).to_be_visible()
    assert page.url.startswith(f"{home}/gantt") and page.trouble == []
    click(page, "Sign out")
    added = shoprace("token", "add", "guest", "--role", "viewer", "--data", tmp_path / "data")
    page.get_by_label("Token").fill(added.stdout.strip())
    click(page, "Sign in")
    expect(page.get_by_role("button", name="Sign out guest")).to_be_visible()
    page.trouble.clear()
    for path in (
        "",
        "orders?change=WO4110",
        "order?job=WO4110",
        "resources",
        "work?machine=P160",
        "events",
        "data",
        "wins",
    ):
        page.goto(f"{home}/{path}")
        assert (
            page.locator(
                "main :is([data-send], [data-comes-back], [href*=rush], [href*='edit='], input[type=file])"
            ).count()
            == 0
        )


def test_a_setup_outlasts_its_time_and_moved_work_must_be_started_again(page, served):
    steps = [{"machines": {"A": 60, "B": 70}, "family": "x"}]
    machines = [{"id": name, "setup": "dies"} for name in "AB"]
    shop = snapshot(
        steps, [on("C", 500)], machines=[*machines, "C"], setups={"dies": {"default": 30}}, start="2097-03-01T06:00"
    )
    served.start("--time-limit", "0.3", trials="false")
    served.call("PUT", "/shops/default/snapshot", json=shop)
    served.run()

    def tell(*events):
        served.ended(served.call("POST", "/shops/default/events", json=list(events)).json()["run"]["id"])

    tell({"type": "job_changed", "at": 20, "job": "J2", "weight": 2})
    page.goto(f"{served.url}/work?machine=A")
    expect(page.get_by_role("heading", name="Set up A")).to_be_visible()
    tell(
        {"type": "operation_started", "at": 30, "job": "J1", "operation": "1", "machine": "A"},
        {"type": "machine_down", "at": 35, "machine": "A", "until": 2000},
        {"type": "job_changed", "at": 40, "job": "J2", "weight": 3},  # which brings the shop's time past the stop
    )
    page.goto(f"{served.url}/work?machine=B")
    expect(page.get_by_role("button", name="Start: J1, step 1")).to_be_visible()
    expect(page.locator("#work")).not_to_contain_text("Started")


def test_the_gantt_folds_closed_time_and_links_an_orders_steps(page, served):
    job = {
        "item": "pin",
        "due": "2097-03-02T00:00",
        "operations": [on("A", 400), on("B", 400, after=[]), on("A", 300, after=["1", "2"])],
    }
    days = {"day": {"weekly": [{"days": DAYS, "from": "06:00", "to": "14:00"}]}}
    machines = [{"id": name, "calendar": "day"} for name in "AB"]
    served.start("--time-limit", "0.3", trials="false")
    served.call(
        "PUT",
        "/shops/default/snapshot",
        json=snapshot(job, machines=machines, calendars=days, start="2097-03-01T06:00"),
    )
    served.run()
    page.goto(f"{served.url}/gantt?job=J1")
    expect(page.locator("#gantt-pick")).to_contain_text(re.compile("Due Fri 2097-03-01, late.*9.7 h late", re.DOTALL))
    assert page.evaluate("chart.view.links.map((link) => [link.before.id, link.after.id])") == [["1", "3"], ["2", "3"]]
    assert page.evaluate("chart.plan.lateness(chart.plan.jobs.get('J1'))") == "late"
    night_over_day = "(chart.view.x(1440) - chart.view.x(480)) / (chart.view.x(480) - chart.view.x(0))"
    assert page.evaluate(night_over_day) == pytest.approx(20 / 480)
    assert page.evaluate("[100, 900, 1500].map((at) => chart.view.axis.moment(chart.view.axis.place(at)))") == [
        100,
        900,
        1500,
    ]
    page.get_by_label("Fold closed time").uncheck()
    assert page.evaluate(night_over_day) == pytest.approx(2)


def test_stints_setups_and_loads_are_on_the_gantt_and_the_work_lists(page, served):
    shop = snapshot(
        [on("A", 20, skill="weld", family="x", tools={"crane": 1})],
        [on("O", 30, size=2)],
        [on("O", 30, size=3)],
        machines=[{"id": "A", "setup": "dies"}, OVEN],
        setups={"dies": {"default": 2, "skill": "setting"}},
        workers=[EARLY, LATE, {"id": "S", "skills": {"setting": 1}}],
        tools=[{"id": "crane"}],
        handover=True,
        start="2097-03-01T06:00",
    )
    served.start("--time-limit", "0.3")
    served.call("PUT", "/shops/default/snapshot", json=shop)
    served.run()
    page.goto(f"{served.url}/gantt")
    page.mouse.move(*point_of(page, "J1"))
    expect(page.locator("#gantt-tip")).to_contain_text(re.compile("late: .*S sets up.*Holds crane", re.DOTALL))
    bars = "by => chart.plan.rows(by).map((row) => [row.owner.id, row.operations.map((bar) => [bar.start, bar.end])])"
    assert dict(page.evaluate(bars, "machine")) == {"A": [[2, 30]], "O": [[0, 30]]}
    assert dict(page.evaluate(bars, "worker")) == {"early": [[2, 8], [24, 30]], "late": [[8, 16]], "S": [[0, 2]]}
    lists = {"worker=S": "Set up A", "worker=late": "Take over from early", "machine=O": "One load: J"}
    for query, words in lists.items():
        page.goto(f"{served.url}/work?{query}")
        expect(page.locator("#work")).to_contain_text(words)
        assert_sound(page)
    page.goto(f"{served.url}/events?kind=tool_down")
    page.get_by_label("Tool or die").select_option("crane")
    page.get_by_label("Until").fill("2097-03-01T07:00")
    click(page, "Report")
    expect(page.locator("#history")).to_contain_text("crane")
    served.ended(2)
    assert max(row["end_at"] for row in served.get("/shops/default/plan")["operations"]).startswith("2097-03-01T07:20")


def test_one_click_settles_what_the_export_contradicts(page, served):
    served.start("--time-limit", 0.3, trials="false")
    shop = snapshot([on("A", 60)], [on("B", 60)], start="2040-03-05T06:00")
    shop["jobs"][0]["id"] = HOSTILE
    events = [
        {"type": "job_cancelled", "at": 10, "job": HOSTILE},
        {"type": "job_changed", "at": 10, "job": "J2", "due": 300},
        {"type": "machine_down", "at": 10, "machine": "B", "until": 90, "id": "stop"},
    ]
    served.call("PUT", "/shops/default/snapshot", json=shop)
    served.ended(served.call("POST", "/shops/default/events", json=events).json()["run"]["id"])
    served.call("PUT", "/shops/default/snapshot", json=shop | {"start": "2040-03-05T06:15"})
    page.goto(f"{served.url}/events")
    assert_sound(page)
    click(page, 'The report is right: job "J2"')
    expect(page.get_by_role("button", name="The report is right")).to_have_count(1)
    click(page, "The export is right")
    expect(page.get_by_role("heading", name="The export lags")).to_have_count(0)
    served.run()
    assert {row["job"] for row in served.get("/shops/default/plan")["operations"]} == {HOSTILE, "J2"}
    click(page, "Remedies: stop")
    expect(page.get_by_role("rowheader", name="Keep the plan in force")).to_be_visible()
    assert served.get("/studies/1")["event"] == "stop"
    assert served.call("POST", "/shops/default/studies", json={"event": "stopp"}).status_code == 422
