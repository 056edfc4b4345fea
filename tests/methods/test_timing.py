"""Timed emissions, varying backgrounds, Tier 3 NO2 and secondary PM2.5, without AERMOD. Values are by arithmetic."""

import json

import pytest

from modelprep.assess.judging import compare
from modelprep.assess.ladder import assess_facility
from modelprep.assess.results import Impact
from modelprep.assess.tiers.refined.field import statistics_at
from modelprep.decks.aermod.doubts import find_doubts
from modelprep.decks.aermod.plan import plan_decks
from modelprep.decks.aermod.setup import prepare
from modelprep.facility.loading.load import load_facility
from modelprep.facility.model.units import TPY
from modelprep.methods.requirements import find_requirements
from modelprep.report.contents import assessment_document
from modelprep.report.formats.results_json import results_json
from modelprep.report.starter import import_deck
from modelprep.run.pieces.superpose import open_superposer
from postproc.support.errors import InputError
from tests.support.refined import THREE_DAYS, replay, works  # noqa: F401 (a fixture)

SUMMER_OFF = [1] * 5 + [0] * 3 + [1] * 4  # 273 days run
FEW = {"fence_spacing": "400 m", "grids": [{"spacing": "500 m", "extent": "500 m"}]}
IMPACT = {"24-hr": "2 ug/m3", "annual": "0.1 ug/m3"}
NOX = {"name": "NOx", "hypothetical_rate": "500 tpy", "impact": IMPACT}
OLM = {"no2": "olm", "ozone": "b.csv", "combine_plumes": True}
SEASONS = "Season,Value (ug/m3)\nWinter,60\nSpring,40\nSummer,20\nFall,50\n"


def limits(facility):
    return {(r.pollutant.name, r.period, r.kind): r for r in find_requirements(facility).items}


def rates(plant, period, name="NO2", rate="1 g/s", **keys):
    """The g/s of the screen and of AERMOD, for a federal standard."""
    found = limits(plant.load([plant.stack(**keys)], [plant.emission(pollutant=name, rate=rate)]))[
        name, period, "naaqs"
    ]
    return found.rates["S1"].modeled_g_s, found.refined_rates["S1"].modeled_g_s


@pytest.mark.parametrize(
    ("name", "period", "g_s"),
    [("NO2", "1-hr", 0.01), ("SO2", "1-hr", 0.01), ("PM10", "24-hr", 1), ("CO", "1-hr", 1), ("PM2.5", "24-hr", 1)],
)
def test_intermittent_serves_only_the_hourly_no2_and_so2_standards(plant, name, period, g_s):
    assert rates(plant, period, name, intermittent=True, hours_per_year=87.6) == pytest.approx((g_s, g_s))


def test_intermittent_needs_its_hours(plant):
    with pytest.raises(InputError, match="an intermittent source needs it"):
        plant.load([plant.stack(intermittent=True)])


@pytest.mark.parametrize(
    ("keys", "rate", "yearly_g_s"),
    [
        ({}, "1 g/s", 273 / 365),
        ({"hours_per_year": 273 * 24}, "1 g/s", 273 / 365),
        ({"hours_per_year": 1000}, "1 g/s", 1000 / 8760),
        ({"hours_per_day": 8}, "1 g/s", 273 * 8 / 8760),
        ({"hourly_factors": [1] * 8 + [0] * 16, "hours_per_year": 273 * 8}, "1 g/s", 273 * 8 / 8760),
        ({}, "10 tpy", 10 * TPY),
    ],
)
def test_a_year_emits_the_same_whichever_way_its_idle_months_are_stated(plant, keys, rate, yearly_g_s):
    screened, refined = rates(plant, "annual", rate=rate, monthly_factors=SUMMER_OFF, **keys)
    mean_factor = 273 / 365 * sum(keys.get("hourly_factors", [1] * 24)) / 24
    assert (screened, refined * mean_factor) == pytest.approx((yearly_g_s, yearly_g_s))


def test_a_monthly_factor_over_one_raises_the_screen(plant):
    assert rates(plant, "1-hr", monthly_factors=[1.5] + [1] * 11) == (1.5, 1)
    assert rates(plant, "1-hr", monthly_factors=[0.5] * 12) == (1, 1)


def hourly_file(plant, text, source=None, **tables):
    (plant.path.parent / "e.csv").write_text(text, encoding="utf-8")
    emission = plant.emission(rate=None, hourly_file="e.csv")
    return plant.load([plant.stack(**(source or {}))], [emission], meteorology=THREE_DAYS, receptors=FEW, **tables)


def test_a_gap_in_an_emission_file_is_never_zero_and_withholds(plant):
    rows = "".join(f"2021-03-0{day},{hour},{hour / 100}\n" for day in (1, 2, 3, 4) for hour in range(2, 25))
    facility = hourly_file(plant, f"Date,Hour,Rate (g/s)\n{rows}")
    [text] = [text for name, text in assess_facility(facility).files.items() if "emissions-" in name]
    assert [float(line.split()[7]) for line in text.splitlines()[:3]] == [0.24, 0.02, 0.03]
    assert "has no rate for" in find_doubts(prepare(facility)).not_honoured(["S1"])[0]


