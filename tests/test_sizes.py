"""Input just past a limit of docs/sizes.md is refused by name, before the work that it would cost."""

import zipfile

import pytest
from openpyxl import Workbook

from modelprep.facility.tables import archives

SITE = "format = 1\n[facility]\n"
TEXTS = {
    "lines": ("f.toml", lambda: "\n" * 4_000_001, "4,000,000 lines"),
    "brackets": ("f.toml", lambda: "a = " + "[" * 100_000, "nested too deeply"),
    "dots": ("f.toml", lambda: "a" + ".a" * 100_000 + " = 1", "nested too deeply"),
    "keys": ("f.toml", lambda: SITE + "".join(f"k{n} = 1\n" for n in range(201)), "200 keys"),
    "emissions": ("f.toml", lambda: SITE + "[[emission]]\n" * 500_001, "500,001 emissions"),
    "problems": ("f.toml", lambda: SITE + "[[emission]]\n" * 5_000, "stopped after 10,000 problems"),
    "empty rows": ("f.csv", lambda: "\n" * 1_100_001, "1,100,000 rows"),
    "one row": ("f.csv", lambda: "," * 20_000_001, "10,000,000 cells"),
}


def refused(result, message):
    return result.exit_code == 2 and message in result.stderr


@pytest.mark.parametrize("case", TEXTS)
def test_a_text_file(command, tmp_path, case):
    name, text, message = TEXTS[case]
    (tmp_path / name).write_text(text(), encoding="ascii")
    assert refused(command("check", tmp_path / name), message)


def test_a_workbook_is_counted_before_it_is_parsed(command, tmp_path, monkeypatch):
    book = Workbook()
    book.active.append(range(101))
    book.save(tmp_path / "f.xlsx")
    monkeypatch.setattr(archives, "MOST_CELLS", 100)
    assert refused(command("check", tmp_path / "f.xlsx"), "100 cells")


def test_a_kmz_of_too_many_points(command, plant, tmp_path):
    with zipfile.ZipFile(tmp_path / "fence.kmz", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("doc.kml", f"<kml><coordinates>{'1,2,0 ' * 3_000_001}</coordinates></kml>")
    assert refused(command("check", plant.write(site={"boundary": "fence.kmz"})), "3,000,000 points")


@pytest.mark.parametrize(("areas", "length", "pieces"), [(1, "501 m", 501), (21, "500 m", 500)])
def test_areas_of_too_many_pieces(command, plant, areas, length, pieces):
    thin = [plant.area(id=f"S{n + 1}", easterly_length=length, northerly_length="0.1 m") for n in range(areas)]
    file = plant.write(thin, site={"boundary": plant.box(-900, -900, 900, 900)})
    assert refused(command("check", file), f"source S1: it splits into {pieces} pieces")


@pytest.mark.parametrize(("spacing", "extent"), [("1 m", "780 m"), ("1 m", "50 km"), ("200 m", "50 km")])
def test_a_grid_of_too_many_receptors(command, plant, tmp_path, spacing, extent):
    file = plant.write(receptors={"grids": [{"spacing": spacing, "extent": extent}]})
    assert refused(command("decks", file, "-o", tmp_path / "out"), "200,000 receptors")


def test_a_source_with_too_many_steps_of_terrain(command, plant):
    steps = [{"distance": f"{300 + n} m", "height": f"{n} m"} for n in range(21)]
    assert refused(command("check", plant.write([plant.stack(terrain=steps)])), "at most 20")


def test_a_screen3_deck_one_byte_too_long(command, tmp_path):
    (tmp_path / "a.dat").write_bytes(b"x" * 100_001)
    assert refused(command("screen", tmp_path / "a.dat"), "100,001 bytes, over the limit of 0.1 MB")
