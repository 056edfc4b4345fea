"""The one parser of headings, with the vocabularies of the form and of the receptor file."""

import pytest

from modelprep.facility.form.heads import read_head
from modelprep.facility.tables.headings import read_heading
from modelprep.geometry.receptors.table import _VOCABULARY as RECEPTORS


@pytest.mark.parametrize(
    ("text", "key", "unit"),
    [
        ("Elevation (ft)", "elevation", "ft"),
        ("ElevFt", "elevation", "ft"),
        ("Elevation ft MSL", "elevation", "ft"),
        ("Elevation ft AGL", "height", "ft"),
        ("Z (m AGL)", "height", "m"),
        ("Height ft MSL", "", ""),
        ("UTM Northing, zone 17", "y", ""),
        ("Start Easting", "", ""),
    ],
)
def test_a_heading_of_receptors(text, key, unit):
    heading = read_heading(text, RECEPTORS)
    assert (heading.key, heading.unit) == (key, unit)


@pytest.mark.parametrize(
    ("text", "key", "unit"),
    [
        ("Release Height ft AGL", "height", "ft"),
        ("Release Height ft MSL", "", ""),  # above the sea, so not a height above the ground
        ("Building Height ft MSL", "", ""),
        ("Base Elevation ft MSL", "elevation", "ft"),
        ("Start Easting", "start", ""),
        ("Notes", "remark", ""),
    ],
)
def test_a_heading_of_the_form(text, key, unit):
    heading = read_head(text)
    assert (heading.key, heading.unit) == (key, unit)
