"""Starting the app on loopback, and using it the way a visitor does."""

import os
import re
import shutil
import socket
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path

from playwright.sync_api import Browser, expect

expect.set_options(timeout=60_000)
# A click reaches the app within a frame or two, so several idle frames mean that it is done.
SETTLED = """async () => {
  const busy = '[data-test-script-state]:not([data-test-script-state="notRunning"])';
  for (let idle = 0; idle < 6; ) {
    await new Promise(requestAnimationFrame);
    idle = document.querySelector(busy) ? 0 : idle + 1;
  }
  return true;
}"""


def chromium_path(playwright):
    found = (shutil.which(name) for name in ("chromium", "chromium-browser", "google-chrome"))
    own = playwright.chromium.executable_path
    return next(filter(None, found), own if Path(own).exists() else None)


def launch(playwright):
    quiet = ["--disable-gpu", "--disable-background-networking", "--disable-component-update"]
    flags = [*quiet, "--process-per-site"]  # so that a context's tabs share compiled scripts
    return playwright.chromium.launch(executable_path=chromium_path(playwright), args=flags)


@contextmanager
def serve(module="manyzeros", port=None, **environment):
    """Yields the address and the process of a freshly started `manyzeros`."""
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = port or probe.getsockname()[1]
    command = [sys.executable, "-m", module, "--no-browser", "--port", str(port)]
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL, env=os.environ | environment)
    try:
        deadline = time.monotonic() + 90
        while not _listening(port):
            assert process.poll() is None and time.monotonic() < deadline, "the app did not start"
            time.sleep(0.1)
        yield f"http://127.0.0.1:{port}", process
    finally:
        process.terminate()
        try:
            process.wait(20)
        except subprocess.TimeoutExpired:
            process.kill()


def _listening(port):
    with socket.socket() as client:
        return client.connect_ex(("127.0.0.1", port)) == 0


class Visitor:
    def __init__(self, browser, address, path="", width=1366, height=860, scheme="light"):
        """A visitor has a context of their own, unless `browser` is one to open a tab in."""
        self.context = browser.new_context() if isinstance(browser, Browser) else browser
        self.page = self.context.new_page()
        self.page.set_viewport_size({"width": width, "height": height})
        self.page.emulate_media(color_scheme=scheme)
        self.page.set_default_timeout(60_000)
        self.requests = []
        self.page.on("request", lambda request: self.requests.append(request.url))
        self.page.goto(f"{address}/{path}")
        self.main = self.page.get_by_test_id("stMain")
        expect(self.main.get_by_role("heading").first).to_be_visible()
        self.settle()

    def settle(self):
        """Wait until the script has ended and its page is drawn, and check that it did not fail."""
        self.page.wait_for_function(SETTLED)
        expect(self.page.get_by_test_id("stException")).to_have_count(0, timeout=1)

    def _then_settle(self, locator):
        locator.filter(visible=True).first.click()
        self.settle()

    def go(self, title):
        self._then_settle(
            self.page.get_by_test_id("stSidebarNavLink").filter(
                has_text=re.compile(f"{re.escape(title)}$")
            )
        )

    def click(self, name):
        self._then_settle(self.main.get_by_role("button", name=name))

    def tap(self, text):
        """Click a radio option, a pill, a tab, a toggle or an expander by its text."""
        self._then_settle(self.main.get_by_text(text, exact=isinstance(text, str)))

    def upload(self, *paths):
        runs = self.page.locator("#manyzeros-run")
        before = runs.get_attribute("data-run")
        self.page.locator("input[type=file]").last.set_input_files(paths)
        expect(runs).not_to_have_attribute("data-run", before)
        expect(self.page.get_by_test_id("stFileChip")).to_have_count(0)
        self.settle()

    def widget(self, label):
        named = self.page.get_by_test_id("stWidgetLabel").get_by_text(label, exact=True)
        return self.main.get_by_test_id("stElementContainer").filter(has=named, visible=True).first

    def choose(self, label, *options):
        for option in options:
            box = self.widget(label).locator("input")
            box.click()
            box.fill(option)
            wanted = re.compile(f"^(Add: )?{re.escape(option)}( · .*)?$")
            self.page.get_by_role("option").filter(has_text=wanted).first.click()
            self.settle()
            self.main.locator("h1, h2").first.click(force=True)  # closes the list

    def type(self, label, text):
        box = self.widget(label).locator("input, textarea")
        box.fill(str(text))
        box.blur()
        self.settle()

    def sees(self, text):
        expect(self.main.get_by_text(text).filter(visible=True).first).to_be_visible()
        self.settle()

    def metric(self, label):
        metric = self.main.get_by_test_id("stMetric").filter(has_text=label).first
        return metric.get_by_test_id("stMetricValue").inner_text().strip()

    def download(self, name):
        with self.page.expect_download() as pending:
            self.main.get_by_role("button", name=name).filter(visible=True).first.click()
        return Path(pending.value.path()).read_bytes()

    def more_options(self):
        self.go("Variables")
        if not self.main.get_by_label("Seed", exact=True).is_visible():
            self.tap("More options")

    def run_test(self):
        self.go("Variables")
        self.click("Run the test")
        self.sees("Statistic Tₙ")
