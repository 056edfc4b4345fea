"""The example workbook after the edits that engineers make. Expected values are those typed, in SI by hand."""

import json

import openpyxl
import pytest

from modelprep.facility.loading.load import load_facility
from modelprep.facility.workbook.convert import convert_facility
from modelprep.facility.workbook.plain import read_plain
from modelprep.facility.workbook.save import save_plain
from modelprep.geometry.receptors.file import read_receptors
from modelprep.report.starter import start_facility
from postproc.support.errors import InputError
from tests.support.workbooks import differences, withheld

LB_HR = 453.59237 / 3600
USED = ["Facility", "Stacks", "Fugitives", "Rates", "Fence", "Buildings", "Building corners", "# Guide"]


@pytest.fixture(scope="module")
def started(tmp_path_factory):
    folder = tmp_path_factory.mktemp("started")
    start_facility(folder, workbook=True)
    return folder


class Book:
    """The example's sheets, to edit by heading and to load."""

    def __init__(self, original, path):
        self.sheets, self.path = openpyxl.load_workbook(original), path

    def cell(self, sheet, heading, row=1):
        return next(self.sheets[sheet].cell(row, c.column) for c in self.sheets[sheet][1] if c.value == heading)

    def add_column(self, sheet, *values):
        column = self.sheets[sheet].max_column + 1
        for row, value in enumerate(values, start=1):
            self.sheets[sheet].cell(row, column, value)

    def set(self, sheet, label, value):
        next(row[1] for row in self.sheets[sheet] if row[0].value == label).value = value

    def lay_out(self, name, *rows):
        if name in self.sheets:
            del self.sheets[name]
        sheet = self.sheets.create_sheet(name)
        for row in rows:
            sheet.append(row)

    def load(self):
        self.sheets.save(self.path)
        return load_facility(self.path)


@pytest.fixture
def book(started, tmp_path):
    return Book(started / "plant.xlsx", tmp_path / "plant.xlsx")


def rates(facility):
    return {(e.source, e.pollutant): round(e.rate.g_s / LB_HR, 6) for e in facility.emissions if e.rate}


def test_the_example_shows_few_sheets_with_lists_checks_and_notes_and_passes(book, started, command, tmp_path):
    assert [sheet.title for sheet in book.sheets if sheet.sheet_state == "visible"] == USED
    stacks, height = book.sheets["Stacks"], book.cell("Stacks", "Release height (ft)", 2)
    assert height.value == 40 and all(cell.comment for cell in stacks[1])
    rules = stacks.data_validations.dataValidation
    assert next(float(rule.formula2) for rule in rules if height.coordinate in rule) == pytest.approx(2297)  # 700 m
    assert next(r.formula1 for r in rules if book.cell("Stacks", "Rain cap", 2).coordinate in r) == '"Yes,No"'
    assert command("assess", started / "plant.xlsx", "-o", tmp_path / "out").exit_code == 0
    assert json.loads((tmp_path / "out/results.json").read_text(encoding="utf-8"))["verdict"] == "pass"


def test_moved_columns_titles_notes_and_a_renamed_sheet_change_nothing(book, started):
    for name in ("Stacks", "Rates", "Fence", "Building corners"):
        rows = [row[::-1] for row in book.sheets[name].values]
        book.lay_out(name, ["My Plant, revision 2"], [], *rows, [], ["Note: from the 2024 survey."])
    book.sheets["Buildings"].title = "Structures"
    book.sheets["Facility"].insert_rows(1, 2)
    book.sheets["Facility"].append(["Checked by", "A. Engineer"])
    book.lay_out("Contacts", ["Name", "Role"], ["A. Engineer", "Author"])
    facility = book.load()
    assert list(differences(load_facility(started / "plant.xlsx"), facility)) == [] and not withheld(facility)
    assert any('sheet "Contacts"' in fact.name for fact in facility.facts)


def test_a_unit_changed_in_a_heading_or_typed_in_a_cell_is_used(book):
    book.cell("Stacks", "Release height (ft)").value = "Release height, m"
    book.cell("Rates", "Emission rate (lb/hr)", 2).value = "24 lb/day"
    stack, *_ = (facility := book.load()).sources
    assert stack.height == 40 and rates(facility)["BOOTH", "Toluene"] == 1


