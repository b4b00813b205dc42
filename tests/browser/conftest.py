"""A real browser on a real server with a real worker.

Each test has a new account and a new tab. The tabs share one profile, as one person's do, so that
scripts are fetched and compiled once. A test that changes a whole profile (its clock, its
permissions, whether it is offline) makes one of its own with `watched_context`.
"""

import re
from contextlib import contextmanager

import pytest
from axe_playwright_python.sync_playwright import Axe
from django.conf import settings
from playwright.sync_api import expect, sync_playwright

from ..servers import chromium

PASSWORD = "correct horse battery"
TIMEOUT_MS = 60_000
FLAGS = [
    "--disable-gpu",
    "--disable-quic",
    "--disable-background-networking",
    "--process-per-site",  # so a new tab finds its scripts compiled
    "--js-flags=--no-opt --no-maglev --no-flush-bytecode --min-semi-space-size=32",
]
EXPECTED = re.compile("status of 4|ERR_FAILED")  # the second is a connection that a test cut
NEW_SESSIONS = """
from uuid import uuid4
from django.test import Client

for _ in range(40):
    client = Client()
    client.force_login(User.objects.create_user(f"user-{uuid4().hex[:6]}"))
    print(client.session.session_key)
"""


@pytest.fixture(scope="package")
def browser():
    path = chromium()
    if not path:
        pytest.skip("there is no Chromium on PATH")
    expect.set_options(timeout=TIMEOUT_MS)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=FLAGS)


@pytest.fixture(scope="package")
def server(browser, shared_server):
    return shared_server


@pytest.fixture(scope="package")
def administrator(browser, server):
    """A page signed in as the administrator, whom the console's one-time link makes."""
    page = new_context(browser, server).new_page()
    page.goto(re.search(r"http://\S+code=\S+", server.console)[0])
    page.get_by_label("Username").fill("admin")
    page.get_by_label("Password", exact=True).fill(PASSWORD)
    page.get_by_label("Password confirmation").fill(PASSWORD)
    page.get_by_role("button", name="Make the account").click()
    expect(page.get_by_role("heading", name="Recordings", exact=True)).to_be_visible()
    return page


@pytest.fixture(scope="package")
def sessions(server):
    """The session cookies of new users, without end."""

    def cookies():
        while True:
            for key in server.run("manage", "shell", "--verbosity=0", "-c", NEW_SESSIONS).split():
                yield {"name": settings.SESSION_COOKIE_NAME, "value": key, "url": server.url}

    return cookies()


@pytest.fixture(scope="package")
def profile(browser, server):
    """The context that tests share. Its first tab stays open, which keeps the site's process."""
    with new_context(browser, server) as context:
        context.new_page().goto("/healthz")
        yield context


def new_context(browser, server, width=1440):
    context = browser.new_context(base_url=server.url, viewport={"width": width, "height": 1000})
    context.set_default_timeout(TIMEOUT_MS)
    return context


@contextmanager
def watched(context, server):
    """A script error or a request to another host fails the test."""
    faults = []

    def on_console(message):
        # The browser logs every refusal by the API, also those that a page expects and shows.
        is_refusal = "/api/" in message.location["url"] and EXPECTED.search(message.text)
        if message.type == "error" and not is_refusal:
            faults.append(message.text)

    def on_request(request):
        if not request.url.startswith((f"{server.url}/", "data:", "blob:")):
            faults.append(f"request to {request.url}")

    def on_error(error):
        faults.append(error.error.stack or error.error.message)

    listeners = {"console": on_console, "request": on_request, "weberror": on_error}
    for event, listener in listeners.items():
        context.on(event, listener)
    yield
    for event, listener in listeners.items():
        context.remove_listener(event, listener)
    assert faults == []


@contextmanager
def watched_context(browser, server, width=1440):
    """Someone else's browser."""
    with new_context(browser, server, width) as context, watched(context, server):
        yield context


def sign_in(page, username):
    page.goto("/")
    page.get_by_label("Username").fill(username)
    page.get_by_label("Password").fill(PASSWORD)
    page.get_by_role("button", name="Sign in").click()


@pytest.fixture
def page(profile, server, sessions):
    """Signed in to an empty account."""
    profile.clear_cookies()
    profile.add_cookies([next(sessions)])
    with watched(profile, server):
        tab = profile.new_page()
        tab.goto("/")
        expect(tab.get_by_role("heading", name="No recordings yet")).to_be_visible()
        yield tab
        for opened in profile.pages[1:]:
            opened.close()


@pytest.fixture
def result_page(page):
    """The page on the sample recording's result, in Review."""
    page.get_by_role("button", name="Try a sample").click()
    open_review(page)
    return page


def wait_for_result(page):
    page.wait_for_selector("#review[data-ready]")


def open_review(page, query="t=0"):
    """Waits for a result, and opens its Review afresh, by default at the start of the strip."""
    job = page.locator("#review").get_attribute("data-job")
    page.goto(f"/jobs/{job}/review?{query}")
    wait_for_result(page)


def pick_files(page, button, files):
    with page.expect_file_chooser() as chooser:
        page.get_by_role("button", name=button, exact=True).click()
    chooser.value.set_files(files)


def assert_accessible(page):
    """axe finds nothing serious."""
    expect(page.locator("[data-starting]")).to_have_count(0)  # axe skips what is hidden
    if not page.evaluate("() => 'axe' in window"):
        page.evaluate(Axe().axe_script)
    violations = page.evaluate(
        "axe.run({ resultTypes: ['violations'] }).then((all) => all.violations)"
    )
    serious = {
        found["id"]: [node["html"][:200] for node in found["nodes"]]
        for found in violations
        if found["impact"] in ("serious", "critical")
    }
    assert serious == {}
