"""Nearby and retired sources, the project's significance, and its share in violations, without EPA's programs."""

import numpy as np
import pytest

from modelprep.assess.judging import compare
from modelprep.assess.ladder import assess_facility
from modelprep.assess.results import AssessedLimit, Impact, Violations
from modelprep.assess.tiers.refined.field import Field, statistics_at
from modelprep.assess.tiers.refined.search import searched
from modelprep.assess.tiers.refined.significance import radius, violations
from modelprep.decks.aermod.plan import plan_decks
from modelprep.decks.aermod.setup import prepare
from modelprep.methods.requirements import find_requirements
from modelprep.report.form.rows import form_rows
from modelprep.run.dated_values import DatedValues, ValuesWithViolations
from modelprep.run.pieces.superpose import open_superposer
from postproc.averages.violations import VIOLATIONS
from postproc.support.errors import InputError
from tests.support.refined import PART_YEAR, PLACES, THREE_DAYS

COARSE = {"fence_spacing": "400 m", "grids": [{"spacing": "500 m", "extent": "500 m"}]}
SO2 = {"name": "SO2", "background": {"1-hr": "40 ug/m3", "annual": "2 ug/m3"}}


def rate(source, g_s, pollutant="SO2"):
    return {"source": source, "pollutant": pollutant, "rate": f"{g_s} g/s"}


def with_kiln(plant, g_s, more=(), emissions=(), pollutant="SO2", **tables):
    sources = [plant.stack(), plant.stack(id="KILN", status="nearby", location=plant.at(900)), *more]
    tables = {"receptors": COARSE, "pollutant": [SO2] if pollutant == "SO2" else [], **tables}
    return plant.load(sources, [rate("S1", g_s, pollutant), rate("KILN", 5, pollutant), *emissions], **tables)


@pytest.mark.parametrize(
    ("g_s", "level", "verdict"), [(0.01, None, "pass"), (0.3, None, "incomplete"), (0.3, 100, "incomplete")]
)
def test_the_screen_passes_only_a_project_that_needs_no_total(plant, g_s, level, verdict):
    own_level = {"significant_impact_level": {"1-hr": f"{level} ug/m3", "annual": "20 ug/m3"}} if level else {}
    facility = plant.load(
        [plant.stack(), plant.stack(id="KILN", status="nearby", location=plant.at(900))],
        [rate("S1", g_s), rate("KILN", 5)],
        pollutant=[SO2 | own_level],
        receptors=COARSE,
    )
    assessment = assess_facility(facility)
    assert (assessment.verdict, any("nearby KILN" in gap for gap in assessment.gaps)) == (verdict, verdict != "pass")


def test_each_limit_has_its_own_sources(plant):
    more = [
        plant.stack(id="OLD", status="existing", consumes_increment=False),
        plant.stack(id="MOD", status="modified"),
        plant.stack(id="GONE", status="retired"),
    ]
    emissions = [*(rate(s["id"], 2) for s in more), rate("S1", 1, "Toluene"), rate("KILN", 9, "Toluene")]
    facility = with_kiln(plant, 1, more, emissions, criteria={"psd_class": "II", "significance": "project"})
    items = [r for r in find_requirements(facility).items if r.period == "annual"]
    assert {r.kind: {name: rate.modeled_g_s for name, rate in r.refined_rates.items()} for r in items} == {
        "aac": {"S1": 1},
        "sil": {"S1": 1, "MOD": 2},
        "naaqs": {"S1": 1, "OLD": 2, "MOD": 2, "KILN": 5},
        "increment": {"S1": 1, "MOD": 2, "KILN": 5, "GONE": -2},
    }
    assert "KILN" not in str(form_rows(facility))
    assessment = assess_facility(facility)
    assert any("GONE -2.0000000E+00" in text for text in assessment.files.values())
    increase = assessment.emission_increases[0]  # 3 g/s × 31,536,000 s ÷ 907,185 g
    assert (increase.reviewed, increase.tons_per_year, increase.is_significant) == (
        "SO2",
        pytest.approx(104.29, 1e-4),
        True,
    )


def test_a_retired_source_earns_no_credit_under_arm2(plant):
    gone = [plant.stack(id="GONE", status="retired")], [rate("GONE", 2, "NOx")]
    for no2, neighbours in (("arm2", ("KILN",)), ("full", ("KILN", "GONE"))):
        facility = with_kiln(plant, 1, *gone, "NOx", criteria={"psd_class": "II"}, aermod={"no2": no2})
        assert [r.neighbours for r in find_requirements(facility).items if r.kind == "increment"] == [neighbours]