def test_everyday_headings_keep_what_only_the_workbook_has_a_column_for(book):
    book.cell("Stacks", "Release height (ft)").value = "Stack Ht (m)"
    book.cell("Stacks", "Owner", 2).value = "Us"
    book.cell("Fugitives", "Release height (ft)").value = "Ht (m)"
    book.add_column("Stacks", "Xylenes (lb/hr)", 0.5)
    book.add_column("Fugitives", "Xylenes (lb/hr)", 0.1)
    stack, door = (facility := book.load()).sources
    assert (stack.height, stack.owner, stack.hours_per_day, door.type, door.height) == (40, "Us", 16, "fugitive", 10)
    assert rates(facility)["BOOTH", "Xylenes"] == 0.5 and not withheld(facility)


def test_rates_across_and_a_fence_of_ones_own(book, tmp_path):
    rows = [["BOOTH", 3, 2], ["MIXING", 0.5, "-"], ["Total", 3.5, 2]]
    book.lay_out("Rates", ["Source", "Toluene (lb/hr)", "Acetone (lb/hr)"], *rows)
    corners = [[281000, 3636000], [281400, 3636000], [281400, 3636200], [281000, 3636200]]
    book.lay_out(
        "Fence", ["Corner", "POINT_X", "POINT_Y", "Datum"], *([n, *xy, "NAD83"] for n, xy in enumerate(corners, 1))
    )
    facility = book.load()
    assert rates(facility) == {("BOOTH", "Toluene"): 3, ("BOOTH", "Acetone"): 2, ("MIXING", "Toluene"): 0.5}
    assert facility.site.boundary.area == 400 * 200 and not withheld(facility)
    assert "keep that file" in convert_facility(book.path, tmp_path / "new/back.toml")[0]
    assert list(differences(facility, load_facility(tmp_path / "new/back.toml"))) == []


@pytest.mark.parametrize(("total", "count"), [(5, 0), (50, 1)])
def test_a_total_is_checked_and_not_modeled(book, total, count):
    book.cell("Rates", "Source ID", 6).value = "Total"
    book.cell("Rates", "Emission rate (lb/hr)", 6).value = total
    facility = book.load()
    assert len(facility.emissions) == 3 and facility.emissions[-1].batch and withheld(facility) == count


def test_small_tables_are_sheets_of_the_same_workbook(book):
    book.lay_out("Levels", ["Pollutant", "CAS", "24-hr (ug/m3)"], ["Toluene", "108-88-3", 900])
    book.set("Options", "List of limits", "Levels")
    book.lay_out("Homes", ["Name", "Easting", "Northing"], ["School", 281500, 3636200])
    book.set("AERMOD", "Your own receptors", "homes")
    book.lay_out("SDS", ["Ingredient", "CAS", "Weight %"], ["Xylenes", "1330-20-7", "10 - 30"])
    book.lay_out("Mixtures", ["Mixture", "Table of constituents"], ["Paint", "SDS"])
    book.cell("Rates", "Pollutant", 3).value = "Paint"
    book.lay_out("By hour", ["Hour", "NO2 (ug/m3)"], *([hour, hour] for hour in range(1, 25)))
    book.lay_out("Backgrounds", ["Pollutant", "Averaging period", "Background file"], ["NO2", "1-hr", "By hour"])
    columns = ["Source ID", "UTM Easting (m)", "UTM Northing (m)", "Height (m)", "Temp (K)", "Velocity (m/s)"]
    book.lay_out("Nearby", [*columns, "Diameter (m)", "NO2 (g/s)"], ["KILN", 283000, 3636000, 30, 400, 9, 1, 2])
    book.set("Options", "Inventory of nearby sources", "Nearby")
    facility = book.load()
    assert len(facility.agency_list.substances) == 1 and rates(facility)["BOOTH", "Xylenes"] == 0.6
    assert facility.unemitted[0].data.background["1-hr"] == 24 and facility.neighbours[0].height == 30
    assert len(facility.sources) == 2 and facility.files == (book.path,)
    assert read_receptors(facility.receptors.points, facility).x.tolist() == [281500]


@pytest.mark.parametrize(
    "edit",
    [
        lambda book: book.add_column("Buildings", "Parapet (ft)", 12),
        lambda book: book.lay_out("Extra", ["Toluene", 40]),
        lambda book: book.sheets["Facility"].append(["Run in winter only", "Yes"]),
        lambda book: book.lay_out("Scenarios", ["Scenario", "Description", "Idle"], ["Night", "Late", "BOOTH"]),
        lambda book: book.sheets["Fence"].append(["Note: the corners are on NAD27."]),
    ],
)
def test_what_is_not_read_withholds_the_verdict_and_cannot_be_converted_away(book, edit, tmp_path):
    edit(book)
    assert withheld(book.load()) == 1
    with pytest.raises(InputError):
        convert_facility(book.path, tmp_path / "back.toml")


