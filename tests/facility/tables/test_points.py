"""Nothing that a table of corners or of receptors states is dropped. Expected places come from pyproj itself."""

import numpy as np
import openpyxl
import pytest
import shapely
from pyproj import Transformer

from modelprep.facility.gis.property import read_property
from modelprep.facility.loading.load import load_facility
from modelprep.geometry.receptors.file import read_receptors
from modelprep.report.starter import import_deck
from postproc.support.errors import InputError

X, Y = 281200, 3636200
SQUARE = [(X - 200, Y - 200), (X + 200, Y - 200), (X + 200, Y + 200), (X - 200, Y + 200)]
BESIDE = [(x + 600, y) for x, y in SQUARE]
SHED = [(X + 20, Y), (X + 50, Y), (X + 50, Y + 20), (X + 20, Y + 20)]
HELMERT_M = 12  # NAD27's shifts differ by this much, and the datums by some 210 m


def in_system(points, epsg):
    return [Transformer.from_crs(26917, epsg, always_xy=True).transform(*point) for point in points]


def rows(points, *more):
    """Each of ``more`` is one cell for every row, or a list of them."""
    columns = [[cell] * len(points) if isinstance(cell, str) else cell for cell in more]
    return "".join(",".join(map(str, (*point, *cells))) + "\n" for point, *cells in zip(points, *columns, strict=True))


def withheld(facility):
    return " ".join(fact.sentence for fact in facility.facts if fact.withholds)


@pytest.fixture
def put(plant):
    def write(text, name="table.csv"):
        (path := plant.path.parent / name).write_text(text, encoding="utf-8")
        return path

    return write


@pytest.fixture
def fenced(plant, put):
    return lambda text: plant.load(site={"boundary": put(text).name})


@pytest.fixture
def receptors(plant, put):
    return lambda text, **site: read_receptors(put(text), plant.load(site=site))


@pytest.mark.parametrize(
    ("heading", "cells", "epsg"),
    [
        ("Easting,Northing,UTM Zone,Datum", "17,NAD27", 26717),
        ("x,y,Horizontal Datum", "NAD 1927", 26717),
        ("x,y,Zone,Vertical Datum", "16N,NAVD88", 26916),
        ("x,y,CRS", "EPSG:2239", 2239),
        ("x,y,EPSG", "26716", 26716),
        ("x,y,Coordinate System", "NAD27 / UTM zone 16N", 26716),
        ("x,y,Datum", "NAD83(2011)", 26917),
        ("Longitude,Latitude,Datum", "NAD27", 4267),
        ("Longitude (NAD27),Latitude (NAD27),FID", "7", 4267),
        ("Datum: NAD27\nx,y,Notes", "12", 26717),
        ("UTM zone 16 converted from NAD27\nx,y,Point No.", "12", 26916),
    ],
)
def test_a_stated_system_is_honoured(fenced, receptors, put, heading, cells, epsg):
    text = f"{heading}\n{rows(in_system(SQUARE, epsg), cells)}"
    facility, found = fenced(text), receptors(text)
    alone = read_property(put(text), crs="EPSG:26917")
    for outline in (facility.site.boundary, alone.boundary, shapely.Polygon(np.c_[found.x, found.y])):
        assert outline.hausdorff_distance(shapely.Polygon(SQUARE)) < (
            HELMERT_M if "27" in heading + cells else 0.01
        ) + (HELMERT_M if epsg == 26716 else 0)
    assert not withheld(facility)


def test_a_column_of_units(put, receptors):
    feet = "x,y,Units\n0,0,ft\n1000,0,\n1000,1000,\n0,1000,\n"
    assert read_property(put(feet), near=(0, 0)).boundary.bounds == pytest.approx((0, 0, 304.8, 304.8))
    assert receptors(f"x,y,Units\n{X / 0.3048},{Y / 0.3048},feet\n").places == [(X, Y, 0)]
    assert receptors(f"x (m),y (m),Height,Units\n{X},{Y},10,ft\n{X},{Y},10,m\n").height.tolist() == [3.05, 10]


