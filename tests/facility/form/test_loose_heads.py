"""Headings that are known by their words, and their near misses, which mean something else."""

import pytest

from modelprep.facility.form.heads import read_head
from modelprep.facility.form.loose_heads import heads_source_ids, read_by_unit
from modelprep.facility.form.unread import column_may_matter


@pytest.mark.parametrize(
    ("heading", "key", "unit"),
    [
        ("Diameter of Outlet, Inside (in)", "diameter", "in"),
        ("Top of stack, ft above grade", "height", "ft"),
        ("Emission point ht. a.g.l. (m)", "height", "m"),
        ("Temp. of gases at exit (°C)", "temperature", "degc"),
        ("Efflux velocity (m·s⁻¹)", "velocity", "m/s"),
        ("GasVelocityFtPerSec", "velocity", "ft/sec"),
        ("Flow rate, actual, m3h", "flow", "m3/h"),
        ("Is the stack equipped with a rain cap? (Y/N)", "rain_cap", ""),
        ("Min. distance from stack to fence (ft)", "fence_distance", "ft"),
        ("Elevation of ground at stack (ft)", "elevation", "ft"),
        ("Toluene (g s-1)", "rate", "g/s"),
        ("TOLUENE_GPS", "rate", "g/s"),
    ],
)
def test_a_heading_is_known_by_its_words(heading, key, unit):
    assert read_head(heading)[1:3] == (key, unit)


@pytest.mark.parametrize(
    "heading",
    [
        "Inlet gas temperature (°F)",
        "Operating temperature (°F)",
        "Terrain elevation (ft)",
        "Ambient air temperature (°F)",
        "Height of stack above roof (ft)",
        "Effective stack height (ft)",
        "Top of stack (ft)",
        "Top of stack above sea level (ft)",
        "Outside diameter of stack (ft)",
        "Dry standard gas flow (cfm)",
        "Air flow at exit (scfm)",
        "Wind speed at stack top (m/s)",
        "No rain cap?",
        "Emission cap",
        "Distance to nearest residence (ft)",
        "Toluene (g s-1 m-2)",
        "Stack GPS",
    ],
)
def test_a_word_that_changes_the_meaning_leaves_it_unknown(heading):
    assert not read_head(heading).key
    assert read_by_unit(heading) is None


def test_the_id_of_an_outlet_is_not_that_of_the_plant():
    assert heads_source_ids("Agency Release Point Identifier")
    assert not any(map(heads_source_ids, ("Agency Facility ID", "Old Stack ID", "Source Classification Code")))


def test_a_property_of_a_material_is_harmless_and_a_concentration_is_not():
    assert not any(column_may_matter(heading, ["9.1"]) for heading in ("Density (lb/gal)", "Wt. %", "FACID"))
    assert all(column_may_matter(heading, ["9.1"]) for heading in ("Benzene (wt %)", "Solids (lb/hr)", "Acid"))
