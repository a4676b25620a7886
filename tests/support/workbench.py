"""Drives the workbench in a real browser, as a user would."""

import os
from pathlib import Path
from urllib.parse import parse_qs, urlsplit

from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

PATIENCE_MS = 1000 * int(os.environ.get("SURGEPLAN_BROWSER_SECONDS", 300))
LAPTOP, TABLET = {"width": 1366, "height": 800}, {"width": 820, "height": 1100}

expect.set_options(timeout=PATIENCE_MS)


class Workbench:
    def __init__(self, browser, url, viewport=LAPTOP):
        self.url, self.errors, self.requests = url, [], []
        # The browser itself logs a refused request; a test that causes one names it here.
        self.expected_errors = []
        self.page = page = browser.new_context(viewport=viewport).new_page()
        page.set_default_timeout(PATIENCE_MS)
        page.on("console", lambda line: line.type == "error" and self.errors.append(line.text))
        page.on("pageerror", lambda error: self.errors.append(f"{error} {error.stack}"))
        page.context.on("request", lambda request: self.requests.append(request.url))

    def unexpected_errors(self):
        return [text for text in self.errors if not any(e in text for e in self.expected_errors)]

    def other_hosts(self):
        hosts = {urlsplit(url).netloc for url in self.requests if url.startswith(("http", "ws"))}
        return hosts - {urlsplit(self.url).netloc}

    def visit(self, fragment=""):
        self.page.goto(f"{self.url}/#{fragment}")

    def in_url(self, key):
        return parse_qs(urlsplit(self.page.evaluate("location.href")).fragment)[key][0]

    def button(self, name):
        return self.page.get_by_role("button", name=name)

    def field(self, label):
        return self.page.get_by_label(label, exact=True)

    def tab(self, name):
        self.page.get_by_role("navigation").get_by_role("link", name=name, exact=True).click()

    def says(self, text):
        expect(self.page.get_by_text(text).locator("visible=true").first).to_be_visible()

    def figure(self, label):
        term = self.page.get_by_text(label, exact=True)
        return self.page.locator(".figures > div").filter(has=term).locator("b")

    def drawn(self, caption):
        expect(self.page.locator(".map-caption").first).to_contain_text(caption)
        expect(self.page.locator("[aria-busy=true]")).to_have_count(0)

    def map_point(self, right=0, down=0):
        """A point on the page, in pixels from the centre of the area beside the legend."""
        box = self.page.locator(".map").first.bounding_box()
        return box["x"] + box["width"] / 2 + 110 + right, box["y"] + box["height"] / 2 + down

    def give_file(self, label, name, text):
        content = text if isinstance(text, bytes) else text.encode()
        self.page.get_by_label(label).set_input_files(
            {"name": name, "mimeType": "application/octet-stream", "buffer": content}
        )

    def download(self, label):
        self.button("Download").click()
        with self.page.expect_download() as started:
            self.button(label).click()
        return Path(started.value.path()).read_bytes()

    def audit(self, name):
        """Hold the screen to axe, and keep a picture of it if SURGEPLAN_SCREENSHOTS is a folder."""
        if folder := os.environ.get("SURGEPLAN_SCREENSHOTS"):
            self.page.screenshot(path=Path(folder, f"{name}.png"))
        found = Axe().run(self.page).response["violations"]
        assert [
            (each["id"], each["nodes"][0]["html"])
            for each in found
            if each["impact"] in ("serious", "critical")
        ] == []
