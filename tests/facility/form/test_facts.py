"""What the form's reader leaves out is harmless, gives way to a safer value, or withholds the verdict."""

import openpyxl
import pytest

from modelprep.facility.loading.load import load_facility
from modelprep.report.form.writer import write_form
from modelprep.report.starter import start_facility

STACK = "Emission Point ID,Easting (m),Northing (m),Height (ft),Temperature (F),Velocity (ft/s),Diameter (ft){}\n"
STACK += "Ep-1 (old),281200,3636200,40,300,50,2{}\n"
RATE = "Emission Point ID,Pollutant,Rate (lb/hr){}\nEP-1,Toluene,2{}\n"


@pytest.fixture
def load(plant):
    def run(stack=("", ""), rate=("", ""), before="", between="", after=""):
        text = before + STACK.format(*stack) + between + RATE.format(*rate) + after
        (plant.path.parent / "form.csv").write_text(text, encoding="utf-8")
        return plant.load([], [], {"tables": "form.csv"})

    return run


def states(facility, state):
    return [fact for fact in facility.facts if fact.state == state]


def test_each_table_is_one_used_fact(load):
    stacks, rates = load().facts
    assert (stacks.name, stacks.state, rates.name) == ("form.csv, row 1", "used", "form.csv, row 3")
    assert "1 row(s) are read as table J. Emission Rates, with the columns Emission Point ID, Pollutant" in rates.reason


@pytest.mark.parametrize(
    ("edit", "sources"),
    [
        ({"stack": (",Height (m)", ",6")}, ("Ep-1",)),
        ({"stack": (",Flow (acfm)", ",4000")}, ("Ep-1",)),  # the velocity gives 9,425 acfm
        ({"stack": (",Latitude,Longitude", ",32.9,-83.3")}, ("Ep-1",)),
        ({"stack": (",Stacks like it", ",4")}, ("Ep-1",)),
        ({"stack": (",Top", ",capped in winter")}, ("Ep-1",)),
        ({"rate": (",Rate (g/s)", ",1")}, ("Ep-1",)),
        ({"rate": (",Rate (tpy)", ",20")}, ("Ep-1",)),  # 2 lb/hr is 8.76 tpy
        ({"stack": (",Hours per Year", ",2000"), "rate": (",Rate (tpy)", ",8")}, ("Ep-1",)),
        ({"rate": (",Units", ",g/s")}, ("Ep-1",)),
        ({"rate": (",Startup", ",9")}, ("Ep-1",)),
        ({"between": "EP-2\n"}, ()),
        ({"after": ",Methyl ethyl ketone\n"}, ()),
        ({"after": "Total,,5\n"}, ()),
        ({"after": "Facility total,Benzene,1\n"}, ()),
        ({"before": "Kiln,Summer,Winter\nEP-1,0.2,0.4\n"}, ()),
        ({"before": "Benzene,0.2\n"}, ()),
        ({"before": "Coordinates are UTM NAD27\n"}, ()),
    ],
    ids=str,
)
def test_what_may_hide_something_withholds(load, edit, sources):
    [fact] = states(load(**edit), "not honoured")
    assert fact.sources == sources and fact.cure and fact.name.startswith("form.csv, ")


@pytest.mark.parametrize(
    "edit",
    [
        {"stack": (",Height (m)", ",20")},
        {"stack": (",Flow (acfm)", ",20000")},
        {"stack": (",Year Installed,Paint", ",1998,red")},
        {"stack": (",Source Type", ",fugitive")},
        {"rate": (",Rate (g/s)", ",0.1")},
        {"rate": (",Rate (tpy)", ",8.8")},
        {"rate": (",SCC,Control Efficiency (%)", ",40200101,95")},
        {"between": "Boilers\n"},
        {"after": "Total,,2\nFacility total,Toluene,2\n"},
        {"before": "Permit No.:,1234,Date:,2023\nZip,29201\n"},
    ],
    ids=str,
)
def test_what_is_harmless_or_safe_is_replaced(load, edit):
    facility = load(**edit)
    assert states(facility, "replaced") and not states(facility, "not honoured")


def test_sheets_and_columns_without_headings(plant):
    workbook = openpyxl.Workbook()
    for line in (STACK.format("", ",,7") + RATE.format("", "")).splitlines():
        workbook.active.append(line.split(","))
    workbook.create_sheet("# last year").append(["EP-1", "Benzene", 3])
    workbook.save(path := plant.path.parent / "form.xlsx")
    facility = plant.load([], [], {"tables": "form.xlsx"})
    assert [fact.name for fact in states(facility, "not honoured")] == ['form.xlsx, sheet "Sheet", cell I2']
    assert 'form.xlsx, sheet "# last year"' in [fact.name for fact in states(facility, "used")]
    assert states(load_facility(path), "not honoured") == states(facility, "not honoured")


def test_sound_forms_are_honoured(fixtures, tmp_path):
    paths = [fixtures / "form/facility.toml", fixtures / "guide/facility.toml", fixtures / "form/every-key.toml"]
    for number, path in enumerate([*paths, start_facility(tmp_path, workbook=True)[0]]):
        facility = load_facility(path)
        write_form(facility, own := tmp_path / f"own{number}.xlsx")
        assert not states(facility, "not honoured")
        assert not [w for w in load_facility(own).warnings if "not read" in w.message]
