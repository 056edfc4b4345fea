"""Editing a facility. What is expected is the text that a person would have typed, or plain arithmetic."""

import shutil
import tomllib
from functools import partial

import numpy as np
import pytest
import rasterio
import tomli_w
import tomlkit
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image

from modelprep import InputError, assess_facility, load_facility
from modelprep.assess.remedies.applying import apply_remedy
from modelprep.audit.submittal.excerpts import excerpt
from modelprep.facility.editing import entries, pasting, shapes
from modelprep.facility.editing.cells import cells_of, every_cell, text_of, type_in
from modelprep.facility.editing.checking import check
from modelprep.facility.editing.coordinates import Coordinates, LocalGrid
from modelprep.facility.editing.draft import Draft
from modelprep.facility.editing.form_rows import take_in_form
from modelprep.facility.editing.text import with_tables
from modelprep.facility.gis import backdrop
from modelprep.facility.model.units import FOOT, BadValueError
from modelprep.facility.workbook.convert import convert_facility
from modelprep.report.new_plants import leading_file, start_empty

TYPED = """\
# Who wrote this.
format = 1

[facility]
Name = "Works"   # as on the permit
rules = "georgia"
crs = "EPSG:26917"
boundary = [
    [281000, 3636000],  # the gate
    [281400, 3636000],
    [281400, 3636400],  # the creek
]

# The boiler.
[[source]]
id = "S1"
type = "fugitive"
location = [281300, 3636100]
height = "40 ft"  # measured

[[emission]]
source = "s1"
pollutant = "Toluene"
rate = "1 lb/hr"

# The yard.
[[source]]
id = "S2"
type = "fugitive"
lat = 32.8425
lon = -83.3365
height = "5 m"

# [meteorology] comes later.
"""


@pytest.fixture
def draft(tmp_path):
    (tmp_path / "facility.toml").write_text(TYPED, encoding="utf-8", newline="\n")
    return Draft(tmp_path / "facility.toml")


def placing(draft, grid=None):
    return Coordinates(draft.tables, draft.path.parent, grid, lambda _: True)


def enter(draft, address, name, text, grid=None, typing_in=None):
    draft.edit(lambda tables: type_in(tables, address, name, text, placing(draft, grid)), typing_in)


@pytest.mark.parametrize(
    ("address", "name", "text", "old", "new"),
    [
        (("source", 0), "height", "55", '"40 ft"', '"55 ft"'),
        (("source", 0), "x", "281,310", "[281300, 3636100]", "[281310, 3636100]"),
        (("source", 1), "hours_per_day", "8", '"5 m"\n', '"5 m"\nhours_per_day = 8\n'),
        (("source", 1), "building.height", "9 m", '"5 m"\n', '"5 m"\nbuilding = { height = "9 m" }\n'),
        (("source", 1), "height", "", 'height = "5 m"\n', ""),
        (("facility",), "name", 'A "B"\\', '"Works"', r'"A \"B\"\\"'),
        (
            ("facility",),
            "boundary",
            "281000, 3636000; 281500,3636000; 281400 3636400",
            "[281400, 3636000]",
            "[281500, 3636000]",
        ),
        (("screen",), "downwash", "No", "later.\n", "later.\n\n[screen]\ndownwash = false\n"),
    ],
)
def test_an_edit_changes_only_its_own_text(draft, address, name, text, old, new):
    enter(draft, address, name, text)
    assert draft.version.text == TYPED.replace(old, new)
    draft.undo()
    assert (draft.version.text, draft.is_edited) == (TYPED, False)


ENTRIES = st.lists(
    st.dictionaries(st.sampled_from(["id", "a", "b"]), st.sampled_from(["x", 1, [1, 2], {"c": "#"}, [{"d": 1}]])),
    max_size=4,
)


@given(ENTRIES, ENTRIES, st.booleans())
def test_any_entries_can_take_the_place_of_any_others(tmp_path_factory, old, new, is_inline):
    before, after = ({"format": 1} | ({"source": some} if some else {}) for some in (old, new))
    text = "# Kept.\n" + (tomli_w if is_inline else tomlkit).dumps(before)
    changed = with_tables(text, before, after, tmp_path_factory.getbasetemp())
    assert tomllib.loads(changed) == after and changed.startswith("# Kept.\n")


@pytest.mark.parametrize("name", ["example/facility.toml", "form/every-key.toml", "format-1/facility.toml"])
def test_every_value_has_a_cell_whose_text_gives_it_back(fixtures, tmp_path, name):
    shutil.copytree((fixtures / name).parent, tmp_path / "plant")
    draft = Draft(tmp_path / "plant" / (fixtures / name).name)
    before, coordinates = assess_facility(load_facility(draft.path)).table(), placing(draft)

    def type_again(tables):
        for address, values in list(entries.every_entry(draft.tables)):
            cells = [cell for cell in cells_of(address, values, coordinates.axes) if cell.key.shape != "records"]
            for cell in (cell for cell in cells if cell.name != "type"):
                type_in(tables, address, cell.name, "", coordinates)
                type_in(tables, address, cell.name, text_of(cell, values, coordinates), coordinates)

    draft.edit(type_again)
    draft.save()
    after = assess_facility(load_facility(draft.path)).table()
    assert after["concentration_ug_m3"].tolist() == pytest.approx(before["concentration_ug_m3"].tolist(), rel=1e-3)


