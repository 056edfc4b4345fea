"""Haul roads and polygons of many corners. Sizes are worked by hand from EPA's haul road workgroup's method."""

import json
import math
import re
import subprocess

import numpy as np
import pytest
import shapely

from modelprep.assess.ladder import assess_facility
from modelprep.assess.remedies.changes import hours_a_day
from modelprep.decks.aermod.setup import prepare
from modelprep.facility.loading.load import load_facility
from postproc.readers.deck import parse_deck
from postproc.support.errors import InputError
from tests.support.refined import PART_YEAR, THREE_DAYS, plotted, write_geotiff

BEND = [(-50, -20), (50, -20), (50, 30)]
THROUGH_THE_GATE = [(130, 0), (230, 0)]
DUST = {"emission": [{"source": "S1", "pollutant": "Dust Q", "rate": "0.6 g/s"}]}
DUST["pollutant"] = [{"name": "Dust Q", "limit_24hr": "1e6 ug/m3"}]
DAYTIME = [0] * 6 + [1] * 10 + [0.5] * 2 + [0] * 6


def road(plant, points=BEND, **keys):
    sizes = {"width": "6.7 m", "lanes": 2, "vehicle_height": "4 m"}
    return {"id": "S1", "type": "road", "path": [plant.at(*point) for point in points], **sizes, **keys}


def deck_of(plant, *sources, **tables):
    text = assess_facility(plant.load(list(sources), **DUST | tables)).files["aermod/Dust_Q.inp"]
    return parse_deck(text, "deck.inp")


def test_a_road_is_a_row_of_adjacent_volumes_with_its_hours(plant):
    volumes = list(deck_of(plant, road(plant, hourly_factors=DAYTIME)).sources.values())
    assert [volume.id for volume in volumes] == [f"S1_{n:03d}" for n in range(1, 13)]  # 150 m ÷ 12.7 m, rounded up
    assert [(volumes[i].x, volumes[i].y) for i in (0, 11)] == [(*plant.at(-43.75, -20),), (*plant.at(50, 23.75),)]
    expected = {"emission_rate": 0.05, "height_m": 3.4, "sigma_y_m": 5.907, "sigma_z_m": 3.163}
    for volume in volumes:
        assert dict(volume.parameters) == pytest.approx(expected, rel=1e-3)
        assert list(volume.factors) == DAYTIME


@pytest.mark.parametrize(("vehicle_width", "plume_m"), [("3 m", 9), (None, 6)])
def test_one_lane_takes_the_vehicles_width(plant, vehicle_width, plume_m):
    assert plant.load([road(plant, lanes=1, vehicle_width=vehicle_width)]).sources[0].plume_width == plume_m


@pytest.mark.parametrize(
    ("points", "tables", "kind"),
    [
        ([(-50, 185), (50, 185)], {}, "VOLUME"),  # 15 m from the fence, and the zone's radius is 13.7 m
        ([(-50, 187), (50, 187)], {}, "AREA"),
        (THROUGH_THE_GATE, {}, "AREA"),
        (BEND, {"site": {"boundary": None}}, "AREA"),
        (BEND, {"receptors": {"sensitive": [{"name": "Home", "location": [281200, 3636190]}]}}, "AREA"),
        (BEND, {"receptors": {"points": "named.csv"}}, "AREA"),
    ],
)
def test_areas_stand_in_where_a_receptor_could_be_in_an_exclusion_zone(plant, points, tables, kind):
    (plant.path.parent / "named.csv").write_text("name,x,y\nSchool,281200,3636190\n,281500,3636200\n")
    (model,) = prepare(plant.load([road(plant, points, modeled_as="volumes")], **tables)).sources
    assert {piece.type for piece in model.pieces} == {kind}
    assert sum(piece.share for piece in model.pieces) == pytest.approx(1)


def test_areas_cover_the_road_at_one_flux(plant):
    areas = deck_of(plant, road(plant, [(0, 0), (60, 80), (60, 70)], modeled_as="areas")).sources.values()
    assert [area.parameters["emission_rate"] for area in areas] == pytest.approx([0.6 / (110 * 12.7)] * 3)
    first = next(iter(areas))  # its corner is half the plume's width to the left of the start
    assert [first.x, first.y] == pytest.approx(plant.at(-6.35 * 0.8, 6.35 * 0.6), abs=1e-3)


