"""Each job from a fresh start in Chromium. The expected numbers are the command line's, for the same files."""

import json
import re
import tomllib
import zipfile

import docx
import openpyxl
import pytest
from PIL import Image

from postproc.support.wording import figure
from tests.support.app import User, running
from tests.support.refined import PART_YEAR, THREE_DAYS
from tests.support.unit_runs import grid, write_plot

MARKUP = "<img src=x onerror=alert(1)> `${alert(2)}` {{ 1 + 1 }}"


@pytest.fixture
def user(chromium, tmp_path):
    with running(tmp_path) as server:
        user = User(chromium, server)
        yield user
        user.context.close()
    assert not user.faults


@pytest.fixture
def aermod(epa):
    """Asked for first, so that no server is started for a test that is skipped."""
    return epa("AERMOD")


def draw(user, tool, *pixels):
    user.click(tool)
    user.page.locator(".map-help").wait_for()
    for x, y in pixels:
        user.page.mouse.click(x, y)
    if len(pixels) > 2:
        user.page.keyboard.press("Enter")


def test_a_plant_is_drawn_assessed_remedied_and_packaged(user, command, tmp_path):
    page = user.page
    user.click("Begin an empty plant")
    for label, text in (("Plant's name", MARKUP), ("Latitude", "32.84"), ("Longitude", "-83.34")):
        user.type(label, text)
    user.field("Rules").select_option("georgia")
    user.click("Begin")
    user.see("1 problem to correct")
    user.see(MARKUP)

    draw(user, "Fence", (400, 150), (760, 150), (760, 400), (400, 400))  # the first view has a metre to the pixel
    draw(user, "Stack", (580, 270))
    user.type("Release height", "40")
    user.see("40 has no unit")
    page.locator(".cell-faulty", has_text="40").wait_for()
    headings = "ID\tStack height (ft)\tTemperature (°F)\tVelocity, ft/s\tDiameter (in)"
    user.paste(".ag-cell", f"{headings}\r\nS1\t40\t200\t40\t24\r\n")
    user.click("Paste them")
    user.click("Emissions")
    user.see("Emissions: none yet")
    user.paste(".no-rows", "Source\tPollutant\tRate (lb/hr)\nS1\tBenzene\t0.5\n")
    user.click("Paste them")
    user.see("Screen: Fail")
    user.click("Sources")
    user.see("120 m (394 ft) to ambient air")
    page.mouse.move(580, 270)
    page.mouse.down()
    page.mouse.move(580, 250, steps=2)
    page.mouse.up()
    user.see("100 m (328 ft) to ambient air")

    user.go("Assess")
    page.locator(".remedy", has_text="Cut S1").get_by_role("button").click()
    user.see("Every pollutant is below its limits")
    with zipfile.ZipFile(user.download("Save and download the package")) as package:
        packaged = json.loads(package.read("results.json"))
    (path,) = user.server.folder.glob("*/facility.toml")
    assert tomllib.loads(path.read_text(encoding="utf-8"))["source"][0]["diameter"] == "24 in"
    assert command("assess", path, "-o", tmp_path / "out").exit_code == 0
    results = json.loads((tmp_path / "out" / "results.json").read_text(encoding="utf-8"))
    assert packaged == results
    annual = next(row for row in results["comparisons"] if row["period"] == "annual")
    assert user.row("Benzene")[3] == figure(annual["concentration_ug_m3"])

    with user.context.expect_page() as opened:
        user.click("Report")
    opened.value.get_by_role("heading", name=MARKUP).wait_for()
    assert opened.value.evaluate("window.origin") == "null"