def test_a_source_takes_its_emissions_with_it(draft):
    for text in ("S", "S2", "S22"):  # on its way it has another's ID
        enter(draft, ("source", 0), "id", text, typing_in="id")
    assert draft.tables["emission"][0]["source"] == "S22"
    draft.edit(lambda tables: entries.remove_entries(tables, ("source",), [0]))
    assert "emission" not in draft.tables and "# The yard.\n[[source]]" in draft.version.text
    draft.undo()
    draft.undo()
    assert draft.version.text == TYPED


def test_saving_keeps_the_line_ends_and_never_writes_over_another_change(draft):
    draft.path.write_bytes(TYPED.replace("\n", "\r\n").encode("utf-8-sig"))
    enter(draft, ("source", 0), "height", "55")
    with pytest.raises(InputError, match="changed outside"):
        draft.save()
    draft.read()
    enter(draft, ("source", 0), "height", "56")
    draft.save()
    assert draft.path.read_bytes() == TYPED.replace("40 ft", "56 ft").replace("\n", "\r\n").encode("utf-8-sig")


def test_a_workbook_is_edited_and_saved_in_place(draft, tmp_path):
    convert_facility(draft.path, tmp_path / "plant.xlsx")
    assert leading_file([tmp_path / "plant.xlsx"]) == (tmp_path / "plant.xlsx", "facility")
    book = Draft(tmp_path / "plant.xlsx")
    enter(book, ("source", 0), "height", "55")
    assert check(book.version, book.path, from_disk=False).facility.sources[0].height == pytest.approx(55 * FOOT)
    assert load_facility(book.path).sources[0].height == pytest.approx(40 * FOOT)
    book.save()
    assert load_facility(book.path).sources[0].height == pytest.approx(55 * FOOT)
    assert not book.is_changed_elsewhere()


def test_a_form_stays_where_it_is_and_its_rows_are_shown(fixtures, tmp_path):
    form, kind = leading_file([fixtures / "guide" / "form.csv"])
    draft = Draft(start_empty(tmp_path / "new", "Works", "georgia", "EPSG:26917", form))
    rows = check(draft.version, draft.path, from_disk=False).of_other_files["source"]
    assert kind == "form"
    assert [row.values["id"] for row in rows] == [source.id for source in load_facility(form).sources]


def test_a_forms_rows_are_taken_in_unless_something_unread_would_be_lost(fixtures, tmp_path):
    form = shutil.copy(fixtures / "guide" / "form.csv", tmp_path / "form.csv")
    draft = Draft(start_empty(tmp_path, "Works", "georgia", "EPSG:26917", form))
    facility = load_facility(draft.path)
    draft.edit(partial(take_in_form, facility=facility))
    taken_in = check(draft.version, draft.path, from_disk=False).facility
    assert taken_in.files == (draft.path,)
    assert assess_facility(taken_in).table().equals(assess_facility(facility).table())
    draft.undo()
    (tmp_path / "more.csv").write_text("Source,Pollutant,Rate (lb/hr),Upset (lb)\nEP-1,Toluene,1,40\n", "utf-8")
    enter(draft, ("facility",), "tables", "form.csv; more.csv")
    draft.save()
    facility = load_facility(draft.path)
    assert any(fact.state == "not honoured" for fact in facility.facts)
    with pytest.raises(InputError):
        draft.edit(partial(take_in_form, facility=facility))


def test_a_problem_is_traced_to_its_entry_and_key(draft):
    enter(draft, ("source", 1), "hours_per_day", "25")
    draft.edit(lambda tables: entries.add_entry(tables, ("receptors", "sensitive"), {"name": "School"}))
    problems = check(draft.version, draft.path, from_disk=False).problems
    assert [(one.entry, one.path) for one in problems] == [
        (("source", 1), ("hours_per_day",)),
        (("receptors", "sensitive", 0), ("location",)),
    ]


def pasted(draft, address, text, grid=None):
    coordinates, (headings, *rows) = placing(draft, grid), pasting.pasted_rows(text)
    columns = pasting.by_headings(headings, every_cell(address, (), coordinates.axes))
    draft.edit(lambda tables: pasting.paste(tables, address, rows, columns, 0, coordinates))
    return draft.tables[address[0]]