def test_a_path_comes_from_lines_in_any_order_or_from_a_table(plant):
    def load(name, text):
        (plant.path.parent / name).write_text(text)
        return plant.load([road(plant, path=name)]).sources[0].line

    def wkt(*lines):
        return "WKT\n" + "".join(f'"{shapely.LineString([plant.at(*p) for p in line]).wkt}"\n' for line in lines)

    typed = plant.load([road(plant)]).sources[0].line
    assert load("a.csv", "Easting,Northing\n" + "".join("{},{}\n".format(*plant.at(*p)) for p in BEND)).equals(typed)
    assert load("b.csv", wkt([BEND[1], BEND[2]], [BEND[1], BEND[0]])).equals(typed)
    for other in ([BEND[1], (90, -20)], [(0, 90), (50, 90)]):
        with pytest.raises(InputError, match="branch, or do not meet"):
            load("c.csv", wkt(BEND[:2], BEND[1:], other))


@pytest.mark.parametrize(
    ("points", "keys", "said"),
    [
        ([(0, 0)], {}, "not a path"),
        ([(0, 0), (0, 0)], {}, "ends where it starts"),
        ([(0, 0), (0, 5000)], {}, "outside the boundary"),
        ([(0, 0), (0, 90_000)], {}, "over 999 sources"),
        (BEND, {"fence_distance": "50 m"}, "its own distance"),
    ],
)
def test_a_faulty_road_is_named(plant, points, keys, said):
    with pytest.raises(InputError, match=said):
        plant.load([road(plant, points, **keys)])


def test_the_screen_covers_the_sum_of_the_pieces(plant):
    (whole,) = assess_facility(plant.load([road(plant)], **DUST)).sources
    size = {"type": "volume", "height": "3.4 m", "sigma_y": "5.907 m", "sigma_z": "3.163 m"}
    (nearest,) = assess_facility(plant.load([{"id": "S1", "location": plant.at(50, 0), **size}], **DUST)).sources
    assert whole.unit_peak == pytest.approx(nearest.unit_peak, rel=1e-3)


def test_each_piece_stands_on_aermaps_ground_also_in_a_remedy(plant):
    pieces = prepare(plant.load([road(plant)])).sources[0].pieces
    lines = [f"SO LOCATION {p.id} VOLUME {p.location[0]} {p.location[1]} {100 + n}" for n, p in enumerate(pieces)]
    (plant.path.parent / "t.sou").write_text("\n".join(lines))
    fence = shapely.get_coordinates(shapely.Polygon(plant.box(-200, -200, 200, 200)).segmentize(50))
    (plant.path.parent / "t.rou").write_text("".join(f"RE DISCCART {x} {y} 105 105\n" for x, y in fence))
    (plant.path.parent / "r.csv").write_text("x,y\n" + "".join(f"{x},{y}\n" for x, y in fence))
    tables = {"aermod": {"aermap_output": ["t.rou", "t.sou"]}, "receptors": {"points": "r.csv"}}
    facility = plant.load([road(plant, elevation="100 m")], **tables)
    setup = prepare(facility)
    for model in (setup.sources[0], setup.changed(hours_a_day(facility, ["S1"], 8)).sources[0]):
        assert [piece.elevation for piece in model.pieces] == list(range(100, 112))


def test_the_form_and_the_audit_take_a_road_as_one_source(plant, command, tmp_path):
    gate = road(plant, THROUGH_THE_GATE, id="GATE", lanes=1, vehicle_width="3 m")
    emissions = [*DUST["emission"], {**DUST["emission"][0], "source": "GATE"}]
    path = plant.write([road(plant), gate], emissions, pollutant=DUST["pollutant"])
    assert command("assess", path, "-o", tmp_path / "out").exit_code == 0
    form = tmp_path / "out" / "tables.xlsx"
    for read, stated in zip(load_facility(form).sources, load_facility(path).sources, strict=True):
        assert (read.path, read.lanes) == (stated.path, stated.lanes)
        assert (read.plume_width, read.height) == pytest.approx((stated.plume_width, stated.height))

    def findings(folder):
        audit = json.loads(command("audit", folder, "--facility", path, "--json").stdout)
        return sorted(f["check"] for f in audit["findings"] if f["check"].startswith("application."))

    assert findings(tmp_path / "out" / "aermod") == findings(tmp_path / "out" / "screen3") == []
    deck = tmp_path / "out" / "aermod" / "Dust_Q.inp"
    sound = deck.read_text()
    for changed, expected in (
        (sound.replace("S1_0", "VOL").replace("GATE_0", "AR"), []),
        (sound.replace(" 5.906977 ", " 11.8 "), ["application.parameters"]),
        (re.sub(r".*(LOCATION|SRCPARAM)  S1_00[1-4].*\n", "", sound), ["application.position", "application.rate"]),
    ):
        deck.write_text(changed)
        assert findings(deck.parent) == expected


