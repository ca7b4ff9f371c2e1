"""The system's Chromium, kept to files and loopback.

    def test_a_page(visit):
        page = visit(path_or_url, width=390)  # A Playwright page, with cookies of its own.

A test fails if a page logged an error or asked for anything outside. One that expects a console
error takes it out of `visit.errors`.
"""

import os
import shutil
from importlib.util import find_spec
from pathlib import Path
from urllib.parse import urlsplit

import pytest

LOOPBACK = ("127.0.0.1", "localhost", "::1")
FLAGS = (
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-domain-reliability",
    "--disable-gpu",
    "--disable-quic",
    "--disable-sync",
    "--no-pings",
    "--no-proxy-server",
    # The browser's own requests pass no page's route, so they are stopped at the resolver.
    "--host-resolver-rules=MAP * ~NOTFOUND, " + ", ".join(f"EXCLUDE {host}" for host in LOOPBACK),
)


def is_outside(url):
    parts = urlsplit(url)
    return parts.scheme not in ("file", "data", "blob", "about") and parts.hostname not in LOOPBACK


class Visits:
    """Opens pages, and records what they should not have done."""

    def __init__(self, browser):
        self._browser, self._contexts = browser, []
        self.errors, self.outside = [], []

    def __call__(self, address, width=1280, height=900, **options):
        size = {"width": width, "height": height}
        context = self._browser.new_context(viewport=size, service_workers="block", **options)
        self._contexts.append(context)
        context.set_default_timeout(60_000)
        context.route(is_outside, self._block)
        context.on("console", self._hear)
        context.on("weberror", lambda event: self.errors.append(str(event.error)))
        page = context.new_page()
        page.on("websocket", self._watch)
        page.goto(address.absolute().as_uri() if isinstance(address, Path) else address)
        return page

    def _block(self, route):
        self.outside.append(route.request.url)
        route.abort()

    def _watch(self, socket):
        if is_outside(socket.url):
            self.outside.append(socket.url)

    def _hear(self, message):
        if message.type == "error":
            self.errors.append(message.text)

    def close(self):
        for context in self._contexts:
            context.close()


# Not for the session: Playwright holds this thread's event loop, which other tests need.
@pytest.fixture(scope="module")
def chromium():
    program = shutil.which("chromium") or shutil.which("chromium-browser")
    if not program or not find_spec("playwright"):
        reason = f"{'Playwright' if program else 'Chromium'} is not installed"
        (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=program, args=FLAGS)
        yield browser
        browser.close()


@pytest.fixture
def visit(chromium):
    visits = Visits(chromium)
    yield visits
    visits.close()
    assert not visits.outside, "a page asked for something outside this machine"
    assert not visits.errors, "a page logged an error"