def test_a_scenario_named_once_above_its_rows_has_those_rows(book):
    book.lay_out("Scenarios", ["Scenario", "Notes"], ["Full load"], ["Half load"])
    rows = [["Full load", "BOOTH", "CO", 2], ["Half load"], [None, "BOOTH", "CO", 1], [None, "MIXING", "CO", 3]]
    book.lay_out("Scenario rates", ["Scenario", "Source ID", "Pollutant", "Emission rate (g/s)"], *rows)
    assert [[e.rate.g_s for e in scenario.emissions] for scenario in book.load().scenarios] == [[2], [1, 3]]


def test_the_forms_sheets_can_stand_in_for_the_sources_and_rates(book, started):
    for name in ("Stacks", "Fugitives", "Rates"):
        del book.sheets[name]
    for sheet in openpyxl.load_workbook(started / "form.xlsx"):
        book.lay_out(sheet.title, *sheet.values)
    facility = book.load()
    assert rates(facility) == rates(load_facility(started / "plant.xlsx")) and facility.site.boundary.area == 400 * 300


def test_each_error_names_its_cell_and_is_marked_there(book, command, tmp_path):
    cells = [book.cell("Stacks", "Release height (ft)", 2), book.cell("Rates", "Source ID", 2)]
    cells += [book.cell("Building corners", "Northing (m)", 3), book.cell("Fugitives", "Release height (ft)", 2)]
    for cell, value in zip(cells, (9000, "BOTH", "north", "=5*2"), strict=True):
        cell.value = value
    book.set("Facility", "Land use", "lunar")
    book.lay_out("Scenarios", ["Scenario", "Description"], ["Oil", "In winter"])
    book.lay_out("Scenario rates", ["Scenario", "Source ID", "Pollutant", "Rate (g/s)"], ["Oil", "BOOTH", "CO", -1])
    book.sheets.save(book.path)
    assert command("check", book.path, "--mark", tmp_path / "marked.xlsx").exit_code == 2
    notes = [(s.title, c) for s in openpyxl.load_workbook(tmp_path / "marked.xlsx") for r in s for c in r if c.comment]
    marked = {(title, cell.coordinate) for title, cell in notes if "Error" in cell.comment.text}
    assert marked >= {*((c.parent.title, c.coordinate) for c in cells), ("Facility", "B8"), ("Scenario rates", "D2")}


def test_the_states_form_is_still_read_and_told_of_the_workbook(started):
    assert "init --workbook" in load_facility(started / "form.xlsx").warnings[-1].cure


def test_edits_are_saved_among_the_users_own_cells(book):
    book.add_column("Rates", "Note: vendor", "Acme", "Bolt", "Cog")
    book.lay_out("# Mine", ["Anything", 1, 2])
    book.load()
    plain = read_plain(book.path)
    plain.tables["source"][0] |= {"height": "15 m", "description": "=HYPERLINK(1)"}
    plain.tables["facility"]["boundary"].insert(1, [281200, 3635900])
    plain.tables["facility"]["elevation"] = "140 m"
    plain.tables["scenario"] = [{"name": "Night", "off": ["BOOTH"]}]
    plain.tables["risk"] = {"accept_no_value": ["Toluene", "Acetone"]}
    del plain.tables["emission"][0]
    save_plain(book.path, plain)
    assert read_plain(book.path).tables == plain.tables
    saved = Book(book.path, book.path)
    assert saved.cell("Rates", "Note: vendor", 2).value == "Bolt" and saved.sheets["# Mine"]["C1"].value == 2
    assert saved.cell("Stacks", "Description", 2).data_type == "s"


def test_a_workbook_with_formulas_is_left_as_it_is(book):
    book.lay_out("# Mine", ["=1+1"])
    book.load()
    before, plain = book.path.read_bytes(), read_plain(book.path)
    plain.tables["source"][0]["height"] = "15 m"
    with pytest.raises(InputError, match="formulas"):
        save_plain(book.path, plain)
    assert book.path.read_bytes() == before
