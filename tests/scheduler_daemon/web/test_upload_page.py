"""Questions about an upload are answered in a real browser, and the next export needs nothing."""

from playwright.sync_api import expect

from tests.support.browser import HOSTILE, assert_sound, click
from tests.support.daemons import until
from tests.support.saving import grid, steps, xlsx

HEADER = f"Job|Machine|Duration (min)|Zq7 (min)|Status|{HOSTILE}"


def upload(page, tmp_path, lines):
    (tmp_path / "export.xlsx").write_bytes(xlsx({f"Steps {HOSTILE}"[:31]: grid(lines)}))
    page.locator("input[type=file]").set_input_files(tmp_path / "export.xlsx")


def test_the_answers_change_the_result_and_stay_with_the_shop(page, served, tmp_path):
    served.start("--time-limit", "0.3")
    page.goto(served.url)
    reading, result = page.locator("#reading"), page.locator("#result")
    upload(page, tmp_path, f"{HEADER}\nA|Saw|60|30|Z4|{HOSTILE}\nA|Mill|120|60|open|x\n{HOSTILE}|Mill|60|30|open|x")
    expect(reading).to_contain_text("Questions about export.xlsx: 2")
    expect(page.get_by_role("button", name="Use it and plan")).to_have_count(0)
    expect(result).to_contain_text("Mill 3 h, Saw 1 h")
    assert_sound(page)

    click(page, "it is a setup")
    expect(result).to_contain_text("Mill 4.5 h, Saw 1.5 h")
    click(page, "finished")
    expect(result).to_contain_text("Open operations: 2")
    click(page, "Take back the last choice")
    page.get_by_role("button", name="open", exact=True).click()
    expect(reading).to_contain_text("export.xlsx can be planned. Orders: 2. Open operations: 3.")
    page.get_by_label("Unit of Zq7 (min)").select_option("s")
    expect(result).to_contain_text("on Mill, 121 min")
    page.get_by_label("Meaning of Zq7 (min)").select_option("ignore")
    expect(result).to_contain_text("on Mill, 120 min")
    click(page, "Take back the last choice")
    expect(result).to_contain_text("on Mill, 121 min")
    assert_sound(page)
    click(page, "Use it and plan")
    expect(page.get_by_role("link", name="see the Gantt")).to_be_visible()
    assert steps(served.get("/shops/default/snapshot"))["A"] == [{"Saw": 61}, {"Mill": 121}]

    page.goto(f"{served.url}/data")
    upload(page, tmp_path, f"{HEADER}|Colour\nC|Saw|60|120|Z4|x|red\nC|Mill|60|120|released|x|red")
    expect(result).to_contain_text("on Saw, 62 min")
    expect(reading).to_contain_text('columns are new since the mapping ("Colour"')
    expect(reading).to_contain_text('statuses are new since the mapping ("released"')
    page.set_viewport_size({"width": 820, "height": 1100})
    assert_sound(page)
    click(page, "Start afresh")
    expect(reading).to_contain_text("Questions about export.xlsx: 2")


def test_a_button_cannot_be_clicked_before_its_script_has_come(page, served):
    served.start()
    held = []
    page.route("**/upload.js", lambda route: held.append(route))
    page.goto(served.url, wait_until="commit")
    button = page.locator("#take-example")
    expect(button).to_have_css("pointer-events", "none")
    until(lambda: page.wait_for_timeout(10) or held)
    held[0].continue_()
    expect(button).to_have_css("pointer-events", "auto")