@pytest.mark.parametrize(("velocity", "verdict"), [(50, "pass"), (10, "incomplete")])
def test_the_screen_cannot_clear_hours_that_are_slower_than_its_stack(plant, velocity, verdict):
    facility = hourly_file(plant, f"Date,Hour,Rate (g/s),Velocity (ft/s)\n2021-03-01,24,0.01,{velocity}\n")
    assert assess_facility(facility).verdict == verdict


def test_a_file_that_runs_longer_than_the_stated_week_withholds(plant):
    rows = "".join(f"2021-03-01,{hour},0.001\n" for hour in range(1, 25))
    facility = hourly_file(plant, f"Date,Hour,Rate (g/s)\n{rows}", {"hours_per_week": 10})
    assert "emits in 24 hours of one week" in assess_facility(facility).gaps[0]


def no2(plant, emission=None, **tables):
    (plant.path.parent / "b.csv").write_text(SEASONS, encoding="utf-8")
    entry = {"name": "NO2", "background": {"1-hr": "b.csv", "annual": "10 ug/m3"}}
    emissions = [plant.emission(pollutant="NO2", **(emission or {}))]
    return plant.load(emission=emissions, pollutant=[entry], meteorology=THREE_DAYS, receptors=FEW, **tables)


def test_the_screen_takes_a_background_s_highest_hour_and_significance_none(plant):
    assessment = assess_facility(no2(plant))
    rows = {c.requirement.kind: c for c in assessment.evaluated if c.period == "1-hr"}
    assert rows["naaqs"].concentration - rows["sil"].concentration == pytest.approx(60)
    assert (rows["naaqs"].as_row()["background_ug_m3"], rows["sil"].as_row()["background_ug_m3"]) == (60, 0)
    decks = [text for name, text in assessment.files.items() if name.startswith("aermod/NO2")]
    [with_table] = [text for text in decks if "BACKGRND  SEASON 60 40 20 50" in text]
    assert "PLOTFILE  1 TOTAL" in with_table
    assert "Significant impact level" not in with_table


def test_aermod_s_row_gives_the_background_of_the_hours_that_decide(plant):
    """The deck printed 100, of which the stack gave 55. The impact is that less the lowest hour, 20."""
    [row] = compare({limits(no2(plant))["NO2", "1-hr", "naaqs"]: Impact(80, {"S1": 55})}, "refined")
    assert (row.concentration, row.background, row.judgement.high) == (100, 45, 100)


def test_the_sums_add_a_background_to_each_hour_before_ranking(plant, replay):  # noqa: F811
    """AERMOD is played back for three days of March. The yard is idle at 11 p.m., when the background peaks."""
    rows = "".join(f"{hour},{1e5 if hour == 23 else 10}\n" for hour in range(1, 25))
    (plant.path.parent / "b.csv").write_text(f"Hour,Value (ug/m3)\n{rows}", encoding="utf-8")

    def totals(background):
        entry = {"name": "X", "limit_15min": "50000 ug/m3", "background": {"15-min": background}}
        facility = load_facility(works(plant, x=(0, 0.2), pollutant=[entry]))
        setup = prepare(facility)
        [deck] = [d for d in plan_decks(facility, find_requirements(facility), setup.by_id, setup.weather) if d.targets]
        with open_superposer(setup, replay.program, 1, None, replay.scratch, None) as superposer:
            [(target, found)] = statistics_at(superposer, setup, [deck], setup.receptors).items()
        return found.values * target.scale + target.requirement.steady_background

    assert totals("1e5 ug/m3").max() > 1e5 + 10
    assert totals("b.csv") == pytest.approx(1e5)


def test_tier_3_has_no_default_ozone_or_ratio(plant):
    with pytest.raises(InputError, match="OLM needs it"):
        no2(plant, aermod={"no2": "olm"})
    with pytest.raises(InputError, match="GRSM needs it"):
        no2(plant, aermod={"no2": "grsm", "ozone": "40 ppb"})
    doubts = find_doubts(prepare(no2(plant, aermod={"no2": "pvmrm", "ozone": "40 ppb"})))
    assert "needs an in-stack ratio for S1" in doubts.not_honoured(["S1"])[0]


@pytest.mark.parametrize(("method", "outcome"), [("arm2", "pass"), ("olm", "incomplete")])
def test_tier_3_is_not_scaled_to_a_permitted_rate(plant, method, outcome):
    facility = no2(plant, {"permitted_rate": "1.5 g/s"}, aermod={"no2": method, "ozone": "40 ppb"})
    [row] = compare({limits(facility)["NO2", "1-hr", "naaqs"]: Impact(50)}, "refined")
    assert row.outcome == outcome