def plain_run(aermod, folder, source_lines, receptors):
    """The highest day at each receptor, from a deck that is written here without the product."""
    folder.mkdir()
    rows = zip(receptors.x, receptors.y, receptors.elevation, receptors.hill, strict=True)
    pathways = {
        "CO": ["TITLEONE plain", "MODELOPT DFAULT CONC", "AVERTIME 24", "POLLUTID OTHER", "RUNORNOT RUN"],
        "SO": [*source_lines, "SRCGROUP ALL"],
        "RE": ["DISCCART {:.2f} {:.2f} {:.2f} {:.2f}".format(*row) for row in rows],
        "ME": [f"SURFFILE {THREE_DAYS['surface']}", f"PROFFILE {THREE_DAYS['profile']}", "PROFBASE 100"],
        "OU": ["RECTABLE 24 1", "PLOTFILE 24 ALL 1 day.plt"],
    }
    pathways["ME"] += ["SURFDATA 1 1988", "UAIRDATA 1 1988"]
    lines = [f"{key} {line}" for key, body in pathways.items() for line in ("STARTING", *body, "FINISHED")]
    (folder / "aermod.inp").write_text("\n".join(lines) + "\n")
    subprocess.run([aermod], cwd=folder, stdout=subprocess.DEVNULL, check=True)
    return plotted(folder / "day.plt")


@pytest.mark.parametrize("kind", ["volumes on a slope", "areas", "polygon"])
def test_aermod_gives_what_a_plain_deck_does(plant, epa, tmp_path, kind):
    tables = {"meteorology": THREE_DAYS, "aermod": PART_YEAR, "receptors": {"points": "r.csv"}}
    (tmp_path / "r.csv").write_text("x,y\n{},{}\n{},{}\n".format(*plant.at(215, 3), *plant.at(-300, 90)))
    if kind == "areas":  # AERMOD's LINE is the same strip in one piece
        source = road(plant, THROUGH_THE_GATE)
        lines = ["LOCATION L LINE {} {} {} {} 100".format(*plant.at(130), *plant.at(230))]
        lines += [f"SRCPARAM L {0.6 / 1270} 3.4 12.7 3.163"]
    elif kind == "polygon":
        turns = [(30 + 5 * (n % 2), n * math.tau / 60) for n in range(60)]
        corners = [plant.at(round(r * math.sin(turn), 2), round(r * math.cos(turn), 2)) for r, turn in turns]
        source = {"id": "S1", "type": "polygon", "vertices": corners, "height": "2 m"}
        lines = ["LOCATION P AREAPOLY {} {} 100".format(*corners[0])]
        lines += [f"SRCPARAM P {0.6 / (30 * 30 * 35 * math.sin(math.tau / 60))} 2 60"]
        lines += ["AREAVERT P {:.2f} {:.2f}".format(*corner) for corner in corners]
    else:
        east = -3000 + 30 * (np.arange(200) + 0.5)
        write_geotiff(tmp_path / "g.tif", plant.X - 3000, plant.Y + 3000, np.tile(300 + 0.08 * east, (200, 1)))
        tables["aermod"] = {**PART_YEAR, "elevation_files": "g.tif"}
        source, lines = road(plant, [(-125, 0), (125, 0)], hourly_factors=DAYTIME), []
        for n in range(20):
            x = -118.75 + 12.5 * n
            lines += ["LOCATION V{} VOLUME {} {} {}".format(n, *plant.at(x), 300 + 0.08 * x)]
            lines += [f"SRCPARAM V{n} 0.03 3.4 5.907 3.163", f"EMISFACT V{n} HROFDY {' '.join(map(str, DAYTIME))}"]
    facility = plant.load([source], **DUST | tables)
    assessment = assess_facility(facility, aermod=epa("AERMOD"), aermap=epa("AERMAP"), jobs=1)
    (ours,) = assessment.refinement.values.values()
    plain = plain_run(epa("AERMOD"), tmp_path / "plain", lines, assessment.refinement.receptors)
    assert ours == pytest.approx(plain, abs=0.005 * plain.max())
    assert assessment.verdict == "pass"
    assert list(assessment.deciding[0].impact.shares) == ["S1"]
