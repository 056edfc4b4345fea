"""One Google Earth file that holds the fence, buildings and stacks."""

import pytest
from pyproj import Transformer

X, Y = 281200, 3636200


def mark(name, half=0, east=0, description=""):
    corners = [(X + east + a * half, Y + b * half) for a, b in ((-1, -1), (1, -1), (1, 1), (-1, 1), (-1, -1))]
    to_degrees = Transformer.from_crs(26917, 4326, always_xy=True).transform
    points = " ".join("{},{}".format(*to_degrees(*corner)) for corner in corners[: 5 if half else 1])
    shape = f"<coordinates>{points}</coordinates>"
    shape = f"<LinearRing>{shape}</LinearRing>" if half else f"<Point>{shape}</Point>"
    return f"<Placemark><name>{name}</name><description>{description}</description>{shape}</Placemark>"


def folder(name, *inside):
    return f"<Folder><name>{name}</name>{''.join(inside)}</Folder>"


@pytest.fixture
def load(plant):
    def run(*marks, stacks=None, **more):
        (plant.path.parent / "site.kml").write_text(f"<kml><Document>{''.join(marks)}</Document></kml>")
        return plant.load(stacks, site={"boundary": "site.kml"}, **more)

    return run


@pytest.mark.parametrize(
    "marks",
    [
        (mark("Fence", 200), mark("Building A", 20), mark("Tank 2", 5, 80), mark("S1")),
        (mark("Untitled Polygon", 200), folder("Structures", folder("East", mark("Kiln", 20)))),
        (folder("Site", mark("Fence", 200)), folder("Plant", mark("Warehouse", 20))),
    ],
    ids=["names", "folders", "both"],
)
def test_buildings_are_no_holes_in_the_property(load, marks):
    assert load(*marks).site.boundary.area == pytest.approx(400**2, rel=1e-4)


def test_what_may_be_someone_elses_stays_ambient_air(load):
    boundary = load(mark("Fence", 200), mark("Tenant warehouse", 20, 100)).site.boundary
    assert boundary.area == pytest.approx(400**2 - 40**2, rel=1e-4)


def test_buildings_and_stacks_come_from_the_same_file(load, plant):
    marks = mark("Fence", 200), mark("Shop", 20, description="Height: 30 ft"), mark("S1", east=30)
    assert any("are not modeled" in fact.sentence for fact in load(*marks).facts if fact.withholds)
    facility = load(*marks, stacks=[plant.stack(location="site.kml#S1")], building=[{"file": "site.kml"}])
    assert [(b.id, b.levels[0].height) for b in facility.buildings] == [("Shop", pytest.approx(9.144))]
    assert facility.sources[0].location == pytest.approx((X + 30, Y), abs=2)
    assert not any(fact.withholds for fact in facility.facts)


def test_buildings_with_no_height_withhold_the_verdict_until_they_have_one(load):
    marks = mark("Fence", 200), mark("Shop", 20)
    assert any("and their height" in fact.cure for fact in load(*marks).facts if fact.withholds)
    facility = load(*marks, building=[{"file": "site.kml", "height": "30 ft"}])
    assert not any(fact.withholds for fact in facility.facts)