def pm25(plant, secondary, others=(("NOx", "100 tpy"),), primary=(("PM2.5", "0.001 g/s"),)):
    emissions = [plant.emission(pollutant=name, rate=rate) for name, rate in (*primary, *others)]
    entry = {"name": "PM2.5", "secondary": secondary, "background": {"24-hr": "20 ug/m3", "annual": "5 ug/m3"}}
    return assess_facility(plant.load(emission=emissions, pollutant=[entry], criteria={"psd_class": "II"}))


def test_secondary_pm25_is_added_before_every_limit_and_its_working_is_shown(plant):
    def values(assessment):
        rows = [c for c in assessment.evaluated if c.pollutant == "PM2.5"]
        return {(c.period, c.requirement.kind): c.concentration for c in rows}

    before, after = values(pm25(plant, [])), values(assessment := pm25(plant, [NOX]))
    assert {kind for _, kind in after} == {"sil", "naaqs", "increment"}
    assert {key: after[key] - before[key] for key in after} == pytest.approx(
        {key: 100 / 500 * (2 if key[0] == "24-hr" else 0.1) for key in after}
    )
    [section] = [s for s in assessment_document(assessment).sections if s.title == "Background and chemistry"]
    assert section.blocks[0].rows[0][3:] == pytest.approx((100, 2, 500, 0.4))


@pytest.mark.parametrize(
    ("keys", "gap"),
    [
        ({"others": [("NOx", "1 tpy"), ("SO2", "1 tpy")]}, "has no figures for it"),
        ({"others": []}, "no source emits NOx"),
        ({"primary": []}, "no source emits PM2.5"),
    ],
)
def test_secondary_pm25_that_would_be_left_out_withholds(plant, keys, gap):
    assert any(gap in sentence for sentence in pm25(plant, [NOX], **keys).gaps)


def test_a_precursor_s_tons_follow_its_factors_and_its_hourly_file(plant):
    (plant.path.parent / "e.csv").write_text("Date,Hour,Rate (g/s)\n2021-03-01,0,1\n2021-03-01,1,3\n", encoding="utf-8")
    sources = [plant.stack(monthly_factors=[2] + [0] * 11), plant.stack(id="S2")]
    emissions = [plant.emission(pollutant=name) for name in ("PM2.5", "NOx")]
    emissions.append(plant.emission(source="S2", pollutant="NOx", rate=None, hourly_file="e.csv"))
    facility = plant.load(sources, emissions, pollutant=[{"name": "PM2.5", "secondary": [NOX]}])
    results = json.loads(json.dumps(results_json(assess_facility(facility))))
    assert results["secondary_pm25"][0]["project_tpy"] == pytest.approx((2 * 31 / 365 + 2) / TPY)


def test_a_scenario_takes_its_own_precursors_even_if_it_has_none(plant):
    emissions = [plant.emission(pollutant="PM2.5"), plant.emission(source="S2", pollutant="NOx", rate="100 tpy")]
    facility = plant.load(
        [plant.stack(), plant.stack(id="S2")],
        emissions,
        pollutant=[{"name": "PM2.5", "secondary": [NOX]}],
        scenario=[{"name": "Cold", "off": ["S2"]}],
    )
    daily = [r for r in find_requirements(facility).items if (r.period, r.kind) == ("24-hr", "sil")]
    assert [(r.secondary, r.gaps) for r in daily] == [(pytest.approx(0.4), ()), (0, ())]


def test_a_nearby_source_needs_its_in_stack_ratio_too(plant):
    sources = [plant.stack(in_stack_ratio=0.1), plant.stack(id="N", status="nearby", location=plant.at(900))]
    emissions = [plant.emission(source=name, pollutant="NO2") for name in ("S1", "N")]
    facility = plant.load(sources, emissions, receptors=FEW, aermod={"no2": "olm", "ozone": "40 ppb"})
    assert "in-stack ratio for N," in find_doubts(prepare(facility)).not_honoured(["N"])[0]


def test_a_deck_s_background_factors_and_chemistry_are_imported(plant, tmp_path):
    source = plant.stack(monthly_factors=SUMMER_OFF, hourly_factors=[1] * 12 + [0.5] * 12, in_stack_ratio=0.2)
    assessment = assess_facility(no2(plant, source=[source], aermod=OLM))
    for name, text in assessment.files.items():
        (tmp_path / name.rpartition("/")[2]).write_text(text, encoding="utf-8")
    [deck] = [name for name, text in assessment.files.items() if "BACKGRND  SEASON" in text]
    (tmp_path / "new").mkdir()
    import_deck(tmp_path / deck.rpartition("/")[2], tmp_path / "new", crs="EPSG:26917")
    facility = load_facility(tmp_path / "new" / "facility.toml")
    assert [row[0] for row in facility.pollutants[0].data.background["1-hr"].pattern.rows] == [60, 40, 20, 50]
    assert (facility.aermod.no2, facility.aermod.combine_plumes, facility.sources[0].in_stack_ratio) == (
        "olm",
        True,
        0.2,
    )
    assert facility.aermod.ozone.values.highest == 60
    assert list(facility.sources[0].monthly_factors) == SUMMER_OFF
    assert list(facility.sources[0].hourly_factors) == source["hourly_factors"]
