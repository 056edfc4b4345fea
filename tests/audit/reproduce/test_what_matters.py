"""Differences that sound work may also show count only where the hourly model finds that they matter."""

import pytest

from tests.audit.sample import GRID, Sample

QUARTER = 1.32 * 1555.81524  # the highest hour of the sample's listing, by Georgia's factor for 15 minutes


@pytest.fixture
def sample(tmp_path):
    return Sample(tmp_path)


def limited(sample, quarter):
    return sample.application(r"\Z", f'\n[[pollutant]]\nname = "toluene"\nlimit_15min = "{quarter:.0f} ug/m3"\n')


def of_check(review, check):
    return [finding for finding in review.findings if finding.check == check]


@pytest.mark.parametrize(("times", "severity"), [(3, "note"), (1.09, "warning")])
def test_a_coarse_grid_is_a_note_where_the_search_leaves_room(sample, times, severity):
    sample.thresholds["grid_spacing_m"] = 20
    review = limited(sample, times * QUARTER).review()
    assert [one.severity for one in of_check(review, "receptors.spacing")] == [severity]
    assert bool(review.withheld) == (severity == "warning")


def test_a_run_that_nothing_reproduced_is_not_accepted(sample):
    sample.thresholds["model_receptors"] = 0
    review = sample.review()
    assert (review.decision.outcome, review.count("error"), review.withheld) == ("ask", 0, ())
    assert "only on the files' word" in review.decision.summary


def test_downwash_data_are_set_against_the_applications_buildings(sample):
    """With no BPIP files, and the building moved aside in the deck."""
    sample.remove(*(path.name for path in sample.folder.iterdir() if "bpip" in path.name.lower()))
    assert of_check(sample.review(), "buildings.rerun") == []
    sample.deck(r"(YBADJ +DRYER).*", r"\1 6*70.0")
    (finding,) = of_check(sample.review(), "buildings.rerun")
    assert "do not fit the buildings of the application" in finding.message
    assert finding.corrections


@pytest.mark.parametrize(("hill_m", "count"), [(140, 1), (170, 0)])
def test_a_hill_height_reaches_the_top_of_the_slope(sample, hill_m, count):
    """The second new receptor is 30 m above the first and 100 m from it, where AERMAP needs 10%."""
    slope = f"   DISCCART 283200 3636200 140 {hill_m}\n   DISCCART 283300 3636200 170 170\n"
    findings = of_check(sample.write(GRID, sample.text(GRID) + slope).unrun().review(), "receptors.elevations")
    assert [(one.found, one.expected) for one in findings] == [("140 m", "170 m")] * count


@pytest.mark.parametrize(
    ("ground", "check", "expected"),
    [("135,135", "application.terrain", "135 m"), ("120,190", "receptors.elevations", "190 m")],
)
def test_receptors_have_the_ground_of_the_applications_points(sample, ground, check, expected):
    _, x, y, *_ = sample.text(GRID).split()
    sample.write("../points.csv", f"x,y,elevation (m),hill height (m)\n{x},{y},{ground}\n")
    sample.application(r"\Z", '\n[receptors]\npoints = "points.csv"\n').unrun()
    assert [(one.found, one.expected) for one in of_check(sample.review(), check)] == [("120 m", expected)]


def test_the_applications_hourly_file_covers_the_weather(sample):
    day = "".join(f"2021,1,1,{hour},10\n" for hour in range(1, 25))
    sample.write("../dryer.csv", f"year,month,day,hour,rate (lb/hr)\n{day}")
    review = sample.application('rate = "10(.0)? lb/hr"', 'hourly_file = "dryer.csv"').review()
    (finding,) = of_check(review, "application.factors")
    assert "no rate in 8,736 hours" in finding.message
    assert review.withheld
