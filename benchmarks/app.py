"""The app in Chromium: its first page and a new screening result against the example's ``assess``, and a large map.

python -m benchmarks.app
"""

import itertools
import os
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import psutil
import tomli_w
from playwright.sync_api import sync_playwright

from tests.support.app import ROOT, User, running

EXAMPLE = ROOT / "fixtures" / "example" / "facility.toml"
EAST, NORTH = 281_200.0, 3_636_200.0
TRIES, EDITS, STEPS = 3, 9, 60
# Milliseconds from Enter in a box to a new verdict on the page.
TIMED_EDIT = """async ([box, text]) => {
    const verdict = document.querySelector(".verdict"), before = verdict.textContent, start = performance.now();
    box.value = text;
    box.dispatchEvent(new Event("input"));
    box.dispatchEvent(new KeyboardEvent("keydown", { key: "Enter" }));
    const isNew = () => verdict.textContent != before && verdict.textContent.includes("limit");
    while (!isNew()) await new Promise(requestAnimationFrame);
    return performance.now() - start;
}"""


def cpu_s(server):
    return sum(psutil.Process(server.process.pid).cpu_times()[:2])


def assess_s(folder):
    """The seconds of the clock and of the processor that the example's ``assess`` takes."""
    start, before = time.perf_counter(), sum(os.times()[2:4])
    subprocess.run(
        [sys.executable, "-m", "modelprep", "assess", EXAMPLE, "-o", folder], capture_output=True, check=True
    )
    return time.perf_counter() - start, sum(os.times()[2:4]) - before


def first_page_s(browser, home):
    """The same, from the command to a Start that can be clicked. The processor's time is the server's."""
    start = time.perf_counter()
    with running(home) as server:
        user = User(browser, server)
        user.see("Try the example")
        taken = time.perf_counter() - start, cpu_s(server)
        user.context.close()
    return taken


def screening_s(user):
    """The same, from a new release height to its verdict."""
    user.click("example.toml")
    user.see("of its limit")
    user.page.locator(".ag-cell", has_text="WELD").first.click()
    user.page.get_by_role("heading", name="WELD").wait_for()
    box, taken = user.field("Release height").element_handle(), []
    for number in range(EDITS):
        before = cpu_s(user.server)
        taken.append(
            (user.page.evaluate(TIMED_EDIT, [box, f"{14 + 3 * number} ft"]) / 1000, cpu_s(user.server) - before)
        )
    user.click("Save")
    user.see("· saved")
    return taken


def write_large_plant(folder):
    """500 stacks inside a fence, and 20,164 receptors."""
    places = [[EAST + 15 * (n % 25) - 180, NORTH + 15 * (n // 25) - 140] for n in range(500)]
    stack = {"type": "point", "height": "40 ft", "temperature": "300 degF", "velocity": "40 ft/s", "diameter": "2 ft"}
    fence = [[EAST + x, NORTH + y] for x, y in ((-250, -200), (250, -200), (250, 200), (-250, 200))]
    tables = {
        "format": 1,
        "facility": {"name": "Large", "rules": "georgia", "crs": "EPSG:26917", "land_use": "rural", "boundary": fence},
        "receptors": {"points": "points.csv"},
        "source": [{"id": f"S{n}", "location": place, **stack} for n, place in enumerate(places)],
        "emission": [{"source": f"S{n}", "pollutant": "Toluene", "rate": "0.1 lb/hr"} for n in range(500)],
    }
    (folder / "large.toml").write_text(tomli_w.dumps(tables), encoding="utf-8")
    rows = (f"{EAST + x},{NORTH + y}\n" for x, y in itertools.product(range(-1775, 1775, 25), repeat=2))
    (folder / "points.csv").write_text("x,y\n" + "".join(rows), encoding="utf-8")


def panning_ms(user):
    """The page's own milliseconds of the processor for each step of a drag, and for drawing again after it."""
    user.go("Start")
    user.click("large.toml")
    user.see("of its limit")
    user.click("All")
    page, tools = user.page, user.context.new_cdp_session(user.page)
    tools.send("Performance.enable")

    def spent_ms():
        page.evaluate("new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)))")
        return 1000 * next(
            m["value"] for m in tools.send("Performance.getMetrics")["metrics"] if m["name"] == "ThreadTime"
        )

    page.mouse.move(250, 300)
    page.mouse.down()
    start = spent_ms()
    page.mouse.move(400, 330, steps=STEPS)
    dragged = spent_ms()
    page.mouse.up()
    return (dragged - start) / STEPS, spent_ms() - dragged


def main():
    with tempfile.TemporaryDirectory() as name, sync_playwright() as playwright:
        home, browser = Path(name), playwright.chromium.launch(executable_path=shutil.which("chromium"))
        assessed, first = zip(
            *((assess_s(home / "out"), first_page_s(browser, home)) for _ in range(TRIES)), strict=True
        )
        shutil.copy(EXAMPLE, home / "work" / "example.toml")
        write_large_plant(home / "work")
        with running(home) as server:
            user = User(browser, server)
            screened = screening_s(user)
            step_ms, again_ms = panning_ms(user)
        clock_s, processor_s = map(statistics.median, zip(*assessed, strict=True))
        print(f"The example's assess: {clock_s:.2f} s, with {processor_s:.2f} s of the processor")
        for what, taken, goal in (("The first page", first, 2), ("A new screening result", screened, 0.2)):
            clock, processor = map(statistics.median, zip(*taken, strict=True))
            ratios = f"{clock / clock_s:.2f} times by the clock, {processor / processor_s:.2f} by the processor"
            print(f"{what}: {clock:.2f} s; {ratios}. The goal is {goal}")
        print(
            f"500 sources and 20,164 receptors: {step_ms:.1f} ms for a step of a pan, {again_ms:.0f} ms to draw again"
        )


if __name__ == "__main__":
    main()
