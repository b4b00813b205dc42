"""A real browser on a real server with a real worker."""

import itertools
import re
import shutil
from contextlib import contextmanager

import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect, sync_playwright

from ..servers import Server

PASSWORD = "correct horse battery"
TIMEOUT_MS = 60_000
FLAGS = ["--disable-gpu", "--disable-quic", "--disable-background-networking"]
EXPECTED = re.compile("status of 4|ERR_FAILED")  # the second is a connection that a test cut

_numbers = itertools.count()


@pytest.fixture(scope="package")
def browser():
    names = ("chromium", "chromium-browser", "google-chrome")
    path = next(filter(None, map(shutil.which, names)), None)
    if not path:
        pytest.skip("there is no Chromium on PATH")
    expect.set_options(timeout=TIMEOUT_MS)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=FLAGS)


@pytest.fixture(scope="package")
def server(browser, tmp_path_factory):
    with Server(tmp_path_factory.mktemp("server")) as running:
        yield running


@pytest.fixture(scope="package")
def administrator(browser, server):
    """A page signed in as the administrator, whom the console's one-time link makes."""
    page = browser.new_context(base_url=server.url).new_page()
    page.goto(re.search(r"http://\S+code=\S+", server.console)[0])
    page.get_by_label("Username").fill("admin")
    page.get_by_label("Password", exact=True).fill(PASSWORD)
    page.get_by_label("Password confirmation").fill(PASSWORD)
    page.get_by_role("button", name="Make the account").click()
    expect(page.get_by_role("heading", name="Recordings", exact=True)).to_be_visible()
    return page


@pytest.fixture
def username(administrator):
    """A new user, added in Django's admin."""
    name = f"user{next(_numbers)}"
    administrator.goto("/admin/accounts/user/add/")
    administrator.fill("#id_username", name)
    administrator.fill("#id_password1", PASSWORD)
    administrator.fill("#id_password2", PASSWORD)
    administrator.click("[name=_save]")
    expect(administrator.locator(".messagelist")).to_contain_text("added successfully")
    return name


@contextmanager
def watched_context(browser, server, width=1440):
    """Someone's browser. A script error or a request to another host fails the test."""
    context = browser.new_context(base_url=server.url, viewport={"width": width, "height": 1000})
    context.set_default_timeout(TIMEOUT_MS)
    faults = []

    def on_console(message):
        # The browser logs every refusal by the API, also those that a page expects and shows.
        is_refusal = "/api/" in message.location["url"] and EXPECTED.search(message.text)
        if message.type == "error" and not is_refusal:
            faults.append(message.text)

    def on_request(request):
        if not request.url.startswith((f"{server.url}/", "data:", "blob:")):
            faults.append(f"request to {request.url}")

    context.on("console", on_console)
    context.on("request", on_request)
    context.on("weberror", lambda error: faults.append(error.error.stack))
    with context:
        yield context
    assert faults == []


@pytest.fixture
def page(browser, server, username):
    """Signed in to an empty account."""
    with watched_context(browser, server) as context:
        tab = context.new_page()
        tab.goto("/")
        tab.get_by_label("Username").fill(username)
        tab.get_by_label("Password").fill(PASSWORD)
        tab.get_by_role("button", name="Sign in").click()
        expect(tab.get_by_role("heading", name="No recordings yet")).to_be_visible()
        yield tab


@pytest.fixture
def result_page(page):
    """The page on the sample recording's result."""
    page.get_by_role("button", name="Try a sample").click()
    wait_for_result(page)
    return page


def wait_for_result(page):
    page.wait_for_selector("#review[data-ready]")


def pick_files(page, button, files):
    with page.expect_file_chooser() as chooser:
        page.get_by_role("button", name=button, exact=True).click()
    chooser.value.set_files(files)


def assert_accessible(page):
    """axe finds nothing serious."""
    expect(page.locator("[data-starting]")).to_have_count(0)  # axe skips what is hidden
    violations = Axe().run(page).response["violations"]
    serious = {
        found["id"]: [node["html"][:200] for node in found["nodes"]]
        for found in violations
        if found["impact"] in ("serious", "critical")
    }
    assert serious == {}
