import shutil

import pytest
from playwright.sync_api import expect, sync_playwright

QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]
PATIENCE = 120_000  # milliseconds. Some buttons appear only after a race, on a busy machine
expect.set_options(timeout=PATIENCE)


@pytest.fixture
def page(served):
    """It is closed before the daemon stops, or a page that refreshes itself would log an error."""
    if (chromium := shutil.which("chromium") or shutil.which("chromium-browser")) is None:
        pytest.skip("it needs Chromium")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium, args=[*QUIET, "--no-proxy-server"])
        tab, trouble = browser.new_page(viewport={"width": 1920, "height": 1080}, timezone_id="America/Lima"), []
        tab.on("console", lambda message: message.type == "error" and trouble.append(message.text))
        tab.on("pageerror", lambda error: trouble.append(str(error)))
        tab.on("dialog", lambda dialog: trouble.append(f"a dialog: {dialog.message}") or dialog.dismiss())
        tab.set_default_timeout(PATIENCE)
        tab.trouble = trouble
        yield tab
        browser.close()
    assert trouble == []
