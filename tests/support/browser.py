"""What the tests of pages do in a browser."""

from axe_playwright_python.sync_playwright import Axe

HOSTILE = "<img src=x onerror=alert(1)>"


def click(page, name, role="button"):
    page.get_by_role(role, name=name).first.click()


def assert_sound(page):
    page.wait_for_load_state()
    found = Axe().run(page).response["violations"]
    assert [(each["id"], each["nodes"][0]["html"]) for each in found if each["impact"] in ("serious", "critical")] == []
    assert page.locator("img").count() == 0
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth"), page.url
