"""Fixtures that drive the app in Chromium.

`visit("/data")` opens a new visitor's tab on the shared server and returns Playwright's page.
A test fails if a page asks for anything outside the app, throws in JavaScript, or makes the
server log a traceback.
"""

from contextlib import ExitStack, suppress
from pathlib import Path

import pytest
from playwright.sync_api import Error, expect

from benchmarks.served import chromium, find_chromium, serve
from tests.conftest import missing

PATIENCE_MS = 60_000  # a first run compiles, and the machine may be busy
expect.set_options(timeout=PATIENCE_MS)


def pytest_collection_modifyitems(items):
    for item in items:
        if item.path.is_relative_to(Path(__file__).parent):
            item.add_marker(pytest.mark.browser)


@pytest.fixture(scope="session")
def browser():
    if find_chromium() is None:
        missing("there is no Chromium on PATH")
    with chromium() as browser:
        yield browser


@pytest.fixture(scope="session")
def server(browser):
    with serve() as server:
        yield server


@pytest.fixture
def fresh_server(browser):
    """`fresh_server(*flags, env={...})` starts a server that nobody has visited yet."""
    with ExitStack() as stack:
        yield lambda *flags, env=None: stack.enter_context(serve(*flags, env=env))


@pytest.fixture(scope="session")
def idle_contexts(browser):
    """Lent again without their pages and cookies, since they have the app's scripts in cache."""
    return []


@pytest.fixture
def visit(request, browser, idle_contexts, fresh_server):  # after fresh_server, to read its log
    contexts, faults, log_starts = [], [], {}

    def open_tab(path="/", *, on=None, dark=False, size=(1366, 768)):
        server = on or request.getfixturevalue("server")
        log_starts.setdefault(server.log, server.log.stat().st_size)
        context = idle_contexts.pop() if idle_contexts and not on else browser.new_context()
        contexts.append((context, not on))
        context.set_default_timeout(PATIENCE_MS)
        own = (f"{server.url}/", f"ws{server.url[4:]}/", "data:", "blob:")

        def check(sent):
            if not sent.url.startswith(own):
                faults.append(f"The page asked for {sent.url}")

        page = context.new_page()
        page.set_viewport_size({"width": size[0], "height": size[1]})
        page.emulate_media(color_scheme="dark" if dark else "light")
        page.on("request", check)
        page.on("websocket", check)
        page.on("pageerror", lambda error: faults.append(f"JavaScript threw {error.stack}"))
        page.goto(server.url + path)
        return page

    yield open_tab
    for context, shared in contexts:
        for page in context.pages:
            with suppress(Error):  # Streamlit keeps the sidebar's state there
                page.evaluate("localStorage.clear()")
            page.close()
        context.clear_cookies()
        idle_contexts.append(context) if shared else context.close()
    for log, start in log_starts.items():
        written = log.read_bytes()[start:].decode(errors="replace") if log.exists() else ""
        if "Traceback" in written:
            faults.append(f"The server logged:\n{written}")
    assert not faults, "\n".join(faults)