def test_a_cell_may_repeat_its_unit_and_no_other(fenced, receptors):
    text = "x\uff08m\uff09,y (m),Zone\n" + "".join(f"{x} m,{y}m,n/a\n" for x, y in SQUARE)
    assert fenced(text).site.boundary.equals(shapely.Polygon(SQUARE))
    assert receptors(f"x (m),y (m),height (ft)\n{X} m,{Y},10 ft\n").places == [(X, Y, 3.05)]
    with pytest.raises(InputError, match="cell C2"):
        receptors(f"x,y,height (ft)\n{X},{Y},10 m\n")


def test_nad27_with_no_zone_and_no_system_is_not_taken_as_it_is(put):
    path = put("x,y,Datum\n" + rows(SQUARE, "NAD27"))
    with pytest.raises(InputError, match="cannot be shifted"):
        read_property(path, near=(X, Y))
    read_property(path, near=(X, Y), facts=(facts := []))
    assert [fact.name for fact in facts if fact.withholds] == ["table.csv"]
    assert read_property(path, crs="EPSG:26717").boundary.equals(shapely.Polygon(SQUARE))


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("x,y,Datum\n" + rows(SQUARE, "Tokyo 1892 local"), "cell C2.*not a known datum"),
        ("x (NAD83),y,Datum\n" + rows(SQUARE, "NAD27"), "cell C2.*disagrees"),
        ("x,y,Datum\n" + rows(SQUARE, ["NAD83", "NAD83", "NAD27", "NAD83"]), "row 4.*another datum"),
        ("x,y\n" + rows(SQUARE) + "281,000,3,636,100\n", "row 6.*more cells than headings"),
        *(
            ("x,y,Description\n" + rows(SQUARE, usual) + f"{X - 500},{Y},{odd}\n", "cell C6.*not sound like a corner")
            for usual, odd in [
                ("Fence corner", "Nearest residence"),
                ("", "Stack 1"),
                ("", "Property centroid"),
                ("NE", "Benchmark"),
                ("Fence", "Smith farm"),
                ("Fence", "House beyond the fence"),
            ]
        ),
    ],
    ids=lambda value: value[-22:],
)
def test_corners_that_could_be_misread_are_refused(fenced, put, text, said):
    with pytest.raises(InputError, match=said):
        fenced(text)
    with pytest.raises(InputError, match=said):
        read_property(put(text), near=(X, Y))


@pytest.mark.parametrize(
    "labels",
    [
        ["Fence corner", "Fence corner near school", "Corner by the stack", "Iron pin"],
        ["SW", "Church Road corner", "Main gate", "Oak tree"],
        ["North fence", "North fence", "Creek", "Creek"],
    ],
)
def test_harmless_columns_do_not_block(fenced, labels):
    numbers = [11, 25, 32, 47]
    text = "x,y,Description,FID,Elev (ft),Bearing,Notes\n" + rows(SQUARE, labels, *[numbers] * 4)
    facility = fenced(text)
    assert facility.site.boundary.equals(shapely.Polygon(SQUARE))
    assert [(fact.name, fact.state) for fact in facility.facts] == [("table.csv", "used")]


@pytest.mark.parametrize("heading", ["Name", "Description", "Layer"])
def test_named_outlines_are_told_apart(fenced, heading):
    def two(name, other):
        return fenced(f"x,y,{heading}\n" + rows(SQUARE, "Fence") + rows(other, name))

    neighbour = two("Smith farm", BESIDE)
    assert neighbour.site.boundary.equals(shapely.Polygon(SQUARE)) and not withheld(neighbour)
    assert any(fact.state == "replaced" and "smith farm" in fact.reason.lower() for fact in neighbour.facts)
    assert two("Parcel 2", BESIDE).site.boundary.area == 2 * 400**2
    wider = list(shapely.Polygon(SQUARE).buffer(100, join_style="mitre").exterior.coords)[:-1]
    assert "taken as a hole" in withheld(two("Property line", wider))


