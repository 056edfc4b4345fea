"""Users' names stay text in every file of a submittal."""

import pytest

from modelprep.assess.ladder import assess_facility
from modelprep.decks.screen3.calls import read_deck
from postproc import read
from tests.conftest import Plant
from tests.report.conftest import Submittal

NAMES = [
    "</script><img src=x onerror=alert(1)>",
    "{{ 7 * 7 }} {% raw %} ${x}",
    '=HYPERLINK("x") & <!--0-->',
    "Étuve n° 2 – 漢字 $\\alpha$",
    "2,3,7,8-Tetrachlorodibenzodioxin",
    "Hexamethylenediisocyanate",
    "_x0041_ ]]> '; \\",
]
BROKEN = "first line\nCO FINISHED"


@pytest.fixture(scope="module")
def submittal(fixtures, tmp_path_factory):
    plant = Plant(tmp_path_factory.mktemp("names"))
    weather = fixtures / "outputs/weather"
    sources = [plant.stack(id=name, description=BROKEN, location=plant.at(0, 25 * n)) for n, name in enumerate(NAMES)]
    facility = plant.load(
        sources,
        [plant.emission(source=name, pollutant=name) for name in NAMES],
        {"name": f"{NAMES[2]}\n{NAMES[0]}", "permit": NAMES[1], "address": "W" * 150},
        pollutant=[{"name": name, "limit_24hr": f"{10**n} ug/m3"} for n, name in enumerate(NAMES)],
        building=[{"id": NAMES[0], "height": "5 m", "footprint": plant.box(-150, -150, -120, -120)}],
        meteorology={"surface": f"{weather}.sfc", "profile": f"{weather}.pfl", "station_elevation": "100 m"},
        additive=[{"name": NAMES[2], "pollutants": NAMES[3:]}],
    )
    return Submittal(assess_facility(facility), plant.path.with_name("out"))


def test_on_the_page(open_page, cut_off, submittal):
    page = open_page(submittal.report)
    assert page.locator("img").count() == 0 and page.locator(".map.ready").count() == 2
    cells = page.locator("td").all_text_contents()
    assert all(name in cells for name in NAMES)
    assert " ".join(BROKEN.split()) in [" ".join(cell.split()) for cell in cells]
    assert cut_off(page) == []


def test_in_the_workbook(submittal):
    assert not [cell for sheet in submittal.workbook for row in sheet for cell in row if cell.data_type == "f"]
    # Excel reads _x005F_ as the underscore; openpyxl leaves it in a cell's own text.
    assert [row[0].replace("_x005F_", "_") for row in submittal.sheet("Sources")] == NAMES
    assert submittal.workbook["Sources"]["A7"].quotePrefix


def test_in_the_word_file(submittal):
    assert {cell.text for table in submittal.word.tables for row in table.rows for cell in row.cells} >= set(NAMES)
    assert submittal.word.paragraphs[1].text == submittal.assessment.facility.site.name


def test_in_the_gis_files_and_results(submittal):
    assert [one["properties"]["name"] for one in submittal.features("source")] == NAMES
    assert {name.text for name in submittal.kml.iter("{*}name")} >= set(NAMES)
    assert [source["id"] for source in submittal.json()["sources"]] == NAMES


def test_in_the_decks(submittal):
    decks = sorted(submittal.folder.glob("screen3/*.dat"))
    assert [read_deck(deck).source.height for deck in decks] == pytest.approx([40 * 0.3048] * len(NAMES))
    decks = [read(deck) for deck in submittal.folder.glob("aermod/*.inp")]
    assert len(decks) == len(NAMES)
    assert all(len(one.deck.sources) == 1 and not one.deck.faults for one in decks)
