"""A substance's limits from rules, a list and the user. The levels here are invented, but for the shipped lists'."""

import csv

import pytest

from postproc.limits import Exposure, Toxicity
from postproc.rules import AgencyList, ListedLevel, ListedSubstance, load_rules, shipped_list, substance_limits


def row(name, cas=None, hour=None, year=None):
    levels = [ListedLevel(period, ug, "µg/m³", period) for period, ug in (("1-hr", hour), ("annual", year)) if ug]
    return ListedSubstance(name, cas, tuple(levels))


def found(name, *rows, rules="texas", cas=None, **own):
    listed = AgencyList("Levels", "2025", rows)
    return substance_limits(name, cas, rules=load_rules(rules), agency_list=listed, own=Toxicity(**own))


def levels(derivation):
    return {limit.period: limit.limit_ug_m3 for limit in derivation.limits}


def test_a_list_replaces_every_derived_limit_of_what_is_on_it_and_of_nothing_else():
    benzene = row("benzene", "71-43-2", hour=170)
    assert levels(found("Benzene", benzene, rules="georgia", rfc=Exposure(1e-6, "mg/m3"))) == {"1-hr": 170}
    derived = found("Toluene", benzene, rules="georgia")
    assert set(levels(derived)) == {"annual", "15-min"}
    assert derived.notes[0] == "It is not on Levels (2025)."


@pytest.mark.parametrize("rules", ["texas", "federal", "south-carolina"])
def test_a_substance_that_is_not_on_the_list_has_no_limit(rules):
    assert levels(found("Toluene", row("benzene", "71-43-2", 170, 4.5), rules=rules, unit_risk=1e-6)) == {}


def test_a_row_that_may_mean_the_substance_withholds_its_derived_limits():
    assert "may mean it" in found("Toluene", row("Toluene (technical grade)", hour=1), rules="georgia").gaps[0]


@pytest.mark.parametrize(
    ("asked", "listed", "is_found"),
    [
        ("MEK", row("2-butanone", "78-93-3", 5), True),
        ("MEK", row("methyl ethyl ketone", None, 5), True),
        ("78933", row("2-Butanone", None, 5), True),
        ("n-butyl acetate", row("Butyl acetate, n-", None, 5), True),
        ("o-Xylene", row("xylenes, mixed", "1330-20-7", 5), True),
        ("o-Cresol", row("p-cresol", "106-44-5", 5), False),
        ("o-Cresol", row("p-cresol", None, 5), False),
        ("Xylenes", row("m-xylene", "108-38-3", 5), False),
        ("7440-47-3", row("Chromium(III)", "16065-83-1", 5), False),
        ("Co", row("CO", None, 5), False),
    ],
)
def test_a_row_is_found_by_what_the_substance_is(asked, listed, is_found):
    assert levels(found(asked, listed)) == ({"1-hr": 5} if is_found else {})


def test_the_lowest_figure_of_a_period_applies_whoever_gives_it():
    rows = row("toluene", "108-88-3", 900, 50), row("methylbenzene", "108-88-3", 400, 70)
    assert levels(found("Toluene", *rows)) == {"1-hr": 400, "annual": 50}
    stated = found("Toluene", *rows, limit_1hr=600, limit_annual=20, limit_8hr=99)
    assert levels(stated) == {"1-hr": 400, "8-hr": 99, "annual": 20}
    assert [key for key, _ in stated.passed_over] == ["limit_1hr"]


def test_names_and_numbers_that_disagree_withhold():
    assert "another substance" in found("Toluene", row("benzene", "108-88-3", 9)).gaps[0]
    assert "and not 111-76-2" in found("Thinner", row("thinner", "64742-95-6", 9), cas="111-76-2").gaps[0]


def test_a_required_period_must_be_on_the_list():
    assert "need a 24-hr limit" in found("Toluene", row("toluene", hour=9), rules="south-carolina").gaps[0]


def test_a_thirty_minute_limit_in_ppm_is_judged_as_an_hour():
    (limit,) = found("SO2", limit_30min=Exposure(0.5, "ppm")).limits
    assert (limit.period, limit.limit_ug_m3) == ("1-hr", pytest.approx(500 * 64.1 / 24.45 / 1.15))
    assert limit.basis.startswith("Property-line standard")


def test_the_traps_of_the_shipped_lists_withhold_or_overstate():
    def on(table, name):
        return substance_limits(name, rules=load_rules("federal"), agency_list=shipped_list(table))

    for table, name in (("california", "Asbestos"), ("minnesota", "1332-21-4"), ("minnesota", "Formaldehyde")):
        assert on(table, name).gaps
    assert levels(on("california", "Barium chromate")) == levels(on("california", "18540-29-9"))
    assert on("california", "Nickel acetate").substance.family == on("california", "Nickel oxide").substance.family


@pytest.mark.parametrize(
    ("name", "file", "columns"),
    [
        (
            "california",
            "california_health_values",
            "acute_rel_ug_m3 rel_8h_ug_m3 chronic_rel_ug_m3 unit_risk_per_ug_m3",
        ),
        ("minnesota", "minnesota_benchmarks", "acute_ug_m3 subchronic_ug_m3 chronic_ug_m3 cancer_1e5_ug_m3"),
    ],
)
def test_the_shipped_lists_equal_their_sources(shared, name, file, columns):
    source = list(csv.DictReader((shared / "toxicity" / f"{file}.csv").read_text(encoding="utf-8").splitlines()))
    for theirs, ours in zip(source, shipped_list(name).substances, strict=True):
        by_fibers = "fibers" in theirs["name"] or float(theirs.get("mass_fraction", 1)) > 1
        figures = [] if by_fibers else [float(theirs[column]) for column in columns.split() if theirs[column]]
        assert (ours.name, ours.cas or "") == (theirs["name"], theirs["cas"])
        assert [level.value for level in ours.levels if level.value] == figures