def test_a_neighbour_s_misspelt_pollutant_withholds_the_verdict(plant):
    assert assess_facility(with_kiln(plant, 0.01, emissions=[rate("KILN", 50, "S02")])).verdict == "incomplete"


def test_a_nearby_source_inside_the_fence_is_refused(plant):
    with pytest.raises(InputError, match="nearby source lies inside the boundary"):
        with_kiln(plant, 1, [plant.stack(id="MINE", status="nearby")])


@pytest.mark.parametrize(
    ("share", "count", "background", "outcome"),
    [
        (7.79, 3, SO2, "pass"),
        (7.8, 3, SO2, "fail"),
        (7.79, None, SO2, "pass"),
        (7.8, None, SO2, "incomplete"),  # only a bound
        (1.0, 3, {"name": "SO2"}, "incomplete"),  # a background would make more violations
    ],
)
def test_a_violation_counts_only_with_a_significant_share(plant, share, count, background, outcome):
    facility = plant.load(
        [plant.stack(), plant.stack(id="KILN", status="nearby", location=plant.at(900))],
        [rate("S1", 1), rate("KILN", 5)],
        pollutant=[background],
    )
    total = next(r for r in find_requirements(facility).items if (r.kind, r.period) == ("naaqs", "1-hr"))
    assert AssessedLimit(total, "refined", Impact(300, violations=Violations(1, share, 0, 0, count))).outcome == outcome


def test_the_search_finds_a_contribution_between_the_receptors(plant):
    """The total peaks at the neighbour, where the project adds little. A lesser peak off the grid is its own."""
    facility = with_kiln(plant, 1, meteorology=THREE_DAYS, aermod=PART_YEAR)
    setup = prepare(facility)
    decks = plan_decks(facility, find_requirements(facility), setup.by_id, setup.weather)
    by_kind = {t.requirement.kind: t for deck in decks for t in deck.targets if t.requirement.period == "1-hr"}

    def model(receptors):
        def hill(east, north, width):
            return np.exp(-(np.hypot(receptors.x - plant.X - east, receptors.y - plant.Y - north) ** 2) / width**2)

        project, total = 9 * hill(60, 540, 300), 900 * hill(900, 0, 100) + 165 * hill(60, 540, 250)
        found = np.zeros(len(receptors), VIOLATIONS)
        found["count"], found["part"] = total >= 156, project * (total >= 156)
        found["rank"] = 4 * found["count"]
        dates = np.zeros(len(receptors), np.int64)
        return {
            by_kind["sil"]: DatedValues(project, dates),
            by_kind["naaqs"]: ValuesWithViolations(total, dates, found),
        }

    def outcome(field):
        total = by_kind["naaqs"]
        impact = Impact(field.concentration(total), violations=violations(field, total))
        return compare({total.requirement: impact}, "refined")[0].outcome

    laid_out = Field(setup, decks, model(setup.receptors))
    found = searched(laid_out, model)
    assert (outcome(laid_out), outcome(found)) == ("pass", "fail")
    assert violations(found, by_kind["naaqs"]).highest_project == pytest.approx(9, rel=0.01)
    assert radius(found, by_kind["sil"]) == pytest.approx(543 + 113, abs=40)  # 9·exp(−(113/300)²) is 7.8


def test_the_share_comes_from_the_recorded_hours_of_each_source(plant, replay):
    rows = ["x,y", *("{},{}".format(*plant.at(*place)) for place in PLACES)]
    (plant.path.parent / "points.csv").write_text("\n".join(rows), encoding="utf-8")
    facility = plant.load(
        [plant.stack(), plant.area(id="Yard-2", center=plant.at(40, -30), status="existing")],
        [rate("S1", 50, "CO"), rate("Yard-2", 200, "CO")],
        pollutant=[{"name": "CO", "background": {"1-hr": "30000 ug/m3"}}],
        criteria={"significance": "project"},
        meteorology=THREE_DAYS,
        receptors={"points": "points.csv"},
    )
    setup = prepare(facility)
    decks = plan_decks(facility, find_requirements(facility), setup.by_id, setup.weather)
    with open_superposer(setup, replay.program, 1, None, replay.scratch, None) as superposer:
        statistics = statistics_at(superposer, setup, decks, setup.receptors)
        replay.hourly_runs()
        deck, total = next((d, t) for d in decks for t in d.targets if t.requirement.background)
        ((_, of_all, of_stack),) = superposer.hourly(setup, deck, ["S1"], setup.receptors)
    assert replay.hourly_runs() == []
    found, over = statistics[total].violations, of_all >= 10_000
    assert found["count"].tolist() == over.sum(axis=1).tolist()
    assert found["part"] == pytest.approx((of_stack * over).max(axis=1))
    assert 0 < found["part"].max() < statistics[total].values.max()
