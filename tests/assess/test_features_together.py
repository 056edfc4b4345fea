"""Where two features meet, nothing that is stated drops out. Expected values are sums of separate facility files."""

from dataclasses import replace

import pytest

from modelprep.assess import ladder
from modelprep.assess.ladder import assess_facility
from modelprep.assess.remedies.screen_trials import screen_facility
from modelprep.assess.scenarios import on_top
from modelprep.assess.tiers.refined import search, tier
from modelprep.decks.aermod.doubts import find_doubts
from modelprep.decks.aermod.setup import prepare
from modelprep.facility.limit_lists import open_list
from modelprep.facility.loading.load import load_facility
from modelprep.methods.requirements import find_requirements
from modelprep.report.sections.level_review import level_review
from modelprep.run.plain.confirm import Confirmation
from postproc.rules.by_name import named_limits
from tests.support.refined import works

COARSE = {"fence_spacing": "400 m", "grids": [{"spacing": "500 m", "extent": "500 m"}]}
SO2 = [{"name": "SO2", "background": {"1-hr": "0 ug/m3", "annual": "0 ug/m3"}}]


def rate(g_s, source="S1", pollutant="X", **keys):
    return {"source": source, "pollutant": pollutant, "rate": f"{g_s} g/s", **keys}


def impact(facility, period):
    return next(c.impact.concentration for c in screen_facility(facility).evaluated if c.period == period)


def standby(plant, limit, *scenarios):
    """S1 runs all year. S2 is its twin, which runs for a tenth of the year where a scenario gives it a rate."""
    sources = [plant.stack(), plant.stack(id="S2", hours_per_year=876)]
    return plant.load(
        sources, [rate(1)], pollutant=[{"name": "X", "limit_annual": f"{limit} ug/m3"}], scenario=list(scenarios)
    )


@pytest.mark.parametrize(("share", "verdict"), [(0.45, "pass"), (0.7, "incomplete")])
def test_a_source_that_a_scenario_turns_on_for_some_hours_adds_to_the_year(plant, share, verdict):
    limit = impact(standby(plant, 1), "annual") / share
    outage = {"name": "Outage", "off": ["S1"], "emission": [rate(10, "S2")]}
    assert screen_facility(standby(plant, limit, outage)).verdict == verdict


def test_a_part_time_source_is_counted_once_where_its_scenario_keeps_all_the_rest(plant):
    limit = 2.1 * impact(standby(plant, 1), "annual")
    fuels = [{"name": name, "emission": [rate(10, "S2")]} for name in ("Oil", "Coal")]
    assert screen_facility(standby(plant, limit, *fuels)).verdict == "pass"


@pytest.mark.parametrize(("share", "verdict"), [(0.45, "pass"), (0.7, "incomplete")])
def test_an_intermittent_start_up_adds_to_the_ordinary_hours(plant, share, verdict):
    def boiler(g_s, **tables):
        return plant.load(None, [rate(g_s, pollutant="SO2")], pollutant=SO2, **tables)

    g_s = share * 196 / impact(boiler(1), "1-hr")
    changed = {"id": "S1", "hours_per_year": 876, "intermittent": True}
    start = {"name": "Start", "source": [changed], "emission": [rate(10 * g_s, pollutant="SO2")]}
    assert screen_facility(boiler(g_s, scenario=[start])).verdict == verdict


def test_hours_that_may_make_an_impact_significant_pass_if_they_fit_under_the_standard(plant):
    def boiler(g_s, **tables):
        return plant.load(None, [rate(g_s, pollutant="SO2")], pollutant=SO2, **tables)

    g_s = 0.7 / impact(boiler(1), "annual")  # the level is 1 µg/m³
    oil = {"name": "Oil", "source": [{"id": "S1", "hours_per_year": 876}], "emission": [rate(10 * g_s, "S1", "SO2")]}
    assert screen_facility(boiler(g_s, scenario=[oil])).verdict == "pass"


@pytest.mark.parametrize(("share", "verdict"), [(0.45, "pass"), (0.7, "incomplete")])
def test_the_risk_of_a_few_hours_on_oil_adds_to_that_of_the_rest_of_the_year(plant, share, verdict):
    def assessed(**tables):
        return assess_facility(plant.load(None, [rate(1e-4, pollutant="Benzene")], receptors=COARSE, **tables))

    alone = assessed(risk={}).risk.cancer.highest.value
    oil = {"name": "Oil", "source": [{"id": "S1", "hours_per_year": 876}], "emission": [rate(1e-3, "S1", "Benzene")]}
    assert assessed(risk={"cancer_threshold": alone / share}, scenario=[oil]).verdict == verdict


@pytest.mark.parametrize(
    ("second", "keys", "verdict"),
    [
        ("existing", {}, "fail"),
        ("new", {"existing_rate": "1 g/s"}, "fail"),
        ("new", {"existing_rate": "500 g/s"}, "pass"),
    ],
)
def test_the_project_is_never_empty_and_has_each_source_whose_rate_rises(plant, second, keys, verdict):
    sources = [plant.stack(status="existing"), plant.stack(id="S2", status=second)]
    emissions = [rate(500, pollutant="SO2", **keys), rate(1e-5, "S2", "SO2")]
    facility = plant.load(sources, emissions, pollutant=SO2, criteria={"significance": "project"})
    assert screen_facility(facility).verdict == verdict


