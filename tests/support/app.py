"""``modelprep app`` as a process of its own, and a user at its pages."""

import os
import re
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).parents[2]


class Server(NamedTuple):
    address: str
    """With its token."""
    folder: Path
    process: subprocess.Popen

    @property
    def origin(self):
        return self.address.partition("/?")[0]


@contextmanager
def running(home):
    """The app on ``home / "work"``, with its memory in ``home``. It must print no error."""
    (folder := home / "work").mkdir(exist_ok=True)
    own = dict.fromkeys(("XDG_CONFIG_HOME", "APPDATA", "MODELPREP_SCRATCH"), str(home)) | {"PYTHONPATH": str(ROOT)}
    kept = {name: value for name, value in os.environ.items() if not name.startswith(("MODELPREP_", "PYTEST_"))}
    call = [sys.executable, "-m", "modelprep", "app", folder, "--no-browser"]
    with (
        (home / "errors.txt").open("w+", encoding="utf-8") as errors,
        subprocess.Popen(call, env=kept | own, stdout=subprocess.PIPE, stderr=errors, text=True) as process,
    ):
        try:
            yield Server(process.stdout.readline().split()[-1], folder, process)
        finally:
            process.terminate()
            process.wait(30)
        errors.seek(0)
        assert not (printed := errors.read()), printed


class User:
    """One tab at 1366 × 768. ``faults`` gathers console errors, dialogs, and requests to any other server."""

    def __init__(self, browser, server):
        self.server, self.faults = server, []
        self.context = browser.new_context(viewport={"width": 1366, "height": 768})
        self.context.set_default_timeout(60_000)
        outside = re.compile(rf"^(?!{re.escape(server.origin)}/)")
        self.context.route(outside, lambda route: (self.faults.append(route.request.url), route.abort()))
        self.context.on("console", lambda said: said.type in ("error", "warning") and self.faults.append(said.text))
        self.context.on("weberror", lambda raised: self.faults.append(str(raised.error)))
        self.context.on("dialog", lambda dialog: (self.faults.append(dialog.message), dialog.dismiss()))
        self.page = self.context.new_page()
        self.page.goto(server.address)

    def go(self, screen):
        self.page.get_by_role("link", name=screen, exact=True).click()
        self.page.locator(f"main.{screen.lower()}").wait_for()

    def click(self, name):
        self.page.get_by_role("button", name=name, exact=True).first.click()

    def see(self, text):
        self.page.get_by_text(text).locator("visible=true").first.wait_for()

    def field(self, label):
        return self.page.get_by_label(re.compile(rf"^{re.escape(label)}( \*)?$"))

    def type(self, label, text):
        self.field(label).fill(text)
        self.field(label).press("Tab")

    def drop(self, label, *paths):
        self.page.locator(f'input[data-for="{label}"]').set_input_files(paths)

    def paste(self, selector, text):
        self.context.grant_permissions(["clipboard-write", "clipboard-read"])
        self.page.locator(selector).first.click()
        self.page.evaluate("(text) => navigator.clipboard.writeText(text)", text)
        self.page.keyboard.press("ControlOrMeta+v")

    def download(self, name):
        with self.page.expect_download() as offered:
            self.click(name)
        offered.value.save_as(path := self.server.folder.parent / offered.value.suggested_filename)
        return path

    def row(self, text):
        """The cells of the first row of a report's table that holds a text."""
        row = self.page.locator("tbody tr", has_text=text).first
        row.wait_for()
        return [cell.strip() for cell in row.locator("td").all_inner_texts()]
