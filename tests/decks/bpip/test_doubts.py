"""A BPIPPRM output is set against the present layout. The arrays are EPA's program's, or worked out here for a box."""

import itertools
import math
import shutil
from collections import Counter

import pytest

from modelprep.decks.aermod import site as aermod_site
from modelprep.decks.aermod.preprocessing import Preprocessors
from modelprep.decks.aermod.setup import prepare
from modelprep.run.programs.preprocessors import preprocessors
from postproc.readers.bpip import read_bpip
from tests.support.bpip_layouts import trial

COARSE = {"fence_spacing": "400 m", "grids": [{"spacing": "400 m", "extent": "100 m"}]}
HALL = (-20, -20, 20, 10)  # the stack is on its roof, so every direction shows it


def output_for(box, height=9, name="S1"):
    """The arrays of a stack at the origin, on the roof of a box, by the projections of its corners."""
    rows = []
    for flow in map(math.radians, range(10, 361, 10)):
        corners = list(itertools.product(box[::2], box[1::2]))
        along = [x * math.sin(flow) + y * math.cos(flow) for x, y in corners]
        left = [y * math.sin(flow) - x * math.cos(flow) for x, y in corners]
        rows.append((height, max(left) - min(left), max(along) - min(along), min(along), (max(left) + min(left)) / 2))
    keywords = ("BUILDHGT", "BUILDWID", "BUILDLEN", "XBADJ", "YBADJ")
    return "".join(
        f"     SO {keyword:8} {name:8}{''.join(f'{value:8.2f}' for value in values[first : first + 6])}\n"
        for keyword, values in zip(keywords, zip(*rows, strict=True), strict=True)
        for first in range(0, 36, 6)
    )


@pytest.fixture
def judged(plant, tmp_path):
    """The facts that are not simply used, for buildings given as (box, height, other keys)."""
    (tmp_path / "given.out").write_text(output_for(HALL))

    def judge(buildings, stacks=None, programs=None, output="given.out"):
        entries = [
            {"id": f"B{n}", "height": f"{height} m", "footprint": plant.box(*box), **dict(keys)}
            for n, (box, height, *keys) in enumerate(buildings)
        ]
        facility = plant.load(stacks, building=entries, receptors=COARSE, aermod={"bpip_output": output})
        return [fact for fact in aermod_site.facts(prepare(facility, programs)) if fact.state != "used"]

    return judge


@pytest.mark.parametrize(
    ("buildings", "reason"),
    [
        ([(HALL, 9)], None),
        ([((-20.2, -20, 20.2, 10.2), 9)], None),
        ([(HALL, 9), ((150, 150, 180, 180), 20)], None),
        ([((-18, -20, 22, 10), 9)], "does not stand there"),
        ([((-20, -20, 20, 14), 9)], "does not stand there"),
        ([(HALL, 9), ((40, 40, 70, 70), 20)], "does not show the wake of B1"),
        ([(HALL, 9, ("elevation", "100 m")), ((-10, 30, 10, 40), 8, ("elevation", "100 m"))], None),
        ([(HALL, 9, ("elevation", "100 m")), ((-10, 30, 10, 40), 8, ("elevation", "106 m"))], "wake of B1"),
    ],
)
def test_arrays_against_the_buildings(judged, buildings, reason):
    found = judged(buildings)
    assert [(f.name, f.state, f.sources) for f in found] == (
        [("aermod.bpip_output", "not honoured", ("S1",))] if reason else []
    )
    assert all(reason in fact.reason for fact in found)


def test_a_stack_that_the_output_lacks(judged, plant):
    stacks = [
        plant.stack(),
        plant.stack(id="Near", height="60 m", location=plant.at(30)),
        plant.stack(id="Far", location=plant.at(150)),
    ]
    assert [fact.sources for fact in judged([(HALL, 9)], stacks)] == [("Near",)]
    assert [fact.sources for fact in judged([], stacks)] == [("Near",), ("Far",)]


@pytest.mark.parametrize(("height", "withheld"), [("20 m", True), ("30 ft", False)])
def test_a_building_with_only_dimensions(judged, plant, height, withheld):
    stack = plant.stack(building={"height": height, "length": "40 m", "width": "15 m"})
    assert any("has only dimensions" in fact.reason for fact in judged([(HALL, 9)], [stack])) == withheld


def test_bpipprm_at_hand_replaces_a_stale_output(judged):
    moved = (-10, -20, 30, 10)
    (fact,) = judged([(moved, 9)], programs=Preprocessors(lambda deck: {"bpip.out": output_for(moved)}))
    assert (fact.state, fact.sources) == ("replaced", ("S1",))
    assert not judged([(HALL, 9)], programs=Preprocessors(lambda deck: {"bpip.out": output_for(HALL)}))