def test_blasting_adds_to_a_rate_that_is_stated_for_one_period_and_a_scenario_replaces_both(plant):
    def daily_g_s(emissions, **tables):
        blasting = [{"source": "S1", "abrasive": "sand", "nozzles": 1, "abrasive_flow": "100 g/s", "pm25_share": 0.01}]
        items = find_requirements(plant.load(None, emissions, blasting=blasting, **tables)).items
        return [
            r.rates["S1"].modeled_g_s for r in items if (r.pollutant_name, r.period, r.kind) == ("PM10", "24-hr", "sil")
        ]

    own = [rate(0.02, pollutant="PM10"), rate(0.01, pollutant="PM10", period="24-hr")]
    other = {"name": "Other", "emission": [rate(5, pollutant="PM10")]}
    assert daily_g_s(own, scenario=[other]) == pytest.approx([100 * 0.041 * 0.70 + 0.01, 5])


def test_an_annual_limit_is_no_property_line_standard(plant):
    so2 = [{**SO2[0], "limit_annual": "80 ug/m3"}]
    judged = screen_facility(plant.load(None, [rate(1e-5, pollutant="SO2")], {"rules": "texas"}, pollutant=so2))
    assert (judged.verdict, "property-line standard" in judged.gaps[0]) == ("incomplete", True)


@pytest.mark.parametrize(
    ("heading", "is_given"), [("1-hr ESL", False), ("Property line 30-min", True), ("Property line 1-hr", True)]
)
def test_a_list_gives_a_property_line_standard_only_under_a_heading_of_its_own(plant, tmp_path, heading, is_given):
    path = tmp_path / "list.csv"
    path.write_text(f"Substance,{heading} (ug/m3)\nhydrogen sulfide,9000\n", encoding="ascii")
    facility = plant.load(None, [rate(1e-5, pollutant="H2S")], {"rules": "texas"}, limits={"table": "list.csv"})
    assert screen_facility(facility).verdict == ("pass" if is_given else "incomplete")
    assert bool(named_limits("H2S", facility.rules, open_list(path, facility.rules)).gaps) != is_given


@pytest.mark.parametrize(
    ("first", "is_withheld"), [("see plot plan", False), ("see modeling files", True), (None, True)]
)
def test_a_building_answers_only_the_document_that_its_own_stack_points_to(plant, first, is_withheld):
    shed = {"id": "SHED", "height": "3 m", "footprint": plant.box(10, 0, 14, 4)}
    far = plant.stack(id="S2", location=plant.at(-60), buildings_elsewhere="see plot plan")
    facility = plant.load([plant.stack(buildings_elsewhere=first), far], [rate(1e-5, "S2", "Toluene")], building=[shed])
    assert (screen_facility(facility).verdict == "incomplete") == is_withheld
    assert (
        any(fact.name == "source.buildings_elsewhere" for fact in find_doubts(prepare(facility)).facts) == is_withheld
    )


def test_a_yearly_rate_that_is_rounded_to_zero_does_not_cancel_the_hourly_one(plant):
    def annual(*entries):
        return impact(plant.load(None, [rate(1, pollutant="Benzene"), *entries]), "annual")

    assert annual(rate(0, pollutant="Benzene", period="annual")) == annual() > 0


@pytest.fixture
def by_aermod(plant, replay, monkeypatch):
    """Assesses the recorded works. Its stack alone emits Y, at 3e-9 g/s."""
    monkeypatch.setattr(tier, "confirm", lambda *_: Confirmation({}, None, ()))  # no such run is recorded
    monkeypatch.setattr(ladder, "_hourly_model", lambda *_: None)
    return lambda **tables: assess_facility(load_facility(works(plant, **tables)), **replay.options)


def test_in_aermod_a_part_time_source_adds_its_own_peak_and_not_its_scenario_s(by_aermod):
    limits = [{"name": name, "limit_annual": "9e5 ug/m3"} for name in "XY"]
    assessment = by_aermod(
        hours=6, pollutant=limits, scenario=[{"name": "Yard", "off": "S1", "emission": [rate(9, "Yard-2")]}]
    )
    annual = {(c.pollutant, c.scenario): c for c in assessment.evaluated if (c.tier, c.period) == ("refined", "annual")}
    added = on_top(assessment.facility, list(annual.values()))[annual["X", "Yard"].requirement]
    assert added == pytest.approx(annual["Y", "Base"].concentration / 3e-9, rel=1e-3)
    assert added < 0.99 * annual["X", "Base"].concentration


def test_the_review_says_so_where_a_check_receptor_is_above_glcmax(by_aermod, monkeypatch):
    def with_a_check(field, _):
        """The last receptor's values, a thousand times over, stand for a peak between the receptors."""
        last = field.only_at(slice(-1, None))
        higher = {target: replace(its, values=1000 * its.values) for target, its in last.statistics.items()}
        return field.extended(last.setup.receptors, higher)

    tables = {"site": {"rules": "texas"}, "pollutant": [{"name": name, "limit_1hr": "9e5 ug/m3"} for name in "XY"]}
    assert "understated" not in repr(list(level_review(by_aermod(**tables))))
    monkeypatch.setattr(search, "_checked", with_a_check)
    assessment = by_aermod(**tables)
    level = assessment.level_review.levels[1]
    assert level.between_receptors_ug_m3 > level.off_property.concentration_ug_m3
    assert "GLCmax is understated" in repr(list(level_review(assessment)))
