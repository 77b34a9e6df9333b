import os
import shutil

import pytest

_NAMES = ("chromium", "chromium-browser", "google-chrome")
_PATIENCE_MS = 60_000
"""Only ever reached by a failing test."""


# Not for the whole session: Playwright's event loop would stand in the way of the async tests.
@pytest.fixture(scope="package")
def browser():
    wanted = [os.environ["CHROMIUM"]] if "CHROMIUM" in os.environ else _NAMES
    path = next(filter(None, map(shutil.which, wanted)), None)
    if path is None:
        pytest.skip("Chromium is not installed; install it, or set CHROMIUM to its path")
    api = pytest.importorskip("playwright.sync_api", reason="`make test-browser` adds Playwright")
    api.expect.set_options(timeout=_PATIENCE_MS)
    with api.sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path)


@pytest.fixture
def expect(browser):
    """Playwright's waiting assertions. Imported late, so that `make test` can do without."""
    from playwright.sync_api import expect

    return expect


@pytest.fixture
def complaints():
    """Whatever the console says. A test takes out what it expects, and any rest fails it."""
    said = []
    yield said
    assert said == []


@pytest.fixture
def requests():
    return []


@pytest.fixture
def page(browser, complaints, requests):
    with browser.new_context(viewport={"width": 1200, "height": 900}) as context:
        context.set_default_timeout(_PATIENCE_MS)
        page = context.new_page()
        page.on("console", lambda message: complaints.append(message.text))
        page.on("pageerror", lambda error: complaints.append(str(error)))
        page.on("request", lambda request: requests.append(request))
        yield page
