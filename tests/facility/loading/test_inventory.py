"""An agency's inventory of nearby sources. Other zones and datums are held against pyproj itself."""

import pytest
from pyproj import Transformer

from postproc.support.errors import InputError

STACK = "Stack Height (ft),Exit Temp (F),Exit Velocity (ft/s),Stack Diameter (ft)"
EXHAUST = "100,300,40,3"
X, Y = 282200.0, 3636900.0


def load(plant, *lines):
    (plant.path.parent / "nearby.csv").write_text("\n".join(lines), encoding="utf-8")
    return plant.load(emission=[plant.emission(pollutant="Sulfur dioxide")], criteria={"inventory": "nearby.csv"})


def moved(code):
    return "{:.8f},{:.8f}".format(*Transformer.from_crs(26917, code, always_xy=True).transform(X, Y))


def rates(facility):
    return [(e.source, e.pollutant, e.period, round(e.rate.g_s, 4)) for e in facility.neighbour_emissions]


@pytest.mark.parametrize(
    ("title", "headings", "cells"),
    [
        ("", "UTM Easting (m),UTM Northing (m)", f"{X},{Y}"),
        ("", "UTM E (km),UTM N (km)", f"{X / 1000},{Y / 1000}"),
        ("", "UTM Zone,UTM Easting (m),UTM Northing (m)", f"16,{moved(26916)}"),
        ("", "Easting zone 16 (m),Northing zone 16 (m)", moved(26916)),
        ("", "Datum,Zone,Easting (m),Northing (m)", f"NAD27,16,{moved(26716)}"),
        ("Coordinates are UTM zone 17 NAD27", "Easting (m),Northing (m)", moved(26717)),
        ("", "EPSG,X,Y", f"2240,{moved(2240)}"),
        ("", "Longitude,Latitude", moved(4269)),
        ("", "Datum,Longitude,Latitude", f"NAD27,{moved(4267)}"),
    ],
)
def test_a_source_is_placed_from_any_stated_system(plant, title, headings, cells):
    facility = load(plant, title, f"Source ID,{headings},{STACK},SO2 (g/s)", f"K1,{cells},{EXHAUST},2")
    (kiln,) = facility.neighbours
    assert kiln.location == pytest.approx((X, Y), abs=5)
    assert (kiln.status, kiln.height, rates(facility)) == ("nearby", 30.48, [("K1", "Sulfur dioxide", None, 2)])
    assert not any(fact.withholds for fact in facility.facts)


def test_another_zone_that_is_not_stated_is_refused(plant):
    with pytest.raises(InputError, match=r"nearby.csv.*km from the facility.*UTM zone"):
        load(plant, f"ID,Easting (m),Northing (m),{STACK},SO2 (g/s)", f"K1,{moved(26916)},{EXHAUST},2")


def test_columns_of_one_pollutant_restate_each_other_and_ids_may_repeat_between_plants(plant):
    facility = load(
        plant,
        f"Facility,Stack ID,X (m),Y (m),{STACK},Actual SO2 (g/s),Allowable SO2 (g/s),SO2 (tpy),Status,Distance (km)",
        f"North,1,{X},{Y},{EXHAUST},1,2,34.7625,Operating,1.2",
        f"South,1,{X},{Y + 50},{EXHAUST},,3,,Retired,1.3",
    )
    name = "Sulfur dioxide"
    assert rates(facility) == [("North 1", name, None, 2), ("North 1", name, "annual", 1), ("South 1", name, None, 3)]
    assert [source.status for source in facility.neighbours] == ["nearby", "retired"]
    assert not any(fact.withholds for fact in facility.facts)


def test_a_row_for_each_pollutant(plant):
    facility = load(
        plant,
        f"Source ID,X (m),Y (m),{STACK},Pollutant,Emission Rate (g/s)",
        f"K1,{X},{Y},{EXHAUST},NOx,4",
        f"K1,{X},{Y},{EXHAUST},SO2,2",
    )
    assert (len(facility.neighbours), rates(facility)) == (
        1,
        [("K1", "NO2", None, 4), ("K1", "Sulfur dioxide", None, 2)],
    )


@pytest.mark.parametrize("heading", ["Upset factor", "SO2 startup (g/s)"])
def test_a_column_of_numbers_that_is_not_understood_withholds_the_verdict(plant, heading):
    facility = load(plant, f"ID,X (m),Y (m),{STACK},SO2 (g/s),{heading}", f"K1,{X},{Y},{EXHAUST},2,7.5")
    assert any(fact.withholds for fact in facility.facts)
