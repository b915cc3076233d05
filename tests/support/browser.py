"""The system's Chromium, and a page that notes all that it should not do."""

import shutil
from contextlib import contextmanager

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.support.waiting import PATIENCE

_FLAGS = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]


@contextmanager
def chromium():
    program = shutil.which("chromium") or shutil.which("chromium-browser")
    if program is None:
        pytest.skip("no Chromium on PATH: install the package chromium")
    expect.set_options(timeout=PATIENCE * 1000)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=_FLAGS)


@contextmanager
def watched_page(browser, origin, *, refusals=(), **options):
    """Fails on a console error, a script's pop-up or a call elsewhere. `refusals` are the failed calls to expect."""
    faults = []

    def note_message(message):
        refused = message.text.startswith("Failed to load resource") and any(part in message.text for part in refusals)
        if message.type == "error" and not refused:
            faults.append(f"console error: {message.text}")

    def note_call(call):
        if not call.url.removeprefix("blob:").startswith(f"{origin}/"):
            faults.append(f"outside request: {call.url}")

    def note_pop_up(dialog):
        faults.append(f"pop-up: {dialog.message}")
        dialog.dismiss()

    with browser.new_context(**{"viewport": {"width": 1280, "height": 800}, **options}) as context:
        context.set_default_timeout(PATIENCE * 1000)
        page = context.new_page()
        page.on("console", note_message)
        page.on("pageerror", lambda error: faults.append(f"uncaught: {error.stack}"))
        page.on("request", note_call)
        page.on("dialog", note_pop_up)
        try:
            page.goto(origin)
            yield page
        finally:
            assert not faults