def test_unread_numbers_withhold(fenced, plant):
    assert 'cell C1: the numbers under "Offset (m)"' in withheld(fenced("x,y,Offset (m)\n" + rows(SQUARE, "30")))
    workbook = openpyxl.Workbook()
    for sheet, table in (
        (workbook.active, [("x", "y"), *SQUARE]),
        (workbook.create_sheet("Pond"), [(*p, "Pond") for p in SHED]),
    ):
        for row in table:
            sheet.append(row)
    workbook.save(path := plant.path.parent / "site.xlsx")
    facility = plant.load(site={"boundary": path.name})
    assert 'site.xlsx, sheet "Pond", row 1' in withheld(facility)
    with pytest.raises(InputError, match='sheet "Pond", row 1'):
        read_receptors(path, facility)


def test_a_bent_centre_line_gets_its_width(plant, put):
    put("x,y\n" + rows([(X - 250, Y + 100), (X + 100, Y + 100), (X + 100, Y - 250)]))
    ground = plant.load(site={"public_access": [{"file": "table.csv", "width": "20 m"}]}).ground
    assert ground.is_ambient([X, X, X], [Y + 109, Y + 111, Y + 50]).tolist() == [True, False, False]


def test_a_road_that_misses_the_property_withholds(plant):
    off, across = plant.box(250, -300, 260, 300), plant.box(150, -300, 160, 300)
    assert "50 m off the property" in withheld(plant.load(site={"public_access": [off]}))
    assert not withheld(plant.load(site={"public_access": [off, across]}))


def test_what_a_file_says_of_a_building(plant, put):
    def load(text, **keys):
        put(text)
        return plant.load(building=[{"id": "B", **keys}])

    sloping = "x,y,Name,Height (m)\n" + rows(SHED, "Boiler house", ["", 8, 12, 8])
    assert load(sloping, file="table.csv").buildings[0].height == 12
    assert "a height of 12.0 m" in withheld(load(sloping, footprint="table.csv", height="8 m"))
    assert not withheld(load(sloping, footprint="table.csv", height="12 m"))
    roof = "x,y,Top_m\n" + rows(SHED, "20")
    assert "Top_m" in withheld(load(roof, file="table.csv", height="8 m"))
    assert not withheld(load(roof, file="table.csv", height_field="Top_m"))
    assert "may be the height" in withheld(load(roof.replace("Top", "Roof"), file="table.csv", height="8 m"))


@pytest.mark.parametrize(
    "heading", ["Ht AGL (ft)", "Height (ft AGL)", "Height above ground, ft", "Flagpole Ht. [feet]", "AGL_ft", "HGTFT"]
)
def test_everyday_spellings_of_a_height(receptors, heading):
    found = receptors(f'ID,x,y,Elev (ft MSL),"{heading}",Floor,Notes\n101,{X},{Y},1000,60,6,see 4\n')
    assert (found.height[0], found.elevation[0]) == (18.29, 304.8)


@pytest.mark.parametrize(
    ("heading", "cells", "said"),
    [
        ("Balcony (ft)", "60", "cell C1"),
        ("Floor", "top", "cell C1"),
        ("Height MSL (ft)", "60", "cell C1"),
        ("Height (m),Datum", "60,MSL", "cell D2"),
        ("elevation (ft)", "1,050", "row 2.*more cells"),
        ("elevation (ft),name", "1,250,Hill", "cell D2"),
        ("elevation (ft),notes", "1,250", "cell D2"),
        ("elevation (ft),height (ft)", "1,050", "cell D2"),
    ],
)
def test_receptors_that_could_be_misread_are_refused(receptors, heading, cells, said):
    with pytest.raises(InputError, match=said):
        receptors(f"x,y,{heading}\n{X},{Y},{cells}\n")


