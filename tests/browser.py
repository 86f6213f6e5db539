"""Chromium, allowed to reach one server only."""

from contextlib import contextmanager

from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect, sync_playwright

from tests.programs import need

expect.set_options(timeout=120_000)


@contextmanager
def page_of(server):
    """At the end, asserts that there was no console error, no failed request and no request to another host."""
    chromium = need("chromium")
    faults = []

    def only_the_server(route):
        if route.request.url.startswith(f"{server.url}/"):
            route.continue_()
        else:
            faults.append(route.request.url)
            route.abort()

    with sync_playwright() as playwright, playwright.chromium.launch(executable_path=chromium) as browser:
        page = browser.new_page(base_url=server.url)
        page.set_default_timeout(120_000)
        page.route("**/*", only_the_server)
        page.on("pageerror", lambda error: faults.append(error.message))
        page.on("console", lambda message: message.type == "error" and faults.append(message.text))
        page.on("response", lambda reply: reply.status >= 400 and faults.append(reply.url))
        yield page
    assert faults == []


def serious_findings(page):
    """What axe rates serious or critical on the page as it is now: each rule, with the elements that break it."""
    violations = Axe().run(page).response["violations"]
    return {
        each["id"]: [node["html"][:200] for node in each["nodes"]]
        for each in violations
        if each["impact"] in ("serious", "critical")
    }


def sideways_scroll(page):
    """By how many pixels the page is wider than its window."""
    return page.evaluate("document.documentElement.scrollWidth - document.documentElement.clientWidth")
