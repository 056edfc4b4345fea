"""A facility file and a workbook say the same, key by key."""

import shutil
import tomllib

import openpyxl
import pytest

from modelprep.facility.entries import REPEATED_TABLES, SINGLE_TABLES
from modelprep.facility.loading.load import load_facility
from modelprep.facility.model.sources import SOURCE_TYPES
from modelprep.facility.workbook.convert import convert_facility, write_plain
from modelprep.facility.workbook.keys import RECORDS, keys_of
from modelprep.facility.workbook.layouts import layouts
from modelprep.facility.workbook.plain import read_plain
from modelprep.facility.workbook.spreading import PlainFacility
from postproc.support.errors import InputError
from tests.support.workbooks import differences, saved_again

RING = [[281000, 3636000], [281400.25, 3636000], [281400, 3636300]]
MAP = {"file": "site.dxf", "layer": "FENCE", "crs": "EPSG:2240"}
SAMPLES = {
    "text": ["=1+1", "Two\nlines"],
    "name": ["007", "1,3-Butadiene"],
    "cas": ["75-09-2", "50-00-0"],
    "file": ["met/a.sfc", "b b.csv"],
    "flag": [True, False],
    "number": [3, 2.5e-07],
    "fraction": ["85%", 0.5],
    "share": ["10 - 30%", "25%"],
    "ambient": ["6 ppb", {"file": ["a.csv", "b.csv"], "unit": "ppb"}],
    "point": [RING[1], {"lat": 32.84, "lon": -83.34}],
    "line": [RING, "roads.kml#Haul"],
    "outline": [RING, [RING, MAP, [*RING[:2], "site.kmz#NE"]]],
    "areas": [[RING], [{**MAP, "width": "30 ft"}, RING, [RING, RING], "river.kml"]],
}


def sample(key, turn):
    """A value for a key, made from what the schema says of it. The two turns differ in form and in unit."""
    takes = key.takes
    if key.shape == "record":
        return samples(key.inner, turn)
    if key.shape == "records":
        return [samples(key.inner, turn), samples(key.inner, 1 - turn)]
    if key.shape == "map":
        return {sample(key.inner[0], one): sample(key.inner[1], one) for one in (0, 1)}
    if takes.kind == "quantity":
        value = f"1.5 {takes.unit}" if turn else takes.unit_kinds[0].example
    else:
        value = takes.words[-turn] if takes.kind == "word" else SAMPLES[takes.kind][turn]
    if key.shape == "list":
        return [value] * min(key.most, 24)
    return [value] * 3 if key.shape == "corners" and takes.kind == "point" else value


def samples(keys, turn):
    return {key.name: sample(key, turn) for key in keys}


def every_key(turn=1):
    tables = {"format": 1}
    for table, record in RECORDS.items():
        entries = [samples(keys_of(record), one) for one in (turn, 1 - turn, turn)]
        tables[table] = entries[0] if table in SINGLE_TABLES else entries
    tables["source"] = [
        {**samples(keys_of(record), one), "id": f"{kind} {one}", "type": kind}
        for one in (turn, 1 - turn)
        for kind, record in SOURCE_TYPES.items()
    ]
    tables["source"].append({"id": "ON THE FORM", "hours_per_day": 8, "terrain": []})
    return tables


def test_the_walk_has_every_table_and_every_field():
    assert {*RECORDS, "source"} == {*SINGLE_TABLES, *REPEATED_TABLES}
    for record in (*RECORDS.values(), *SOURCE_TYPES.values()):
        assert {key.name for key in keys_of(record)} >= record.model_fields.keys()


def test_every_key_has_a_heading_of_its_own_and_a_note():
    """A new key gets them in model/wording.toml, and a new kind of value a `Takes` in its validator."""
    settings = [column.label for one in layouts().values() if one.kind == "settings" for column in one.columns]
    assert len(set(settings)) == len(settings)
    for layout in layouts().values():
        assert layout.about, layout.id
        assert [column.key for column in layout.columns if not column.note or column.takes.kind == "undescribed"] == []
        assert len({column.label for column in layout.columns}) == len(layout.columns), layout.id


def test_every_key_makes_the_round_trip(tmp_path):
    write_plain(tmp_path / "a.xlsx", PlainFacility(every_key()))
    convert_facility(tmp_path / "a.xlsx", tmp_path / "b.toml")
    back = tomllib.loads((tmp_path / "b.toml").read_text(encoding="utf-8"))
    assert list(differences(every_key(), back)) == []
    cells = [cell for sheet in openpyxl.load_workbook(tmp_path / "a.xlsx") for row in sheet for cell in row]
    assert [cell for cell in cells if cell.data_type == "f" or str(cell.value)[0] in "[{"] == []


@pytest.mark.skipif(not shutil.which("soffice"), reason="LibreOffice is not installed")
def test_a_facility_comes_back_the_same_after_libreoffice_has_saved_it(fixtures, tmp_path):
    """`benchmarks.workbooks` does this for every fixture and case."""
    convert_facility(path := fixtures / "form/every-key.toml", written := tmp_path / "written/plant.xlsx")
    convert_facility(saved := saved_again([written], tmp_path / "saved")[0], back := tmp_path / "back.toml")
    for other in (saved, back):
        assert list(differences(load_facility(path), load_facility(other))) == []


def test_comments_become_notes_and_paths_follow_the_file(command, plant, tmp_path):
    (tmp_path / "own.csv").write_text("x,y\n281500,3636200\n")
    text = plant.write(receptors={"points": "own.csv"}).read_text().replace('"Test"', '"Test #1" # from the permit')
    plant.path.write_text(f"# Checked in May\n{text}".replace('"40 ft"', '"40 ft" # surveyed'))
    assert command("convert", plant.path, book := tmp_path / "new/plant.xlsx").exit_code == 0
    assert load_facility(book).receptors.points.samefile(tmp_path / "own.csv")
    assert command("convert", book, back := tmp_path / "back.toml").exit_code == 0
    assert read_plain(back).tables["receptors"] == {"points": "own.csv"}
    assert read_plain(back).tables["facility"]["name"] == "Test #1"
    assert all(note in back.read_text() for note in ("# Checked in May", "# from the permit\nname", "surveyed"))
    assert "exists already" in command("convert", book, back).stderr


@pytest.mark.parametrize(
    ("source", "said"), [({"height": 40}, "would not read back the same"), ({"hieght": "9 m"}, "not a known key")]
)
def test_a_fault_is_not_mended_or_dropped_by_converting(plant, tmp_path, source, said):
    with pytest.raises(InputError, match=said):
        convert_facility(plant.write([plant.stack(**source)]), tmp_path / "plant.xlsx")
    assert [path.name for path in tmp_path.iterdir()] == ["facility.toml"]
