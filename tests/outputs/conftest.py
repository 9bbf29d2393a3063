import shutil

import pytest

from tests.towns import needs

LAPTOP = {"width": 1366, "height": 768}


@pytest.fixture(scope="module")
def browser():
    program = needs(shutil.which("chromium") or shutil.which("chromium-browser"), "Chromium")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program)


@pytest.fixture
def opened(browser, tmp_path):
    """Open a result's report with the network off. No error or request may come of it."""
    context, faults = browser.new_context(offline=True, viewport=LAPTOP), []

    def open_report(result, lang="en"):
        page = context.new_page()
        page.on("console", lambda message: faults.append(message.text))
        page.on("pageerror", faults.append)
        page.on("dialog", faults.append)
        page.on("request", lambda r: r.url.startswith(("file:", "data:")) or faults.append(r.url))
        page.goto((result.write(tmp_path / "out", lang=lang) / "report.html").as_uri())
        return page

    yield open_report
    context.close()
    assert faults == []