def test_the_example_is_edited_by_keyboard_over_a_plan_and_never_written_over(user, tmp_path):
    page, keys = user.page, user.page.keyboard
    page.get_by_role("button", name="Try the example").press("Enter")
    user.see("Screen: Pass")
    path = user.server.folder / "example" / "facility.toml"
    sample = path.read_text(encoding="utf-8")
    page.get_by_role("button", name="Delete").focus()
    for key in ("Tab", *["ArrowRight"] * 4, "5", "5", "Enter"):
        keys.press(key)
    user.see("55 ft")
    keys.press("Control+s")
    user.see("· saved")
    assert path.read_text(encoding="utf-8") == sample.replace('height = "40 ft"', 'height = "55 ft"')
    page.get_by_role("button", name="Home", exact=True).press("Enter")
    page.locator(".map-help").wait_for()
    for key in (*["ArrowRight"] * 12, " "):
        keys.press(key)
    user.see("Home 1")

    path.write_text(theirs := sample.replace("My Plant", "Theirs"), encoding="utf-8")
    user.see("was changed outside modelprep")
    user.click("Save")
    user.see("is left as it is")
    user.click("Save mine as a copy")
    user.see("facility (copy).toml · saved")
    assert path.read_text(encoding="utf-8") == theirs
    assert "Home 1" in path.with_stem("facility (copy)").read_text(encoding="utf-8")

    Image.new("RGB", (200, 100), "green").save(tmp_path / "plan.png")
    user.click("Picture")
    user.drop("Picture", tmp_path / "plan.png")
    user.see("Click two points")
    page.locator(".q-dialog").wait_for(state="detached")
    page.mouse.click(400, 250)
    page.mouse.click(700, 250)
    for label, text in zip(
        ("1: Easting", "1: Northing", "2: Easting", "2: Northing"),
        ("281000", "3636000", "281000", "3636300"),
        strict=True,
    ):
        user.type(f"Point {label}", text)
    user.click("Place it")
    page.locator(".q-dialog").wait_for(state="detached")
    east_along_a_row, north_along_a_row, *_ = map(float, path.with_name("plan.pgw").read_text("ascii").split())
    assert abs(east_along_a_row) < 1e-6 < north_along_a_row  # the picture's rows were said to run north

    asked = []
    answer = {"path": tmp_path / "plan.png"}
    page.route(re.compile("nationalmap"), lambda route: (asked.append(route.request.url), route.fulfill(**answer)))
    page.get_by_text("Online photo").click()
    user.see("tells that server where the site is")
    assert not asked
    with page.expect_response(re.compile("bboxSR=26917")):
        user.click("Show it")


def test_model_files_are_read_combined_and_exported(user, command, fixtures, tmp_path):
    plots, fence = (
        [fixtures / "outputs" / f"year-{name}.plt" for name in ("1hr", "annual")],
        fixtures / "outputs" / "fence.csv",
    )
    user.go("Read")
    user.drop("Model files", *plots)
    user.drop("Boundary", fence)
    user.type("Pollutant", "benzene")
    user.type("Rate, for a unit run", "0.01 lb/hr")
    flags = ("--boundary", fence, "--pollutant", "benzene", "--rate", "0.01 lb/hr", "--json")
    first, _ = json.loads(command("read", *plots, *flags).stdout)
    for row in first["overall"]["comparisons"]:
        assert user.row(figure(row["concentration_ug_m3"]))[0] == row["period"]
    assert user.row("1-hr, group ALL")[1] == figure(first["maxima"][0]["concentration_ug_m3"])
    user.see("Receptor dropped (not ambient air)")
    assert openpyxl.load_workbook(user.download("Export to Excel")).worksheets[0].max_row > 1

    (tmp_path / "notes.txt").write_text("Call the agency.", encoding="utf-8")
    user.drop("Model files", tmp_path / "notes.txt")
    user.see(
        command("read", tmp_path / "notes.txt").stderr.strip().removeprefix("Error: ").replace(str(tmp_path), "")[1:]
    )
    user.see("The results below are from earlier inputs")
    assert user.row("annual")

    runs = [write_plot(tmp_path / f"{name}.plt", name, "ANNUAL", *grid(7), range(49)) for name in ("S1", "S2")]
    (rates := tmp_path / "rates.csv").write_text("Source,Toluene (g/s)\nS1,2\nS2,1\n", encoding="utf-8")
    user.click("Combine with rates")
    user.see("Runs times rates")
    for name in ("year-1hr.plt", "year-annual.plt", "notes.txt", "fence.csv"):
        user.click(f"Remove {name}")
        user.page.get_by_role("button", name=f"Remove {name}").wait_for(state="detached")
    user.drop("Model files", *runs)
    user.drop("Rates", rates)
    combined = json.loads(command("combine", *runs, "--rates", rates, "--json").stdout)
    user.see(re.compile(f"^{combined['verdict'].capitalize()}$"))
    assert figure(48 * (2 + 1)) in user.row("annual")