def test_a_new_run_does_not_stand_for_a_building_that_only_the_output_has(judged):
    shed = (150, 150, 160, 160)
    none = "".join(f"SO {key} S1{' 0.00' * 36}\n" for key in ("BUILDHGT", "BUILDWID", "BUILDLEN", "XBADJ", "YBADJ"))
    found = judged([(shed, 4)], programs=Preprocessors(lambda deck: {"bpip.out": none}))
    assert [fact.state for fact in found] == ["replaced", "not honoured"]
    assert "a building 9 m high near S1" in found[1].reason


@pytest.mark.parametrize(
    ("hall", "stack", "present", "reason"),
    [
        (HALL, 0, 0, None),
        (HALL, 0, 3, "at another place"),
        (HALL, 3, 3, "does not show the buildings"),  # the input was edited, and not run
        ((50, 50, 60, 60), 9, 0, None),  # the input is of some older run
    ],
)
def test_with_no_buildings_the_input_beside_it_is_used(judged, plant, tmp_path, hall, stack, present, reason):
    corners = "".join(f"{x} {y}\n" for x, y in plant.box(*hall))
    text = f"'T'\n'P'\n'METERS' 1.0\n'UTMY' 0\n1\n'H' 1 0\n4 9\n{corners}1\n'S1' 0 12.192 {plant.X + stack} {plant.Y}\n"
    (tmp_path / "theirs.bpi").write_text(text)
    found = judged([], [plant.stack(location=plant.at(present))])
    assert [reason in fact.reason for fact in found] == ([True] if reason else [])


@pytest.mark.parametrize("beside", ["bpip.inp", "bpip.sum"])
@pytest.mark.parametrize("moved", [0, 4])
def test_a_consultant_s_files_in_feet_on_the_plant_s_axes(judged, plant, fixtures, tmp_path, beside, moved):
    """BPIPPRM's own files, with a local origin and a plant north of 30 degrees."""
    for name in ("bpip.out", beside):
        shutil.copyfile(fixtures / "listings" / name, tmp_path / name.replace("bpip", "job"))
    theirs, turn = read_bpip(fixtures / "listings" / "bpip.inp").stacks, math.radians(30)
    places = [
        (s.x * math.cos(turn) + s.y * math.sin(turn), s.y * math.cos(turn) - s.x * math.sin(turn)) for s in theirs
    ]
    stacks = [
        plant.stack(id=s.name, height=f"{s.height_m} m", location=plant.at(x * (1 + moved / 20), y * (1 + moved / 20)))
        for s, (x, y) in zip(theirs, places, strict=True)
    ]
    tables = {"receptors": COARSE, "aermod": {"bpip_output": "job.out"}, "site": {"boundary": None}}
    facility = plant.load(stacks, [plant.emission(source=theirs[0].name)], **tables)
    reasons = [fact.reason for fact in aermod_site.facts(prepare(facility))]
    assert reasons and all(("another place" if moved else "present places") in reason for reason in reasons)


def test_against_epa_s_program(epa):
    counts = sum((trial(epa("BPIPPRM"), seed, ("stack moved 2-5 m", "turned")) for seed in range(10)), Counter())
    assert (counts["current", True], counts["current", False]) == (0, 120)
    assert counts["stack moved 2-5 m", True] > 10 > 5 * counts["stack moved 2-5 m", False]


@pytest.mark.parametrize("site", [None, "100 m"])
@pytest.mark.parametrize(
    ("stack", "building"), [(None, None), ("160 m", None), ("60 m", None), (None, "100 m"), ("60 m", "60 m")]
)
def test_no_unstated_elevation_sinks_a_building(plant, tmp_path, site, stack, building):
    """Another source stands far off and higher, so that the level of what states none is not the building's."""
    hall = {"id": "Hall", "height": "9 m", "footprint": plant.box(*HALL), "elevation": building}
    stacks = [plant.stack(elevation=stack), plant.stack(id="Far", location=plant.at(190), elevation="170 m")]
    setup = prepare(plant.load(stacks, site={"elevation": site}, building=[hall], receptors=COARSE))
    (tmp_path / "bpip.inp").write_text(setup.files["bpip/bpip.inp"])
    deck = read_bpip(tmp_path / "bpip.inp")
    assert deck.buildings[0].base_elevation_m >= deck.stacks[0].base_elevation_m
    assert [fact.sources for fact in aermod_site.facts(setup) if fact.withholds] == [("S1",)]


@pytest.mark.parametrize("base", [None, "100 m", "160 m"])
def test_bpipprm_keeps_the_building_of_a_stack_with_its_own_elevation(epa, plant, base):
    hall = {"elevation": base, "id": "Hall", "height": "9 m", "footprint": plant.box(*HALL)}
    facility = plant.load(
        [plant.stack(elevation="160 m")], site={"elevation": "100 m"}, building=[hall], receptors=COARSE
    )
    assert set(prepare(facility, preprocessors(epa("BPIPPRM"), None)).sources[0].downwash["BUILDHGT"]) == {9}
