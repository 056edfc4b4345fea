"""Weather that was edited, relabelled or swapped, against a year that keeps AERMET's relations."""

import math
from datetime import date, timedelta
from functools import cache

import pytest

from modelprep import InputError, audit_submittal
from modelprep.audit.corrections import apply_corrections
from tests.audit.sample import Sample
from tests.support.invented_weather import HEADER, weather


@cache
def year_at(latitude=33.0, longitude=-83.5, pressure_mb=999):
    """Hours with the sun of a place in the Eastern time zone, and u* from the logarithmic profile over 0.1 m."""
    hours = []
    for n in range(8760):
        day, hour = date(2021, 1, 1) + timedelta(n // 24), n % 24 + 1
        tilt = math.radians(-23.44 * math.cos(2 * math.pi * (n // 24 + 10) / 365))
        angle = math.radians(15 * (hour - 12.5) + longitude + 75)
        north = math.radians(latitude)
        is_day = math.sin(north) * math.sin(tilt) + math.cos(north) * math.cos(tilt) * math.cos(angle) > 0
        speed = 0.55 + n * 37 % 601 / 100
        friction = 0.4 * speed / math.log(100)
        hours.append(
            {"day": day, "hour": hour, "friction": friction, "length": -8888 if is_day else 8888}
            | {"albedo": 0.2 if is_day else 1, "speed": speed, "from": n * 47 % 360 + 1, "kelvin": 290}
            | {"pressure": pressure_mb + n % 5, "heat": 0.0, "mixing": 2400 * friction**1.5}
        )
    return hours


def with_weather(sample, hours, change=lambda hour: {}, profile_speed=1):
    surface, profile = [HEADER], []
    for hour in hours:
        h = hour | change(hour)
        when = f"{h['day']:%y %m %d}"
        layer = f"{h['heat']} {h['friction']:.3f} 1.5 0.01 900. {h['mixing']:.0f}. {h['length']}. 0.1 1.0 {h['albedo']}"
        wind = f"{h['speed']:.2f} {h['from']} 10.0 {h['kelvin']} 2.0"
        surface.append(f"{when} {h['day']:%j} {h['hour']} {layer} {wind} 0 0.0 60. {h['pressure']}. 5\n")
        profile.append(f"{when} {h['hour']} 10.0 1 {h['from']} {h['speed'] * profile_speed:.2f} 17.0 99.0 99.0\n")
    return sample.unrun().write("year.sfc", "".join(surface)).write("year.pfl", "".join(profile))


@pytest.fixture
def sample(tmp_path):
    return Sample(tmp_path / "plant")


def test_untouched_weather_passes(sample):
    review = with_weather(sample, year_at()).review()
    assert sample.raised(review) == []
    assert {"weather.untouched", "weather.place"} <= set(review.passed)


WHOLLY_CALM = {"speed": 0, "friction": -9, "length": -99999}
EDITS = {
    "calmed": (lambda h: {"speed": 0} if h["speed"] < 0.6 else {}, "the wind is calm"),
    "calmed with care": (lambda h: WHOLLY_CALM if h["speed"] < 1.1 else {}, "none is under 1.1"),
    "blanked": (lambda h: {"kelvin": 999} if h["speed"] < 0.6 else {}, "temperature is missing"),
    "faster": (lambda h: {"speed": h["speed"] * 1.2}, "does not follow from the wind speed"),
    "deeper": (lambda h: {"mixing": max(h["mixing"], 300)}, "mixing height does not follow"),
    "less stable": (lambda h: {"heat": -20.0} if h["length"] > 0 else {}, "the night is less stable"),
    "turned away": (lambda h: {"from": h["from"] + 40} if 200 < h["from"] < 240 else {}, "between 200° and 240°"),
    "no July": (lambda h: WHOLLY_CALM | {"speed": 999} if h["day"].month == 7 else {}, "quarter 3 of 2021"),
}


@pytest.mark.parametrize("name", EDITS)
def test_edited_weather(sample, name):
    change, words = EDITS[name]
    (finding,) = with_weather(sample, year_at(), change).raised()
    assert (finding.check, words in finding.message) == ("weather.untouched", True), finding.message


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("99.0 99.0$", "40.0 0.60", "measured turbulence"),
        (r"^(.* )10.0 1 (.*)", r"\g<1>10.0 0 \2\n\g<1>60.0 1 \2", "levels"),
    ],
)
def test_an_airport_has_no_tower(sample, old, new, words):
    (finding,) = with_weather(sample, year_at()).edit("year.pfl", old, new).raised()
    assert (finding.check, words in finding.message) == ("weather.untouched", True), finding.message


def test_faster_winds_in_the_profile_alone(sample):
    (finding,) = with_weather(sample, year_at(), profile_speed=1.3).raised()
    assert "the profile file has another wind" in finding.message


@pytest.mark.parametrize(
    ("place", "words"),
    [({"pressure_mb": 833}, "835 mb"), ({"latitude": 42}, "latitude"), ({"longitude": -76}, "11:5|12:0")],
)
def test_weather_from_another_place(sample, place, words):
    (finding,) = with_weather(sample, year_at(**place)).raised()
    assert finding.check == "weather.place"
    assert any(part in finding.message for part in words.split("|")), finding.message


@pytest.mark.parametrize(
    ("name", "old", "new"), [("year.sfc", " 4.70 48.0", " 5.70 48.0"), ("year.pfl", " 1.0 1.00 ", " 1.0 3.00 ")]
)
def test_the_listing_prints_other_weather(sample, name, old, new):
    review = sample.write(name, sample.text(name).replace(old, new, 1)).review()
    (finding,) = sample.raised(review)
    assert (finding.check, "first 24 hours" in finding.message, bool(review.withheld)) == ("weather.files", True, True)


def test_far_weather_withholds_and_a_single_year_does_not(sample):
    sample.thresholds.clear()
    assert not sample.review().withheld
    assert sample.edit("year.sfc", "33.000N", "39.000N").review().withheld


def test_a_prognostic_year_is_not_one_on_site(sample):
    sample.thresholds.clear()
    (finding,) = sample.edit("year.sfc", r"OS_ID: +VERSION: 24142", "OS_ID: 99999 VERSION: 24142 BULKRN/PROG").raised()
    assert (finding.check, finding.expected) == ("weather.years", "3 years")


def against_agency(sample, surface):
    (sample.root / "agency.sfc").write_text(surface)
    return audit_submittal(sample.folder, facility=sample.facility, weather=sample.root / "agency.sfc")


def test_the_agencys_copy(sample):
    assert "weather.agency" in against_agency(sample, weather()[0]).passed
    review = against_agency(sample, weather()[0].replace("21  7  4 185  3 -15.0", "21  7  4 185  3 -25.0"))
    (finding,) = (one for one in review.findings if one.check == "weather.agency")
    assert "differ in 1 hour" in finding.message
    assert sample.line(finding).startswith("21  7  4 185  3")
    (run,) = review.context.submittal.runs
    assert apply_corrections(run.deck, finding.corrections, run.name).weather.surface_file.endswith("agency.sfc")


def test_the_agencys_copy_stands_in_for_weather_that_is_left_out(sample):
    assert sample.remove("year.sfc", "year.pfl").review().withheld
    assert not against_agency(sample, weather()[0]).withheld
    assert against_agency(sample, weather(calm_every=500)[0]).withheld


def test_the_agencys_copy_must_be_weather(sample):
    with pytest.raises(InputError, match="no file of weather"):
        audit_submittal(sample.folder, weather=sample.folder / "toluene.inp")