def test_a_submittal_is_reviewed_and_its_letter_written(user, command, fixtures, tmp_path):
    with zipfile.ZipFile(submittal := tmp_path / "submittal.zip", "w") as archive:
        for file in (fixtures / "audit" / "submittal").iterdir():
            archive.write(file, file.name)
    application = tmp_path / "application.toml"
    typed = (fixtures / "audit" / "application.toml").read_text(encoding="utf-8")
    application.write_text(re.sub(r'\nrate = "', '\nrate = "1', typed, count=1), encoding="utf-8")
    findings = json.loads(command("audit", submittal, "--facility", application, "--json").stdout)["findings"]
    user.go("Review")
    user.drop("Application", application)
    user.drop("Submittal", submittal)
    user.see(findings[0]["message"])
    assert user.page.locator(".finding .gist").all_text_contents() == [one["message"] for one in findings]
    lines = (fixtures / "audit" / "submittal" / findings[0]["file"]).read_text(encoding="utf-8").splitlines()
    assert lines[findings[0]["line"] - 1].strip() in user.page.locator(".lines .marked").text_content()
    user.type("Note", "Send the worksheet.")

    years = next(one for one in findings if one["check"] == "weather.years")
    user.page.locator(".finding", has_text=years["message"]).click()
    user.see("weather.years ·")
    user.type("Note", "The protocol allows one year.")
    user.click("Accept")
    user.see("Accepted or dismissed")
    letter = "\n".join(paragraph.text for paragraph in docx.Document(user.download("Letter")).paragraphs)
    assert findings[0]["message"] in letter and "Send the worksheet." in letter and years["message"] not in letter
    again = command("audit", submittal, "--settings", user.download("Decisions"), "--json")
    assert [one["accepted"] for one in json.loads(again.stdout)["accepted"]] == ["The protocol allows one year."]

    old, new = fixtures / "diff" / "old", fixtures / "diff" / "new"
    user.click("Compare two revisions")
    user.drop("Earlier revision", *old.iterdir())
    user.drop("Later revision", *new.iterdir())
    for change in json.loads(command("diff", old, new, "--json").stdout)["changes"]:
        user.see(change["message"])


def test_aermod_is_remembered_survives_a_closed_tab_and_goes_out_of_date(aermod, user, plant, command, tmp_path):
    plant.path = user.server.folder / "facility.toml"
    (plant.path.parent / "points.csv").write_text("x,y\n281200,3636400\n281500,3636200\n", encoding="utf-8")
    plant.write(meteorology=THREE_DAYS, aermod=PART_YEAR, receptors={"points": "points.csv", "refine": False})
    user.page.reload()
    user.type("AERMOD", str(aermod))
    user.see("Tried, and it runs")
    assert json.loads((tmp_path / "modelprep" / "programs.json").read_text("utf-8")) == {"AERMOD": str(aermod)}
    user.click("facility.toml")
    user.see("2 problems to correct")  # the weather is outside the open folder
    user.go("Start")
    user.click("Open another folder")
    user.type("Its path", THREE_DAYS["surface"].removesuffix("weather.sfc"))
    user.click("Open")
    user.page.locator(".where", has_text="outputs").wait_for()
    user.go("Assess")
    user.see("No verdict yet")
    user.click("Run AERMOD")
    user.click("Run")
    user.see("Running AERMOD")
    user.page.close()
    command("assess", plant.path, "--aermod", aermod, "-o", tmp_path / "out")
    results = json.loads((tmp_path / "out" / "results.json").read_text(encoding="utf-8"))
    user.page = user.context.new_page()
    user.page.goto(f"{user.server.origin}/assess")
    refined = {figure(row["concentration_ug_m3"]) for row in results["comparisons"] if row["tier"] == "refined"}
    assert user.row("AERMOD")[3] in refined
    (plant.path.parent / "points.csv").write_text("x,y\n281200,3636500\n", encoding="utf-8")
    user.see("AERMOD's result no longer fits the inputs")