def test_pasted_rows_keep_their_units_and_no_unit_is_guessed(draft):
    text = "ID\tType\tX (m)\tY (m)\tHeight\tSide (m)\ns1\t\t30.48\t0\t12\t\nV1\tVolume\t0\t-3.048\t2 m\t4\n"
    first, _, added = pasted(draft, ("source",), text, LocalGrid(281200, 3636100, "ft", FOOT))
    assert (first["location"], first["height"], first["type"]) == ([281230.48, 3636100], "12", "fugitive")
    assert added == {"type": "volume", "id": "V1", "location": [281200, 3636096.95], "height": "2 m", "side": "4 m"}
    with pytest.raises(BadValueError, match="row 1"):
        pasted(draft, ("source",), "ID\tDiameter (ft)\nS2\t3\n")


@pytest.mark.parametrize("crs", ["EPSG:26917", "EPSG:2239", "EPSG:26717", "EPSG:4269"])
def test_what_is_drawn_or_moved_is_modeled_there_in_any_system(draft, crs):
    def restate(tables):
        del tables["facility"]["boundary"], tables["source"][0], tables["emission"]
        tables["facility"]["crs"] = crs

    draft.edit(restate)
    corners = [(281000, 3636000), (281400, 3636000), (281400, 3636400), (281000, 3636400)]
    draft.edit(lambda tables: shapes.draw(tables, shapes.TOOLS["Fence"], corners, placing(draft)))
    _, source = shapes.shapes_of(draft.tables, placing(draft))
    draft.edit(lambda tables: shapes.move(tables, source, [(281100, 3636200)], placing(draft)))
    facility = check(draft.version, draft.path, from_disk=False).facility
    assert facility.sources[0].position == pytest.approx((281100, 3636200), abs=0.02)
    assert facility.site.boundary.bounds == pytest.approx((281000, 3636000, 281400, 3636400), abs=0.02)


@pytest.mark.parametrize("kind", ["stack", "shroud"])
def test_each_remedy_once_written_passes_as_it_was_proved(plant, kind):
    source = plant.stack(id="S1") if kind == "stack" else plant.shroud([8, 8], 6)
    batch = {"emitted": "0.1 lb", "length": "2 hr", "peak_rate": "0.1 lb/hr", "per_year": 10}
    emissions = [
        plant.emission(pollutant="Benzene", rate="1.2 tpy" if kind == "stack" else "0.08 tpy"),
        plant.emission(source="S2", pollutant="benzene", rate=None, batch=batch),
    ]
    path = plant.write([source, plant.stack(id="S2")], emissions)
    assessment = assess_facility(load_facility(path))
    remedies = [remedy for remedy in assessment.remedies if remedy.value is not None]
    assert {remedy.kind for remedy in remedies} == {
        "facility rate",
        "source rate",
        "hours",
        "stack height" if kind == "stack" else kind,
    }
    for remedy in remedies:
        draft = Draft(path)
        draft.edit(partial(apply_remedy, remedy=remedy, judged=assessment))
        after = assess_facility(check(draft.version, path, from_disk=False).facility)
        assert after.verdict == "pass"
        assert max(row.ratio for row in after.deciding) == pytest.approx(remedy.ratio, rel=1e-4)


def test_a_picture_is_placed_by_its_tags_by_two_points_and_by_its_world_file(draft, tmp_path):
    projection, copy = placing(draft).projection, tmp_path / "copy.png"
    tags = {"crs": "EPSG:26917", "transform": rasterio.Affine(2, 0, 281000, 0, -2, 3636400)}
    with rasterio.open(tmp_path / "photo.tif", "w", "GTiff", 20, 10, 3, dtype="uint8", **tags) as file:
        file.write(np.ones((3, 10, 20), "uint8"))
    corners = backdrop.read_backdrop(tmp_path / "photo.tif", projection, copy).corners
    assert corners == ((281000, 3636400), (281040, 3636400), (281000, 3636380))

    Image.new("P", (20, 10)).save(tmp_path / "plan.png")
    assert backdrop.read_backdrop(tmp_path / "plan.png", projection, copy).corners is None
    turned = backdrop.placed_by_two_points(corners, corners[:2], ((281000, 3636000), (281000, 3636080)))
    assert np.allclose(turned, [(281000, 3636000), (281000, 3636080), (281040, 3636000)], rtol=0, atol=1e-6)
    backdrop.write_world_file(tmp_path / "plan.png", (20, 10), turned)
    assert np.allclose(
        backdrop.read_backdrop(tmp_path / "plan.png", projection, copy).corners, turned, rtol=0, atol=1e-6
    )


def test_an_excerpt_stays_inside_its_submittal(draft, tmp_path):
    assert excerpt(tmp_path, "facility.toml", 1) == [(1, "# Who wrote this."), (2, "format = 1"), (3, "")]
    (tmp_path / "runs").mkdir()
    assert excerpt(tmp_path / "runs", "../facility.toml", 1) == []