NETWORKS = """\
   DISCCART {east} {y}
   GRIDPOLR P STA
   GRIDPOLR P ORIG S1
   GRIDPOLR P DIST 300
   GRIDPOLR P DDIR 360
   GRIDPOLR P END
   GRIDCART C STA
   GRIDCART C XYINC {x} 1 10 {south} 1 10
   GRIDCART C END
"""


def deck(x, y):
    return (
        "CO STARTING\n   TITLEONE T\n   MODELOPT CONC\n   AVERTIME 1\n   POLLUTID CO\n   RUNORNOT RUN\nCO FINISHED\n"
        f"SO STARTING\n   LOCATION S1 POINT {x} {y} 0\n   SRCPARAM S1 1 10 300 5 1\n   SRCGROUP ALL\nSO FINISHED\n"
        f"RE STARTING\n{NETWORKS.format(x=x, y=y, east=x + 500, south=y - 400)}RE FINISHED\n"
        "ME STARTING\nME FINISHED\nOU STARTING\nOU FINISHED\n"
    )


def from_source(facility, path):
    found = read_receptors(path, facility)
    return np.c_[found.x, found.y] - facility.sources[0].location


@pytest.mark.parametrize("origin", [None, (X, Y)])
def test_an_imported_nad27_deck_keeps_its_receptors_about_its_source(put, tmp_path, origin):
    path = put(deck(0, 0) if origin else deck(X, Y), "old.inp")
    facility = load_facility(import_deck(path, tmp_path / "new", crs="EPSG:26717", origin=origin).files[0])
    assert facility.sources[0].location[1] - Y > 195
    expected = np.array([(500, 0), (0, 300), (0, -400)])
    assert from_source(facility, facility.receptors.points) == pytest.approx(expected, abs=0.05)


@pytest.mark.parametrize(("epsg", "unit_m"), [(26717, 1), (32133, 1), (2273, 0.3048)])
def test_a_deck_of_receptors_is_in_the_facilitys_system(plant, put, epsg, unit_m):
    [(x, y)] = in_system([(X, Y)], epsg)
    facility = plant.load([plant.stack(location=[x, y])], site={"crs": f"EPSG:{epsg}", "boundary": None})
    offsets = from_source(facility, put(deck(x * unit_m, y * unit_m), "old.inp"))
    assert np.hypot(*offsets.T) == pytest.approx([500, 300, 400], abs=0.5)  # the grids' scales differ


def test_a_deck_that_names_its_system(plant, put):
    old = plant.load(site={"crs": "EPSG:26717"})
    x, y = old.sources[0].location
    for comment in (f"ANCHORXY {x} {y} {x} {y} 17 4", "1 receptors in ambient air, in NAD83 / UTM zone 17N."):
        path = put(f"** {comment}\nRE DISCCART {x + 500} {y} 9 9\n", "a.rou")
        assert from_source(old, path) == pytest.approx(np.array([(500, 0)]), abs=0.05)
    local = put(f"** ANCHORXY 0 0 {X} {Y} 17 1\nRE DISCCART 500 0 9 9\n", "a.rou")
    found = read_receptors(local, plant.load())
    assert (found.x[0], found.y[0]) == pytest.approx((x + 500, y), abs=0.05)


@pytest.mark.parametrize(
    "text",
    [
        "Name,Latitude,,,Longitude,,\n,Deg,Min,Sec,Deg,Min,Sec\nA,32,51,0,-83,20,24\n",
        'Name,Lat/Long\nA,"32.85, -83.34"\n',
        "Name,Lat (N),Long (W)\nA,32d51m0s,83 deg 20.4 min\n",
    ],
)
def test_degrees_in_any_spelling(receptors, text):
    found = receptors(text)
    expected = Transformer.from_crs(4269, 26917, always_xy=True).transform(-83.34, 32.85)
    assert (found.x[0], found.y[0]) == pytest.approx(expected, abs=0.01)
